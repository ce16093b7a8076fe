"""Between the protocol's frames and the Frame and Reception messages.

One frame reaches a dozen inboxes, and turning it into Python objects costs more than delivering
it. So the radio and the sensors handle it serialized, and a process decodes it once. In CDR, a
Reception is 32 bytes of signal, a multiple of every alignment, and then the Frame's own bytes.
"""

import math
import struct
from functools import lru_cache

from multihop_localization import msg
from rclpy.serialization import serialize_message

from multihop.protocol.frames import Advert, Beacon, Frame, Kind, Signal
from multihop.ros.messages import flat
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.serialized import Codec, deserialized

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_SIGNAL = struct.Struct("<4s3?5x3d")
_KINDS = {kind.value: kind for kind in Kind}


def frame_message(frame: Frame) -> msg.Frame:
    """The message of a frame."""
    out = msg.Frame(sender=frame.sender, boot=frame.boot, base=frame.base, version=frame.version)
    out.has_height, out.height = frame.height is not None, float(frame.height or 0.0)
    out.reach = float(frame.reach)
    out.withdrawn, out.requests = list(frame.withdrawn), list(frame.requests)
    if frame.adverts:
        _put_adverts(out, frame.adverts)
    if frame.notes:
        flat.put_notes(out, frame.notes)
    return out


def _put_adverts(out: msg.Frame, adverts: tuple[Advert, ...]) -> None:
    beacons, routes = flat.columns(adverts, 2)
    out.origins, out.sequences, out.kinds, positions, out.ttls, payloads = flat.columns(beacons, 6)
    out.has_position = [position is not None for position in positions]
    out.x, out.y = flat.columns((position or (0.0, 0.0) for position in positions), 2)
    out.data_sizes, out.data = flat.join(payloads)
    out.route_counts = [len(each) for each in routes]
    every_route = (route for each in routes for route in each)
    out.route_hops, lengths, out.route_densities = flat.columns(every_route, 3)
    out.route_has_length = [length != math.inf for length in lengths]
    out.route_lengths = [0.0 if length == math.inf else length for length in lengths]


def read_frame(message: msg.Frame) -> Frame:
    """The frame in a message, or MalformedError. `Frame.defect` checks what is left to check."""
    return Frame(
        message.sender,
        message.boot,
        message.base,
        message.version,
        message.height if message.has_height else None,
        message.reach,
        _take_adverts(message),
        tuple(message.withdrawn),
        flat.take_notes(message),
        tuple(message.requests),
    )


def _take_adverts(message: msg.Frame) -> tuple[Advert, ...]:
    if not _KINDS.keys() >= set(message.kinds):
        raise MalformedError("beacon is of an unknown kind")
    if math.inf in message.route_lengths:
        raise MalformedError("path length is negative or not finite")
    measured = flat.rows(message.route_has_length, message.route_lengths)
    lengths = [length if known else math.inf for known, length in measured]
    routes = flat.rows(message.route_hops, lengths, message.route_densities)
    places = flat.rows(message.has_position, message.x, message.y)
    beacons = flat.rows(
        message.origins,
        message.sequences,
        [_KINDS[kind] for kind in message.kinds],
        [(x, y) if known else None for known, x, y in places],
        message.ttls,
        flat.split(bytes(message.data), message.data_sizes),
    )
    paired = flat.rows(beacons, flat.split(routes, message.route_counts))
    return tuple(Advert(Beacon(*beacon), its_routes) for beacon, its_routes in paired)


FRAME = Codec(msg.Frame, read_frame)


def frame_body(serialized: bytes) -> bytes:
    """A serialized Frame without its header, as `reception` and `decode_body` take it."""
    return _little_endian(serialized, msg.Frame)[len(_LITTLE_ENDIAN_CDR) :]


def reception(signal: Signal, body: bytes) -> bytes:
    """The serialized Reception of a frame."""
    length, rssi, prr = signal
    flags = (length is not None, rssi is not None, prr is not None)
    return _SIGNAL.pack(_LITTLE_ENDIAN_CDR, *flags, length or 0.0, rssi or 0.0, prr or 0.0) + body


def read_reception(serialized: bytes) -> tuple[Frame, Signal]:
    """The frame and the signal in a serialized Reception, or MalformedError."""
    serialized = _little_endian(serialized, msg.Reception)
    frame = decode_body(serialized[_SIGNAL.size :])
    _, has_range, has_rssi, has_prr, length, rssi, prr = _SIGNAL.unpack_from(serialized)
    values = (length if has_range else None, rssi if has_rssi else None, prr if has_prr else None)
    return frame, Signal(*values)


@lru_cache(maxsize=256)
def decode_body(body: bytes) -> Frame:
    """The frame in a serialized Frame without its header, or MalformedError."""
    return FRAME.read(_LITTLE_ENDIAN_CDR + body)


def _little_endian(serialized: bytes, kind: type) -> bytes:
    if serialized[:2] == _LITTLE_ENDIAN_CDR[:2]:
        return serialized
    converted: bytes = serialize_message(deserialized(serialized, kind))
    return converted
