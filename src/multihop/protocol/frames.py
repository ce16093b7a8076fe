"""The one frame that a sensor broadcasts, and the rules that a frame must keep to be believed."""

import math
import zlib
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

from multihop.protocol.payload import unpack

MAX_HOPS = 1000
"""The longest path, and so the TTL of a flood of the whole field."""
MAX_ANCHORS = 500
"""The most anchors, and the most promoted devices, that a table can be set to keep."""
MAX_NEIGHBOURS = 1000
MAX_ROUTES = 32
"""The most routes to one beacon. A TTL above this keeps only the two extreme ones."""
MAX_NOTES = 16
MAX_PAYLOAD = 1 << 16
MAX_ID_LENGTH = 200
MAX_DISTANCE = 1e9
MAX_SEQUENCE = 1 << 62

PING = "\t"
"""Before an id in a frame's requests: that neighbour need only show that it is alive."""
SEEK = "\n"
"""Likewise: that origin should issue a new sequence number. Those nearer to it pass this on."""
_ADDRESSED = "_>"


class Kind(IntEnum):
    """Why a device floods a beacon."""

    ANCHOR = 0
    """It was told its position."""
    PROMOTED = 1
    """Its algorithm made it a virtual or secondary anchor."""
    RETIRED = 2
    """It was one of those and no longer is. Saying so is faster than waiting for expiry."""


class Beacon(NamedTuple):
    """What a flood's origin says. Relays pass it on unchanged."""

    origin: str
    sequence: int
    """Rises with every change, and when a sensor seeks the origin."""
    kind: Kind
    position: tuple[float, float] | None
    ttl: int
    data: bytes = b""
    """A payload from the origin's algorithm."""


Route = tuple[int, float, int]
"""Hops, length (infinite over a link without a range), and the sum of the devices' degrees."""


Notes = tuple[tuple[str, bytes], ...]
"""Payloads by name."""


@lru_cache(1 << 14)
def address_of(receiver: str) -> str:
    """What to put before the name of a note, for one neighbour alone to keep it and wake for it."""
    return f"{_ADDRESSED}{zlib.crc32(receiver.encode()):08x}"


def notes_for(notes: Notes, address: str) -> Notes:
    """The notes that are for everyone or for one address, under their plain names."""
    return tuple(
        (name.removeprefix(address), data)
        for name, data in notes
        if name.startswith(address) or not name.startswith(_ADDRESSED)
    )


class Advert(NamedTuple):
    """A beacon, and the sender's routes to its origin by rising hops and falling length."""

    beacon: Beacon
    routes: tuple[Route, ...]

    def says_the_same_as(self, other: "Advert") -> bool:
        """Whether two adverts of one origin differ in their sequence number at most."""
        return self[1] == other[1] and self[0][2:] == other[0][2:]


class Signal(NamedTuple):
    """What the radio measured while it received a frame."""

    range: float | None = None
    rssi: float | None = None
    prr: float | None = None

    @property
    def defect(self) -> str | None:
        """What is impossible about the measurement, if anything."""
        if self.range is not None and not 0 <= self.range <= MAX_DISTANCE:
            return "range is negative or not finite"
        if self.rssi is not None and not -300 <= self.rssi <= 300:
            return "RSSI is out of bounds"
        if self.prr is not None and not 0 <= self.prr <= 1:
            return "reception ratio is outside 0 to 1"
        return None


@dataclass(frozen=True)
class Frame:
    """Turns a receiver's copy of the sender's state from version `base`, or later, into `version`.

    Version 0 is the empty state, so a frame with base 0 holds everything. One whose base equals
    its version only says that the sender is alive, and lets receivers see that they missed one.
    """

    sender: str
    boot: int
    """A random number that changes when the sender restarts and its versions begin again."""
    base: int
    version: int
    height: float | None = None
    reach: float = 0.0
    """The length of the sender's longest link, or 0."""
    adverts: tuple[Advert, ...] = ()
    withdrawn: tuple[str, ...] = ()
    notes: Notes = ()
    """Payloads for the neighbours' localizers, by name. An empty one deletes the note."""
    requests: tuple[str, ...] = ()
    """Neighbours that should answer with their whole state. See also PING and SEEK."""

    @cached_property
    def has_addressed_notes(self) -> bool:
        """Whether its receivers keep different notes."""
        return any(name.startswith(_ADDRESSED) for name, _ in self.notes)

    @cached_property
    def defect(self) -> str | None:
        """What is malformed about the frame, if anything."""
        if not 0 < len(self.sender) <= MAX_ID_LENGTH:
            return "sender id is empty or too long"
        if not 0 <= self.base <= self.version < MAX_SEQUENCE:
            return "versions are out of order"
        if not (_bounded(self.height or 0.0) and _bounded(self.reach) and self.reach >= 0):
            return "height or reach is not finite"
        if max(len(self.adverts), len(self.withdrawn)) > 2 * MAX_ANCHORS + 1:
            return "too many anchors"
        if len(self.notes) > MAX_NOTES or len(self.requests) > MAX_NEIGHBOURS:
            return "too many notes or requests"
        for advert in self.adverts:
            if defect := _beacon_defect(advert.beacon) or _routes_defect(advert, self.sender):
                return defect
        if not all(len(name) <= MAX_ID_LENGTH and _readable(data) for name, data in self.notes):
            return "payload is unreadable"
        return None


def _bounded(value: float) -> bool:
    return -MAX_DISTANCE <= value <= MAX_DISTANCE


def _readable(data: bytes, required: type = object) -> bool:
    try:
        return not data or (len(data) <= MAX_PAYLOAD and isinstance(unpack(data), required))
    except ValueError:
        return False


def _beacon_defect(beacon: Beacon) -> str | None:
    origin, sequence, kind, position, ttl, data = beacon
    if not (0 < len(origin) <= MAX_ID_LENGTH and 0 <= sequence < MAX_SEQUENCE):
        return "anchor id or sequence number is out of bounds"
    if not 0 < ttl <= MAX_HOPS:
        return "hop count is absurd"
    if position is None:
        if kind == Kind.ANCHOR:
            return "anchor has no position"
    elif not (_bounded(position[0]) and _bounded(position[1])):
        return "position is not finite"
    return None if not data or _readable(data, dict) else "payload is unreadable"


def _routes_defect(advert: Advert, sender: str) -> str | None:
    beacon, routes = advert
    if not 0 < len(routes) <= MAX_ROUTES:
        return "too many or no routes"
    for hops, length, density in routes:
        if not 0 <= hops < beacon.ttl or (hops == 0) != (beacon.origin == sender):
            return "hop count is absurd"
        if not (0 <= length <= MAX_DISTANCE or length == math.inf):
            return "path length is negative or not finite"
        if not 0 <= density <= MAX_NEIGHBOURS * (hops + 1):
            return "path density is absurd"
    return None
