"""The sending half of a sensor: its own beacon, and which frame to broadcast when."""

import random

from multihop.protocol.frames import Advert, Beacon, Frame, Kind
from multihop.protocol.tables import Announcement
from multihop.protocol.timing import HOLD, REFRESH, SLACK, Trickle


class OwnBeacon:
    """The beacon that a device originates, if any, and its sequence number."""

    def __init__(self, origin: str) -> None:
        self.current: Beacon | None = None
        self._origin = origin
        self._sequence = 0
        self._retired_at = 0.0

    def set(self, position: tuple[float, float] | None, wish: Announcement, now: float) -> None:
        """Follow an anchor's position and the localizer's wish."""
        old = self.current
        if position is not None:
            self._issue(Beacon(self._origin, 0, Kind.ANCHOR, position, wish.ttl, wish.data))
        elif wish.promoted:
            self._issue(Beacon(self._origin, 0, Kind.PROMOTED, wish.position, wish.ttl, wish.data))
        elif old is not None and old.kind != Kind.RETIRED:
            self._issue(Beacon(self._origin, 0, Kind.RETIRED, None, old.ttl))
            self._retired_at = now

    def refresh(self, now: float) -> None:
        """Show that the origin is alive, or drop a beacon that retired long enough ago."""
        if self.current is None:
            return
        if self.current.kind == Kind.RETIRED and now > self._retired_at + HOLD:
            self.current = None
        else:
            self._renumber(self.current)

    def outbid(self, echo: Beacon) -> bool:
        """Get ahead of a beacon that still circulates from before a restart, if this is one."""
        mine = self.current
        if echo.sequence < self._sequence or echo == mine:
            return False
        self._sequence = echo.sequence
        if mine is not None:
            self._renumber(mine)
        return mine is not None

    def _issue(self, beacon: Beacon) -> None:
        if self.current is None or beacon[2:] != self.current[2:]:
            self._renumber(beacon)

    def _renumber(self, beacon: Beacon) -> None:
        self._sequence += 1
        self.current = beacon._replace(sequence=self._sequence)


class Outbox:
    """Sends changes at once, repeats its version with back-off, and now and then sends all."""

    def __init__(self, sender: str, rng: random.Random, now: float) -> None:
        self.asked = False
        """Whether a neighbour wants the whole state."""
        self._sender = sender
        self._boot = rng.getrandbits(32)
        self._trickle = Trickle(rng, now)
        self._refresh_at = now + REFRESH * rng.uniform(0.75, 1.0)
        self._rng = rng
        self._version = 0
        self._sent_version = 0
        self._header: tuple[float | None, float] = (None, 0.0)
        self._adverts: dict[str, Advert] = {}
        self._notes: dict[str, bytes] = {}
        self._changed_origins: set[str] = set()
        self._changed_notes: set[str] = set()

    @property
    def due(self) -> float:
        """When a frame goes out if nothing happens before."""
        return min(self._trickle.due, self._refresh_at)

    def refreshing(self, now: float) -> bool:
        """Whether the next frame is the periodic one that holds the whole state."""
        return now + SLACK >= self._refresh_at

    def hurry(self, now: float) -> None:
        """Speak soon, for a newcomer's sake."""
        due = self._trickle.due
        self._trickle.reset(now)
        self._trickle.due = min(due, self._trickle.due)

    def set_state(
        self,
        adverts: dict[str, Advert],
        notes: dict[str, bytes],
        height: float | None,
        reach: float,
    ) -> None:
        """Replace the state. A sequence number that merely rose waits for the next refresh."""
        old = self._adverts
        self._changed_origins.update(old.keys() - adverts.keys())
        for origin, advert in adverts.items():
            was = old.get(origin)
            if was is not advert and not (was and advert.says_the_same_as(was)):
                self._changed_origins.add(origin)
        self._changed_notes.update(name for name, _ in notes.items() ^ self._notes.items())
        if self._changed_origins or self._changed_notes or self._header != (height, reach):
            self._version = self._sent_version + 1
        self._adverts, self._notes, self._header = adverts, notes, (height, reach)

    def frame(self, requests: tuple[str, ...], now: float) -> Frame | None:
        """The frame to broadcast now, if any."""
        news = self._version != self._sent_version
        whole = self.asked or self.refreshing(now)
        repeat = now + SLACK >= self._trickle.due
        if not (news or whole or repeat or requests):
            return None
        if news:
            self._trickle.reset(now)
        elif repeat or self.refreshing(now):
            self._trickle.back_off(now)
        if self.refreshing(now):
            self._refresh_at = now + REFRESH * self._rng.uniform(0.75, 1.0)
            if not news and self._trickle.due > now + REFRESH / 2:
                self._trickle.due = self._refresh_at
        origins = sorted(self._adverts if whole else self._changed_origins)
        names = sorted(self._notes if whole else self._changed_notes)
        frame = Frame(
            self._sender,
            self._boot,
            0 if whole else self._sent_version,
            self._version,
            *self._header,
            adverts=tuple(self._adverts[origin] for origin in origins if origin in self._adverts),
            withdrawn=tuple(origin for origin in origins if origin not in self._adverts),
            notes=tuple((name, self._notes.get(name, b"")) for name in names),
            requests=requests,
        )
        self.asked, self._sent_version = False, self._version
        self._changed_origins, self._changed_notes = set(), set()
        return frame
