"""What passes between a device's sensor and its localizer."""

from dataclasses import dataclass, field
from typing import NamedTuple

from multihop.core.hardware import Measure
from multihop.protocol.frames import Notes


class NeighbourRow(NamedTuple):
    """A device that the sensor hears."""

    id: str
    length: float
    """Level metres for ranges, nominal units for RSSI and reception ratios, else NaN."""
    height: float | None
    reach: float
    """The length of that device's longest link, or 0."""
    notes: Notes


class AnchorRow(NamedTuple):
    """An anchor, or a promoted device, whose flood reaches the sensor."""

    id: str
    promoted: bool
    position: tuple[float, float] | None
    hops: int
    """The fewest hops."""
    path_hops: int
    """The hops of the shortest path within the TTL."""
    path_length: float
    """The length of that path, or NaN without ranges."""
    path_density: int
    """The sum of the degrees of the devices on that path, both ends included."""
    data: bytes


@dataclass(frozen=True)
class Tables:
    """All that a sensor knows, each table sorted by id."""

    id: str
    position: tuple[float, float] | None
    """Given for an anchor."""
    height: float | None
    measure: Measure
    neighbours: tuple[NeighbourRow, ...]
    anchors: tuple[AnchorRow, ...]
    timed_out: bool = False
    """Nothing has changed while the localizer was waiting."""


@dataclass(frozen=True)
class Announcement:
    """All that a localizer wants of its sensor. Each one replaces the last."""

    ttl: int
    """How far the device's own beacon goes."""
    max_anchors: int
    """How many of the nearest anchors, and of the nearest promoted devices, to keep and relay."""
    promoted: bool = False
    """Whether a device that is no anchor floods a beacon."""
    position: tuple[float, float] | None = None
    """The position in a promoted device's beacon."""
    data: bytes = b""
    """The payload of the beacon."""
    notes: Notes = ()
    """Payloads for direct neighbours, by name."""
    again: bool = field(default=False, compare=False)
    """Asks for the tables on the next tick even if they have not changed."""
    waiting: bool = field(default=False, compare=False)
    """Asks for the tables, marked as timed out, if they stay the same for TIMEOUT."""
