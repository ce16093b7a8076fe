"""What a distributed algorithm sees: its own sensor's tables, as arrays in metres."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from multihop.core.arrays import Bools, Floats, Ints
from multihop.core.hardware import Hardware, Measure, RangeError
from multihop.protocol.frames import Notes
from multihop.protocol.payload import ReadOnlyDict, unpack
from multihop.protocol.tables import AnchorRow, NeighbourRow


@dataclass(frozen=True, eq=False)
class Anchors:
    """The beacons that reach a device, sorted by id. Its own is not among them."""

    ids: tuple[str, ...]
    positions: Floats
    """(n, 2); NaN for a promoted device that gave no position."""
    promoted: Bools
    """True for virtual and secondary anchors, False for those that were told their position."""
    hops: Ints
    """The fewest hops."""
    path_hops: Ints
    """The hops of the shortest path within the TTL."""
    path_lengths: Floats
    """Its length; NaN without ranges."""
    path_densities: Ints
    """The sum of the degrees of its devices, both ends included."""
    data: tuple[Mapping[str, Any], ...]
    """What each origin's algorithm put in its beacon."""

    @classmethod
    def from_rows(cls, rows: tuple[AnchorRow, ...]) -> "Anchors":
        """Turn a sensor's table into columns."""
        ids, promoted, positions, hops, path_hops, lengths, densities, data = (
            zip(*rows, strict=True) if rows else [()] * len(AnchorRow._fields)
        )
        return cls(
            ids,
            np.array([p or (np.nan, np.nan) for p in positions], dtype=float).reshape(-1, 2),
            np.array(promoted, dtype=bool),
            np.array(hops, dtype=np.int64),
            np.array(path_hops, dtype=np.int64),
            np.array(lengths, dtype=float),
            np.array(densities, dtype=np.int64),
            tuple(unpack(payload) if payload else ReadOnlyDict() for payload in data),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints | Bools) -> "Anchors":
        """The rows of a mask, or of a list of indices in its order."""
        rows = np.arange(len(self))[rows]
        return Anchors(
            tuple(self.ids[row] for row in rows),
            self.positions[rows],
            self.promoted[rows],
            self.hops[rows],
            self.path_hops[rows],
            self.path_lengths[rows],
            self.path_densities[rows],
            tuple(self.data[row] for row in rows),
        )


@lru_cache(maxsize=1 << 11)
def _read_notes(notes: Notes) -> Mapping[str, Any]:
    return ReadOnlyDict({name: unpack(data) for name, data in notes})


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The devices that a device hears, sorted by id."""

    ids: tuple[str, ...]
    ranges: Floats
    """NaN for a link without one."""
    heights: Floats
    """NaN where unknown. Ranges are already level where both ends' heights are known."""
    notes: tuple[Mapping[str, Any], ...]
    """What each neighbour's algorithm tells its neighbours."""

    @classmethod
    def from_rows(cls, rows: tuple[NeighbourRow, ...]) -> "Neighbours":
        """Turn a sensor's table into columns."""
        ids, lengths, heights, _, notes = zip(*rows, strict=True) if rows else [()] * 5
        columns = (np.array(lengths, dtype=float), np.array(heights, dtype=float))
        return cls(ids, *columns, tuple(map(_read_notes, notes)))

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class View:
    """All that one device knows."""

    id: str
    position: Floats | None
    """Its own, if it is an anchor."""
    anchors: Anchors
    neighbours: Neighbours
    measure: Measure
    """Where the ranges and path lengths come from. They are in metres whichever it is."""
    radio_range: float
    """As given, or else estimated."""
    range_error: RangeError
    """As given, or else estimated."""
    height: float | None = None
    given: Hardware = field(default_factory=Hardware)
    """The facts that the user gave, without any estimates."""
    timed_out: bool = False
    """Nothing has changed while the algorithm was `waiting`."""

    @property
    def has_ranges(self) -> bool:
        """Whether the links have lengths, from ranges, RSSI or reception ratios."""
        return self.measure != "none"
