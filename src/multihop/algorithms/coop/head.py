"""A head: it solves its region, places it in the map, and agrees with its neighbours in rounds.

A head does a round when all the regions around it have done as many, and is done when a round
changes little. So there is no barrier, and a fault wakes only the regions that it moves.
"""

from collections import defaultdict
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from multihop.algorithms.coop import constants as tuned
from multihop.algorithms.coop.frames import register
from multihop.algorithms.coop.messages import (
    UNPLACED,
    Answers,
    Landmarks,
    Reports,
    pack_outcome,
    pack_samples,
    read_samples,
)
from multihop.algorithms.coop.records import MEMBER, Records, Region
from multihop.algorithms.coop.region_map import RegionMap
from multihop.algorithms.framework.interface import Outcome
from multihop.algorithms.framework.view import View
from multihop.core.arrays import Floats, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import anchors_needed
from multihop.core.estimate import Fix
from multihop.estimation.uncertainty import Placing

_ADRIFT = "its region has not yet been tied to 3 anchors"


class Head:
    """The region's map, and the answers that it last gave."""

    def __init__(self, key: int, rounds: int, fewest: int) -> None:
        self.warnings: tuple[str, ...] = ()
        self._key, self._rounds, self._fewest = key, rounds, fewest
        self._records: object = None
        self._anchors: object = None
        self._heard: Reports | None = None
        self._quiet = 0
        self._map: RegionMap | None = None
        self._own: Floats
        self._placing: Placing | None = None
        self._answers: Answers | None = None
        self._landmarks: dict[int, tuple[int, Floats, Floats]] = {}
        """By key: the regions in between, the given position, and samples in the map's frame."""

    @property
    def is_hesitating(self) -> bool:
        """Whether it is waiting to see that the records stay the same."""
        return self._quiet < tuned.QUIET_TICKS

    def answer(self, view: View, records: Records, reports: Reports | None) -> Answers | None:
        """The newest answers for the cell, if there are any."""
        if (records, view.measure) != self._records:
            self._records, self._quiet = (records, view.measure), -1
        self._quiet += 1
        if self.is_hesitating:
            return self._answers
        anchors = view.anchors.ids, view.anchors.positions.tobytes()
        fresh = self._quiet == tuned.QUIET_TICKS
        # An anchor that moves far away also moves a region that was placed by way of others.
        afresh = fresh or (anchors != self._anchors and not (self._map and self._map.is_placed))
        self._anchors = anchors
        if afresh or reports is not self._heard:
            with threadpool_limits(1) if fresh else nullcontext():
                if fresh:
                    self._solve(view, records)
                if self._map is not None and afresh:
                    self._start(self._map, any(rank > MEMBER for rank, _ in records.values()))
                if self._map is not None and reports and reports.guests:
                    self._agree(self._map, reports)
            self._heard = reports
        return self._answers

    def _solve(self, view: View, records: Records) -> None:
        region, self._map, self.warnings = Region.of(records, view), None, ()
        network = region.network
        spots = len({position[: view.given.dimensions] for position in network.anchors.values()})
        closed = all(rank <= MEMBER for rank, _ in records.values())
        # Only a region that is the whole of its part can tell that there are no more anchors.
        needed = anchors_needed(self._fewest, network.measure) if closed else FEWEST_ANCHORS
        reason = f"its links lead to {spots} of the {needed} anchor positions that it needs"
        if len(network.pairs) and not network.is_anchor.all() and (spots >= needed or not closed):
            try:
                self._map = RegionMap(region, self._key, needed)
                self.warnings = self._map.findings.warnings
                return
            except (ArithmeticError, ValueError, RuntimeError) as error:
                # Were the head to fail, it would be elected again, and fail again, for ever.
                reason = f"coop failed in its region: {type(error).__name__}: {error}"
                self.warnings = (reason,)
        entries = dict.fromkeys(region.keys[region.members].tolist(), (b"", (reason,)))
        self._answers = Answers(self._key, self._rounds, (), entries)

    def _start(self, found: RegionMap, has_guests: bool) -> None:
        self._own, placing = found.alone()
        rows = np.flatnonzero(found.believed).tolist()
        self._landmarks = {int(found.keys[r]): (0, found.known[r], self._own[:, r]) for r in rows}
        # No rigid step could improve on a layout that was drawn to its anchors, or sampled.
        bent = not found.is_scaled and found.findings.fit.bending > tuned.BENT
        final = bent or found.part.only_anchors_link
        if found.has_anchors and (not has_guests or (found.is_placed and final)):
            self._publish(found, self._rounds, self._own, placing)
            self._landmarks = {}
        else:
            round_ = 0 if found.is_placed else UNPLACED
            self._publish(found, round_, self._own, placing if found.has_anchors else None)

    def _agree(self, found: RegionMap, reports: Reports) -> None:
        """Do a round, if the neighbours' answers allow it."""
        assert self._answers is not None
        before, done = self._answers.round, self._answers.round == self._rounds
        final = done and (
            reports.round == self._rounds or (not self._landmarks and found.has_anchors)
        )
        if final or (before != UNPLACED and reports.round == UNPLACED):
            return
        cells: dict[int, dict[int, Floats]] = defaultdict(dict)
        for row, key in enumerate(found.keys.tolist()):
            if (guest := reports.guests.get(key)) and guest[1]:
                cells[guest[0]][row] = read_samples(guest[1], found.part.dimensions)
        placed = [rows for cell, rows in cells.items() if reports.cells[cell][0] != UNPLACED]
        guests = {row: samples for rows in placed for row, samples in rows.items()}
        if not guests and (before != UNPLACED or not self._learn_landmarks(found, cells, reports)):
            if before != UNPLACED and not done:
                self._answers = self._answers._replace(round=self._rounds)
            return
        far = [
            (samples, known)
            for hops, known, samples in self._landmarks.values()
            if hops and not guests
        ]
        registration = found.register(self._own, guests, far)
        if registration is None:
            self._publish(found, UNPLACED, self._own, None)
            return
        samples, placing = found.guided(self._own, registration, guests)
        if before == UNPLACED:
            self._publish(
                found, UNPLACED if registration.ambiguous and not guests else 0, samples, placing
            )
        elif self._has_moved(found, placing):
            self._publish(found, min(reports.round + 1, self._rounds), samples, placing)
        elif not done:
            self._publish(found, self._rounds, samples, placing)

    def _has_moved(self, found: RegionMap, placing: Placing) -> bool:
        rows = found.members & ~found.believed
        if self._placing is None or not rows.any():
            return self._placing is None
        moves = (
            norms(placing.points - self._placing.points)
            + np.abs(placing.radii - self._placing.radii) / 2
        )
        return bool(
            np.mean(np.minimum(moves[rows] / (placing.radii[rows] + 1e-300), 1)) > tuned.AGREED
        )

    def _learn_landmarks(
        self, found: RegionMap, cells: dict[int, dict[int, Floats]], reports: Reports
    ) -> bool:
        """Carry the neighbours' anchors into this region's frame, and say whether any is news."""
        before = {key: each[0] for key, each in self._landmarks.items()}
        for cell, rows in sorted(cells.items(), key=lambda item: -len(item[1])):
            known = self._landmarks
            news = [
                each
                for each in reports.cells[cell][1]
                if each[0] not in known or each[1] + 1 < known[each[0]][0]
            ]
            if not news or len(rows) < 2:
                continue
            theirs = np.stack(list(rows.values()), axis=1)
            maps = register(theirs, self._own[:, list(rows)], not found.is_scaled).maps
            for key, hops, position, data in news:
                samples = maps(read_samples(data, found.part.dimensions)[:, None])[:, 0]
                known[key] = hops + 1, np.array(position), samples
        ranked = sorted(self._landmarks.items(), key=lambda item: (item[1][0], item[0]))
        self._landmarks = dict(ranked[: tuned.LANDMARKS])
        return before != {key: each[0] for key, each in self._landmarks.items()}

    def _publish(
        self, found: RegionMap, round_: int, samples: Floats, placing: Placing | None
    ) -> None:
        findings, ids = found.findings, found.part.ids
        placing = placing and found.within_map(placing)
        peers = defaultdict(list)
        for one, other in findings.suspect_pairs():
            peers[one].append(other)
            peers[other].append(one)
        # Until it is placed, a region speaks to its neighbours in its own frame.
        shared, entries = self._own if round_ == UNPLACED else samples, {}
        for row in np.flatnonzero(found.members).tolist():
            outcome = Outcome(reason=_ADRIFT)
            if (
                placing is not None
                and np.isfinite([*placing.points[row], placing.radii[row]]).all()
            ):
                fix = Fix(
                    placing.points[row],
                    placing.radii[row],
                    placing.shapes[row],
                    bool(placing.ambiguous[row]),
                )
                ranges, rssi = findings.biases(row)
                outcome = Outcome(
                    fix, suspect_links=tuple(peers[ids[row]]), range_bias=ranges, rssi_bias=rssi
                )
                outcome = replace(outcome, remark=findings.misplaced.get(row, ""))
            data = b"" if found.members.all() else pack_samples(shared[:, row])
            entries[int(found.keys[row])] = data, pack_outcome(outcome)
        landmarks: Landmarks = tuple(
            (key, hops, tuple(position.tolist()), pack_samples(each))
            for key, (hops, position, each) in self._landmarks.items()
            if round_ == UNPLACED
        )
        self._placing, self._answers = placing, Answers(self._key, round_, landmarks, entries)
