"""The scorer node: it compares a simulated robot's poses with the truth."""

import contextlib
from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped

from multihop.evaluation.robot.score import Scorecard
from multihop.ros import names
from multihop.ros.messages import diagnostics
from multihop.ros.messages import poses as messages
from multihop.ros.messages.flat import MalformedError
from multihop.ros.nodes.robot import transforms
from multihop.ros.nodes.robot.frame_tree import FrameTree
from multihop.ros.runtime.context import LATCHED, Runtime
from multihop.ros.runtime.rounds import on_jump_back
from multihop.ros.runtime.subscriptions import Listener
from multihop.simulation.robot.mission import Mission

_LATE = 1.0
"""Seconds ahead of the clock from which a stamp must be from before its reset."""


class Scorer:
    """Starts afresh when the clock is reset, as the robot does."""

    def __init__(self, runtime: Runtime, mission: Mission, values: Mapping[str, Any]) -> None:
        """`values` are the localizer's parameters, for the names of topics and frames."""
        namespace = values["robot_namespace"]
        self.card = Scorecard()
        self._distance, self._owner = mission.distance, namespace[1:]
        self._tree, self._frames = FrameTree(), (values["global_frame_id"], values["base_frame_id"])
        self._node = node = runtime.named_node(f"{namespace}/scorer")
        transforms.listen(node, self._on_transforms)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        node.create_subscription(PoseWithCovarianceStamped, "pose", self._on_pose, messages.STREAM)
        # Under truth_topic the truth may be anyone's, and of either type.
        self._listener = Listener(node, f"{namespace}/truth", None, self._on_truth, 200)
        node.create_timer(1.0, self._diagnose)
        self._reset = on_jump_back(node, self._start)

    @property
    def done(self) -> bool:
        """Whether the robot has come as far as it was meant to."""
        return self.card.distance >= self._distance

    def _start(self) -> None:
        self.card = Scorecard()
        self._tree.forget_times()

    def _time_of(self, message: Any) -> float:
        now = self._node.get_clock().now().nanoseconds * 1e-9
        if (time := messages.seconds(message.header.stamp)) > now + _LATE:
            raise MalformedError("was on its way when the clock was reset")
        return time or now

    def _on_truth(self, message: Any) -> None:
        with contextlib.suppress(MalformedError):
            if (pose := messages.pose_in(message)) is not None:
                self.card.hear_truth(self._time_of(message), messages.read_pose(pose))

    def _on_pose(self, message: PoseWithCovarianceStamped) -> None:
        with contextlib.suppress(MalformedError):
            self.card.hear_pose(self._time_of(message), messages.read_belief(message))

    def _on_transforms(self, heard: list[Any], static: bool) -> None:
        for each in heard:
            with contextlib.suppress(MalformedError):
                time = None if static else messages.seconds(each.header.stamp)
                transforms.add_to(self._tree, each, time)
        now = self._node.get_clock().now().nanoseconds * 1e-9
        if (found := self._tree.latest(*self._frames)) is None:
            return
        if found[0] > now + _LATE:
            self._tree.forget_times()
        else:
            self.card.hear_transform(found[0], found[1].planar)

    def _diagnose(self) -> None:
        values = {"distance": self.card.distance, **self.card.figures}
        status = diagnostics.status("score", diagnostics.OK, self.card.summary, values)
        stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(diagnostics.diagnostics(stamp, self._owner, [status]))
