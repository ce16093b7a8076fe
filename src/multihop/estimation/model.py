"""The cost of a state: its negative log-posterior, term by term."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.components import Part
from multihop.core.estimate import gaussian_radius
from multihop.estimation.connectivity import Connectivity, kinds_of, unlinked_within
from multihop.estimation.constants import SIDE_WIDTH
from multihop.estimation.maps.walls import Walls
from multihop.estimation.readings import Prediction, Readings
from multihop.estimation.state import Guide, Law, Prior, State, Terms, student

_WELL_HELD = 0.03
_REMEMBERED = 2


@dataclass(frozen=True, eq=False)
class Model:
    """The measurements of one part, and all that has been learnt about their errors."""

    part: Part
    typical: float
    """The length of a typical link, which sets the scale of every tolerance."""
    fixed: Bools
    """The anchors that are believed."""
    readings: tuple[Readings, ...]
    connectivity: Connectivity | None
    priors: Mapping[Law, Prior]
    """The laws that are solved for. The others stay as they are."""
    bias_scales: Floats
    """(n,): the scale of each bias under Student's t. With zero, a bias stays as it is."""
    guide: Guide | None = None
    walls: Walls | None = None

    @property
    def has_gains(self) -> bool:
        """Whether the biases are those of signals, and so also decide which links there are."""
        return self.part.measure in ("rssi", "prr")

    @cached_property
    def anchor_deviations(self) -> Floats:
        """(n,): along each axis, that of each believed anchor which has a radius. Else zero."""
        unit = gaussian_radius(np.eye(self.part.dimensions))
        deviations: Floats = self.part.anchor_radii * self.fixed / unit
        return deviations

    @cached_property
    def pinned(self) -> Bools:
        """The devices that cannot move at all."""
        pinned: Bools = self.fixed & (self.anchor_deviations == 0)
        return pinned

    @property
    def is_well_held(self) -> bool:
        """Whether so many devices are pinned that no slow mode of the whole field is left."""
        return bool(self.pinned.mean() >= _WELL_HELD)

    @property
    def is_floating(self) -> bool:
        """Whether it hangs on a single anchor, so that a turn about that is no other solution."""
        return np.count_nonzero(self.fixed) == 1 and self.guide is None

    @cached_property
    def link_kinds(self) -> Ints:
        """The number of hubs on each link."""
        return kinds_of(self.part, self.part.pairs.source, self.part.pairs.target)

    def around(self, rows: Ints) -> "Model":
        """The model of some rows, in rising order, and of the links among them."""
        part, kept = self.part.among(rows)
        places, readings = np.cumsum(kept) - 1, []
        for old in self.readings:
            read = kept[old.links]
            values, deviations = old.values[read], old.deviations[read]
            links = places[old.links[read]]
            readings.append(replace(old, links=links, values=values, deviations=deviations))
        guide = self.guide and Guide(self.guide.points[rows], self.guide.precisions[rows])
        own = tuple(readings), self.connectivity, self.priors, self.bias_scales[rows], guide
        walls = self.walls and replace(self.walls, crossings=self.walls.crossings[kept])
        return Model(part, self.typical, self.fixed[rows], *own, walls)

    def lengths(self, points: Floats) -> Floats:
        """The length of each link, which in 2D is level: (..., n, d) -> (..., links)."""
        pairs = self.part.pairs
        return norms(points.take(pairs.source, axis=-2) - points.take(pairs.target, axis=-2))

    def link_biases(self, biases: Floats) -> Floats:
        """The sum of the biases at the ends of each link: (..., n) -> (..., links)."""
        pairs = self.part.pairs
        return biases.take(pairs.source, axis=-1) + biases.take(pairs.target, axis=-1)

    def rises(self, links: Ints, laws: Floats) -> Floats:
        """In 2D, how far each link's source is above its target."""
        pairs = self.part.pairs
        ends = (self.part.heights[end[links]] for end in (pairs.source, pairs.target))
        source, target = (np.where(np.isnan(end), laws[Law.HEIGHT], end) for end in ends)
        return source - target

    def predict(
        self, readings: Readings, links: Ints, lengths: Floats, biases: Floats, laws: Floats
    ) -> Prediction:
        """What links of these lengths and biases should read. All arguments broadcast."""
        if not readings.biased or self.walls is None:
            return self._slanted(readings, links, lengths, biases * readings.biased, laws)
        walls = self.walls.crossings[links]
        found = self._slanted(readings, links, lengths, biases + walls * laws[Law.WALL], laws)
        found.by_law[Law.WALL] = found.by_bias * walls
        return found

    def _slanted(
        self, readings: Readings, links: Ints, lengths: Floats, own: Floats, laws: Floats
    ) -> Prediction:
        heights, pairs = self.part.heights, self.part.pairs
        if np.isnan(heights).all():
            return readings.law.predict(lengths, own, laws)
        rises, unknown = self.rises(links, laws), np.isnan(heights) * 1.0
        slants = np.sqrt(lengths**2 + rises**2) + 1e-12 * self.typical
        found = readings.law.predict(slants, own, laws)
        lifts = unknown[pairs.source[links]] - unknown[pairs.target[links]]
        found.by_law[Law.HEIGHT] = found.by_distance * lifts * rises / slants
        return found._replace(by_distance=found.by_distance * lengths / slants)

    def expected(self, readings: Readings, state: State) -> Prediction:
        """What some readings should be in a state."""
        lengths, biases = self.lengths(state.points), self.link_biases(state.biases)
        links = readings.links
        return self.predict(readings, links, lengths[..., links], biases[..., links], state.laws)

    def errors(self, readings: Readings, state: State) -> Floats:
        """By how much each reading says farther than the state does."""
        return readings.values - self.expected(readings, state).values

    def terms(self, state: State) -> list[Terms]:
        """One set for each kind of reading, in order, then those of links and of missing links."""
        terms = self._recent.pop(state, None) or self._terms(state)
        self._recent[state] = terms
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return terms

    @cached_property
    def _recent(self) -> dict[State, list[Terms]]:
        """A search comes back to the same few states again and again."""
        return {}

    def _terms(self, state: State) -> list[Terms]:
        lengths, biases = self.lengths(state.points), self.link_biases(state.biases)
        terms = [self._read(readings, lengths, biases, state.laws) for readings in self.readings]
        if self.connectivity is not None:
            terms += self._linked(self.connectivity, lengths, state)
        return terms

    def sight_terms(self, state: State) -> list[tuple[Ints, Ints, Floats]]:
        """With a map: the ends and the costs of the links, and of the missing links."""
        if (walls := self.walls) is None:
            return []
        part, points, gains = self.part, state.points, state.biases * self.has_gains
        source, target = part.pairs.source, part.pairs.target
        first, second = unlinked_within(part, points, walls.horizon)
        missing = walls.of_missing(part, first, second, points[first], points[second], gains)
        links = walls.of_links(points[source], points[target])
        return [(source, target, links), (first, second, missing)]

    def position_priors(self, points: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """For points (..., d) of some devices: the cost, its gradient, and its precisions."""
        costs, gradient, precisions = np.zeros(points.shape[:-1]), 0 * points, 0 * points
        for guide in self._guides:
            offsets, own = points - guide.points[rows], guide.precisions[rows]
            astray, weights = student((offsets**2 * own).sum(axis=-1))
            costs, precisions = costs + astray, precisions + weights[..., None] * own
            gradient = gradient + weights[..., None] * own * offsets
        if self._side is not None:
            (sign, level), width = self._side, SIDE_WIDTH * self.typical
            excess = np.minimum(sign * (points[..., 2] - level), 0.0)
            wrong, weights = student((excess / width) ** 2)
            costs = costs + wrong
            gradient[..., 2] += sign * excess * weights / width**2
            precisions[..., 2] += (excess < 0) * weights / width**2
        if self.walls is not None:
            ways = self.walls.plan.ways_in(points) * ~self.part.is_anchor[rows, None]
            gaps, width = norms(ways)[..., None], self.walls.plan.play / 2
            outside, weights = student((gaps / width) ** 2)
            costs, gradient = costs + outside[..., 0], gradient - weights * ways / width**2
            precisions = precisions + weights * (ways / (gaps + 1e-300) / width) ** 2
        return costs, gradient, precisions

    def bias_priors(self, biases: Floats) -> tuple[Floats, Floats]:
        """The cost of each device's bias, and its precision."""
        precisions = 1 / np.where(self.bias_scales > 0, self.bias_scales, np.inf) ** 2
        squares = biases**2 * precisions
        costs, weights = student(squares)
        # Far off and loud looks like near and ordinary, so only an anchor's gain may be wild.
        tame = self.has_gains & ~self.part.is_anchor
        return np.where(tame, squares / 2, costs), np.where(tame, 1, weights) * precisions

    def law_priors(self, laws: Floats) -> tuple[Floats, Floats, Floats]:
        """For the laws that are solved for: the costs, their gradient and their precisions."""
        departures = np.array([(laws[law] - p.mean) / p.scale for law, p in self.priors.items()])
        scales = np.array([prior.scale for prior in self.priors.values()])
        costs, weights = student(departures**2)
        return costs, (weights * departures).T / scales, weights.T / scales**2

    def own_costs(self, state: State) -> Floats:
        """(n,): the priors on each device's position and bias."""
        costs = self.bias_priors(state.biases)[0]
        if self._guides or self._side or self.walls:
            costs += self.position_priors(state.points, np.arange(len(costs)))[0]
        return costs

    def cost(self, state: State, terms: list[Terms] | None = None) -> float:
        """The whole cost, from the state's terms if they are at hand."""
        priors = self.law_priors(state.laws)[0].sum() + self.own_costs(state).sum()
        return float(priors + sum(t.costs.sum() for t in terms or self.terms(state)))

    @cached_property
    def _guides(self) -> list[Guide]:
        """Any that was given, and one that draws the unsure anchors to their positions."""
        guides, deviations = [self.guide] if self.guide else [], self.anchor_deviations
        if deviations.any():
            precisions = np.where(deviations > 0, deviations, np.inf)[:, None] ** -2.0
            known = np.nan_to_num(self.part.known)
            guides.append(Guide(known, precisions * np.ones_like(known)))
        return guides

    @cached_property
    def _side(self) -> tuple[float, float] | None:
        """Which way the devices are from a level that the anchors set, if the user has said."""
        part, hardware = self.part, self.part.hardware
        if part.dimensions == 2 or np.count_nonzero(part.is_anchor) < 2:
            return None
        low, high = np.nanmin(part.known[:, 2]), np.nanmax(part.known[:, 2])
        height = np.nan if hardware.height is None else hardware.height - part.origin[2]
        if hardware.side == "below" or (hardware.side is None and height < low):
            return -1.0, high
        return (1.0, low) if hardware.side == "above" or height > high else None

    def _read(self, readings: Readings, lengths: Floats, biases: Floats, laws: Floats) -> Terms:
        links, pairs = readings.links, self.part.pairs
        found = self.predict(readings, links, lengths[links], biases[links], laws)
        errors = readings.values - found.values
        costs, weights = readings.tails.loss(errors / readings.deviations)
        weights /= readings.deviations**2
        ends = pairs.source[links], pairs.target[links]
        by_others = found.by_bias * readings.biased, found.by_law
        return Terms(*ends, costs, -weights * errors, weights, found.by_distance, *by_others)

    def _linked(self, law: Connectivity, lengths: Floats, state: State) -> list[Terms]:
        part, points, log_range = self.part, state.points, state.laws[Law.REACH]
        missing = unlinked_within(part, points, law.horizon(log_range))
        gaps = norms(points.take(missing[0], axis=0) - points.take(missing[1], axis=0))
        terms = []
        for heard, (first, second), distances, kinds in (
            (True, (part.pairs.source, part.pairs.target), lengths, self.link_kinds),
            (False, missing, gaps, kinds_of(part, *missing)),
        ):
            gains = state.biases[first] + state.biases[second] if self.has_gains else 0.0
            excess, by_distance = law.beyond(distances, kinds, log_range, gains)
            costs, slopes, curvatures = law.heard(excess) if heard else law.unheard(excess, kinds)
            by_others = self.has_gains / law.widths[kinds], {Law.REACH: -by_distance * distances}
            terms.append(Terms(first, second, costs, slopes, curvatures, by_distance, *by_others))
        return terms


def by_device(terms: list[Terms], count: int) -> Floats:
    """The cost of all the terms that each device is in."""
    total = np.zeros(count)
    for t in terms:
        total += np.bincount(t.first, t.costs, count) + np.bincount(t.second, t.costs, count)
    return total
