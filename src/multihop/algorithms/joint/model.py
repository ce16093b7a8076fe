"""The cost of a layout: its negative log-posterior, term by term."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multihop.algorithms.joint.laws import Belief, Law, Layout, Terms
from multihop.algorithms.joint.reach import Reach, kinds_of, unlinked_within
from multihop.algorithms.joint.readings import Prediction, Readings
from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.components import Part


@dataclass(frozen=True, eq=False)
class Model:
    """The measurements of one part, and all that has been learnt about their errors."""

    part: Part
    typical: float
    """The length of a typical link, which sets the scale of every tolerance."""
    fixed: Bools
    """The anchors that are believed."""
    readings: tuple[Readings, ...]
    reach: Reach | None
    beliefs: Mapping[Law, Belief]
    """The laws that are solved for. The others stay as they are."""
    handicaps: Floats
    """(n,): the logarithm of how much farther each device seems, for its gain."""

    @cached_property
    def link_kinds(self) -> Ints:
        """The number of anchors on each link."""
        return kinds_of(self.part, self.part.pairs.source, self.part.pairs.target)

    @cached_property
    def link_handicaps(self) -> Floats:
        """That of each link."""
        return self.handicap(self.part.pairs.source, self.part.pairs.target)

    def handicap(self, first: Ints, second: Ints) -> Floats:
        """That of each pair."""
        return self.handicaps[first] + self.handicaps[second]

    def around(self, rows: Ints) -> "Model":
        """The model of some rows, in rising order, and of the links among them."""
        part, kept = self.part.among(rows)
        places, readings = np.cumsum(kept) - 1, []
        for old in self.readings:
            read = kept[old.links]
            values, deviations = old.values[read], old.deviations[read]
            links = places[old.links[read]]
            readings.append(replace(old, links=links, values=values, deviations=deviations))
        fixed, handicaps = self.fixed[rows], self.handicaps[rows]
        return Model(
            part, self.typical, fixed, tuple(readings), self.reach, self.beliefs, handicaps
        )

    def lengths(self, points: Floats) -> Floats:
        """The level length of each link."""
        pairs = self.part.pairs
        return norms(points.take(pairs.source, axis=0) - points.take(pairs.target, axis=0))

    def rises(self, links: Ints, laws: Floats) -> Floats:
        """How far each link's source is above its target."""
        heights = np.nan_to_num(self.part.heights, nan=laws[Law.HEIGHT])
        return heights[self.part.pairs.source[links]] - heights[self.part.pairs.target[links]]

    def predict(self, readings: Readings, links: Ints, lengths: Floats, laws: Floats) -> Prediction:
        """What links of these level lengths should read. `links` broadcasts against `lengths`."""
        heights, pairs, handicaps = self.part.heights, self.part.pairs, self.link_handicaps[links]
        if np.isnan(heights).all():
            return readings.law.predict(lengths, laws, handicaps)
        rises = self.rises(links, laws)
        slants = np.sqrt(lengths**2 + rises**2) + 1e-12 * self.typical
        values, by_slant, by_law = readings.law.predict(slants, laws, handicaps)
        lifts = np.isnan(heights[pairs.source[links]]) * 1.0 - np.isnan(
            heights[pairs.target[links]]
        )
        by_law[Law.HEIGHT] = by_slant * lifts * rises / slants
        return values, by_slant * lengths / slants, by_law

    def errors(self, readings: Readings, layout: Layout) -> Floats:
        """By how much each reading says farther than the layout does."""
        lengths = self.lengths(layout.points)[readings.links]
        values = self.predict(readings, readings.links, lengths, layout.laws)[0]
        return readings.values - values

    def terms(self, layout: Layout) -> list[Terms]:
        """One set for each kind of reading, in order, then those of links and of missing links."""
        lengths = self.lengths(layout.points)
        terms = [self._read(readings, lengths, layout.laws) for readings in self.readings]
        if self.reach is not None:
            terms += self._reached(self.reach, lengths, layout)
        return terms

    def cost(self, layout: Layout, terms: list[Terms] | None = None) -> float:
        """The whole cost, from the layout's terms if they are at hand."""
        of_laws = sum(belief.loss(layout.laws[law])[0] for law, belief in self.beliefs.items())
        return of_laws + sum(float(t.costs.sum()) for t in terms or self.terms(layout))

    def _read(self, readings: Readings, lengths: Floats, laws: Floats) -> Terms:
        links, pairs = readings.links, self.part.pairs
        values, by_distance, by_law = self.predict(readings, links, lengths[links], laws)
        errors = readings.values - values
        costs, weights = readings.tails.loss(errors / readings.deviations)
        weights /= readings.deviations**2
        ends = pairs.source[links], pairs.target[links]
        return Terms(*ends, costs, -weights * errors, weights, by_distance, by_law)

    def _reached(self, reach: Reach, lengths: Floats, layout: Layout) -> list[Terms]:
        part, points, log_range = self.part, layout.points, layout.laws[Law.REACH]
        excess, by_distance = reach.beyond(lengths, self.link_kinds, log_range, self.link_handicaps)
        by_law = {Law.REACH: -by_distance * lengths}
        heard = Terms(
            part.pairs.source, part.pairs.target, *reach.heard(excess), by_distance, by_law
        )
        first, second = unlinked_within(part, points, reach.horizon(log_range))
        kinds = kinds_of(part, first, second)
        gaps = norms(points.take(first, axis=0) - points.take(second, axis=0))
        excess, by_distance = reach.beyond(gaps, kinds, log_range, self.handicap(first, second))
        by_law = {Law.REACH: -by_distance * gaps}
        return [heard, Terms(first, second, *reach.unheard(excess, kinds), by_distance, by_law)]


def by_device(terms: list[Terms], count: int) -> Floats:
    """The cost of all the terms that each device is in."""
    total = np.zeros(count)
    for t in terms:
        total += np.bincount(t.first, t.costs, count) + np.bincount(t.second, t.costs, count)
    return total
