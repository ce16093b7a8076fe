"""Between what a sensor and its localizer exchange, and the HopCounts and Announcement messages."""

import math
from typing import get_args

from builtin_interfaces.msg import Time
from multihop_localization import msg

from multihop.core.hardware import Measure
from multihop.protocol.frames import MAX_ANCHORS, MAX_HOPS, MAX_NOTES
from multihop.protocol.tables import AnchorRow, Announcement, NeighbourRow, Tables
from multihop.ros.messages import flat
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.serialized import Codec
from multihop.ros.names import MAP_FRAME

_NOWHERE = (math.nan, math.nan)


def tables_message(tables: Tables, stamp: Time) -> msg.HopCounts:
    """The message of a sensor's tables."""
    out = msg.HopCounts(id=tables.id, measure=tables.measure, height=_or_nan(tables.height))
    out.header.stamp, out.header.frame_id = stamp, MAP_FRAME
    out.x, out.y = tables.position or _NOWHERE
    out.timed_out = tables.timed_out

    out.anchor_ids, out.promoted, positions, *path, payloads = flat.columns(tables.anchors, 8)
    out.hops, out.path_hops, out.path_lengths, out.path_densities = path
    out.anchor_x, out.anchor_y = flat.columns((position or _NOWHERE for position in positions), 2)
    out.anchor_data_sizes, out.anchor_data = flat.join(payloads)

    out.neighbour_ids, lengths, heights, reaches, notes = flat.columns(tables.neighbours, 5)
    out.neighbour_lengths, out.neighbour_reaches = lengths, reaches
    out.neighbour_heights = [_or_nan(height) for height in heights]
    out.note_counts = [len(each) for each in notes]
    flat.put_notes(out, (note for each in notes for note in each))
    return out


def read_tables(message: msg.HopCounts) -> Tables:
    """The tables in a message, or MalformedError."""
    if message.measure not in get_args(Measure):
        raise MalformedError("measure is unknown")
    anchors = flat.rows(
        message.anchor_ids,
        message.promoted,
        [_position(x, y) for x, y in flat.rows(message.anchor_x, message.anchor_y)],
        message.hops,
        message.path_hops,
        message.path_lengths,
        message.path_densities,
        flat.split(bytes(message.anchor_data), message.anchor_data_sizes),
    )
    neighbours = flat.rows(
        message.neighbour_ids,
        message.neighbour_lengths,
        [_or_none(height) for height in message.neighbour_heights],
        message.neighbour_reaches,
        flat.split(flat.take_notes(message), message.note_counts),
    )
    return Tables(
        message.id,
        _position(message.x, message.y),
        _or_none(message.height),
        message.measure,
        tuple(map(NeighbourRow._make, neighbours)),
        tuple(map(AnchorRow._make, anchors)),
        message.timed_out,
    )


def announcement_message(wish: Announcement) -> msg.Announcement:
    """The message of a localizer's answer."""
    out = msg.Announcement(ttl=int(wish.ttl), max_anchors=int(wish.max_anchors))
    out.promoted, out.again, out.waiting = wish.promoted, bool(wish.again), bool(wish.waiting)
    out.has_position = wish.position is not None
    out.x, out.y = wish.position or (0.0, 0.0)
    _, out.data = flat.join([wish.data])
    flat.put_notes(out, wish.notes)
    return out


def read_announcement(message: msg.Announcement) -> Announcement:
    """The answer in a message, or MalformedError."""
    notes = flat.take_notes(message)
    within_limits = 0 < message.ttl <= MAX_HOPS and 0 < message.max_anchors <= MAX_ANCHORS
    if not within_limits or len(notes) > MAX_NOTES:
        raise MalformedError("announcement is out of bounds")
    return Announcement(
        message.ttl,
        message.max_anchors,
        message.promoted,
        _position(message.x, message.y) if message.has_position else None,
        bytes(message.data),
        notes,
        message.again,
        message.waiting,
    )


TABLES = Codec(msg.HopCounts, read_tables)
ANNOUNCEMENT = Codec(msg.Announcement, read_announcement)


def _position(x: float, y: float) -> tuple[float, float] | None:
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None
