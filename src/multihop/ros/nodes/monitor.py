"""The monitor node: it starts a field, judges when it has settled, scores it and draws it."""

import contextlib
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from multihop_localization import msg
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.registry import Choice
from multihop.core.estimate import Solution, Traffic
from multihop.evaluation.metrics import score
from multihop.evaluation.plots.layers import picture
from multihop.ros import names
from multihop.ros.configuration.partition import identify, partition
from multihop.ros.configuration.plan import MAX_HOSTS, Job
from multihop.ros.messages import diagnostics
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.markers import fixed_frame, marker_array
from multihop.ros.nodes.relay import relay
from multihop.ros.nodes.settle_detector import SettleDetector
from multihop.ros.runtime.context import LATCHED, Runtime, in_field, subscribe
from multihop.ros.runtime.rounds import on_jump_back
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium

INTERVAL = 1.0
CLASH = (
    "another field, or a part with other input or options, runs in this ROS domain; "
    "give each field a ROS_DOMAIN_ID or a namespace of its own"
)
_HOSTS = QoSProfile(depth=2 * MAX_HOSTS, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_REDRAW = 1.5
DRAWING_SHARE = 0.1
"""The most of its time that the monitor spends on one kind of picture of an unsettled field."""


class Monitor:
    """Follows a field by its topics alone. Besides the radios, only it may know the truth."""

    def __init__(
        self, runtime: Runtime, job: Job, medium: Medium, choice: Choice, warnings: Iterable[str]
    ) -> None:
        self.started = self.settled = False
        self.elapsed = 0.0
        self.detector = SettleDetector(job.hosts or 1, medium.field.network.hardware.dimensions)
        self._medium, self._choice, self._warnings = medium, choice, tuple(warnings)
        network = medium.field.network
        self._identity = identify(network, choice, partition(network, job.hosts or 1), job.token)
        self._now = 0.0
        self._clash_until = self._draw_after = 0.0
        self._changes = 0
        self._drawn: int | None = None
        self._drawing = b""
        self._traffic = Traffic()
        self._followed: dict[str, None] = {}
        self._is_relay = job.relayed
        self._node = node = runtime.clock_node("monitor")
        self._status = node.create_publisher(
            msg.FieldStatus, in_field(node, names.FIELD_STATUS), LATCHED
        )
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        self._markers = node.create_publisher(MarkerArray, in_field(node, names.MARKERS), LATCHED)
        self._frames = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._frames.publish(fixed_frame(self._stamp()))
        self._follow(network.ids)
        if job.relayed:
            relay(node, job.hosts or 1, self._on_estimate)
        node.create_subscription(
            msg.HostStatus, in_field(node, names.HOST_STATUS), self._on_host, _HOSTS
        )
        node.create_subscription(msg.Biases, in_field(node, names.BIASES), self._on_biases, _HOSTS)
        node.create_timer(INTERVAL, self._on_timer)
        self._reset = on_jump_back(node, self._forget_drawing)
        self._publish()

    @property
    def field(self) -> Field:
        """The field as it stands, with no events to come."""
        field = self._medium.field
        scenario = field.scenario and replace(field.scenario, events=())
        return replace(field, network=self._medium.live_network(), scenario=scenario)

    @property
    def revision(self) -> int:
        """Rises whenever the picture of the field changes."""
        return self._changes + self.detector.revision

    @property
    def clash(self) -> bool:
        """Whether a host of some other field was heard lately."""
        return self._now < self._clash_until

    def solution(self) -> Solution:
        """Every device's estimate as it stands."""
        traffic = None if isinstance(self._choice.algorithm, Centralized) else self._traffic
        return self.detector.solution(self._choice.name, list(self._followed), traffic)

    def waiting_for(self) -> str:
        """What keeps the field from running, if anything."""
        if self._node.get_clock().now().nanoseconds == 0:
            return "waiting for /clock"
        if missing := self.detector.missing_hosts(self._now):
            return f"waiting for host {', '.join(map(str, missing))}"
        return "" if self.started else "waiting for the hosts to discover each other"

    def say_farewell(self) -> None:
        """Give the other parts a moment to learn that the field has settled."""
        self._status.wait_for_all_acked(Duration(seconds=4))

    def _stamp(self) -> Any:
        return self._node.get_clock().now().to_msg()

    def _follow(self, devices: Iterable[str]) -> None:
        for name in devices:
            if name not in self._followed and not self._is_relay:
                topic = in_field(self._node, f"{names.device_namespace(name)}/estimate")
                subscribe(self._node, msg.Estimate, topic, self._on_estimate, LATCHED)
            self._followed[name] = None

    def _on_estimate(self, message: msg.Estimate) -> None:
        if message.id in self._followed:
            with contextlib.suppress(MalformedError):
                self.detector.hear_estimate(message)

    def _on_biases(self, message: msg.Biases) -> None:
        with contextlib.suppress(MalformedError):
            self.detector.hear_biases(message)

    def _on_host(self, status: msg.HostStatus) -> None:
        if status.field != self._identity:
            self._clash_until = self._now + 3 * INTERVAL
            return
        self.detector.hear_host(status, self._now)
        self._follow(status.devices)
        if self._judge():
            self._publish()

    def _on_timer(self) -> None:
        # Counting ticks gives a time that neither runs back nor leaps while the monitor starves.
        self._now += INTERVAL
        self._judge()
        self._publish()

    def _judge(self) -> bool:
        """Bring `started` and `settled` up to date, and say whether either changed."""
        before = (self.started, self.settled)
        self.started |= self.detector.connected
        self.elapsed = max(self.elapsed, self.detector.elapsed)
        if self._medium.advance(self.elapsed):
            self._forget_drawing()
        if not self.settled:
            self._traffic = self.detector.traffic
        self.settled = self.detector.settled(self._now)
        return before != (self.started, self.settled)

    def _publish(self) -> None:
        solution, stamp = self.solution(), self._stamp()
        self._draw(solution)
        problem = CLASH if self.clash else self.waiting_for() if self.started else ""
        statuses = [
            diagnostics.field_status(solution, self.settled, problem),
            diagnostics.traffic_status(
                self.detector.traffic, len(self._followed), self.detector.dropped
            ),
            diagnostics.measurements_status(solution, self._warnings),
            diagnostics.localizers_status(self.detector.reports.values()),
        ]
        if not (self.started or problem):
            statuses[0].message = self.waiting_for()
        result = score(solution, self._medium.field.truth or {})
        if len(result.errors):
            statuses.append(diagnostics.score_status(result))
        owner = self._node.get_namespace()[1:]
        self._diagnostics.publish(diagnostics.diagnostics(stamp, owner, statuses))
        status = msg.FieldStatus(field=self._identity, started=self.started, settled=self.settled)
        status.header.stamp, status.elapsed = stamp, self.elapsed
        self._status.publish(status)

    def _forget_drawing(self) -> None:
        self._changes += 1

    def _draw(self, solution: Solution) -> None:
        began = time.monotonic()
        watched = began >= self._draw_after and self._markers.get_subscription_count()
        if self._drawn != self.revision and (self.settled or watched):
            axes = "xyz"[: self._medium.field.network.hardware.dimensions]
            markers = marker_array(picture(self.field, solution, axes), self._stamp())
            self._drawing, self._drawn = serialize_message(markers), self.revision
        elif not watched:
            return
        # Also when unchanged: RViz shows a layer that is switched back on from the next message.
        self._markers.publish(self._drawing)
        self._draw_after = began + max(_REDRAW, (time.monotonic() - began) / DRAWING_SHARE)
