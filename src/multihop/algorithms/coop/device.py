"""One device: it joins a cell, passes records up and answers down, and solves if it is a head."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from multihop.algorithms.coop import constants as tuned
from multihop.algorithms.coop.cells import (
    Branch,
    Levels,
    Membership,
    branches,
    memberships,
    read_tree,
)
from multihop.algorithms.coop.messages import UNPLACED, Answers, Reports, read_outcome
from multihop.algorithms.coop.records import (
    BYSTANDER,
    MEMBER,
    Record,
    Records,
    key_of,
    lengths_in,
    nearest,
    size_of,
)
from multihop.algorithms.framework.interface import (
    Outcome,
    Parameters,
    max_anchors_parameter,
    min_anchors_parameter,
)
from multihop.algorithms.framework.view import View
from multihop.core.parameters import parameter
from multihop.protocol.frames import MAX_PAYLOAD, address_of
from multihop.protocol.payload import Packed, pack

if TYPE_CHECKING:
    from multihop.algorithms.coop.head import Head

RECORD, TREE, REGIONS, ANSWERS = "record", "tree", "regions", "answers"
RECORDS, REPORTS = "records", "reports"
"""There is one of each for every region that a device is in, numbered as in its REGIONS.

They are addressed to the device's parent there.
"""
_STARTING = Outcome(reason="is still waiting for the head of its region")

Notes = Mapping[str, Any]


@dataclass(frozen=True)
class CoopParameters(Parameters):
    """The settings of `coop`."""

    max_anchors: int = max_anchors_parameter(8)
    rounds: int = parameter(14, "The most rounds in which neighbouring regions agree", 0, 500)
    region: int = parameter(tuned.REGION, "The most devices that one head solves", 20, 200)
    min_anchors: int = min_anchors_parameter()


class CoopDevice:
    """Each stage runs when its inputs have changed, and until then its last notes stand."""

    def __init__(self, parameters: CoopParameters) -> None:
        self._parameters = parameters
        self._notes: dict[str, Packed] = {}
        self._upward: dict[str, tuple[int, Packed]] = {}
        """The notes for a parent, each with its region's number."""
        self._inputs: dict[str, object] = {}
        self._levels: Levels = {}
        self._result = _STARTING
        self._given_up: tuple[str, ...] | None = None
        self._weights: dict[int, float] = {}
        """Of the links to the neighbours that hear this device too."""
        self._unheard = False
        self._own: Records = {}
        self._branches: list[Branch] = []
        self._regions: list[Membership] = []
        self._ready = False
        self._records: dict[int, Records] = {}
        self._answers: Answers | None = None
        self._reports: dict[int, Reports] = {}
        self._head: Head | None = None

    def step(self, view: View) -> Outcome:
        """Do whatever the neighbours' notes allow."""
        key, again = key_of(view.id), False
        keys = list(map(key_of, view.neighbours.ids))
        heard = dict(zip(keys, view.neighbours.notes, strict=True))
        self._given_up = view.neighbours.ids if view.timed_out else self._given_up
        self._list_links(view, key, heard)
        if not (waiting := self._unheard and self._given_up != view.neighbours.ids):
            heard = {k: heard[k] for k in self._weights} if self._unheard else heard
            self._join(key, heard)
            if self._ready:
                again = self._serve(view, key, heard)
        result, anchors = self._result, len(view.anchors) + (view.position is not None)
        if anchors < (fewest := self._parameters.min_anchors):
            result = Outcome(reason=f"hears {anchors} of the {fewest} anchors that it needs")
        notes = dict(self._notes)
        for name, (slot, note) in self._upward.items():
            if (parent := self._regions[slot].parent) in keys:
                notes[address_of(view.neighbours.ids[keys.index(parent)]) + name] = note
        return replace(result, notes=notes, again=again, waiting=waiting)

    def _changed(self, stage: str, *inputs: object) -> bool:
        new = self._inputs.get(stage) != inputs
        self._inputs[stage] = inputs
        return new

    def _list_links(self, view: View, key: int, heard: Mapping[int, Notes]) -> None:
        records = [notes.get(RECORD) for notes in heard.values()]
        position = None if view.position is None else view.position.tobytes()
        own = view.neighbours.ids, view.neighbours.ranges.tobytes(), position, view.height
        if not self._changed("links", own, view.measure, records):
            return
        lengths = dict(zip(heard, view.neighbours.ranges.tolist(), strict=True))
        self._notes[RECORD] = pack(Record.of(view, lengths, len(lengths)))
        self._weights, carried, anchors = {}, {}, {}
        for (other, length), record in zip(lengths.items(), records, strict=True):
            if record is None:
                continue
            back, theirs = lengths_in(record[4]).get(key), record[1] is not None
            both = [each for each in (length, back) if each is not None and not math.isnan(each)]
            mean = sum(both) / len(both) if both else math.nan
            if back is not None:
                # The root makes a few long links cheaper than many short ones, and trees shallow.
                self._weights[other] = math.sqrt(max(mean, 1e-9)) if both else 1.0
            # Each link goes up once: with the end that is no anchor, or else with the lower key.
            if back is None or (position is not None, key) < (theirs, other):
                carried[other] = mean
            if theirs:
                anchors[other] = BYSTANDER, (*record[:4], b"")
        self._unheard = len(self._weights) < len(lengths)
        self._own = {**anchors, key: (MEMBER, Record.of(view, carried, len(self._weights)))}

    def _join(self, key: int, heard: Mapping[int, Notes]) -> None:
        """Find this device's cell, and the regions of which it is a guest."""
        trees = [notes.get(TREE, ()) for notes in heard.values()]
        load, old, region = size_of(self._own[key][1]), self._branches, self._parameters.region
        if self._changed(TREE, trees, self._weights, load):
            pairs = zip(self._weights.values(), map(read_tree, trees), strict=True)
            theirs = dict(zip(self._weights, pairs, strict=True))
            self._branches = branches(key, load, theirs, old, region, self._levels)
            if self._branches != old:
                self._notes[TREE] = pack(self._branches)
        if (cell := self._branches[-1]).verdict is None:
            self._ready, self._inputs[REGIONS] = False, None
            return
        lists = [notes.get(REGIONS, (-1, ())) for notes in heard.values()]
        if not self._changed(REGIONS, cell, lists, self._weights):
            return
        listed = {
            k: (w, [Membership(*m) for m in each[1]])
            for (k, w), each in zip(self._weights.items(), lists, strict=True)
        }
        # A list is final when the neighbours' are for one hop less of the overlap.
        stage = min((each[0] for each in lists), default=tuned.OVERLAP)
        regions = memberships(cell, listed if stage >= 0 else {})
        self._notes[REGIONS] = pack((min(stage + 1, tuned.OVERLAP), regions))
        self._ready = stage == tuned.OVERLAP
        if [each.head for each in regions] != [each.head for each in self._regions]:
            self._leave(regions)
        self._regions = regions

    def _leave(self, regions: list[Membership]) -> None:
        """Withdraw all that was said for regions that no longer have the same place in the list."""
        for slot, old in enumerate(self._regions):
            if slot >= len(regions) or regions[slot].head != old.head:
                for name in (f"{RECORDS}{slot}", f"{REPORTS}{slot}", *[ANSWERS] * (not slot)):
                    self._notes.pop(name, None)
                    self._upward.pop(name, None)
                    self._inputs.pop(name, None)
                self._records.pop(slot, None)
                self._reports.pop(slot, None)
        if not self._regions or regions[0].head != self._regions[0].head:
            self._answers = self._head = None

    def _serve(self, view: View, key: int, heard: Mapping[int, Notes]) -> bool:
        """Do this device's part in each of its regions, and say whether it needs another tick."""
        children: list[list[tuple[Notes, int]]] = [[] for _ in self._regions]
        slots = {each.head: slot for slot, each in enumerate(self._regions)}
        for notes in heard.values():
            for theirs, (head, _, _, parent) in enumerate(notes[REGIONS][1]):
                if parent == key and head in slots:
                    children[slots[head]].append((notes, theirs))
        gathered = [self._gather_records(slot, key, below) for slot, below in enumerate(children)]
        own, again = self._regions[0], False
        if gathered[0]:
            self._gather_reports(0, key, children[0])
        if own.parent is None:
            again = gathered[0] and self._lead(view, key)
        elif (note := heard[own.parent].get(ANSWERS)) and note[0] == own.head and gathered[0]:
            self._take(view, key, Answers(*note))
        for slot, below in enumerate(children):
            if slot and gathered[slot] and self._answers:
                self._gather_reports(slot, key, below)
        return again

    def _gather_records(self, slot: int, key: int, below: list[tuple[Notes, int]]) -> bool:
        region, name = self._regions[slot], f"{RECORDS}{slot}"
        notes = [each.get(f"{RECORDS}{theirs}") for each, theirs in below]
        if not all(note and note[0] == region.head for note in notes):
            return False
        if self._changed(name, notes, self._own, region):
            own = {key: (region.rank, self._own[key][1])}
            merged: dict[int, Any] = {}
            for records in (own if slot else self._own, *(dict(note[1]) for note in notes if note)):
                for other, (rank, record) in records.items():
                    # An anchor's own record has its links, and takes the place of a bystander's.
                    old_rank, old = merged.get(other, (BYSTANDER, None))
                    if old is None or old_rank == BYSTANDER:
                        merged[other] = rank, record
            room = math.inf if region.parent is None else MAX_PAYLOAD
            self._records[slot] = nearest(merged, self._parameters.region, room)
            if region.parent is not None:
                self._upward[name] = slot, pack((region.head, list(self._records[slot].items())))
        return True

    def _gather_reports(self, slot: int, key: int, below: list[tuple[Notes, int]]) -> None:
        head, name = self._regions[slot].head, f"{REPORTS}{slot}"
        hosting = [(n, s) for n, s in below if any(e[0] > MEMBER for _, e in n[f"{RECORDS}{s}"][1])]
        notes = [each.get(f"{REPORTS}{theirs}") for each, theirs in hosting]
        if not all(note and note[0] == head for note in notes):
            return
        if not self._changed(name, notes, slot and self._answers, self._records[slot]):
            return
        cells, guests = {}, {}
        if slot and self._answers and key in self._answers.entries:
            cell, round_, landmarks, entries = self._answers
            cells[cell], guests[key] = (round_, landmarks), (cell, entries[key][0])
        for _, their_cells, their_guests in filter(None, notes):
            guests.update((k, each) for k, each in their_guests if k in self._records[slot])
            for cell, state in their_cells:
                cells[cell] = min(state, cells.get(cell, state), key=lambda each: each[0])
        new, old = Reports(head, cells, guests), self._reports.get(slot)
        # Within a round, news waits for the slowest head, so that it goes up only once.
        midway = UNPLACED < new.round < self._parameters.rounds
        if old and midway and (old.round, old.guests.keys()) == (new.round, guests.keys()):
            return
        self._reports[slot] = new
        if self._regions[slot].parent is not None and (slot or hosting):
            self._upward[name] = slot, pack((head, sorted(cells.items()), sorted(guests.items())))

    def _lead(self, view: View, key: int) -> bool:
        from multihop.algorithms.coop.head import Head  # Only a head needs SciPy.

        self._head = self._head or Head(key, self._parameters.rounds, self._parameters.min_anchors)
        answers = self._head.answer(view, self._records[0], self._reports.get(0))
        if answers is not None:
            self._take(view, key, answers)
            self._result = replace(self._result, warnings=self._head.warnings)
        return self._head.is_hesitating

    def _take(self, view: View, key: int, answers: Answers) -> None:
        """Keep this device's answer, and pass on those of the members below it."""
        if not self._changed(ANSWERS, answers, self._records[0]):
            return
        entries = {k: entry for k, entry in dict(answers.entries).items() if k in self._records[0]}
        entries = {k: entry for k, entry in entries.items() if self._records[0][k][0] == MEMBER}
        self._answers = answers._replace(entries=entries)
        if key in entries:
            self._result = read_outcome(entries[key][1], view.id)
        below = [item for item in entries.items() if item[0] != key]
        self._notes.pop(ANSWERS, None)
        if below:
            self._notes[ANSWERS] = pack((*answers[:3], below))
