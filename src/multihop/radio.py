"""For a real device's driver: `Frame` messages as bytes, and as packets. It needs ROS 2."""

from multihop_localization import msg

from multihop.core.errors import InputError
from multihop.protocol import packets, wire
from multihop.ros.messages.frames import frame_message, read_frame

__all__ = ["Transceiver", "decode", "encode"]


def encode(frame: msg.Frame) -> bytes:
    """A frame from `beacons`, for a radio that can send it whole."""
    return wire.encode(read_frame(frame))


def decode(data: bytes) -> msg.Frame:
    """The frame in some bytes, for a `Reception`. Any other bytes raise InputError."""
    try:
        return frame_message(wire.decode(bytes(data)))
    except ValueError as error:
        raise InputError(str(error)) from None


class Transceiver:
    """Splits one device's frames into packets, and repairs the loss of its neighbours' packets.

    It does no I/O. Times are seconds on any clock that does not run backwards.
    """

    def __init__(self, mtu: int) -> None:
        """`mtu` is the most bytes in a packet."""
        self._inner = packets.Transceiver(mtu)

    def send(self, frame: msg.Frame) -> None:
        """Queue a frame from `beacons`."""
        self._inner.send(read_frame(frame))

    def next_packet(self, now: float) -> bytes | None:
        """What to broadcast, if anything. Ask whenever the radio is free, ten times a second."""
        return self._inner.next_packet(now)

    def receive(self, packet: bytes, now: float) -> list[msg.Frame]:
        """The frames that a packet completes, all from its sender, for `inbox`."""
        return [frame_message(frame) for frame in self._inner.receive(bytes(packet), now)]
