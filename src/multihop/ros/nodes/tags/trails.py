"""The tags in RViz: each one's recent way, its position and its id."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from multihop.evaluation.plots.layers import track_colour
from multihop.ros import names
from multihop.ros.runtime.context import LATCHED, in_field

_INTERVAL, _LENGTH = 0.25, 30.0
"""Seconds between two pictures and two points of a trail, and seconds that a point stays."""
_DOT, _LINE, _TEXT = 0.35, 0.06, 0.5
_SHAPES = {"trails": Marker.LINE_STRIP, "tags": Marker.SPHERE, "tag_ids": Marker.TEXT_VIEW_FACING}


@dataclass
class _Trail:
    number: int
    newest: Point
    points: deque[tuple[float, Point]] = field(default_factory=deque)


class Trails:
    """Draws only while somebody is watching."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._trails: dict[str, _Trail] = {}
        self._publisher = node.create_publisher(MarkerArray, in_field(node, names.TRAILS), LATCHED)
        node.create_timer(_INTERVAL, self._draw)

    def clear(self) -> None:
        """Forget all ways."""
        for trail in self._trails.values():
            trail.points.clear()

    def add(self, name: str, time: float, position: Sequence[float]) -> None:
        """Take a tag's newest position."""
        point = Point(x=position[0], y=position[1], z=sum(position[2:], 0.0))
        trail = self._trails.setdefault(name, _Trail(len(self._trails), point))
        trail.newest = point
        if not trail.points or time >= trail.points[-1][0] + _INTERVAL:
            trail.points.append((time, point))

    def _draw(self) -> None:
        now = self._node.get_clock().now()
        for trail in self._trails.values():
            while trail.points and trail.points[0][0] < now.nanoseconds * 1e-9 - _LENGTH:
                trail.points.popleft()
        if not self._trails or not self._publisher.get_subscription_count():
            return
        markers = [m for name, trail in self._trails.items() for m in _markers(name, trail)]
        for marker in markers:
            marker.header.stamp, marker.header.frame_id = now.to_msg(), names.MAP_FRAME
        self._publisher.publish(MarkerArray(markers=markers))


def _markers(name: str, trail: _Trail) -> list[Marker]:
    """A tag that has been silent for a trail's length is deleted."""
    red, green, blue, opacity = track_colour(trail.number)
    colour = ColorRGBA(r=red, g=green, b=blue, a=opacity)
    action = Marker.ADD if trail.points else Marker.DELETE
    line, dot, label = (
        Marker(ns=ns, id=trail.number, type=kind, action=action, color=colour)
        for ns, kind in _SHAPES.items()
    )
    line.points, line.scale.x = [*(point for _, point in trail.points), trail.newest], _LINE
    dot.pose.position = at = trail.newest
    dot.scale.x = dot.scale.y = dot.scale.z = _DOT
    label.text, label.scale.z = name, _TEXT
    label.pose.position = Point(x=at.x, y=at.y + _TEXT, z=at.z + _DOT)
    return [line, dot, label]
