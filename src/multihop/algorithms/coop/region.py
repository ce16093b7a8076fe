"""The devices within a few hops of a head, from records that travel outward ring by ring."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from multihop.algorithms.coop.neighbourhood import LinkList, LinkTable, in_radio_ranges
from multihop.core.arrays import Complexes, Floats, Ints
from multihop.protocol.payload import pack, unpack

MOST_MEMBERS = 80

Records = Mapping[str, bytes]
"""By id, a device's links and an anchor's position. Relays pass them on without decoding them."""


def write_record(links: LinkList, position: Floats | None) -> bytes:
    """A device's own record."""
    ids, lengths = links
    return bytes(pack((ids, lengths.astype(np.float32), position)))


def next_ring(theirs: Iterable[Records], nearer: Records) -> Records:
    """The records in the neighbours' rings that are in none of a device's `nearer` ones."""
    merged = {name: record for ring in theirs for name, record in ring.items()}
    return {name: merged[name] for name in sorted(merged.keys() - nearer.keys())}


@dataclass(frozen=True, eq=False)
class Region:
    """A head and the devices nearest to it, with every link among them. The head comes first."""

    ids: tuple[str, ...]
    direct: Floats
    """(n, n): the lengths of links in radio ranges, infinite for no link."""
    reach: float
    """The radio range as the links suggest it, in the sensor's units."""
    anchors: Complexes
    """Where each device says that it is, in metres, or NaN."""
    leaving: Ints
    """How many of each device's links leave the region."""

    @classmethod
    def around(cls, head: str, records: Records) -> "Region":
        """Take in hop after hop, and of the last hop the devices with the shortest paths."""
        ids: list[str] = []
        front = {head: 0.0}
        while front and len(ids) < MOST_MEMBERS:
            ids += sorted(front, key=front.__getitem__)[: MOST_MEMBERS - len(ids)]
            front = _beyond(front, records, set(ids)) if len(ids) < MOST_MEMBERS else {}
        read = [unpack(records[name]) for name in ids]
        table = LinkTable.join(ids, [record[:2] for record in read])
        direct, reach = in_radio_ranges(table.linked, table.lengths)
        anchors = np.array([np.nan if at is None else complex(*at) for *_, at in read], complex)
        leaving = table.linked[:, len(ids) :].sum(axis=1)
        return cls(tuple(ids), direct[:, : len(ids)], reach, anchors, leaving)


def _beyond(front: Mapping[str, float], records: Records, taken: set[str]) -> dict[str, float]:
    """The devices one hop further out that have a record, and the lengths of the paths to them."""
    paths: dict[str, float] = {}
    for name, so_far in front.items():
        ids, lengths, _ = unpack(records[name])
        for other, length in zip(ids, lengths.tolist(), strict=True):
            if other not in taken and other in records:
                paths[other] = min(paths.get(other, np.inf), so_far + length)
    return paths
