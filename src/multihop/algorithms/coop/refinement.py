"""Rounds in which every device moves to where its neighbours' latest positions put it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from multihop.algorithms.coop import verdict
from multihop.algorithms.coop.cluster import Cluster
from multihop.algorithms.coop.exchange import UNKNOWN, Belief, Heard, read_states, write_state
from multihop.algorithms.coop.law import TALLY_SIZE, learn, tally
from multihop.algorithms.coop.neighbourhood import NO_LENGTH
from multihop.algorithms.coop.opening import opening
from multihop.algorithms.coop.posterior import AS_LIKELY, Linearization, Posterior
from multihop.algorithms.coop.replicas import REPLICAS, error_steps, first_errors, link_noise
from multihop.algorithms.coop.survey import Start
from multihop.algorithms.framework.interface import Outcome
from multihop.algorithms.framework.view import View
from multihop.core.arrays import Floats
from multihop.protocol.payload import Packed

_STEP = 0.9
_MOMENTUM = {"range": 0.75, "rssi": 0.75, "prr": 0.75, "none": 0.55}
"""Without ranges nothing holds a device but the edges of the disks, and more would bounce off."""
_BOOST, _BOOST_UNTIL = 2.0, 0.8
"""An anchor first counts as this many times all the links, and as one from this share of rounds."""
_OWN_SHARE = 0.3
"""Of a device's own tally in its blend with the neighbours'."""
_SETTLED_ROUND = 6
_SCAN_ROUNDS = (3, 8)
_FEW_LINKS, _FEW_TIES = 7, 8
_ANCHOR_DOUBT = 15.0
"""An anchor gives up its position for one whose cost is lower by this much."""
_ENCORE, _MOST_ENCORES = 6, 3
"""A late upheaval sets a device back to this many rounds before the end, a few times at most."""


class Refinement:
    """One device's rounds since its start."""

    def __init__(self, view: View, start: Start, rounds: int) -> None:
        self.start, self.round = start, 0
        self._view, self._rounds = view, rounds
        self._claimed = None if view.position is None else complex(*view.position)
        self._pinned = self._claimed is not None
        position, self.law = opening(view, start)
        self.belief = Belief(
            position if self._claimed is None else self._claimed,
            0.0 if self._pinned else start.placement.variance / 2,
            0.0,
            np.zeros(REPLICAS, dtype=complex) if self._pinned else first_errors(start),
            np.zeros(TALLY_SIZE),
        )
        self._velocity, self._error_velocity = 0j, np.zeros(REPLICAS, dtype=complex)
        self._measured = np.nan_to_num(view.neighbours.ranges, nan=NO_LENGTH)
        unlevel = np.isnan(view.neighbours.heights) != (view.height is None)
        self._slanted = (unlevel & (view.measure == "range")).astype(float)
        nowhere = np.full(start.hood.degree, self.belief.position)
        unknown = np.full(start.hood.degree, UNKNOWN)
        self._posterior = Posterior(self.law, nowhere, unknown, self._measured, self._slanted)
        beyond = [name not in start.hood.ids for name in start.lines.ids]
        self._far_anchors = start.anchors[beyond]
        self._rivals: dict[str, list[complex]] = {}
        self._encores = 0
        self._neighbour_errors = self.belief.errors
        """The simulated errors of the first neighbour."""

    @property
    def finished(self) -> bool:
        """Whether the last round is done."""
        return self.round >= self._rounds

    def note(self) -> Packed:
        """The state for the neighbours."""
        degree, posterior = self.start.hood.degree, self._posterior
        return write_state(
            self.round, self.belief, posterior.points[:degree], posterior.variances[:degree]
        )

    def advance(self, notes: Sequence[Mapping[str, Any]]) -> None:
        """Do one round."""
        heard = read_states(notes, self.start.hood, self.belief)
        measured, self._neighbour_errors = self._measured, heard.errors[0]
        if self.law.logarithmic:
            measured = measured * np.exp(self.belief.gain + heard.gains)
        # The law of ranges soon stands still, and learning it is a quarter of a round's work.
        steady = self.law.measure == "range" and self.round > _SETTLED_ROUND
        if self.round > 0 and not (steady and self.round % 2):
            self._learn(heard, measured)
        points = np.concatenate([heard.points, self._far_anchors])
        variances = np.concatenate([heard.variances, np.zeros(len(self._far_anchors))])
        # Counting the anchors more at first hastens the slow turn and shift of a whole region.
        boost = 1 + _BOOST * len(notes) * max(1 - self.round / (_BOOST_UNTIL * self._rounds), 0.0)
        self._posterior = Posterior(self.law, points, variances, measured, self._slanted, boost)
        if self.law.logarithmic and self.round > 0:
            gain = self._posterior.better_gain(self.belief.position, self.belief.gain)
            self.belief = self.belief._replace(gain=gain)
        self.round += 1
        if self._pinned:
            self._doubt_own_position()
        elif not self._move_with_cluster():
            self._move(heard)

    def outcome(self) -> Outcome:
        """The result so far."""
        position, ids = self.belief.position, self._view.neighbours.ids
        rivals = [rival for found in self._rivals.values() for rival in found]
        if self.start.patch.rival:
            rivals += self.start.other_side(position)
        fix = verdict.make_fix(self.belief, self.law, self.start, rivals)
        if len(ids) == 1 and self.round > 0:
            distance = abs(position - self._posterior.points[0])
            fix = verdict.on_a_ring(fix, distance, self._neighbour_errors, self.law)
        if self.round == 0:
            return Outcome(fix)
        wild = [] if self._pinned else verdict.suspect_links(self._posterior, position)
        anchors = [ids[row] for row in verdict.swapped_anchors(self._posterior, position, wild)]
        if self._claimed is not None and abs(position - self._claimed) > fix.radius:
            anchors.append(self._view.id)
        return Outcome(
            fix,
            suspect_links=tuple(ids[row] for row in wild),
            suspect_anchors=tuple(anchors),
            warnings=verdict.scale_warnings(self.law),
        )

    @cached_property
    def _noise(self) -> Floats:
        return link_noise(self._view.id, self._view.neighbours.ids)

    @cached_property
    def _rescale(self) -> bool:
        return self.start.scale_is_in_doubt

    @cached_property
    def _cluster(self) -> Cluster:
        return Cluster(self.start.hood, self.start.patch.reach)

    def _learn(self, heard: Heard, measured: Floats) -> None:
        belief, slanted = self.belief, self._slanted
        distances = np.abs(heard.points - belief.position)
        if heard.variances.max() > UNKNOWN / 2:
            known = heard.variances < UNKNOWN / 2
            linked = known[: len(measured)]
            distances, measured, slanted = distances[known], measured[linked], slanted[linked]
        pool = tally(self.law, distances, measured, slanted)
        if self.round > 1:
            pool = _OWN_SHARE * pool + (1 - _OWN_SHARE) * heard.pool
            self.law = learn(self.law, pool, self.round >= _SETTLED_ROUND, self._rescale)
        self.belief = Belief(*belief[:4], pool)

    def _move(self, heard: Heard) -> None:
        fit = self._posterior.linearize(self.belief.position)
        if (self.round in _SCAN_ROUNDS or self.finished) and self._is_in_doubt(fit):
            fit = self._consider_jumping(fit)
        position, _, gain, errors, pool = self.belief
        momentum = _MOMENTUM[self.law.measure] if 2 < self.round < self._rounds - 1 else 0.0
        self._velocity = momentum * self._velocity + _STEP * fit.step
        steps = error_steps(errors, heard.errors, self._noise, fit)
        self._error_velocity = momentum * self._error_velocity + _STEP * steps
        position, errors = position + self._velocity, errors + self._error_velocity
        self.belief = Belief(position, fit.stiffness.variance, gain, errors, pool)

    def _is_in_doubt(self, fit: Linearization) -> bool:
        """Whether a distant position may fit too: few links, all along a line, or a poor fit."""
        self._rivals.pop("device", None)
        mean, skew = fit.stiffness
        poor = float(np.abs(fit.scores).sum()) > 1.2 * len(fit.scores)
        few = len(fit.scores) < _FEW_LINKS or self.start.patch.blocked > 0.3
        return self.law.roughness < 0.2 and (few or poor or abs(skew) > 0.8 * mean)

    def _consider_jumping(self, fit: Linearization) -> Linearization:
        here = self.belief.position + fit.step
        there, saving = self._posterior.best_elsewhere(here)
        jump = saving > 0.5
        if abs(saving) < AS_LIKELY:
            self._rivals["device"] = [here if jump else there]
        if not jump:
            return fit
        self._jump(there)
        return self._posterior.linearize(there)

    def _move_with_cluster(self) -> bool:
        left = self._rounds - self.round
        if self.law.measure != "range" or left < 2 or self.round < 3 or left % 3 != 2:
            return False
        law, patch, cluster = self.law, self.start.patch, self._cluster
        if not cluster.ties:
            return False
        points = np.append(self.belief.position, self._posterior.points)
        variances = np.append(self.belief.variance, self._posterior.variances)
        noise = max(law.least_noise, min(law.noise, patch.error / patch.reach))
        loose = cluster.ties <= _FEW_TIES and left in (2, 11)
        if not loose and cluster.strain(points, law, noise) < 2.0:
            return False
        spots, costs = cluster.search(points, variances, law, noise)
        best = costs.argmin() if costs.min() < costs[0] - 1 else 0
        self._rivals["cluster"] = (
            spots[costs < costs[best] + AS_LIKELY].tolist() if left == 2 else []
        )
        if abs(spots[best] - self.belief.position) < 3 * noise * law.reach:
            return False
        if abs(spots[best] - self.belief.position) > 20 * noise * law.reach:
            self._encore()
        self._jump(complex(spots[best]))
        return True

    def _doubt_own_position(self) -> None:
        """An anchor that its neighbours agree is elsewhere carries on as an ordinary device."""
        posterior, here = self._posterior, self.belief.position
        if self._rounds - self.round != 4 or self.start.hood.degree < 4 or self.law.logarithmic:
            return
        there, saving = posterior.best_elsewhere(here)
        if saving > _ANCHOR_DOUBT and (np.abs(posterior.linearize(there).scores) < 3).mean() > 0.7:
            self._pinned = False
            self.belief = self.belief._replace(variance=(0.1 * self.law.reach) ** 2)
            self._jump(there)
            self._encore()

    def _jump(self, position: complex) -> None:
        self.belief, self._velocity = self.belief._replace(position=position), 0j

    def _encore(self) -> None:
        if self._encores < _MOST_ENCORES and self.round > self._rounds - _ENCORE > 0:
            self._encores += 1
            self.round = self._rounds - _ENCORE
