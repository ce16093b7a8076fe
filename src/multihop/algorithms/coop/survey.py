"""The stages up to a first position. Each runs again only when its inputs have changed."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from multihop.algorithms.coop.mapping import Mapper
from multihop.algorithms.coop.neighbourhood import Neighbourhood
from multihop.algorithms.coop.notes import (
    HOPS,
    PATCH,
    PLACEMENT,
    SIGHTLINES,
    SURVEY,
    Inputs,
    stamped,
    stamps,
)
from multihop.algorithms.coop.patch import Patch
from multihop.algorithms.coop.placement import Placement, apparent_scale, follow, place
from multihop.algorithms.coop.sightlines import (
    Sightlines,
    Turns,
    fit_turns,
    guides,
    in_sight,
    offers,
    trace,
)
from multihop.algorithms.framework.view import View
from multihop.core.arrays import Complexes
from multihop.protocol.payload import Packed

_NO_LINES: tuple[None, tuple[Any, ...]] = (None, ())
_NO_PATCH = (None, (), np.empty(0), np.empty(0))


@dataclass(frozen=True, eq=False)
class Start:
    """All that refinement begins from."""

    hood: Neighbourhood
    patch: Patch
    lines: Sightlines
    anchors: Complexes
    """Where the anchors of the sightlines say that they are."""
    placement: Placement

    @property
    def scale_is_in_doubt(self) -> bool:
        """Whether the anchors' spacing contradicts the ranges, or the patch is too bare to tell."""
        scale = apparent_scale(self.lines, self.anchors)
        return self.hood.is_bare or not 0.9 < scale < 1.1

    def other_side(self, position: complex) -> list[complex]:
        """Of the two places that a chart gives a device, the one that it has not settled in."""
        rival, placement = self.patch.rival, self.placement
        move = placement.turn * (rival.conjugate() if placement.mirrored else rival)
        crossed = abs(position - placement.position - move) < abs(position - placement.position)
        return [position - move if crossed else position + move]


class Survey:
    """The patch, then the sightlines, then the placement."""

    def __init__(self) -> None:
        self.notes: dict[str, Packed] = {}
        self.start: Start | None = None
        self._inputs = Inputs()
        self._heard: list[object] = []
        self._waiting = True
        self._mapper = Mapper(self.notes)
        self._turns: Turns
        self._hops: dict[str, int]
        self._near: list[str]
        self._guides: dict[str, list[int]]
        self._lines: Sightlines
        self._anchors: Complexes
        self._own: Placement

    def update(self, view: View, patient: bool) -> bool:
        """Go as far as the neighbours' notes allow, and say whether one is still awaited.

        A device that is not `patient` makes do without the notes that are missing.
        """
        if self._is_news(view, patient):
            stages = (self._count, self._mapper.update, self._align, self._trace, self._place)
            self._waiting = not all(stage(view, patient) for stage in stages)
        return self._waiting

    def _is_news(self, view: View, patient: bool) -> bool:
        """A quick test, for the many steps in which only the neighbours' rounds have moved on."""
        neighbours, position = view.neighbours, view.position
        own = (patient, view.measure, None if position is None else position.tobytes())
        links = (neighbours.ids, neighbours.ranges.tobytes())
        anchors = (view.anchors.ids, view.anchors.hops.tobytes(), view.anchors.positions.tobytes())
        heard: list[object] = []
        for note in neighbours.notes:
            heard += map(note.get, SURVEY)
        changed = self._inputs.changed("view", own, links, anchors)
        same = not changed and all(map(operator.is_, heard, self._heard))
        self._heard = heard
        return not same

    def _count(self, view: View, patient: bool) -> bool:
        self._hops = dict(zip(view.anchors.ids, view.anchors.hops.tolist(), strict=True))
        if view.position is not None:
            self._hops[view.id] = 0
        if self._inputs.changed("hops", self._hops):
            self.notes[HOPS] = stamped(self._hops)
        return True

    def _align(self, view: View, patient: bool) -> bool:
        theirs = stamps(view.neighbours.notes, PATCH)
        if patient and None in theirs:
            return False
        if self._inputs.changed("turns", self._mapper.patch, theirs):
            patches = [note.get(PATCH, _NO_PATCH)[1:] for note in view.neighbours.notes]
            self._turns = fit_turns(self._mapper.patch, patches)
        return True

    def _trace(self, view: View, patient: bool) -> bool:
        notes, patch, hops = view.neighbours.notes, self._mapper.patch, self._hops
        theirs = stamps(notes, HOPS)
        if patient and None in theirs:
            return False
        if self._inputs.changed("guides", patch, hops, theirs) or None in theirs:
            self._near = in_sight(hops, patch)
            self._guides = guides(hops, self._near, [*map(_hops_in, notes)])
        offered = offers(self._guides, [n.get(SIGHTLINES, _NO_LINES)[1] for n in notes], patient)
        if self._inputs.changed("lines", self._turns, hops, offered):
            self._lines = trace(self._near, patch, self._turns, offered)
            self.notes[SIGHTLINES] = stamped(self._lines.as_note(hops))
        found = len(self._lines.ids)
        return found >= 3 and not (patient and found < len(hops))

    def _place(self, view: View, patient: bool) -> bool:
        notes, hood, patch = view.neighbours.notes, self._mapper.hood, self._mapper.patch
        position = None if view.position is None else complex(*view.position)
        known = view.anchors.positions.tobytes()
        if self._inputs.changed("own", patch, self.notes[SIGHTLINES], known, position):
            self._own = self._place_alone(view, position)
        rank = min(self._hops.values())
        nearer = [i for i, n in enumerate(notes) if min(_hops_in(n).values(), default=rank) < rank]
        rows = [row for row in nearer if PLACEMENT in notes[row]]
        if patient and rank and not 0 < len(rows) == len(nearer):
            return False
        theirs = [notes[row][PLACEMENT] for row in rows]
        if self._inputs.changed("placement", self._own, self._turns, [note[0] for note in theirs]):
            placement = self._own
            if rows:
                placement = follow(placement, patch, self._turns, rows, [*map(_decode, theirs)])
            self.notes[PLACEMENT] = _encode(rank, placement)
            self.start = Start(hood, patch, self._lines, self._anchors, placement)
        return True

    def _place_alone(self, view: View, position: complex | None) -> Placement:
        known = dict(zip(view.anchors.ids, view.anchors.positions @ [1, 1j], strict=True))
        self._anchors = np.array([known.get(name, position) for name in self._lines.ids])
        unit = {"range": 1.0, "none": view.given.radio_range}.get(view.measure)
        return place(self._lines, self._anchors, self._mapper.patch, unit)


def _hops_in(note: Mapping[str, Any]) -> Mapping[str, int]:
    """A neighbour's hops to the anchors. One that sends no note of them has them in its lines."""
    if HOPS not in note:
        return {name: hops for name, hops, *_ in note.get(SIGHTLINES, _NO_LINES)[1]}
    table: Mapping[str, int] = note[HOPS][1]
    return table


def _encode(rank: int, placement: Placement) -> Packed:
    return stamped(rank, np.array(placement[:2]), *placement[2:])


def _decode(note: tuple[Any, ...]) -> Placement:
    return Placement(*note[2].tolist(), *note[3:])
