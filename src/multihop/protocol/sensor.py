"""A device's sensor: it hears frames, keeps the tables, and says what to broadcast."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import inf

from multihop.core.hardware import Measure
from multihop.protocol.frames import (
    MAX_ANCHORS,
    MAX_NEIGHBOURS,
    MAX_NOTES,
    PING,
    SEEK,
    Advert,
    Frame,
    Notes,
    Signal,
    address_of,
    notes_for,
)
from multihop.protocol.neighbours import Neighbour, measure_of, slant_length
from multihop.protocol.outbox import Outbox, OwnBeacon
from multihop.protocol.requests import Requests
from multihop.protocol.routes import RouteTable
from multihop.protocol.tables import Announcement, Tables
from multihop.protocol.timing import PATIENCE, QUIET, SLACK, TIMEOUT

_PREFERENCE: tuple[Measure, ...] = ("none", "prr", "rssi", "range")


class Sensor:
    """Neighbour discovery and anchor flooding for one device.

    Its host calls `hear` for every frame and `announce` for the localizer's every answer. Whenever
    `due` has come, and at most once a TICK, it calls `tick` and `fresh_tables`. For a prompt
    algorithm the tables come first, so that its answer goes out with that very tick.
    """

    def __init__(
        self,
        name: str,
        rng: random.Random,
        now: float,
        position: Sequence[float] | None = None,
        height: float | None = None,
        measure: Measure | None = None,
    ) -> None:
        """An anchor has a position, (x, y) or (x, y, z). Any other device may have a height.

        Without a `measure`, the sensor uses the best quantity that its radio has ever reported.
        """
        self.id = name
        self.dropped: Counter[str] = Counter()
        """How many frames were refused, by reason."""
        self._measure: Measure = measure or "none"
        self._measure_is_given = measure is not None
        self._address = address_of(name)
        self._neighbours: dict[str, Neighbour] = {}
        """Sorted by id, unless the links have changed."""
        self._requests = Requests()
        self._routes = RouteTable()
        self._beacon = OwnBeacon(name)
        self._outbox = Outbox(name, rng, now)
        self._wish: Announcement | None = None
        self._stale_origins: set[str] = set()
        self._reported_at, self._timeout_at = now, inf
        self._links_changed = self._adverts_changed = self._tables_changed = False
        self._rows_changed_at, self._unreported_since = -inf, inf
        self.place(position, height)

    def place(self, position: Sequence[float] | None, height: float | None = None) -> None:
        """Tell an anchor its new position, or with None make the device an ordinary one."""
        self._position = None if position is None else (float(position[0]), float(position[1]))
        self._height = height if position is None else next(map(float, position[2:]), None)
        self._links_changed = self._tables_changed = True

    @property
    def version(self) -> int:
        """That of its own state."""
        return self._outbox.version

    def version_of(self, name: str) -> int | None:
        """That of its copy of a neighbour's state, if it has a complete one."""
        neighbour = self._neighbours.get(name)
        return neighbour.version if neighbour and neighbour.complete else None

    @property
    def unsettled(self) -> bool:
        """Whether the localizer has yet to see a change, or a route or a frame is being sought."""
        changed = self._links_changed or self._tables_changed or self._timeout_at < inf
        missed = (not neighbour.complete for neighbour in self._neighbours.values())
        return changed or bool(self._stale_origins or self._routes.lost) or any(missed)

    @property
    def due(self) -> float:
        """The time of the next tick that has anything to do."""
        changed = self._tables_changed or self._links_changed or self._adverts_changed
        if changed or self._stale_origins or self._requests.pending:
            return -inf
        asking = min(self._requests.ask_at, self._requests.seek_at, self._routes.next_expiry)
        return min(self._outbox.due, self._beacon.due, asking, self._timeout_at)

    def hear(self, frame: Frame, signal: Signal, now: float) -> None:
        """Take in a received frame, or count it as dropped."""
        if frame.sender == self.id:
            return
        neighbour, notes = self._neighbours.get(frame.sender), frame.notes
        if notes and frame.has_addressed_notes:
            notes = notes_for(notes, self._address)
        familiar = neighbour is not None and signal == neighbour.signal
        defect = frame.defect or (None if familiar else signal.defect)
        if not defect and (neighbour is None or frame.adverts or notes):
            defect = self._overflow(frame, notes, neighbour)
        if defect:
            self.dropped[defect] += 1
            return
        if neighbour is None or neighbour.boot != frame.boot:
            neighbour, familiar = self._meet(frame, now), False
        requests, row = self._requests, neighbour.row
        requests.answered(neighbour, frame.base == 0, now)
        if neighbour.apply(frame, notes, self._routes.kept, self._stale_origins, now):
            self._tables_changed = True
            self._links_changed |= row.height != frame.height
        if neighbour.ping_at < requests.ask_at or neighbour.repair_at < requests.ask_at:
            requests.ask_at = min(neighbour.ping_at, neighbour.repair_at)
        if not familiar:
            self._measure_link(neighbour, signal)
        if neighbour.sample is not None and neighbour.window.add(neighbour.sample):
            self._links_changed = True
        if frame.requests:
            self._answer(frame.requests, neighbour, now)
        if self.id in neighbour.adverts and self._beacon.outbid(neighbour.adverts[self.id].beacon):
            self._adverts_changed = True

    def announce(self, wish: Announcement) -> None:
        """Take the localizer's answer. No beacon is sent before the first, which sets the TTL."""
        self._tables_changed |= wish.again
        self._timeout_at = self._reported_at + TIMEOUT if wish.waiting else inf
        old, self._wish = self._wish, wish
        if old is None or old.notes != wish.notes:
            self._outbox.set_notes(dict(wish.notes))
        if old is None or _beacon_of(old) != _beacon_of(wish):
            self._adverts_changed = True
        # A device's own beacon takes up a place in its neighbours' tables, so in its own as well.
        anchor = self._position is not None
        room = (wish.max_anchors - anchor, wish.max_anchors - (wish.promoted and not anchor))
        if room != self._routes.room:
            self._routes.room = room
            self._stale_origins.update(*(n.adverts for n in self._neighbours.values()))

    def tick(self, now: float) -> Frame | None:
        """Bring the tables up to date, and return the frame to broadcast, if any."""
        self._update(now)
        if now + SLACK >= self._beacon.due:
            self._beacon.renew(now)
            self._adverts_changed = True
        if self._adverts_changed:
            self._update_adverts(now)
        requests = self._requests.take() if self._requests.pending else ()
        return self._outbox.frame(requests, self._requests.patience.echoes, now)

    def fresh_tables(self, now: float) -> Tables | None:
        """The tables, if the localizer should see them now: not in the midst of a flood."""
        self._update(now)
        if not self._tables_changed:
            if now + SLACK < self._timeout_at:
                return None
            self._reported_at, self._timeout_at = now, inf
            return replace(self.tables(), timed_out=True)
        self._unreported_since = min(self._unreported_since, now)
        wait_until = min(self._rows_changed_at + QUIET, self._unreported_since + PATIENCE)
        if self._wish is not None and now + SLACK < wait_until:
            return None
        self._tables_changed, self._unreported_since = False, inf
        self._reported_at, self._timeout_at = now, inf
        return self.tables()

    def tables(self) -> Tables:
        """The tables as of the last tick."""
        neighbours = tuple([neighbour.row for neighbour in self._neighbours.values()])
        own = (self.id, self._position, self._height, self._measure)
        return Tables(*own, neighbours, self._routes.rows())

    def _overflow(self, frame: Frame, notes: Notes, neighbour: Neighbour | None) -> str | None:
        if neighbour is None:
            return "too many neighbours" if len(self._neighbours) >= MAX_NEIGHBOURS else None
        if frame.base == 0:
            return None
        if frame.adverts and len(neighbour.adverts) + len(frame.adverts) > 2 * MAX_ANCHORS + 1:
            origins = neighbour.adverts.keys() | {a.beacon.origin for a in frame.adverts}
            if len(origins.difference(frame.withdrawn)) > 2 * MAX_ANCHORS + 1:
                return "too many anchors"
        if notes and len(notes := neighbour.row.notes + notes) > MAX_NOTES:
            left = sum(map(bool, dict(notes).values()))
            return "too many notes or requests" if left > MAX_NOTES else None
        return None

    def _meet(self, frame: Frame, now: float) -> Neighbour:
        if frame.sender in self._neighbours:
            self._stale_origins.update(self._neighbours[frame.sender].adverts)
        neighbour = self._neighbours[frame.sender] = Neighbour(frame.sender, frame.boot)
        self._links_changed = True
        self._outbox.hurry(now)
        return neighbour

    def _measure_link(self, neighbour: Neighbour, signal: Signal) -> None:
        if not self._measure_is_given:
            best = max(self._measure, measure_of(signal), key=_PREFERENCE.index)
            if best != self._measure:
                self._measure = best
                for other in self._neighbours.values():
                    other.window.clear()
                    other.signal = None
        neighbour.signal, neighbour.sample = signal, slant_length(signal, self._measure)

    def _answer(self, requests: tuple[str, ...], asker: Neighbour, now: float) -> None:
        self._outbox.asked |= self.id in requests
        self._outbox.pinged |= PING + self.id in requests
        nearer = []
        for origin in (request[len(SEEK) :] for request in requests if request.startswith(SEEK)):
            mine, theirs = self._routes.kept.get(origin), asker.adverts.get(origin)
            if origin == self.id:
                self._beacon.seek()
            elif mine and (theirs is None or mine.routes[0][0] < theirs.routes[0][0]):
                nearer.append(origin)
        if nearer:
            self._requests.seek(nearer, now)

    def _update(self, now: float) -> None:
        requests, routes = self._requests, self._routes
        if now + SLACK >= requests.ask_at:
            for name in requests.ask(self._neighbours, now):
                self._stale_origins.update(self._neighbours.pop(name).adverts)
                self._links_changed = True
        if self._links_changed:
            self._update_links()
        if now + SLACK >= routes.next_expiry:
            self._stale_origins.update(routes.expire(now + SLACK))
        self._stale_origins.discard(self.id)
        if self._stale_origins:
            if routes.update(sorted(self._stale_origins), self._neighbours.values(), now):
                self._tables_changed, self._rows_changed_at = True, now
            self._stale_origins, self._adverts_changed = set(), True
            requests.follow(routes.lost, now)
        if now + SLACK >= requests.seek_at:
            requests.seek_lost(now)

    def _update_links(self) -> None:
        self._neighbours = dict(sorted(self._neighbours.items()))
        for neighbour in self._neighbours.values():
            neighbour.level(self._height if self._measure == "range" else None)
            self._stale_origins.update(neighbour.adverts)
        lengths = (n.length for n in self._neighbours.values() if n.length < inf)
        self._outbox.set_header(self._height, max(lengths, default=0.0))
        self._links_changed = False
        self._adverts_changed = self._tables_changed = True

    def _update_adverts(self, now: float) -> None:
        adverts = self._routes.relayed()
        # A beacon tells the degree, so one sent before any neighbour is heard would flood twice.
        if self._wish is not None and self._neighbours:
            self._beacon.set(self._position, self._wish, now)
        own = self._beacon.current
        adverts[self.id] = own and Advert(own, ((0, 0.0, len(self._neighbours)),))
        self._outbox.revise_adverts(adverts)
        self._adverts_changed = False


def _beacon_of(wish: Announcement) -> object:
    return wish.ttl, wish.promoted, wish.position, wish.data
