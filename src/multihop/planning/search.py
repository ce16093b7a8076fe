"""Chooses spots by simulated annealing.

A point needs three anchors before it gains anything, so adding or swapping the best one at a time
stops early. Here an anchor is lifted, and put down by chance at one of a few spots, each with odds
that grow with the floor that it would win there.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from multihop.core.arrays import Floats, Ints, Position, distances_between
from multihop.core.checks import FEWEST_ANCHORS
from multihop.planning import constants as tuned
from multihop.planning.accuracy import SUMS
from multihop.planning.site import Site, View
from multihop.planning.spots import Mounts, spread_over

_STAGES = 20
_PILOTS = 24


class Search:
    """New anchors at some of many spots, and what they and the kept ones give a sample of floor."""

    def __init__(
        self,
        site: Site,
        mounts: Mounts,
        kept: Sequence[Position],
        z: tuple[float, ...],
        target: float,
    ) -> None:
        """`z` is empty, or has the height of the new anchors."""
        self._site, self._mounts, self._z, self._target = site, mounts, z, target
        self._rng = rng = np.random.default_rng(0)
        free = site.scenario.area.free
        self._floor = spread_over(free, tuned.POINTS[0], rng)
        pilots = [len(self._view(spot).rows) for spot in mounts.spread(_PILOTS, rng)]
        views = len(self._floor) / max(float(np.mean(pilots)), 1e-3)
        points = int(np.clip(tuned.POINTS_IN_VIEW * views, *tuned.POINTS))
        self._floor, self._in_view = spread_over(free, points, rng), max(points / views, 1)
        self._spots = mounts.spread(int(np.clip(tuned.SPOTS_IN_VIEW * views, *tuned.SPOTS)), rng)
        self._views = [self._view(spot) for spot in self._spots]
        self._spread, self._tree = len(self._spots), cKDTree(self._spots)
        self._kept = np.array([position[:2] for position in kept]).reshape(-1, 2)
        self._kept_sums = site.sums(kept, self._floor)
        self._cooled = 0.0
        self.restore([])

    @property
    def anchors(self) -> list[Position]:
        """The new ones, from south to north."""
        spots = sorted(self._spots[self.chosen].tolist(), key=lambda spot: spot[::-1])
        return [(*spot, *self._z) for spot in spots]

    @property
    def coverage(self) -> float:
        """The share of the sample that meets the target."""
        return float(np.mean(self._site.errors(self._sums) <= self._target))

    def errors_at_best(self) -> Floats:
        """Those of the sample, in metres, with an anchor at every spot and no error from walls."""
        return self._site.errors(self._sums_of(range(self._spread))[:SUMS])

    def restore(self, chosen: Sequence[int]) -> None:
        """Go back to an earlier value of `chosen`."""
        self.chosen = list(chosen)
        self._sums = self._sums_of(chosen)
        self._scores = self._score(self._sums)

    def add(self) -> bool:
        """Add an anchor at a good spot, unless there is no room left."""
        options = self._clear(self._rng.permutation(self._spread)[: 2 * tuned.NEIGHBOURS])
        options = options if len(options) else self._clear(np.arange(self._spread))
        if len(options):
            self._put(int(options[self._gains(options).argmax()]))
        return bool(len(options))

    def remove(self) -> None:
        """Take away the anchor that is missed least."""
        losses = -self._gains(np.array(self.chosen), -1)
        self._lift(self.chosen[int(losses.argmin())])

    def improve(self, effort: float = 1.0) -> None:
        """Anneal the anchors among the spots, and then among finer ones about each."""
        if not (count := len(self.chosen)):
            return
        moves = tuned.WORK / (self._in_view * (tuned.NEAR + tuned.FAR) * count)
        sweeps = effort * float(np.clip(moves, *tuned.MOVES))
        unit = min(self._in_view, len(self._floor) / count)
        for stage in range(_STAGES):
            self._cooled = stage / (_STAGES - 1)
            heat = unit * self._now(tuned.HEAT)
            self.restore(self.chosen)
            for _ in range(round(sweeps * count / _STAGES)):
                spot = self.chosen[0]
                near = self._tree.query(self._spots[spot], tuned.NEIGHBOURS)[1]
                far = self._rng.integers(self._spread, size=tuned.FAR)
                self._move(spot, np.append(self._rng.permutation(near)[: tuned.NEAR], far), heat)
        tries = int(np.clip(effort * tuned.FINER_SPOTS / count, 2, tuned.NEAR + tuned.FAR))
        for share in tuned.REFINEMENTS:
            for spot in list(self.chosen):
                self._move(spot, self._spots_about(spot, share, tries), 0.0)

    def _spots_about(self, spot: int, share: float, count: int) -> Ints:
        """Make new spots, scattered by a share of the spacing."""
        spacing = np.sqrt(2 * self._site.scenario.area.free.area / self._spread)
        steps = self._rng.normal(0, share * spacing / 2, (count, 2))
        spots = self._mounts.nearest(self._spots[spot] + steps)
        self._spots = np.vstack([self._spots, spots])
        self._views += [self._view(each) for each in spots]
        return np.arange(len(self._spots) - len(spots), len(self._spots))

    def _move(self, spot: int, options: Ints, heat: float) -> None:
        self._lift(spot)
        options = np.append(spot, self._clear(options))
        luck = heat * self._rng.gumbel(size=len(options))
        self._put(int(options[(self._gains(options) + luck).argmax()]))

    def _clear(self, options: Ints) -> Ints:
        """Those that are not too near to an anchor."""
        taken = np.vstack([self._kept, self._spots[self.chosen]])
        gaps = distances_between(self._spots[options], taken).min(axis=1, initial=np.inf)
        clear: Ints = options[gaps >= tuned.APART * self._mounts.clearance]
        return clear

    def _gains(self, options: Ints, sign: int = 1) -> Floats:
        """The score that an anchor at each of these spots would add, or its removal would."""
        views = [self._views[option] for option in options.tolist()]
        rows = np.concatenate([view.rows for view in views])
        sums = np.concatenate([view.terms for view in views], axis=1)
        if sign < 0:
            sums *= -1
        sums += self._sums.take(rows, axis=1)
        gains = np.append(self._score(sums) - self._scores.take(rows), 0)
        sizes = np.array([len(view.rows) for view in views])
        totals: Floats = np.add.reduceat(gains, np.cumsum(sizes) - sizes) * (sizes > 0)
        return totals

    def _score(self, sums: Floats) -> Floats:
        ratios = self._site.errors(sums) / self._target
        met = 1 / (1 + np.clip(ratios, 0.2, 5) ** self._now(tuned.SHARPNESS))
        links = self._now(tuned.FOR_A_LINK) * np.minimum(sums[0], FEWEST_ANCHORS)
        scores: Floats = met + tuned.FOR_ACCURACY / (1 + ratios) + links
        return scores

    def _now(self, ends: tuple[float, float]) -> float:
        """The present value of what changes from the start of an annealing to its end."""
        return float(ends[0] * (ends[1] / ends[0]) ** self._cooled)

    def _put(self, spot: int) -> None:
        self.chosen.append(spot)
        self._change(self._views[spot], 1)

    def _lift(self, spot: int) -> None:
        self.chosen.remove(spot)
        self._change(self._views[spot], -1)

    def _change(self, view: View, sign: int) -> None:
        sums = self._sums.take(view.rows, axis=1) + sign * view.terms
        sums *= sums[0] > 0
        self._sums[:, view.rows] = sums
        self._scores[view.rows] = self._score(sums.astype(np.float32))

    def _sums_of(self, spots: Sequence[int]) -> Floats:
        sums = self._kept_sums.copy()
        for spot in spots:
            sums[:, self._views[spot].rows] += self._views[spot].terms
        return sums

    def _view(self, spot: Floats) -> View:
        """In single precision, which is twice as quick to score."""
        rows, terms = self._site.view((*spot, *self._z), self._floor)
        return View(rows, terms.astype(np.float32))
