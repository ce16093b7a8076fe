"""Follows the estimates of the sensors that a robot or a tag ranges to."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from multihop_localization import msg
from rclpy.node import Node

from multihop.core.estimate import Estimate
from multihop.live.pool import MAX_DEVICES
from multihop.ros import names
from multihop.ros.messages.estimates import read_report
from multihop.ros.messages.flat import MalformedError
from multihop.ros.runtime.context import LATCHED, subscribe


class FollowedSensors:
    """Subscribes to each sensor that is named, and beyond MAX_DEVICES drops the longest unheard."""

    def __init__(
        self,
        node: Node,
        field_namespace: str,
        hear: Callable[[Estimate, bool], None],
        dropped: Counter[str],
        dimensions: int = 2,
    ) -> None:
        """`hear` takes an estimate, and whether it is a suspect anchor's."""
        self._node, self._field, self._hear = node, field_namespace.rstrip("/"), hear
        self._dropped, self._dimensions = dropped, dimensions
        self._subscriptions: dict[str, Any] = {}

    def follow(self, peer: str) -> None:
        """Note that a sensor was heard."""
        subscription = self._subscriptions.pop(peer, None)
        if subscription is None:
            if len(self._subscriptions) >= MAX_DEVICES:
                oldest = next(iter(self._subscriptions))
                self._node.destroy_subscription(self._subscriptions.pop(oldest))
                self._hear(Estimate.unlocated(oldest, "is no longer followed"), False)
            topic = f"{self._field}{names.device_namespace(peer)}/estimate"
            subscription = subscribe(self._node, msg.Estimate, topic, self._on_estimate, LATCHED)
        self._subscriptions[peer] = subscription

    def _on_estimate(self, message: msg.Estimate) -> None:
        try:
            report = read_report(message, self._dimensions)
        except MalformedError as error:
            self._dropped[f"estimate: {error}"] += 1
        else:
            if message.id in self._subscriptions:
                self._hear(report.estimate, message.id in report.suspect_anchors)
