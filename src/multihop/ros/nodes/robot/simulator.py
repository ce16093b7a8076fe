"""The simulator node: a robot's tag, and unless another simulator has one, the robot itself."""

import math
from collections.abc import Mapping
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from multihop_localization import msg
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from tf2_msgs.msg import TFMessage

from multihop.core.errors import InputError
from multihop.io.scenarios.robot import read_mission
from multihop.io.sources import Source
from multihop.numerics.poses import Pose
from multihop.ros import names
from multihop.ros.configuration.ros_arguments import topic_name
from multihop.ros.messages import poses as messages
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.links import LINKS, links_message
from multihop.ros.runtime.context import LATCHED, Runtime
from multihop.ros.runtime.rounds import LONGEST_STEP, on_jump_back
from multihop.ros.runtime.subscriptions import Listener
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium
from multihop.simulation.robot.drive import ODOMETRY_RATE, Drive, Tag
from multihop.simulation.robot.mission import Mission
from multihop.simulation.robot.steering import SteeredDrive

_POSES = QoSProfile(depth=50)
_TWIST_VARIANCE = 1e-3
"""Of the odometry's speeds where it is noise-free, since filters trust a zero without limit."""


class Simulator:
    """Publishes the truth, and the ranges that a tag would measure there."""

    def __init__(
        self, runtime: Runtime, field: Field, mission: Mission, values: Mapping[str, Any]
    ) -> None:
        """`values` are the localizer's parameters, for the names of topics and frames."""
        self.failure: InputError | None = None
        self._field, self._mission, self._values = field, mission, values
        self._medium = Medium(field)
        self._tag = Tag(self._medium, mission, values["tag_id"])
        self._driving = False
        self._node = node = runtime.named_node(f"{values['robot_namespace']}/simulator")
        self._links = node.create_publisher(msg.Links, values["links_topic"], LINKS)
        base = runtime.arguments.base
        node.create_subscription(
            msg.FieldStatus, base + names.FIELD_STATUS, self._on_field, LATCHED
        )
        outside = mission.truth_topic and topic_name(mission.truth_topic, namespace=base)
        repeats = outside != f"{values['robot_namespace']}/truth"
        self._truth = node.create_publisher(PoseStamped, "truth", _POSES) if repeats else None
        self.listener = Listener(node, outside, None, self._on_truth, 10) if outside else None
        if not outside:
            self._odometry = node.create_publisher(Odometry, values["odom_topic"], _POSES)
            self._transforms = node.create_publisher(TFMessage, "/tf", messages.TRANSFORMS)
            node.create_timer(1 / ODOMETRY_RATE, self._step)
        if mission.cmd_vel_topic:
            topic = topic_name(mission.cmd_vel_topic, namespace=base)
            self.listener = Listener(node, topic, None, self._on_command, 10)
            node.create_subscription(PoseStamped, "carry_to", self._on_carry, 10)
        self._reset = on_jump_back(node, self._start)
        self._start()

    def _start(self) -> None:
        kind = SteeredDrive if self._mission.cmd_vel_topic else Drive
        self._drive = None if self._mission.truth_topic else kind(self._field, self._mission)
        self._last: float | None = None
        self._first: float | None = None
        self._ranges_due = -math.inf

    def _on_field(self, status: msg.FieldStatus) -> None:
        self._medium.advance(status.elapsed)
        ready = status.settled or (status.started and status.elapsed >= self._mission.wait)
        self._driving |= ready and self._links.get_subscription_count() > 0

    def _step(self) -> None:
        drive, stamp = self._drive, self._node.get_clock().now().to_msg()
        now = messages.seconds(stamp)
        if drive is None or (self._last is not None and now <= self._last):
            return
        passed, self._last = min(now - (self._last or now), LONGEST_STEP), now
        before = drive.odometry
        if self._driving or isinstance(drive, SteeredDrive):
            self._advance(drive, passed)
        frames = (self._values["odom_frame_id"], self._values["base_frame_id"])
        self._odometry.publish(self._odometry_message(before, drive.odometry, passed, stamp))
        self._transforms.publish(messages.transform_message(drive.odometry, *frames, stamp))
        self._observe(drive.truth, stamp, drive.time)

    def _advance(self, drive: Drive, seconds: float) -> None:
        before = drive.collisions
        drive.advance(seconds)
        if drive.collisions > before:
            x, y = drive.truth.position.real, drive.truth.position.imag
            self._node.get_logger().warning(f"the robot has hit an obstacle at [{x:.2f}, {y:.2f}]")

    def _on_command(self, message: Any) -> None:
        twist, kind = getattr(message, "twist", message), type(message).__name__
        if not hasattr(twist, "angular"):
            topic = self._mission.cmd_vel_topic
            self.failure = InputError(f"{topic} must be Twist or TwistStamped, but is {kind}")
        elif isinstance(self._drive, SteeredDrive):
            self._drive.command(twist.linear.x, twist.angular.z)

    def _on_carry(self, message: PoseStamped) -> None:
        assert isinstance(self._drive, SteeredDrive)
        try:
            self._drive.carry_to(messages.read_pose(message.pose))
        except MalformedError as error:
            self._node.get_logger().warning(f"carry_to is ignored: its {error}")

    def _odometry_message(self, before: Pose, pose: Pose, passed: float, stamp: Time) -> Odometry:
        message = Odometry(child_frame_id=self._values["base_frame_id"])
        message.header.stamp, message.header.frame_id = stamp, self._values["odom_frame_id"]
        messages.write_pose(pose, message.pose.pose.position, message.pose.pose.orientation)
        step, twist = before.step_to(pose), message.twist.twist
        if passed:
            speed, twist.angular.z = step.position / passed, float(step.yaw / passed)
            twist.linear.x, twist.linear.y = float(speed.real), float(speed.imag)
        noise = self._mission.odom_noise**2 * self._mission.speed * ODOMETRY_RATE
        message.twist.covariance[[0, 7, 35]] = noise + _TWIST_VARIANCE
        return message

    def _on_truth(self, message: Any) -> None:
        if (pose := messages.pose_in(message)) is None:
            kind, topic = type(message).__name__, self._mission.truth_topic
            self.failure = InputError(f"{topic} must be Odometry or PoseStamped, but is {kind}")
            return
        stamp = message.header.stamp
        if not messages.is_recent(stamp, messages.seconds(self._node.get_clock().now().to_msg())):
            stamp = self._node.get_clock().now().to_msg()
        self._first = self._first or messages.seconds(stamp)
        try:
            self._observe(messages.read_pose(pose), stamp, messages.seconds(stamp) - self._first)
        except MalformedError as error:
            self._node.get_logger().warning(f"the true {error}", throttle_duration_sec=10.0)

    def _observe(self, truth: Pose, stamp: Time, elapsed: float) -> None:
        if self._truth is not None:
            message = PoseStamped()
            message.header.stamp, message.header.frame_id = stamp, self._values["global_frame_id"]
            messages.write_pose(truth, message.pose.position, message.pose.orientation)
            self._truth.publish(message)
        now, interval = messages.seconds(stamp), 1 / self._mission.range_rate
        if now >= self._ranges_due - interval / 10:
            self._ranges_due = max(self._ranges_due + interval, now + interval / 2)
            if samples := self._tag.measure(truth, elapsed):
                self._links.publish(links_message(samples, stamp))


def run(runtime: Runtime, source: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    """The entry of the simulator's process."""
    field = Source(**source).load()
    mission = read_mission(field)
    assert mission is not None
    simulator = Simulator(runtime, field, mission, values)

    def failure() -> InputError | None:
        return simulator.failure or (simulator.listener and simulator.listener.failure) or None

    runtime.spin(lambda: failure() is not None)
    if error := failure():
        raise error
