"""The node that walks a scenario's tags, publishes what they measure, and scores their poses."""

import math
from collections import deque
from functools import partial

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from multihop_localization import msg
from std_msgs.msg import String

from multihop.core.estimate import gaussian_radius
from multihop.evaluation.tracks.score import TrackScore
from multihop.protocol.samples import LINKS_TOPIC, TAGS_TOPIC
from multihop.ros import names
from multihop.ros.messages import diagnostics
from multihop.ros.messages import poses as messages
from multihop.ros.messages.links import LINKS, links_message
from multihop.ros.runtime.context import LATCHED, Runtime, in_field, subscribe
from multihop.ros.runtime.rounds import on_jump_back
from multihop.simulation.medium import Medium
from multihop.simulation.tags import Crowd

_MOST_SCORED = 100_000


class TagSimulator:
    """The tags set off when the field has settled, and the tracker is listening."""

    def __init__(self, runtime: Runtime, medium: Medium) -> None:
        self._crowd, self._dimensions = Crowd(medium), medium.field.network.hardware.dimensions
        self._node = node = runtime.clock_node("tag_simulator")
        self._links = node.create_publisher(msg.Links, in_field(node, LINKS_TOPIC), LINKS)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        self._tags = node.create_publisher(String, in_field(node, TAGS_TOPIC), LATCHED)
        self._tags.publish(String(data="\n".join(self._crowd.names)))
        node.create_subscription(
            msg.FieldStatus, in_field(node, names.FIELD_STATUS), self._on_field, LATCHED
        )
        for row, name in enumerate(self._crowd.names):
            topic = in_field(node, f"{names.tag_namespace(name)}/pose")
            subscribe(
                node, PoseWithCovarianceStamped, topic, partial(self._on_pose, row), messages.STREAM
            )
        node.create_timer(1 / self._crowd.plan.rate, self._step)
        node.create_timer(1.0, self._diagnose)
        self._settled = False
        self._reset = on_jump_back(node, self._start)
        self._start()

    @property
    def done(self) -> bool:
        """Whether the tags have moved for as long as they were meant to."""
        return self._elapsed >= self._crowd.plan.duration

    @property
    def summary(self) -> str:
        """The score of the newest poses in a line."""
        return self._score().summary if self._scored else "no score: no tag has had a pose"

    def _start(self) -> None:
        self._began: float | None = None
        self._elapsed = 0.0
        self._scored: deque[tuple[float, float]] = deque(maxlen=_MOST_SCORED)

    def _on_field(self, status: msg.FieldStatus) -> None:
        self._settled |= status.settled

    def _step(self) -> None:
        stamp = self._node.get_clock().now().to_msg()
        if self._began is None and not (self._settled and self._tags.get_subscription_count()):
            return
        self._began = self._began or messages.seconds(stamp)
        self._elapsed = messages.seconds(stamp) - self._began
        if samples := [sample for own in self._crowd.measure(self._elapsed) for sample in own]:
            self._links.publish(links_message(samples, stamp))

    def _on_pose(self, row: int, message: PoseWithCovarianceStamped) -> None:
        if self._began is None:
            return
        at, d = message.pose.pose.position, self._dimensions
        truth = self._crowd.position(row, messages.seconds(message.header.stamp) - self._began)
        radius = gaussian_radius(message.pose.covariance.reshape(6, 6)[:d, :d])
        self._scored.append((math.dist((at.x, at.y, at.z)[:d], truth[:d]), float(radius)))

    def _score(self) -> TrackScore:
        errors, radii = np.array(self._scored).T
        return TrackScore(errors, radii, np.zeros(0), math.nan)

    def _diagnose(self) -> None:
        if self._scored:
            score = self._score()
            values = {"position_rmse": score.rmse, "coverage": score.coverage}
            status = diagnostics.status("tag score", diagnostics.OK, score.summary, values)
            stamp, owner = self._node.get_clock().now().to_msg(), self._node.get_namespace()[1:]
            self._diagnostics.publish(diagnostics.diagnostics(stamp, owner, [status]))
