"""Subscribes to the topics of other people's nodes, whose type and QoS are theirs to choose."""

import importlib
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from multihop.core.errors import InputError
from multihop.ros.runtime.context import subscribe

_LOOK_INTERVAL = 0.25


def message_class(name: str) -> Any:
    """The class of a type such as `std_msgs/msg/String`."""
    package, *_, kind = name.split("/")
    try:
        found = getattr(importlib.import_module(f"{package}.msg"), kind)
        found.__class__.__import_type_support__()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"cannot load {name}: source the workspace that has it ({error})"
        ) from None
    return found


class Listener:
    """A subscription that is reliable, until a best-effort publisher turns up."""

    def __init__(
        self, node: Node, topic: str, kind: Any, callback: Callable[[Any], None], depth: int
    ) -> None:
        """Without a `kind`, it waits for a publisher and takes that one's."""
        self.publishers = 0
        self.failure: InputError | None = None
        """Set when the publisher's type cannot be loaded."""
        self._node, self._topic, self._kind = node, topic, kind
        self._callback, self._depth = callback, depth
        self._subscription: Any = None
        self._reliability: Any = None
        node.create_timer(_LOOK_INTERVAL, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._look()

    def _look(self) -> None:
        found = self._node.get_publishers_info_by_topic(self._topic)
        self.publishers = len(found)
        if self._kind is None and found:
            try:
                self._kind = message_class(found[0].topic_type)
            except InputError as error:
                self.failure = InputError(f"{self._topic}: {error}")
        offered = {self._reliability, *(each.qos_profile.reliability for each in found)}
        lossy = ReliabilityPolicy.BEST_EFFORT in offered
        wanted = ReliabilityPolicy.BEST_EFFORT if lossy else ReliabilityPolicy.RELIABLE
        if self._kind is None or wanted == self._reliability:
            return
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        qos, self._reliability = QoSProfile(depth=self._depth, reliability=wanted), wanted
        self._subscription = subscribe(self._node, self._kind, self._topic, self._callback, qos)
