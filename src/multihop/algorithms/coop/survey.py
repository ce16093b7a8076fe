"""The stages up to a first position. Each runs again only when its inputs have changed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from multihop.algorithms.coop.neighbourhood import NO_LENGTH, Neighbourhood, links_to_relay
from multihop.algorithms.coop.notes import (
    LINKS,
    PATCH,
    PLACEMENT,
    RELAYED_LINKS,
    SIGHTLINES,
    stamped,
    stamps,
)
from multihop.algorithms.coop.patch import Patch, build_patch
from multihop.algorithms.coop.placement import Placement, apparent_scale, follow, place
from multihop.algorithms.coop.sightlines import Offer, Sightlines, Turns, fit_turns, offers, trace
from multihop.algorithms.view import View
from multihop.arrays import Complexes
from multihop.protocol.payload import Packed

_NO_LINKS = (None, (), np.empty(0))
_NO_LINES = (None, ())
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


class Survey:
    """Links, then the patch, then the sightlines, then the placement."""

    def __init__(self) -> None:
        self.notes: dict[str, Packed] = {}
        self.start: Start | None = None
        self._inputs: dict[str, Any] = {}
        self._hood: Neighbourhood
        self._patch: Patch
        self._turns: Turns
        self._offers: list[Offer]
        self._lines: Sightlines
        self._anchors: Complexes
        self._own: Placement

    def update(self, view: View, patient: bool) -> bool:
        """Go as far as the neighbours' notes allow, and say whether one is still awaited.

        A device that is not `patient` makes do without the notes that are missing.
        """
        for stage in (self._list, self._map, self._align, self._trace, self._place):
            if not stage(view, patient):
                return True
        return False

    def _is_new(self, stage: str, *inputs: object) -> bool:
        new = self._inputs.get(stage) != inputs
        self._inputs[stage] = inputs
        return new

    def _list(self, view: View, patient: bool) -> bool:
        neighbours = view.neighbours
        if self._is_new("links", neighbours.ids, neighbours.ranges.tobytes()):
            lengths = np.nan_to_num(neighbours.ranges, nan=NO_LENGTH)
            self.notes[LINKS] = stamped(neighbours.ids, lengths)
        theirs = stamps(neighbours.notes, LINKS)
        if patient and None in theirs:
            return False
        if self._is_new("hood", self.notes[LINKS], theirs):
            own = (neighbours.ids, np.nan_to_num(neighbours.ranges, nan=NO_LENGTH))
            lists = [note.get(LINKS, _NO_LINKS)[1:] for note in neighbours.notes]
            self._hood = Neighbourhood.assemble(view.id, own, lists)
            self.notes[RELAYED_LINKS] = stamped(links_to_relay(neighbours.ids, lists))
        return True

    def _map(self, view: View, patient: bool) -> bool:
        notes = view.neighbours.notes
        theirs = stamps(notes, RELAYED_LINKS)
        if patient and None in theirs:
            return False
        if self._is_new("patch", self._hood, theirs):
            relayed = (note[RELAYED_LINKS][1] for note in notes if RELAYED_LINKS in note)
            outer = {name: links for lists in relayed for name, links in lists.items()}
            patch = self._patch = build_patch(self._hood, view.measure, outer)
            compact = (patch.points.astype(np.complex64), patch.weights.astype(np.float16))
            self.notes[PATCH] = stamped(patch.ids, *compact)
        return True

    def _align(self, view: View, patient: bool) -> bool:
        theirs = stamps(view.neighbours.notes, PATCH)
        if patient and None in theirs:
            return False
        if self._is_new("turns", self._patch, theirs):
            patches = [note.get(PATCH, _NO_PATCH)[1:] for note in view.neighbours.notes]
            self._turns = fit_turns(self._patch, patches)
        return True

    def _trace(self, view: View, patient: bool) -> bool:
        notes = view.neighbours.notes
        hops = dict(zip(view.anchors.ids, view.anchors.hops.tolist(), strict=True))
        if view.position is not None:
            hops[view.id] = 0
        if self._is_new("offers", hops, stamps(notes, SIGHTLINES)):
            self._offers = offers(hops, [note.get(SIGHTLINES, _NO_LINES)[1] for note in notes])
        if self._is_new("lines", self._turns, hops, self._offers):
            self._lines = trace(hops, self._patch, self._turns, self._offers)
            self.notes[SIGHTLINES] = stamped(self._lines.as_note(hops))
        found = len(self._lines.ids)
        return found >= 3 and not (patient and found < len(hops))

    def _place(self, view: View, patient: bool) -> bool:
        notes = view.neighbours.notes
        position = None if view.position is None else complex(*view.position)
        known = view.anchors.positions.tobytes()
        if self._is_new("own", self._patch, self.notes[SIGHTLINES], known, position):
            self._own = self._place_alone(view, position)
        rank = 0 if position is not None else int(view.anchors.hops.min())
        rows = [
            i for i, note in enumerate(notes) if PLACEMENT in note and note[PLACEMENT][1] < rank
        ]
        if patient and rank and not rows:
            return False
        theirs = [notes[row][PLACEMENT] for row in rows]
        if self._is_new("placement", self._own, self._turns, [note[0] for note in theirs]):
            placement = self._own
            if rows:
                placement = follow(
                    placement, self._patch, self._turns, rows, [*map(_decode, theirs)]
                )
            self.notes[PLACEMENT] = _encode(rank, placement)
            self.start = Start(self._hood, self._patch, self._lines, self._anchors, placement)
        return True

    def _place_alone(self, view: View, position: complex | None) -> Placement:
        known = dict(zip(view.anchors.ids, view.anchors.positions @ [1, 1j], strict=True))
        self._anchors = np.array([known.get(name, position) for name in self._lines.ids])
        unit = {"range": 1.0, "none": view.given.radio_range}.get(view.measure)
        return place(self._lines, self._anchors, self._patch, unit)


def _encode(rank: int, placement: Placement) -> Packed:
    return stamped(rank, np.array(placement[:2]), *placement[2:])


def _decode(note: tuple[Any, ...]) -> Placement:
    return Placement(*note[2].tolist(), *note[3:])
