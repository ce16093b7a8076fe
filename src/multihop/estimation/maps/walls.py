"""What it costs that a link goes through a wall, or is missing where there is none.

These costs have no slope. They judge between placings, and take no part in the descent.
"""

from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.components import Part
from multihop.estimation.connectivity import (
    Connectivity,
    fit_connectivity,
    kinds_of,
    unlinked_within,
)
from multihop.estimation.constants import (
    LEAST_THROUGH,
    MISPLACED_SHARE,
    SHIFT_GAIN,
    SIGHT_EDGE,
    SIGHT_WEIGHT,
    USUAL_MISSES,
)
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.numerics.geometry import circle_points

_MOST_PROBED = 1500
_SHIFTS = (4.0, 2.0, 2.0, 1.0, 0.5)
"""The steps of the search for a map's shift, in units of the play."""


@dataclass(frozen=True, eq=False)
class Walls:
    """A map, and what its walls have been seen to do to links."""

    plan: FloorPlan
    crossings: Ints
    """For each link, the walls that it went through when they were last counted."""
    clear: Connectivity | None = None
    """The chance of a link along a clear line."""
    log_range: float = 0.0
    through: float = 1.0
    """The share of that chance which is left behind a wall."""
    explained: float = 1.0
    """The share of the links that go missing within reach which the walls account for."""

    @classmethod
    def learn(cls, plan: FloorPlan, part: Part, points: Floats, gains: Floats) -> "Walls":
        """From a layout and its devices' gains, but for the few that fit the map worst."""
        source, target, count = part.pairs.source, part.pairs.target, len(part.pairs)
        crossings = plan.crossings(points[source], points[target])
        first, second, usual = _near_pairs(part, points)
        linked, ends = np.arange(len(first)) < count, (points[first], points[second])
        clear, walled = plan.surely_clear(*ends), plan.surely_walled(*ends)
        faults = np.bincount(np.append(first, second), np.tile(np.where(linked, walled, clear), 2))
        sound = faults <= np.quantile(faults, 1 - MISPLACED_SHARE)

        def among(one: Ints, other: Ints) -> Bools:
            return plan.surely_clear(points[one], points[other]) & sound[one] & sound[other]

        if not (found := fit_connectivity(part, points, gains, SIGHT_EDGE, among)):
            return cls(plan, crossings)
        chances = cls(plan, crossings, *found)._chances(part, first, second, *ends, gains)
        walled &= sound[first] & sound[second]
        through = (np.count_nonzero(walled & linked) + 1) / (chances @ walled + 1)
        near = (norms(ends[0] - ends[1]) < usual) & (chances > 0)
        missed = [np.sum(some & ~linked) / (np.sum(some) + 1) for some in (near & clear, near)]
        explained = 1 - max(missed[0] - USUAL_MISSES, 0) / (missed[1] + 1e-9)
        return cls(plan, crossings, *found, float(np.clip(through, LEAST_THROUGH, 1)), explained)

    def of_links(self, starts: Floats, ends: Floats) -> Floats:
        """The cost of links along these lines."""
        costs: Floats = -np.log(self.through) * self.plan.surely_walled(starts, ends)
        return SIGHT_WEIGHT * costs

    def of_missing(
        self, part: Part, first: Ints, second: Ints, starts: Floats, ends: Floats, gains: Floats
    ) -> Floats:
        """The cost of the links that pairs of devices would be missing along these lines."""
        chances = self._chances(part, first, second, starts, ends, gains)
        chances *= np.where(self.plan.surely_clear(starts, ends), 1, self.through)
        costs: Floats = -SIGHT_WEIGHT * np.log1p(-chances)
        return costs

    @property
    def horizon(self) -> float:
        """The distance beyond which a missing link says nothing."""
        return self.clear.horizon(self.log_range) if self.clear else 0.0

    def _chances(
        self, part: Part, first: Ints, second: Ints, starts: Floats, ends: Floats, gains: Floats
    ) -> Floats:
        if self.clear is None:
            return np.zeros(len(first))
        both = gains[first] + gains[second]
        kinds = kinds_of(part, first, second)
        return self.clear.chances(norms(starts - ends), kinds, self.log_range, both)


def best_shift(plan: FloorPlan, part: Part, points: Floats) -> Floats:
    """(2,): the move that makes a map fit a layout clearly better, or else none."""
    first, second, _ = _near_pairs(part, points)
    rows = np.arange(0, len(first), len(first) // _MOST_PROBED + 1)
    starts, ends, linked = points[first[rows], :2], points[second[rows], :2], rows < len(part.pairs)

    def misfits(shift: Floats) -> int:
        return int(np.count_nonzero(plan.is_clear(starts - shift, ends - shift) != linked))

    best = np.zeros(2)
    least = unmoved = misfits(best)
    for step in _SHIFTS:
        tried = circle_points(best[None], np.array([step * plan.play]), 8)
        counts = [misfits(shift) for shift in tried]
        if min(counts) < least:
            best, least = tried[np.argmin(counts)], min(counts)
    return best * (least + np.sqrt(unmoved) < SHIFT_GAIN * unmoved and norms(best) > plan.play)


def _near_pairs(part: Part, points: Floats) -> tuple[Ints, Ints, float]:
    """The links, then the pairs without one that are no farther apart than most links; that far."""
    source, target = part.pairs.source, part.pairs.target
    usual = float(np.quantile(norms(points[source] - points[target]), 0.8))
    first, second = unlinked_within(part, points, usual)
    return np.append(source, first), np.append(target, second), usual
