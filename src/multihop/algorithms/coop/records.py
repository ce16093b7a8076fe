"""What a device tells of its links, and how a head joins those records into a network."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from multihop.algorithms.framework.view import View
from multihop.core.arrays import Bools, Floats, Ints
from multihop.core.hardware import prr_from_distance, rssi_from_distance
from multihop.core.network import Links, Network

KEYS = 1 << 32
MEMBER, BYSTANDER = 0.0, -1.0
"""The rank of a cell's own device, and of an anchor that one of those hears. A guest's is more."""
_OVERHEAD = 60
_LINK = np.dtype([("key", "<u4"), ("length", "<f8")])

Records = Mapping[int, tuple[float, tuple[Any, ...]]]
"""By key: a device's rank in a region, and its record."""


@lru_cache(1 << 14)
def key_of(name: str) -> int:
    """A short stand-in for an id, which is also its lot in elections."""
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=4).digest(), "little")


class Record(NamedTuple):
    """One device, and some of its links."""

    name: str
    position: tuple[float, float] | None
    height: float | None
    degree: int
    links: bytes

    @classmethod
    def of(cls, view: View, lengths: Mapping[int, float], degree: int) -> "Record":
        """A device's own. A length is NaN where nothing was measured."""
        position = None if view.position is None else tuple(view.position.tolist())
        links = np.array(list(lengths.items()), _LINK).tobytes()
        return cls(view.id, position, view.height, degree, links)


@lru_cache(1 << 11)
def lengths_in(links: bytes) -> Mapping[int, float]:
    """The links of a record, by key."""
    return dict(np.frombuffer(links, _LINK).tolist())


def size_of(record: tuple[Any, ...]) -> int:
    """The most bytes that a record takes in a note."""
    return len(record[0].encode()) + len(record[4]) + _OVERHEAD


def nearest(records: Records, most: int, room: float) -> Records:
    """The cell, the anchors that it hears, and the nearest guests that fit a region and `room`."""
    kept: dict[int, tuple[float, tuple[Any, ...]]] = {}
    size = 0
    for key, (rank, record) in sorted(records.items(), key=lambda item: (item[1][0], item[0])):
        size += size_of(record)
        # A lost link would count as a missing one, so no record is cut short.
        if size > room or (len(kept) >= most and rank > MEMBER):
            break
        kept[key] = rank, record
    return dict(sorted(kept.items()))


@dataclass(frozen=True, eq=False)
class Region:
    """The measured network of a cell and its overlap, sorted by id."""

    network: Network
    keys: Ints
    members: Bools
    """The devices that the head answers for."""
    heights: Floats
    lengths: Floats
    """Of the network's pairs, as the sensors have them."""
    degrees: Ints
    """Including the links that leave the region."""

    @classmethod
    def of(cls, records: Records, view: View) -> "Region":
        """The sensors have made ranges level, and lengths of signals. That is undone here."""
        keys = sorted(records, key=lambda key: records[key][1][0])
        rows, each = (
            {key: row for row, key in enumerate(keys)},
            [Record(*records[k][1]) for k in keys],
        )
        found = {
            (min(row, rows[key]), max(row, rows[key])): length
            for row, record in enumerate(each)
            for key, length in lengths_in(record.links).items()
            if key in rows and rows[key] != row
        }
        source, target = np.array(sorted(found), dtype=np.int64).reshape(-1, 2).T
        lengths = np.array([found[pair] for pair in sorted(found)], dtype=float)
        heights = np.array([record.height for record in each], dtype=float)
        values = dict.fromkeys(("range", "rssi", "prr"), np.full(len(lengths), np.nan))
        if view.measure == "range":
            values["range"] = np.hypot(lengths, np.nan_to_num(heights[source] - heights[target]))
        elif view.has_ranges:
            undo = rssi_from_distance if view.measure == "rssi" else prr_from_distance
            values[view.measure] = undo(lengths).round(10)
        anchors = {
            record.name: (*record.position, *([] if record.height is None else [record.height]))
            for record in each
            if record.position is not None
        }
        hardware = replace(view.given, range_bias={}, rssi_bias={})
        ids = tuple(record.name for record in each)
        network = Network(ids, anchors, Links(source, target, **values), hardware)
        members = np.array([records[key][0] == MEMBER for key in keys])
        degrees = np.array([record.degree for record in each])
        return cls(network, np.array(keys), members, heights, lengths, degrees)
