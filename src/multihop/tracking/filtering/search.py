"""Finds a tag from its recent readings alone: at the start, and after a kidnapping.

Gauss-Newton descends from starts all round the nearest reference, with the radios' scale as one
more unknown. If the readings were taken along a stretch of odometry, it does so for every heading.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from multihop.core.arrays import Floats, norms
from multihop.estimation.noise import Tails
from multihop.estimation.state import Law
from multihop.tracking import constants as tuned
from multihop.tracking.radio_model import Expected, Quantity
from multihop.tracking.references import Reading, Reference

_MOST_READINGS, _MOST_AVERAGED = 32, 8
_STRIDE = 0.7
"""Of the readings of one reference, one is kept for each step of this many metres."""
_HEADINGS = 24
_STEPS = 12
_DISTANT = 4.0
"""Standard deviations from the best position at which another is a rival."""
_TAILS = Tails(tuned.SEARCH_TAILS)
_DIAGONALS = [(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
_DIRECTIONS = {
    2: np.exp(1j * (np.arange(8) + 0.25) * math.tau / 8).view(float).reshape(-1, 2),
    3: np.vstack([np.array(_DIAGONALS) / math.sqrt(3), 0.99 * np.eye(3) + 0.1, 0.1 - np.eye(3)]),
}


@dataclass(frozen=True, eq=False)
class Sighting:
    """The position of the tag that fits best."""

    position: Floats
    covariance: Floats
    laws: Floats
    cost: float
    rival: Floats | None
    """A distant one that fits nearly as well."""
    noise_factor: float
    """By how much the readings are noisier than expected, while their noise is unknown."""
    typical: float
    """The median distance of the references."""


class Search:
    """Readings of one quantity, and what is known of the radios' laws."""

    def __init__(
        self,
        quantity: Quantity,
        readings: Sequence[Reading],
        references: Mapping[str, Reference],
        laws: tuple[Floats, Floats],
        tag: complex,
        speed: float,
    ) -> None:
        """Odometry has the tag at `tag` now. Beyond that it may have moved at a `speed`."""
        groups = defaultdict(list)
        for each in readings:
            groups[each.peer, int(abs(each.tag - tag) / _STRIDE)].append(each)
        kept = sorted(map(_standing_for, groups.values()), key=lambda r: r.value)[:_MOST_READINGS]
        counts, ours = Counter(r.peer for r in kept), [references[r.peer] for r in kept]
        self.quantity, (self._laws, self._doubts) = quantity, laws
        self._places = np.array([each.position for each in ours])
        self.size = len(kept)
        self._levers = np.array([r.tag - tag for r in kept], complex)
        self._values, self._heights = np.array([(r.value, r.height) for r in kept]).T
        # Readings of one reference share its error, so they count for less than as many others.
        self._weights = np.array([counts[r.peer] ** -0.5 for r in kept])
        self._known_heights = None if np.isnan(self._heights).all() else self._heights
        self._lengths = lengths = quantity.lengths(self._values, self._laws)
        ages = readings[-1].time - np.array([r.time for r in kept])
        variances = np.array([each.deviation for each in ours]) ** 2
        self.shared_variance, blurs = float(np.median(variances)), variances + (speed * ages) ** 2
        blurs += (np.abs(self._levers) * math.pi / _HEADINGS) ** 2
        slopes = quantity.expect(lengths[:, None], None, self._laws).by_distance
        noise = np.maximum(quantity.deviations(lengths), [r.least_deviation for r in kept])
        errors = noise**2 + quantity.bias**2 + quantity.echo**2
        # The offset and the slope are not solved for, so their doubt is the readings'.
        if quantity.is_signal:
            errors += (self._doubts[Law.RSSI_SLOPE] * np.log(lengths / np.median(lengths))) ** 2
        else:
            errors += (self._doubts[Law.OFFSET] * (1 - lengths / lengths.mean())) ** 2
            errors += (
                np.isfinite(self._heights) * (self._doubts[Law.HEIGHT] / (2 * lengths + 1)) ** 2
            )
        self._deviations = np.sqrt(errors + slopes**2 * blurs)
        self._scale_doubt = max(float(self._doubts[quantity.scale_law]), 1e-6)
        if not quantity.is_signal:
            self._scale_doubt = math.hypot(
                self._scale_doubt, self._doubts[Law.OFFSET] / lengths.mean()
            )

    @property
    def is_checked(self) -> bool:
        """Whether there are more readings than a position needs."""
        return len(self._values) > len(self._places[0])

    def cost_of(self, position: Floats, turn: complex) -> float:
        """The negative log-likelihood of a position, if `turn` leads from odometry to the map."""
        unknowns, centres = np.append(position, 0.0)[None], self._centres(np.array([turn]))
        self._fit_scale(unknowns, centres)
        return float(self._costs(unknowns, self._scores(unknowns, centres)[0], np.ones((1, 1)))[0])

    def find(self, near: Floats | None = None) -> Sighting | None:
        """The tag's position, unless none fits. Of two that fit alike, that nearer to `near`."""
        d, count = self._places.shape[1], len(self._values)
        unknowns, centres = self._starts()
        if self.quantity.is_signal:
            self._fit_scale(unknowns, centres)
        stride = min(self._lengths.mean(), 2 * norms(self._places - self._places[0]).max() + 1)
        for step in range(_STEPS):
            information, forces = self._equations(unknowns, centres, rough=step < _STEPS - 4)
            ridge = 1e-3 * information[:, :d, :d].trace(axis1=1, axis2=2) + 1e-12
            information[:, range(d), range(d)] += ridge[:, None]
            moves = np.linalg.solve(information, forces[..., None])[..., 0]
            unknowns += moves / np.maximum(norms(moves[:, :d].astype(float)) / stride, 1)[:, None]
            unknowns[:, -1] = np.clip(unknowns[:, -1], -4, 4)
        scores = self._scores(unknowns, centres)[0]
        factors = self._factors(scores, rough=False)
        costs, points = self._costs(unknowns, scores, factors), unknowns[:, :d]
        close = np.flatnonzero(costs < costs.min() + tuned.MARGIN)
        preference = 0 if near is None else tuned.MARGIN * _ranks(norms(points[close] - near))
        best = close[(costs[close] + preference).argmin()]
        scores = scores[best] / factors[best]
        # A path can be too long, but nothing makes it too short.
        if (np.abs(scores) < 2.5).sum() < max(
            min(d + 1, count), count / 4, 2 * (scores < -2.5).sum()
        ):
            return None
        at = slice(best, best + 1)
        information = self._equations(unknowns[at], centres[at], rough=False)[0][0]
        typical = float(np.median(norms(centres[best] - points[best]))) + 1e-3
        # Where distances have no slope, as in the references' plane, their curvature still holds.
        metres = np.median(self._deviations) * factors[best, 0] / self.quantity.slopes(typical)
        information[range(d), range(d)] += 1 / (typical * metres)
        covariance = np.linalg.inv(information)[:d, :d].astype(float)
        gaps = points[close] - points[best]
        separations = (gaps @ np.linalg.inv(covariance) * gaps).sum(axis=1)
        rival = points[close[separations.argmax()]] if separations.max() > _DISTANT**2 else None
        laws = self._laws.copy()
        laws[self.quantity.scale_law] += self._scale_doubt * unknowns[best, -1]
        found = costs[best], rival, factors[best, 0], typical
        return Sighting(points[best], covariance, laws, *found)

    def _fit_scale(self, unknowns: Floats, centres: Floats) -> None:
        for rough in (True, True, False):
            information, forces = self._equations(unknowns, centres, rough)
            unknowns[:, -1] += forces[:, -1] / information[:, -1, -1]

    def _starts(self) -> tuple[Floats, Floats]:
        """Positions with a scale of zero, (starts, d + 1), and the `_centres` for each."""
        moved = (np.abs(self._levers) > 0.1).any()
        centres = self._centres(
            np.exp(1j * np.arange(_HEADINGS if moved else 1) * math.tau / _HEADINGS)
        )
        directions, pivots = _DIRECTIONS[centres.shape[2]], 1 if moved else 2
        lengths = self._lengths[:pivots]
        if self.quantity.is_signal:
            # A signal's length may be off by any factor, but the references' spacing gives a scale.
            lengths = np.full(pivots, np.median(norms(self._places - self._places[0])) / 3)
        points = (centres[:, :pivots, None] + lengths[:, None, None] * directions).reshape(
            -1, centres.shape[2]
        )
        return np.pad(points, ((0, 0), (0, 1))), centres.repeat(len(points) // len(centres), axis=0)

    def _centres(self, turns: Floats) -> Floats:
        """Each reference, shifted by the way that the tag has come since: (turns, readings, d)."""
        ways = turns[:, None] * self._levers
        centres = np.tile(self._places, (len(turns), 1, 1))
        centres[..., :2] -= np.stack([ways.real, ways.imag], axis=2)
        return centres

    def _scores(self, unknowns: Floats, centres: Floats) -> tuple[Floats, Expected]:
        """The errors in deviations. The last unknown is the scale, in deviations of its prior."""
        laws = self._laws[:, None, None].repeat(len(unknowns), axis=1)
        laws[self.quantity.scale_law] += self._scale_doubt * unknowns[:, -1:]
        expected = self.quantity.expect(unknowns[:, None, :-1] - centres, self._known_heights, laws)
        return (self._values - expected.values) / self._deviations, expected

    def _factors(self, scores: Floats, rough: bool) -> Floats:
        """(starts, 1): by how much the readings are noisier than expected, where they may be."""
        count, unknowns = scores.shape[1], self._places.shape[1] + 1
        if not rough and (self.quantity.is_known or count <= unknowns):
            return np.ones((len(scores), 1))
        spare = math.sqrt(count / max(count - unknowns, 1))
        middle = np.sort(np.abs(scores))[:, (count - 1) // 2 : count // 2 + 1].mean(
            1, keepdims=True
        )
        factors: Floats = np.maximum(1.2 * spare * middle, 1)
        return factors

    def _equations(self, unknowns: Floats, centres: Floats, rough: bool) -> tuple[Floats, Floats]:
        scores, expected = self._scores(unknowns, centres)
        factors = self._factors(scores, rough)
        by_scale = self._scale_doubt * expected.by_law[self.quantity.scale_law][..., None]
        slopes = np.concatenate([expected.by_offset, by_scale], axis=2) / self._deviations[:, None]
        weights = self._weights * _TAILS.loss(scores / factors)[1] / factors**2
        weighted = (slopes * weights[..., None]).swapaxes(1, 2)
        information, forces = weighted @ slopes, (weighted @ scores[..., None])[..., 0]
        information[:, -1, -1] += 1
        forces[:, -1] -= unknowns[:, -1]
        return information, forces

    def _costs(self, unknowns: Floats, scores: Floats, factors: Floats) -> Floats:
        losses = _TAILS.loss(scores / factors)[0] + np.log(factors)
        costs: Floats = losses @ self._weights + unknowns[:, -1] ** 2 / 2
        if self.quantity.is_signal:
            # Each point has an inverse outside its references, which fits under another level.
            squares = ((unknowns[:, :-1] - self._places.mean(axis=0)) ** 2).sum(axis=1)
            costs += squares / (self._places.var(axis=0).sum() + 1)
        return costs


def _standing_for(readings: Sequence[Reading]) -> Reading:
    """The newest of one reference's. Signals scatter more than a tag moves, and are averaged."""
    newest = readings[-1]
    if not newest.is_signal:
        return newest
    return newest._replace(value=fmean(each.value for each in readings[-_MOST_AVERAGED:]))


def _ranks(values: Floats) -> Floats:
    """From 0 for the least to 1 for the greatest."""
    return (values - float(values.min())) / float(np.ptp(values) + 1e-12)
