"""The robot's localizer node. It stands where AMCL would."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from multihop_localization import msg
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.time import Time
from std_msgs.msg import String
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from multihop.core.estimate import circle_radius
from multihop.live.pool import MAX_DEVICES
from multihop.numerics.poses import Belief, Pose
from multihop.protocol.samples import MOBILE_TOPIC, Sample
from multihop.ros import names
from multihop.ros.configuration.node_settings import ROBOT, anchor_heights, tuning_of
from multihop.ros.messages import diagnostics
from multihop.ros.messages import poses as messages
from multihop.ros.messages.estimates import read_report
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.links import drop_values
from multihop.ros.runtime.context import LATCHED, Runtime, subscribe
from multihop.ros.runtime.parameters import NodeParameters
from multihop.ros.runtime.rounds import on_jump_back
from multihop.ros.runtime.subscriptions import Listener
from multihop.tracking.localizer import RobotLocalizer, State

DIAGNOSTICS_INTERVAL = 1.0
_GIVEN_POSE = np.diag([0.5**2, 0.5**2, math.radians(15) ** 2])
"""The covariance of the parameter `initial_pose`: that of a pose from RViz."""
_LEVELS = {State.TRACKING: diagnostics.OK, State.LOST: diagnostics.ERROR}


class RobotNode:
    """Feeds a `RobotLocalizer` from topics, and publishes its pose and the correction."""

    def __init__(self, runtime: Runtime, values: Mapping[str, Any]) -> None:
        """`values` come from `node_settings.robot_values`."""
        self._node = node = runtime.clock_node("localizer", values["robot_namespace"])
        self._values = NodeParameters(node, ROBOT, values, tuning_of, self._retune).values
        self._localizer = RobotLocalizer(tuning_of(values))
        self._heights = anchor_heights(values)
        self._followed: dict[str, Any] = {}
        """The subscriptions to the sensors that the tag has heard, the longest unheard first."""
        self._dropped: Counter[str] = Counter()
        self._complaints: dict[str, str] = {}
        self._pose = node.create_publisher(PoseWithCovarianceStamped, "pose", LATCHED)
        self._transforms = node.create_publisher(TFMessage, "/tf", messages.TRANSFORMS)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        node.create_publisher(String, MOBILE_TOPIC, LATCHED).publish(String(data=values["tag_id"]))
        node.create_subscription(Odometry, values["odom_topic"], self._on_odometry, messages.STREAM)
        node.create_subscription(msg.Links, values["links_topic"], self._on_links, messages.STREAM)
        topic = values["initial_pose_topic"]
        self._listener = Listener(node, topic, PoseWithCovarianceStamped, self._on_initial_pose, 10)
        node.create_service(Empty, "reinitialize_global_localization", self._on_reinitialize)
        node.create_timer(1 / values["publish_rate"], self._publish)
        node.create_timer(DIAGNOSTICS_INTERVAL, self._diagnose)
        self._reset = on_jump_back(node, self._start)
        self._start()

    def _start(self) -> None:
        values = self._values
        self._localizer.reset()
        self._belief: Belief | None = None
        self._published = self._dated = 0
        self._told: State | None = None
        if values["set_initial_pose"]:
            x, y, yaw = (values[f"initial_pose.{part}"] for part in ("x", "y", "yaw"))
            self._localizer.set_pose(Belief(Pose(complex(x, y), yaw), _GIVEN_POSE))

    def _retune(self) -> None:
        self._localizer.retune(tuning_of(self._values))

    def _time_of(self, stamp: Any, topic: str) -> float:
        """The time of a stamp, or that of its arrival if it is unset or from another clock."""
        now, time = self._node.get_clock().now().nanoseconds * 1e-9, messages.seconds(stamp)
        recent = messages.is_recent(stamp, now)
        foreign = f"the stamps of {self._values[topic]} follow another clock: check use_sim_time"
        self._complaints[topic] = foreign if time and not recent else ""
        return time if recent else now

    def _on_odometry(self, message: Odometry) -> None:
        values = self._values
        found = (message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/"))
        self._complaints["frames"] = "; ".join(
            f"the odometry names the frame '{frame}', but {name} is '{values[name]}'"
            for frame, name in zip(found, ("odom_frame_id", "base_frame_id"), strict=True)
            if frame and _level(frame) != _level(values[name])
        )
        try:
            pose = messages.read_pose(message.pose.pose)
        except MalformedError as error:
            self._dropped[f"odometry: {error}"] += 1
        else:
            self._localizer.hear_odometry(self._time_of(message.header.stamp, "odom_topic"), pose)

    def _on_links(self, message: msg.Links) -> None:
        values = self._values
        tag = values["tag_id"]
        samples = [s for s in map(Sample.of_link, message.links) if tag in s[:2]]
        time = self._time_of(message.header.stamp, "links_topic") if samples else 0.0
        for sample in samples:
            if defect := sample.defect:
                self._dropped[defect] += 1
                continue
            peer = sample.target if sample.source == tag else sample.source
            self._follow(peer)
            height = self._heights.get(peer, values["sensor_z"])
            rise = height - values["tag_z"] if self._heights else 0.0
            self._localizer.hear_range(time, peer, sample, rise)

    def _follow(self, peer: str) -> None:
        subscription = self._followed.pop(peer, None)
        if subscription is None:
            if len(self._followed) >= MAX_DEVICES:
                oldest = next(iter(self._followed))
                self._node.destroy_subscription(self._followed.pop(oldest))
                self._localizer.references.pop(oldest, None)
            topic = f"{names.device_namespace(peer)}/estimate"
            subscription = subscribe(self._node, msg.Estimate, topic, self._on_estimate, LATCHED)
        self._followed[peer] = subscription

    def _on_estimate(self, message: msg.Estimate) -> None:
        try:
            report = read_report(message)
        except MalformedError as error:
            self._dropped[f"estimate: {error}"] += 1
        else:
            if message.id in self._followed:
                self._localizer.hear_estimate(report.estimate, message.id in report.suspect_anchors)

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        frame, wanted = message.header.frame_id.lstrip("/"), self._values["global_frame_id"]
        try:
            if frame != wanted:
                raise MalformedError(f"its frame is '{frame}', not '{wanted}'")
            belief = messages.read_belief(message)
        except MalformedError as error:
            self._node.get_logger().warning(f"the initial pose is ignored: {error}")
            return
        stamp, now = message.header.stamp, self._node.get_clock().now().nanoseconds * 1e-9
        time = messages.seconds(stamp) if messages.is_recent(stamp, now) else None
        self._localizer.set_pose(belief, time)

    def _on_reinitialize(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._localizer.set_pose(None)
        return response

    def _publish(self) -> None:
        now, values = self._node.get_clock().now(), self._values
        if now.nanoseconds <= self._published:
            return
        self._published = now.nanoseconds
        self._belief = belief = self._localizer.update(now.nanoseconds * 1e-9)
        frame, correction = values["global_frame_id"], self._localizer.correction
        if belief is not None:
            self._pose.publish(messages.belief_message(belief, frame, now.to_msg()))
        ahead: Time = now + Duration(seconds=values["transform_tolerance"])
        if correction and values["tf_broadcast"] and ahead.nanoseconds > self._dated:
            self._dated, child = ahead.nanoseconds, values["odom_frame_id"]
            transform = messages.transform_message(correction, frame, child, ahead.to_msg())
            self._transforms.publish(transform)
        if self._localizer.state != self._told:
            self._diagnose()

    def _diagnose(self) -> None:
        localizer, now = self._localizer, self._node.get_clock().now()
        state = self._told = localizer.state
        sensors = localizer.sensors_heard(now.nanoseconds * 1e-9)
        text = state.value
        if state == State.SEARCHING:
            text += f": ranges to {sensors} located sensors" if sensors else ": no ranges"
        complaints = [each for each in self._complaints.values() if each]
        values: dict[str, object] = {
            "state": state.name.lower(),
            "sensors": sensors,
            "ranges_used": localizer.used,
            "ranges_rejected": localizer.rejected,
            "recoveries": localizer.recoveries,
            "noise_factor": localizer.scatter.factor,
            **drop_values(self._dropped),
        }
        if self._belief is not None:
            values["radius"] = float(circle_radius(self._belief.covariance[:2, :2]))
            values["heading_deviation"] = math.sqrt(self._belief.covariance[2, 2])
        level = _LEVELS.get(state, diagnostics.WARN)
        level = max(level, diagnostics.WARN) if complaints else level
        status = diagnostics.status("localization", level, "; ".join([text, *complaints]), values)
        owner = self._values["robot_namespace"][1:]
        self._diagnostics.publish(diagnostics.diagnostics(now.to_msg(), owner, [status]))


def _level(frame: str) -> str:
    """A robot's footprint lies right under its base link, so in the plane they are one."""
    return frame.replace("base_footprint", "base_link")


def run(runtime: Runtime, values: Mapping[str, Any]) -> None:
    """The entry of the localizer's process."""
    _node = RobotNode(runtime, values)
    runtime.spin()
