"""Joins the hosts of a large field by way of its monitor, so that they need not see each other.

Fast DDS compares each publisher of a process with every subscription that it discovers, and the
reverse. So the hosts stay apart, and the monitor has topics for each host and not for each device.
"""

from collections.abc import Callable, Iterable
from typing import Any

from multihop_localization import msg
from rclpy.node import Node
from rclpy.qos import QoSProfile

from multihop.ros import names
from multihop.ros.runtime.context import LATCHED, in_field, publish_on, subscribe

_FRAMES = QoSProfile(depth=4000)
"""Holds several rounds in which every device of the other hosts speaks to this one."""


def _topic(node: Node, name: str, host: int) -> str:
    return in_field(node, f"{names.RELAY}/{name}_{host}")


def relay(node: Node, hosts: int, hear: Callable[[msg.Estimate], None]) -> None:
    """The monitor's side: pass frames on to the host that they are for, and hear the estimates."""

    def hear_all(message: msg.Estimates) -> None:
        for estimate in message.estimates:
            hear(estimate)

    for host in range(hosts):
        onward = publish_on(node, msg.Frame, _topic(node, "at", host), _FRAMES)
        subscribe(node, msg.Frame, _topic(node, "for", host), onward.publish, _FRAMES, raw=True)
        subscribe(node, msg.Estimates, _topic(node, "estimates", host), hear_all, LATCHED)


class RelayLink:
    """A host's side."""

    def __init__(self, node: Node, index: int, hosts: int) -> None:
        self._node, self._index = node, index
        self._outward = {
            host: publish_on(node, msg.Frame, _topic(node, "for", host), _FRAMES)
            for host in range(hosts)
            if host != index
        }
        self._estimates = publish_on(node, msg.Estimates, _topic(node, "estimates", index), LATCHED)
        self._checksum = 0

    def listen(self, hear: Callable[[bytes], None]) -> Any:
        """Subscribe to the serialized frames that other hosts send to this one."""
        topic = _topic(self._node, "at", self._index)
        return subscribe(self._node, msg.Frame, topic, hear, _FRAMES, raw=True)

    def send(self, serialized: bytes, hosts: Iterable[int]) -> None:
        """Send a frame once to each of the other hosts among some."""
        for host in self._outward.keys() & hosts:
            self._outward[host].publish(serialized)

    def report(self, estimates: list[msg.Estimate], checksum: int) -> None:
        """Tell the monitor all the host's estimates, if their checksum has changed."""
        if checksum != self._checksum:
            self._checksum = checksum
            self._estimates.publish(msg.Estimates(estimates=estimates))
