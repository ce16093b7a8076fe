"""A node's ends of /tf and /tf_static."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from multihop.numerics.poses import Pose, wrap
from multihop.ros.messages import poses as messages
from multihop.ros.messages.flat import MalformedError
from multihop.ros.nodes.robot.frame_tree import FrameTree, Transform

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_RIVAL_MEMORY = 3.0
"""Seconds for which a rival is reported after its last transform: a few rounds of diagnostics."""
_JUMP, _STEP = 0.05, 1000
"""A turn of more radians than this is made within so many nanoseconds.

tf2 interpolates the turn and the shift apart. Halfway through a large turn, as when the heading is
found, a robot that is far from its odometry's origin would be metres from either pose.
"""
_OWN_MEMORY = 2 * messages.STREAM.depth
"""More of our own transforms than can be on their way back to us."""


def listen(node: Node, callback: Callable[[Any, bool], None]) -> None:
    """Call back with the transforms of each message, and whether they are static."""
    for topic, qos, static in (("/tf", messages.STREAM, False), ("/tf_static", _STATIC, True)):
        node.create_subscription(
            TFMessage, topic, lambda m, static=static: callback(m.transforms, static), qos
        )


def add_to(tree: FrameTree, message: Any, time: float | None) -> None:
    """Put a TransformStamped into a tree, or raise MalformedError."""
    t, q = message.transform.translation, message.transform.rotation
    length = math.hypot(q.x, q.y, q.z, q.w)
    if not (math.hypot(t.x, t.y, t.z) <= messages.FARTHEST and 0 < length < math.inf):
        raise MalformedError("transform is not finite, or has no rotation")
    rotation = (q.x / length, q.y / length, q.z / length, q.w / length)
    tree.add(*_frames(message), time, Transform((t.x, t.y, t.z), rotation))


class Broadcaster:
    """Publishes the correction, and notices when another node gives that frame a parent too."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(TFMessage, "/tf", messages.TRANSFORMS)
        self._own: deque[tuple[float, ...]] = deque(maxlen=_OWN_MEMORY)
        self._rivals: dict[str, tuple[str, float]] = {}
        """For a frame, the parent that another node gives it, and until when that counts."""
        self._dated, self._yaw = 0, 0.0

    def reset(self) -> None:
        """Forget all times."""
        self._dated = 0
        self._rivals = {name: each for name, each in self._rivals.items() if each[1] == math.inf}

    def publish(self, pose: Pose, parent: str, child: str, now: Time, ahead: float) -> None:
        """Publish a transform that is dated ahead, unless one with a later date is out."""
        date = now.nanoseconds + round(ahead * 1e9)
        if date <= self._dated:
            return
        if self._dated and abs(wrap(pose.yaw - self._yaw)) > _JUMP and self._dated + _STEP < date:
            self._send(pose, parent, child, self._dated + _STEP)
        self._send(pose, parent, child, date)

    def hear(self, message: Any, static: bool, now: float) -> None:
        """Take a transform to the frame that this one publishes. DDS does not say whose it is."""
        if _fingerprint(message) not in self._own:
            parent, child = _frames(message)
            self._rivals[child] = (parent, math.inf if static else now + _RIVAL_MEMORY)

    def conflict(self, child: str, now: float) -> str:
        """What to tell the user, if another node publishes a frame."""
        parent, until = self._rivals.get(child, ("", -math.inf))
        advice = "stop it, or set tf_broadcast to false"
        return f"another node publishes {parent} -> {child}: {advice}" if now < until else ""

    def _send(self, pose: Pose, parent: str, child: str, date: int) -> None:
        self._dated, self._yaw = date, pose.yaw
        message = messages.transform_message(pose, parent, child, Time(nanoseconds=date).to_msg())
        self._own.appendleft(_fingerprint(message.transforms[0]))
        self._publisher.publish(message)


def _frames(message: Any) -> tuple[str, str]:
    return message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")


def _fingerprint(message: Any) -> tuple[float, ...]:
    stamp, place = message.header.stamp, message.transform.translation
    return (stamp.sec, stamp.nanosec, place.x, place.y)
