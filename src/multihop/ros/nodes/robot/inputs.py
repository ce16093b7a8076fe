"""What a robot's localizer listens to: TF, odometry, the tag's links and the sensors' estimates."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from multihop_localization import msg
from nav_msgs.msg import Odometry
from rclpy.node import Node

from multihop.numerics.poses import Pose
from multihop.protocol.samples import Sample
from multihop.ros.configuration.node_settings import anchor_heights, tuning_of
from multihop.ros.messages import poses as messages
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.poses import is_recent
from multihop.ros.nodes.references import FollowedSensors
from multihop.ros.nodes.robot import transforms
from multihop.ros.nodes.robot.frame_tree import FrameTree, Vector
from multihop.ros.nodes.robot.odometry import TF, TOPIC, SplicedOdometry
from multihop.tracking.robot.localizer import RobotLocalizer

_TAG_PLAY = 0.02
"""Metres by which the tag's frame may wobble unheeded, since moving the tag restarts the filter."""


class Inputs:
    """Feeds a `RobotLocalizer`, and notes what is wrong with its input."""

    def __init__(
        self,
        node: Node,
        values: Mapping[str, Any],
        localizer: RobotLocalizer,
        broadcaster: transforms.Broadcaster,
    ) -> None:
        """`values` are the node's parameters, as they change."""
        self.dropped: Counter[str] = Counter()
        self.complaints: dict[str, str] = {}
        self.odometry = SplicedOdometry()
        self._node, self._values = node, values
        self._localizer, self._broadcaster = localizer, broadcaster
        self._heights = anchor_heights(values)
        self._tree = FrameTree()
        self._before_reset = 0.0
        self._tag: Vector | None = None
        """In the base frame, if TF has it."""
        field = values["field_namespace"]
        self._sensors = FollowedSensors(node, field, localizer.hear_estimate, self.dropped)
        transforms.listen(node, self._on_transforms)
        node.create_subscription(Odometry, values["odom_topic"], self._on_odometry, messages.STREAM)
        node.create_subscription(msg.Links, values["links_topic"], self._on_links, messages.STREAM)
        self.retune()

    def reset(self, last_time: float) -> None:
        """Forget all times, and take no more of what was stamped around the last one."""
        self._before_reset = last_time
        self.odometry = SplicedOdometry()
        self._tree.forget_times()

    def retune(self) -> None:
        """Tell the localizer its parameters, and where its tag is."""
        tuning, self._tag = tuning_of(self._values), self._find_tag()
        if self._tag is not None:
            tuning = replace(tuning, tag_x=self._tag[0], tag_y=self._tag[1])
        self._localizer.retune(tuning)

    @property
    def _now(self) -> float:
        return float(self._node.get_clock().now().nanoseconds * 1e-9)

    def _find_tag(self) -> Vector | None:
        base, tag = self._values["base_frame_id"], self._values["tag_frame_id"]
        found = self._tree.latest(base, tag) if tag else None
        self.complaints["tag"] = f"TF has no way from {base} to {tag}" if tag and not found else ""
        return found[1].translation if found else None

    def _time_of(self, stamp: Any, now: float) -> tuple[float, bool]:
        """The time of a stamp or else of its arrival, and whether it is from another clock."""
        time = messages.seconds(stamp)
        return (time, False) if is_recent(stamp, now) else (now, bool(time))

    def _is_stale(self, stamp: Any) -> bool:
        """Whether a message was on its way while the clock was reset."""
        before, now = self._before_reset, self._now
        return before > now and is_recent(stamp, before) and not is_recent(stamp, now)

    def _check_clock(self, topic: str, foreign: bool) -> None:
        text = f"the stamps of {topic} follow another clock: check use_sim_time"
        self.complaints[topic] = text if foreign else ""

    def _on_transforms(self, heard: list[Any], static: bool) -> None:
        odom, now, foreign = self._values["odom_frame_id"], self._now, False
        for each in heard:
            if each.child_frame_id.lstrip("/") == odom:
                self._broadcaster.hear(each, static, now)
                continue
            if not static and self._is_stale(each.header.stamp):
                continue
            time, foreign = self._time_of(each.header.stamp, now)
            try:
                transforms.add_to(self._tree, each, None if static else time)
            except MalformedError as error:
                self.dropped[f"tf: {error}"] += 1
        tag = self._find_tag()
        if tag is not None and (self._tag is None or math.dist(tag, self._tag) > _TAG_PLAY):
            self.retune()
        found = self._tree.latest(odom, self._values["base_frame_id"])
        # A chain that is all static says nothing of how the robot moves.
        if found and found[0] < math.inf and self._hear_odometry(TF, found[0], found[1].planar):
            self._check_clock("/tf", foreign)

    def _on_odometry(self, message: Odometry) -> None:
        values = self._values
        if self._is_stale(message.header.stamp):
            return
        try:
            pose = messages.read_pose(message.pose.pose)
        except MalformedError as error:
            self.dropped[f"odometry: {error}"] += 1
            return
        time, foreign = self._time_of(message.header.stamp, self._now)
        self._hear_odometry(TOPIC, time, pose)
        in_use = self.odometry.source == TOPIC
        self._check_clock(values["odom_topic"], foreign and in_use)
        found = (message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/"))
        self.complaints["frames"] = "; ".join(
            f"the odometry names the frame '{frame}', but {name} is '{values[name]}'"
            for frame, name in zip(found, ("odom_frame_id", "base_frame_id"), strict=True)
            if in_use and frame and _level(frame) != _level(values[name])
        )

    def _hear_odometry(self, source: str, time: float, pose: Pose) -> bool:
        if (spliced := self.odometry.hear(source, time, pose)) is not None:
            self._localizer.hear_odometry(time, spliced)
        return spliced is not None

    def _on_links(self, message: msg.Links) -> None:
        values = self._values
        tag = values["tag_id"]
        samples = [s for s in map(Sample.of_link, message.links) if tag in s[:2]]
        if not samples or self._is_stale(message.header.stamp):
            return
        time, foreign = self._time_of(message.header.stamp, self._now)
        self._check_clock(values["links_topic"], foreign)
        tag_z = values["tag_z"] + (self._tag[2] if self._tag else 0.0)
        for sample in filter(None, (each.sifted(self.dropped) for each in samples)):
            peer = sample.target if sample.source == tag else sample.source
            self._sensors.follow(peer)
            rise = self._heights.get(peer, values["sensor_z"]) - tag_z if self._heights else 0.0
            self._localizer.hear_range(time, peer, sample, rise)


def _level(frame: str) -> str:
    """A robot's footprint lies right under its base link, so in the plane they are one."""
    return frame.replace("base_footprint", "base_link")
