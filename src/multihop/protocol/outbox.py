"""The sending half of a sensor: its own beacon, and which frame to broadcast when."""

import math
import random
from collections.abc import Sequence

from multihop.protocol.frames import MAX_NOTES, Advert, Beacon, Frame, Kind
from multihop.protocol.tables import Announcement
from multihop.protocol.timing import HOLD, LEAST_REPEAT, REPEAT_RATE, SEEK_INTERVAL, SLACK, Trickle
from multihop.protocol.wire import encode


class OwnBeacon:
    """The beacon that a device originates, if any, and its sequence number."""

    def __init__(self, origin: str) -> None:
        self.current: Beacon | None = None
        self._origin = origin
        self._sequence = 0
        self.due = math.inf
        """When `renew` has something to do."""
        self._renewed_at = -math.inf

    def set(self, position: tuple[float, float] | None, wish: Announcement, now: float) -> None:
        """Follow an anchor's position and the localizer's wish."""
        old = self.current
        if position is not None:
            self._issue(Beacon(self._origin, 0, Kind.ANCHOR, position, wish.ttl, wish.data))
        elif wish.promoted:
            self._issue(Beacon(self._origin, 0, Kind.PROMOTED, wish.position, wish.ttl, wish.data))
        elif old is not None and old.kind != Kind.RETIRED:
            self._issue(Beacon(self._origin, 0, Kind.RETIRED, None, old.ttl))
            self.due = now + HOLD

    def seek(self) -> None:
        """Note that a sensor has lost its route, and needs to see that the origin is alive."""
        if self.current is not None and self.current.kind != Kind.RETIRED:
            self.due = self._renewed_at + SEEK_INTERVAL

    def renew(self, now: float) -> None:
        """Answer those who seek it, or drop a beacon that retired long enough ago."""
        assert self.current is not None
        self.due, self._renewed_at = math.inf, now
        if self.current.kind == Kind.RETIRED:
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
            self.due = math.inf

    def _renumber(self, beacon: Beacon) -> None:
        self._sequence += 1
        self.current = beacon._replace(sequence=self._sequence)


class Outbox:
    """Sends changes at once, and then repeats its version with back-off."""

    def __init__(self, sender: str, rng: random.Random, now: float) -> None:
        self.asked = self.pinged = False
        """Whether a neighbour wants the whole state, and whether one wants any frame."""
        self.version = 0
        self._sender = sender
        self._boot = rng.getrandbits(32)
        self._trickle = Trickle(rng, now)
        self._sent_version = self._base = self._echoes = 0
        self._whole_at = now
        self._header: tuple[float | None, float] = (None, 0.0)
        self._adverts: dict[str, Advert] = {}
        self._notes: dict[str, bytes] = {}
        self._changed_origins: set[str] = set()
        self._changed_notes: set[str] = set()

    @property
    def due(self) -> float:
        """When a frame goes out if nothing happens before."""
        urgent = self.asked or self.pinged or self._echoes or self.version != self._sent_version
        return -math.inf if urgent else self._trickle.due

    def hurry(self, now: float) -> None:
        """Speak soon, for a newcomer's sake."""
        due = self._trickle.due
        self._trickle.reset(now)
        self._trickle.due = min(due, self._trickle.due)

    def revise_adverts(self, revised: dict[str, Advert | None]) -> None:
        """Replace some adverts, or with None withdraw them."""
        adverts = self._adverts
        changed = [origin for origin, advert in revised.items() if adverts.get(origin) != advert]
        for origin in changed:
            if (advert := revised[origin]) is None:
                del adverts[origin]
            else:
                adverts[origin] = advert
        self._note(self._changed_origins, changed)

    def set_notes(self, notes: dict[str, bytes]) -> None:
        """Replace the notes."""
        old, self._notes = self._notes, notes
        self._note(self._changed_notes, [name for name, _ in notes.items() ^ old.items()])

    def set_header(self, height: float | None, reach: float) -> None:
        """Replace what every frame tells."""
        if self._header != (height, reach):
            self._header, self.version = (height, reach), self._sent_version + 1

    def frame(self, requests: tuple[str, ...], echoes: int, now: float) -> Frame | None:
        """The frame to broadcast now, if any. Its news will also be in the next `echoes` frames."""
        news = self.version != self._sent_version
        repeat = now + SLACK >= self._trickle.due
        if not (news or repeat or requests or self.asked or self.pinged or self._echoes):
            return None
        whole = self.asked or not self._base or len(self._changed_notes) > MAX_NOTES
        if news:
            self._trickle.reset(now)
        elif repeat:
            self._trickle.back_off(now)
            if (waited := now - self._whole_at) >= LEAST_REPEAT:
                whole = whole or len(encode(self._frame(True, ()))) <= REPEAT_RATE * waited
        frame = self._frame(whole, requests)
        self._echoes = echoes if news or self.asked else max(self._echoes - 1, 0)
        self._base = frame.base
        self.asked = self.pinged = False
        self._sent_version, self._whole_at = self.version, now if whole else self._whole_at
        if not self._echoes:
            self._base, self._changed_origins, self._changed_notes = self.version, set(), set()
        return frame

    def _note(self, changes: set[str], names: Sequence[str]) -> None:
        if names:
            changes.update(names)
            self.version = self._sent_version + 1

    def _frame(self, whole: bool, requests: tuple[str, ...]) -> Frame:
        adverts, notes = self._adverts, self._notes
        origins = sorted(adverts if whole else self._changed_origins)
        names = sorted(notes if whole else self._changed_notes)
        return Frame(
            self._sender,
            self._boot,
            0 if whole else self._base,
            self.version,
            *self._header,
            tuple([adverts[origin] for origin in origins if origin in adverts]),
            tuple([origin for origin in origins if origin not in adverts]),
            tuple([(name, notes.get(name, b"")) for name in names]),
            requests,
        )
