"""A device's sensor: it hears frames, keeps the tables, and says what to broadcast."""

import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import inf, nan

from multihop.core.hardware import Measure
from multihop.protocol.frames import MAX_ANCHORS, MAX_NEIGHBOURS, MAX_NOTES, Advert, Frame, Signal
from multihop.protocol.neighbours import Neighbour, measure_of, slant_length
from multihop.protocol.outbox import Outbox, OwnBeacon
from multihop.protocol.routes import RouteTable
from multihop.protocol.tables import Announcement, NeighbourRow, Tables
from multihop.protocol.timing import ASK_INTERVAL, MAX_ASKS, PATIENCE, QUIET, SLACK, TIMEOUT

_PREFERENCE: tuple[Measure, ...] = ("none", "prr", "rssi", "range")


class Sensor:
    """Neighbour discovery and anchor flooding for one device.

    Its host calls `hear` for every frame and `announce` for the localizer's every answer. Whenever
    `due` has come, and at most once a TICK, it calls `tick` and then `fresh_tables`.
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
        self._neighbours: dict[str, Neighbour] = {}
        self._routes = RouteTable()
        self._beacon = OwnBeacon(name)
        self._outbox = Outbox(name, rng, now)
        self._wish: Announcement | None = None
        self._stale_origins: set[str] = set()
        self._refreshed_origins: set[str] = set()
        self._ask_at = inf
        self._reported_at, self._timeout_at = now, inf
        self._links_changed = self._state_changed = self._tables_changed = False
        self._rows_changed_at, self._unreported_since = -inf, inf
        self.place(position, height)

    def place(self, position: Sequence[float] | None, height: float | None = None) -> None:
        """Tell an anchor its new position, or with None make the device an ordinary one."""
        self._position = None if position is None else (float(position[0]), float(position[1]))
        self._height = height if position is None else next(map(float, position[2:]), None)
        self._links_changed = self._tables_changed = True

    @property
    def unsettled(self) -> bool:
        """Whether the localizer has yet to see a change, or a route or a frame is being sought."""
        changed = self._links_changed or self._tables_changed or self._timeout_at < inf
        missed = (not neighbour.complete for neighbour in self._neighbours.values())
        return changed or self._routes.healing or any(missed)

    @property
    def due(self) -> float:
        """The time of the next tick that has anything to do."""
        changed = self._links_changed or self._state_changed or self._tables_changed
        if changed or self._stale_origins or self._outbox.asked:
            return -inf
        return min(self._outbox.due, self._ask_at, self._routes.next_expiry, self._timeout_at)

    def hear(self, frame: Frame, signal: Signal, now: float) -> None:
        """Take in a received frame, or count it as dropped."""
        if frame.sender == self.id:
            return
        neighbour = self._neighbours.get(frame.sender)
        if defect := frame.defect or signal.defect or self._overflow(frame, neighbour):
            self.dropped[defect] += 1
            return
        if neighbour is None or neighbour.boot != frame.boot:
            neighbour = self._meet(frame, now)
        height = neighbour.height
        self._tables_changed |= neighbour.apply(
            frame, self._routes.kept, self._stale_origins, self._refreshed_origins
        )
        neighbour.heard(now)
        self._ask_at = min(self._ask_at, neighbour.ask_at)
        self._links_changed |= self._sample(neighbour, signal) or height != neighbour.height
        self._outbox.asked |= self.id in frame.requests
        if echo := neighbour.adverts.get(self.id):
            self._state_changed |= self._beacon.outbid(echo.beacon)
        if self._refreshed_origins and self._routes.next_expiry < inf:
            self._use_new_sequence_numbers()

    def announce(self, wish: Announcement) -> None:
        """Take the localizer's answer. No beacon is sent before the first, which sets the TTL."""
        self._tables_changed |= wish.again
        self._timeout_at = self._reported_at + TIMEOUT if wish.waiting else inf
        self._state_changed |= wish != self._wish
        self._wish = wish
        # A device's own beacon takes up a place in its neighbours' tables, so in its own as well.
        anchor = self._position is not None
        room = (wish.max_anchors - anchor, wish.max_anchors - (wish.promoted and not anchor))
        if room != self._routes.room:
            self._routes.room = room
            self._stale_origins.update(*(n.adverts for n in self._neighbours.values()))

    def tick(self, now: float) -> Frame | None:
        """Bring the tables up to date, and return the frame to broadcast, if any."""
        requests = self._ask_and_expire(now) if now + SLACK >= self._ask_at else ()
        if self._links_changed:
            self._update_links()
        self._stale_origins.update(self._routes.expire(now + SLACK))
        if self._outbox.refreshing(now):
            self._use_new_sequence_numbers()
            self._beacon.refresh(now)
            self._state_changed = True
        self._stale_origins.discard(self.id)
        if self._stale_origins:
            self._update_routes(now)
        if self._state_changed:
            self._update_state(now)
        return self._outbox.frame(requests, now)

    def fresh_tables(self, now: float) -> Tables | None:
        """The tables, if the localizer should see them now: not in the midst of a flood."""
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
        neighbours = tuple(
            NeighbourRow(name, n.length if n.length < inf else nan, n.height, n.reach, n.notes)
            for name, n in sorted(self._neighbours.items())
        )
        own = (self.id, self._position, self._height, self._measure)
        return Tables(*own, neighbours, self._routes.rows())

    def _use_new_sequence_numbers(self) -> None:
        # They matter only to the next refresh, and to a withdrawn origin that waits for one.
        self._stale_origins |= self._refreshed_origins
        self._refreshed_origins = set()

    def _overflow(self, frame: Frame, neighbour: Neighbour | None) -> str | None:
        if neighbour is None:
            return "too many neighbours" if len(self._neighbours) >= MAX_NEIGHBOURS else None
        if frame.base == 0:
            return None
        most = 2 * MAX_ANCHORS + 1 + len(frame.withdrawn)
        if len(neighbour.adverts) + len(frame.adverts) > most:
            origins = neighbour.adverts.keys() | {a.beacon.origin for a in frame.adverts}
            if len(origins.difference(frame.withdrawn)) > 2 * MAX_ANCHORS + 1:
                return "too many anchors"
        notes = neighbour.notes + frame.notes
        if len(notes) > MAX_NOTES and len(dict(notes)) > MAX_NOTES:
            return "too many notes or requests"
        return None

    def _meet(self, frame: Frame, now: float) -> Neighbour:
        if frame.sender in self._neighbours:
            self._stale_origins.update(self._neighbours[frame.sender].adverts)
        neighbour = self._neighbours[frame.sender] = Neighbour(frame.boot, now)
        self._links_changed = True
        self._outbox.hurry(now)
        return neighbour

    def _sample(self, neighbour: Neighbour, signal: Signal) -> bool:
        if not self._measure_is_given:
            best = max(self._measure, measure_of(signal), key=_PREFERENCE.index)
            if best != self._measure:
                self._measure = best
                for other in self._neighbours.values():
                    other.window.clear()
        length = slant_length(signal, self._measure)
        return length is not None and neighbour.window.add(length)

    def _ask_and_expire(self, now: float) -> tuple[str, ...]:
        requests = []
        for name, neighbour in list(self._neighbours.items()):
            if neighbour.ask_at > now + SLACK:
                continue
            if neighbour.asks >= MAX_ASKS:
                self._stale_origins.update(self._neighbours.pop(name).adverts)
                self._links_changed = True
            else:
                neighbour.asks += 1
                neighbour.ask_at = now + ASK_INTERVAL
                requests.append(name)
        self._ask_at = min((n.ask_at for n in self._neighbours.values()), default=inf)
        return tuple(requests)

    def _update_links(self) -> None:
        for neighbour in self._neighbours.values():
            neighbour.level(self._height if self._measure == "range" else None)
            self._stale_origins.update(neighbour.adverts)
        self._links_changed = False
        self._state_changed = self._tables_changed = True

    def _update_routes(self, now: float) -> None:
        if self._routes.update(sorted(self._stale_origins), self._neighbours.values(), now):
            self._tables_changed, self._rows_changed_at = True, now
        self._stale_origins = set()
        self._state_changed = True

    def _update_state(self, now: float) -> None:
        adverts = self._routes.relayed()
        if self._wish is not None:
            self._beacon.set(self._position, self._wish, now)
        if self._beacon.current is not None:
            adverts[self.id] = Advert(self._beacon.current, ((0, 0.0, len(self._neighbours)),))
        lengths = (n.length for n in self._neighbours.values() if n.length < inf)
        notes = dict(self._wish.notes) if self._wish else {}
        self._outbox.set_state(adverts, notes, self._height, max(lengths, default=0.0))
        self._state_changed = False
