"""Finds a robot from its recent ranges alone: at the start, and after a kidnapping."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Complexes, Floats, distances_between, norms
from multihop.numerics.geometry import circle_crossings, circle_points, zoom_in
from multihop.tracking.ranges import BLOCKED_SHARE, WILD_SHARE, Range, Reference, densities

MARGIN = 4.0
"""The log-likelihood by which a position must beat every other before it is believed."""
_MOST_RANGES = 48
_STRIDE = 0.7
"""Of the ranges to one sensor, one is kept for each step of this many metres."""
_HEADINGS = 24
_CROSSED = 7
_RIVALS = 6
_DISTANT = 8.0
"""Standard deviations from the best position at which another is a rival."""


@dataclass(frozen=True, eq=False)
class Sighting:
    """The one position of the tag that fits."""

    tag: complex
    covariance: Floats
    cost: float


class Search:
    """Ranges that were taken along a short stretch of odometry, whose heading is unknown."""

    def __init__(
        self,
        ranges: Sequence[Range],
        references: Mapping[str, Reference],
        tag: complex,
        noise: float,
    ) -> None:
        """`tag` is where odometry has the tag now, and `noise` scales every range's deviation."""
        newest = {(r.peer, int(abs(r.tag - tag) / _STRIDE)): r for r in ranges}
        kept = sorted((r for r in newest.values() if r.peer in references), key=lambda r: r.length)
        kept = kept[:_MOST_RANGES]
        counts = Counter(r.peer for r in kept)
        self.sensors = len(counts)
        self._places: Complexes = np.array([references[r.peer].position for r in kept], complex)
        self._levers: Complexes = np.array([r.tag - tag for r in kept], complex)
        self._lengths = np.array([r.length for r in kept])
        # Ranges to one sensor share its error, so they count for less than as many others.
        self._weights = np.array([counts[r.peer] ** -0.5 for r in kept])
        own = [
            math.hypot(noise * r.deviation(r.length), references[r.peer].deviation) for r in kept
        ]
        self._deviations = np.hypot(own, np.abs(self._levers) * math.pi / _HEADINGS)

    def cost_of(self, tag: complex, turn: complex) -> float:
        """The negative log-likelihood of a position, if `turn` leads from odometry to the map."""
        return float(self._costs(np.array([[tag.real, tag.imag]]), self._centres(turn))[0])

    def find(self) -> Sighting | None:
        """The tag's position, unless none fits or a distant one fits as well."""
        if self.sensors < 2 or len(self._lengths) < 3:
            return None
        moved = (np.abs(self._levers) > self._deviations / 2).any()
        turns = np.exp(1j * np.arange(_HEADINGS) * math.tau / _HEADINGS) if moved else np.ones(1)
        layouts = [self._centres(turn) for turn in turns]
        starts = [self._candidates(centres) for centres in layouts]
        costs = np.concatenate([self._costs(*each) for each in zip(starts, layouts, strict=True)])
        layout = np.repeat(np.arange(len(turns)), [len(each) for each in starts])
        points, first = np.vstack(starts), int(costs.argmin())
        best, cost = self._polish(points[first], layouts[layout[first]])
        information = self._information(best, layouts[layout[first]])
        if information is None:
            return None
        covariance = np.linalg.inv(information).astype(float)
        near = min(6 * np.median(self._deviations), np.median(self._lengths) / 3)
        distant = np.flatnonzero(_separation(points - best, information) > _DISTANT)
        for rival in distant[np.argsort(costs[distant])[:_RIVALS]]:
            point, rival_cost = self._polish(points[rival], layouts[layout[rival]])
            if rival_cost < cost + MARGIN:
                # A rival that slides towards the best was only on its slope.
                gap = point - best
                if norms(gap) > near and _separation(gap, information) > _DISTANT / 2:
                    return None
                covariance += np.outer(gap, gap) / 16
        return Sighting(complex(*best), covariance, cost)

    def _centres(self, turn: complex) -> Floats:
        """Each sensor, shifted by the way that the tag has come since it ranged to it."""
        centres = self._places - turn * self._levers
        return np.column_stack([centres.real, centres.imag])

    def _candidates(self, centres: Floats) -> Floats:
        rows = np.unique(np.linspace(0, 0.7 * len(centres), _CROSSED).astype(int))
        rows = rows if len(centres) > _CROSSED else np.arange(len(centres))
        crossings = circle_crossings(centres[rows], self._lengths[rows])
        return np.vstack([crossings, circle_points(centres[:1], self._lengths[:1], 16)])

    def _costs(self, points: Floats, centres: Floats) -> Floats:
        excess = self._lengths - distances_between(points, centres)
        clear, blocked, wild = densities(excess, self._deviations)
        mixed = (1 - BLOCKED_SHARE) * clear + BLOCKED_SHARE * blocked + WILD_SHARE * wild
        costs: Floats = -np.log(mixed) @ self._weights
        return costs

    def _polish(self, start: Floats, centres: Floats) -> tuple[Floats, float]:
        reach = 2 * float(np.median(self._deviations))
        point = zoom_in(lambda points: self._costs(points, centres), start, reach, 2)
        return point, float(self._costs(point[None], centres)[0])

    def _information(self, point: Floats, centres: Floats) -> Floats | None:
        """The inverse covariance of a position, or None if the ranges do not pin it down."""
        offsets = point - centres
        distances = np.maximum(norms(offsets), 1e-6)
        scores = (self._lengths - distances) / self._deviations
        fitting = np.abs(scores) < 2.5
        # A path can be too long, but nothing makes it too short.
        if fitting.sum() < max(3, len(scores) / 4, 2 * (scores < -2.5).sum()):
            return None
        slopes = (offsets.T * np.sqrt(self._weights) / (distances * self._deviations))[:, fitting]
        information: Floats = slopes @ slopes.T
        widest = max(float(np.median(distances)) / 4, float(np.median(self._deviations)))
        return information if np.linalg.eigvalsh(information)[0] > widest**-2 else None


def _separation(offsets: Floats, information: Floats) -> Floats:
    """Mahalanobis lengths: (..., 2) -> (...)."""
    lengths: Floats = np.sqrt(((offsets @ information) * offsets).sum(axis=-1))
    return lengths
