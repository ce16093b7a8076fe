"""The robot's localizer node. It stands where AMCL would."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Empty

from multihop.core.estimate import circle_radius
from multihop.io.tables.csv_files import read_anchors
from multihop.numerics.poses import Belief, Pose
from multihop.protocol.samples import MOBILE_TOPIC
from multihop.ros import names
from multihop.ros.configuration.node_settings import ROBOT, tuning_of
from multihop.ros.messages import diagnostics
from multihop.ros.messages import poses as messages
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.links import drop_values
from multihop.ros.nodes.pose_outlet import PoseOutlet
from multihop.ros.nodes.robot.inputs import Inputs
from multihop.ros.nodes.robot.lifecycle import ManagedNode
from multihop.ros.nodes.robot.transforms import Broadcaster
from multihop.ros.runtime.context import LATCHED, Runtime
from multihop.ros.runtime.parameters import NodeParameters
from multihop.ros.runtime.rounds import on_jump_back
from multihop.ros.runtime.subscriptions import Listener
from multihop.tracking.robot.localizer import RobotLocalizer
from multihop.tracking.status import State

DIAGNOSTICS_INTERVAL = 1.0
_GIVEN_POSE = np.diag([0.5**2, 0.5**2, math.radians(15) ** 2])
"""The covariance of a pose that is given without one: that of a pose from RViz."""
_LEVELS = {
    State.TRACKING: diagnostics.OK,
    **dict.fromkeys((State.LOST, State.MIRRORED), diagnostics.ERROR),
}


class RobotNode:
    """Publishes the pose of a `RobotLocalizer`, the correction, and how it is doing."""

    def __init__(self, runtime: Runtime, values: Mapping[str, Any]) -> None:
        """`values` come from `node_settings.robot_values`."""
        managed, kind = values["lifecycle"], PoseWithCovarianceStamped
        self._node = node = runtime.named_node(values["node"], ManagedNode if managed else Node)
        self._values = NodeParameters(node, ROBOT, values, tuning_of, self._retune).values
        self._localizer = RobotLocalizer(tuning_of(values))
        self._broadcaster = Broadcaster(node)
        self._inputs = Inputs(node, self._values, self._localizer, self._broadcaster)
        site = read_anchors(values["anchors"])[1].georeference if values["anchors"] else None
        self._pose = PoseOutlet(node, f"{values['robot_namespace']}/", site)
        self._amcl_pose = node.create_publisher(kind, "amcl_pose", LATCHED) if managed else None
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        mobile = values["field_namespace"].rstrip("/") + MOBILE_TOPIC
        node.create_publisher(String, mobile, LATCHED).publish(String(data=values["tag_id"]))
        topic = values["initial_pose_topic"]
        self._listener = Listener(node, topic, kind, self._on_initial_pose, 10)
        node.create_service(Empty, "reinitialize_global_localization", self._on_reinitialize)
        node.create_timer(1 / values["publish_rate"], self._publish)
        node.create_timer(DIAGNOSTICS_INTERVAL, self._diagnose)
        self._reset = on_jump_back(node, self._start)
        if managed:
            node.clean_up = self._start
        self._published = 0
        self._start()

    @property
    def _active(self) -> bool:
        return not self._values["lifecycle"] or bool(self._node.active)

    def _start(self) -> None:
        values = self._values
        self._localizer.reset()
        self._inputs.reset(self._published * 1e-9)
        self._broadcaster.reset()
        self._belief: Belief | None = None
        self._published = 0
        self._told: State | None = None
        self._oriented: bool = values["set_initial_pose"]
        """Whether it has been given a pose, or has found its heading."""
        if self._oriented:
            x, y, yaw = (values[f"initial_pose.{part}"] for part in ("x", "y", "yaw"))
            self._localizer.set_pose(Belief(Pose(complex(x, y), yaw), _GIVEN_POSE))

    def _retune(self) -> None:
        self._inputs.retune()

    def _on_initial_pose(self, message: PoseWithCovarianceStamped) -> None:
        frame, wanted = message.header.frame_id.lstrip("/"), self._values["global_frame_id"]
        try:
            if frame != wanted:
                raise MalformedError(f"its frame is '{frame}', not '{wanted}'")
            belief = messages.read_belief(message)
        except MalformedError as error:
            self._node.get_logger().warning(f"the initial pose is ignored: {error}")
            return
        if not belief.covariance.any():  # As nav2_simple_commander sends it.
            belief = Belief(belief.pose, _GIVEN_POSE)
        stamp, now = message.header.stamp, self._node.get_clock().now().nanoseconds * 1e-9
        time = messages.seconds(stamp) if messages.is_recent(stamp, now) else None
        self._localizer.set_pose(belief, time)
        self._oriented = True

    def _on_reinitialize(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._localizer.set_pose(None)
        return response

    def _publish(self) -> None:
        now, values = self._node.get_clock().now(), self._values
        if now.nanoseconds <= self._published:
            return
        self._published = now.nanoseconds
        self._belief = belief = self._localizer.update(now.nanoseconds * 1e-9)
        self._oriented |= self._localizer.state == State.TRACKING
        frame, correction = values["global_frame_id"], self._localizer.correction
        if belief is not None and self._active:
            message = messages.belief_message(belief, frame, now.to_msg())
            self._pose.publish(message)
            # Nav2's commander repeats its initial pose only until it hears anything here.
            if self._amcl_pose is not None and self._oriented:
                self._amcl_pose.publish(message)
        if correction and values["tf_broadcast"] and self._active:
            odom, ahead = (
                correction.then(self._inputs.odometry.origin),
                values["transform_tolerance"],
            )
            self._broadcaster.publish(odom, frame, values["odom_frame_id"], now, ahead)
        if self._localizer.state != self._told:
            self._diagnose()

    def _diagnose(self) -> None:
        localizer, now = self._localizer, self._node.get_clock().now()
        state = self._told = localizer.state
        sensors = localizer.sensors_heard(now.nanoseconds * 1e-9)
        text = state.value
        if state == State.SEARCHING:
            text += f": ranges to {sensors} located sensors" if sensors else ": no ranges"
        values: dict[str, object] = {
            "state": state.name.lower(),
            "sensors": sensors,
            "odometry": self._inputs.odometry.source or "none",
            **diagnostics.tracker_values(localizer.tracker),
            **drop_values(self._inputs.dropped),
        }
        if self._belief is not None:
            values["radius"] = float(circle_radius(self._belief.covariance[:2, :2]))
            values["heading_deviation"] = math.sqrt(self._belief.covariance[2, 2])
        found = [
            (_LEVELS.get(state, diagnostics.WARN), text),
            *self._problems(now.nanoseconds * 1e-9),
        ]
        level, text = max(level for level, _ in found), "; ".join(text for _, text in found)
        status = diagnostics.status("localization", level, text, values)
        owner = self._values["robot_namespace"][1:]
        self._diagnostics.publish(diagnostics.diagnostics(now.to_msg(), owner, [status]))

    def _problems(self, now: float) -> list[tuple[bytes, str]]:
        """What is wrong with the set-up, each with its level."""
        found = [(diagnostics.WARN, each) for each in self._inputs.complaints.values() if each]
        conflict = self._broadcaster.conflict(self._values["odom_frame_id"], now)
        if not self._active:
            found.append((diagnostics.WARN, "it publishes nothing until it is activated"))
        elif conflict and self._values["tf_broadcast"]:
            found.append((diagnostics.ERROR, conflict))
        return found


def run(runtime: Runtime, values: Mapping[str, Any]) -> None:
    """The entry of the localizer's process."""
    _node = RobotNode(runtime, values)
    runtime.spin()
