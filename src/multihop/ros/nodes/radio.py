"""The radio node: it carries each frame to the inboxes in range, with what they measure."""

import contextlib
import zlib
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from multihop_localization import msg
from rclpy.node import Node
from rclpy.serialization import serialize_message

from multihop.protocol.frames import Frame
from multihop.protocol.neighbours import WINDOW
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.frames import decode_body, frame_body, frame_message, reception
from multihop.ros.names import device_namespace
from multihop.ros.nodes.relay import RelayLink
from multihop.ros.runtime.context import FRAMES, in_field, publish_on, subscribe
from multihop.simulation.air import Arrival, Flights, PacketAir
from multihop.simulation.medium import Medium


class Radio:
    """Serves the devices of one host. It also listens to those of other hosts that they hear."""

    def __init__(
        self, node: Node, medium: Medium, owner: Callable[[str], int], link: RelayLink | None = None
    ) -> None:
        """`owner` gives the index of a device's host. With a `link`, it does not see the others."""
        self._node = node
        self._medium = medium
        self._owner = owner
        self._link = link
        self._relayed = link.listen(self._carry_relayed) if link else None
        self._inboxes: dict[str, Any] = {}
        self._beacons: dict[str, Any] = {}
        self._newest: dict[str, bytes] = {}
        self._flights = Flights[bytes](medium)
        packets = medium.delivery.has_packets
        self._air = PacketAir(medium, self._inboxes.__contains__) if packets else None
        """It stands in for the link layers of other hosts' devices too."""
        self._now = 0.0

    @property
    def connected(self) -> bool:
        """Whether DDS has found every device that the radio listens to."""
        return all(each.get_publisher_count() for each in self._beacons.values())

    @property
    def is_idle(self) -> bool:
        """Whether no packet is waiting or being asked for."""
        return self._air is None or self._air.is_idle

    def is_busy(self, name: str) -> bool:
        """Whether a device's last frame is still on its way."""
        return self._air is not None and self._air.is_busy(name, self._now)

    def serve(self, name: str) -> None:
        """Deliver to a device from now on."""
        topic = in_field(self._node, f"{device_namespace(name)}/inbox")
        self._inboxes[name] = publish_on(self._node, msg.Reception, topic, FRAMES)
        self._listen(name)

    def retune(self) -> None:
        """Listen to every device that is now in range of one that it serves."""
        for name in self._inboxes:
            for sender, _ in self._medium.receivers(name):
                self._listen(sender)

    def report_link(self, first: str, second: str) -> None:
        """Deliver two devices' newest frames to each other again, with the link as it now is.

        A settled field is nearly silent, and would take many frames to notice the change.
        """
        for sender, receiver in ((first, second), (second, first)):
            signal = dict(self._medium.receivers(sender)).get(receiver)
            if signal is not None and sender in self._newest and receiver in self._inboxes:
                for _ in range(WINDOW // 2 + 1):
                    self._inboxes[receiver].publish(reception(signal, self._newest[sender]))

    def advance(self, now: float) -> None:
        """Deliver the frames whose delay is over, or whose packets have all come."""
        self._now = now
        self._deliver(self._flights.land(now))
        if self._air is not None:
            self._deliver([(_body_of(frame), heard) for frame, heard in self._air.arrivals(now)])

    def balance(self) -> int:
        """Checksums of the newest frames that other hosts should have, less those had from them.

        The balances of all hosts cancel just when no news is on its way between them.
        """
        total = 0
        for sender in self._beacons:
            receivers = [name for name, _ in self._medium.receivers(sender)]
            if sender in self._inboxes:
                weight = len({self._owner(n) for n in receivers if n not in self._inboxes})
            else:
                weight = -any(name in self._inboxes for name in receivers)
            if weight:
                total += weight * self._checksum(sender)
        return total % 2**32

    def _checksum(self, sender: str) -> int:
        with contextlib.suppress(KeyError, MalformedError):
            frame = decode_body(self._newest[sender])
            return zlib.crc32(f"{sender} {frame.boot} {frame.version}".encode())
        return 0

    def _listen(self, sender: str) -> None:
        if self._link and sender not in self._inboxes:
            self._beacons[sender] = self._relayed
        elif sender not in self._beacons:
            topic = in_field(self._node, f"{device_namespace(sender)}/beacons")
            carry = partial(self._carry, sender)
            self._beacons[sender] = subscribe(self._node, msg.Frame, topic, carry, FRAMES, raw=True)

    def _carry_relayed(self, serialized: bytes) -> None:
        with contextlib.suppress(MalformedError):
            sender = decode_body(frame_body(serialized)).sender
            if sender in self._beacons and sender not in self._inboxes:
                self._carry(sender, serialized)

    def _carry(self, sender: str, serialized: bytes) -> None:
        if self._link and sender in self._inboxes:
            self._link.send(serialized, (self._owner(n) for n, _ in self._medium.receivers(sender)))
        try:
            body = self._newest[sender] = frame_body(serialized)
        except MalformedError:
            body = b""  # The sensors count it.
        with contextlib.suppress(MalformedError):
            if self._air is not None and (frame := decode_body(body)).sender == sender:
                self._air.send(frame, self._now)
                return
        self._flights.launch(sender, body, self._now)
        self._deliver(self._flights.land(self._now))

    def _deliver(self, arrivals: list[Arrival[bytes]]) -> None:
        for body, receivers in arrivals:
            for receiver, signal in receivers:
                if inbox := self._inboxes.get(receiver):
                    inbox.publish(reception(signal, body))


@lru_cache(maxsize=256)
def _body_of(frame: Frame) -> bytes:
    return frame_body(serialize_message(frame_message(frame)))
