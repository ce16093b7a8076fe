"""The stages up to a device's patch: its links, rings of records, heads and their charts."""

import zlib

import numpy as np

from multihop.algorithms.coop.chart import cut_patch, draw_chart
from multihop.algorithms.coop.neighbourhood import NO_LENGTH, LinkList, Neighbourhood
from multihop.algorithms.coop.notes import CHART, HEAD, LINKS, PATCH, RINGS, Inputs, stamped, stamps
from multihop.algorithms.coop.patch import Patch, build_patch
from multihop.algorithms.coop.region import Records, Region, next_ring, write_record
from multihop.algorithms.framework.view import View
from multihop.protocol.frames import MAX_PAYLOAD
from multihop.protocol.payload import Packed, pack, unpack

_NO_LINKS = (None, (), np.empty(0))
_NO_RING = stamped({})
_DENSE = 32
"""With more links than this, a device lays out a firm patch by itself."""
_MOST_RECORDED = 48
"""A device with more links sends no record, and is in no chart."""
_MOST_RELAYED = 64
"""Records. The rings of all its neighbours take a head one hop further, which fills a chart."""
_MOST_SHOWN = 32
"""Of a charted patch, the nearest devices are enough to tell the turn to a neighbour's."""


class Mapper:
    """Where the field is sparse, a head draws a wide chart for itself and its neighbours.

    A device is a head unless a neighbour of higher rank is. So no two heads are neighbours, every
    other device hears one, and the search that a chart takes is paid for by few. With
    connectivity alone nothing is charted: many small patches then err less than one wide one.
    """

    def __init__(self, notes: dict[str, Packed]) -> None:
        self.hood: Neighbourhood
        self.patch: Patch
        self._notes = notes
        self._inputs = Inputs()
        self._links: LinkList
        self._rings: list[Records] = [{} for _ in RINGS]
        self._superiors: list[int] | None = None
        """The rows of the neighbours of higher rank, or None if it has no use for a chart."""

    def update(self, view: View, patient: bool) -> bool:
        """Go as far as the neighbours' notes allow, and say whether there is a patch."""
        if not self._list(view, patient):
            return False
        relayed, head = self._relay(view, patient), self._elect(view, patient)
        if head is None or (head and not (relayed and self._draw(view, patient))):
            return False
        return self._cut(view, patient, head)

    def _list(self, view: View, patient: bool) -> bool:
        neighbours = view.neighbours
        position = None if view.position is None else view.position.tobytes()
        recorded = view.has_ranges and len(neighbours) <= _MOST_RECORDED
        links = (neighbours.ids, neighbours.ranges.tobytes())
        if self._inputs.changed("links", links, position, recorded):
            self._links = (neighbours.ids, np.nan_to_num(neighbours.ranges, nan=NO_LENGTH))
            self._notes[LINKS] = stamped(*self._links)
            own_ring = {view.id: write_record(self._links, view.position)} if recorded else {}
            self._set_ring(0, own_ring)
        theirs = stamps(neighbours.notes, LINKS)
        if patient and None in theirs:
            return False
        if self._inputs.changed("hood", self._notes[LINKS], self._rings[0], theirs):
            lists = [note.get(LINKS, _NO_LINKS)[1:] for note in neighbours.notes]
            self.hood = Neighbourhood.assemble(view.id, self._links, lists)
            self._superiors = None
            if self._rings[0] and 0 < len(neighbours) <= _DENSE and not self.hood.is_bare:
                own, ranks = _rank(view.id, self._links), map(_rank, neighbours.ids, lists)
                self._superiors = [row for row, rank in enumerate(ranks) if rank > own]
        return True

    def _relay(self, view: View, patient: bool) -> bool:
        """Pass each ring on, until those within it are enough for a chart."""
        for hops in range(1, len(RINGS)):
            ended = not self._rings[hops - 1]
            theirs = [] if ended else stamps(view.neighbours.notes, RINGS[hops - 1])
            if patient and None in theirs:
                return False
            if self._inputs.changed(RINGS[hops], self._rings[:hops], theirs):
                nearer = {k: v for ring in self._rings[:hops] for k, v in ring.items()}
                ring = {} if ended else next_ring(_rings_heard(view, hops - 1), nearer)
                self._set_ring(hops, ring if len(nearer) + len(ring) <= _MOST_RELAYED else {})
        return True

    def _set_ring(self, hops: int, ring: Records) -> None:
        note = stamped(ring) if ring else _NO_RING
        fits = len(note) <= MAX_PAYLOAD
        self._rings[hops], self._notes[RINGS[hops]] = (ring, note) if fits else ({}, _NO_RING)

    def _elect(self, view: View, patient: bool) -> bool | None:
        """Whether this device is a head, or None while that depends on a neighbour's word."""
        theirs = [view.neighbours.notes[row].get(HEAD) for row in self._superiors or ()]
        head = self._superiors is not None and True not in theirs
        if head and patient and None in theirs:
            return None
        self._notes[HEAD] = pack(head)
        if not head:
            self._notes.pop(CHART, None)
        return head

    def _draw(self, view: View, patient: bool) -> bool:
        theirs = [stamps(view.neighbours.notes, ring) for ring in RINGS]
        if patient and any(None in ring for ring in theirs):
            return False
        if self._inputs.changed("rings", self.hood, theirs) or CHART not in self._notes:
            # The nearest copy of a record is the newest.
            inward = reversed(range(len(RINGS)))
            heard = (ring for hops in inward for ring in _rings_heard(view, hops))
            records = {**next_ring(heard, {}), **self._rings[0]}
            region = Region.around(view.id, records)
            if len(region.ids) < 2:
                self._notes[CHART] = stamped(())
            else:
                self._notes[CHART] = draw_chart(region, self.hood.blocked_share, view.measure)
        return True

    def _cut(self, view: View, patient: bool, head: bool) -> bool:
        chart = None
        if head:
            chart = unpack(self._notes[CHART])
        elif self._superiors is not None:
            notes = view.neighbours.notes
            heads = [row for row, note in enumerate(notes) if note.get(HEAD)]
            if patient and any(HEAD not in note for note in notes):
                return False
            nearest = notes[min(heads, key=self._links[1].__getitem__)]
            if patient and CHART not in nearest:
                return False
            chart = nearest.get(CHART)
        if self._inputs.changed("patch", self.hood, chart and chart[0]):
            if chart is not None and _shows_surroundings(view, chart[1]):
                patch = cut_patch(view.id, chart)
            else:
                patch = build_patch(self.hood, view.measure)
            shown = slice(_MOST_SHOWN if patch.charted else None)
            compact = (patch.points[shown].astype(np.complex64), patch.weights[shown].astype("f2"))
            self.patch, self._notes[PATCH] = patch, stamped(patch.ids[shown], *compact)
        return True


def _rank(name: str, links: LinkList) -> tuple[int, float, int, str]:
    """Many links come first. Ties fall at random, so that no long chain waits on one device."""
    ids, lengths = links
    return len(ids), -float(lengths.sum()), zlib.crc32(name.encode()), name


def _shows_surroundings(view: View, charted: tuple[str, ...]) -> bool:
    """Whether a chart has a device, and three quarters of its neighbours."""
    missing = set(view.neighbours.ids).difference(charted)
    return view.id in charted and 4 * len(missing) <= len(view.neighbours)


def _rings_heard(view: View, hops: int) -> list[Records]:
    return [note[RINGS[hops]][1] for note in view.neighbours.notes if RINGS[hops] in note]
