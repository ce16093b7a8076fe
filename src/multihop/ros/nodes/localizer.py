"""A device's localizer on ROS: tables in; an estimate, a pose and an answer out."""

from collections.abc import Iterable

from multihop_localization import msg
from rclpy.clock import Clock
from rclpy.node import Node

from multihop.algorithms.framework.localizer import Localizer, Report
from multihop.core.estimate import Estimate, Status
from multihop.core.geography import Georeference
from multihop.protocol.tables import Tables
from multihop.ros.messages.estimates import (
    biases_message,
    estimate_checksum,
    estimate_message,
    pose_message,
)
from multihop.ros.messages.flat import MalformedError
from multihop.ros.messages.tables import ANNOUNCEMENT, TABLES, announcement_message
from multihop.ros.names import BIASES, device_namespace
from multihop.ros.nodes.pose_outlet import PoseOutlet
from multihop.ros.nodes.sensor import Tally
from multihop.ros.runtime.context import LATCHED, in_field, publish_on, subscribe

SWITCHED_OFF = "is switched off"


class Outlet:
    """One device's `estimate`, `pose` and `fix` topics."""

    def __init__(
        self,
        node: Node,
        clock: Clock,
        name: str,
        algorithm: str,
        georeference: Georeference | None = None,
    ) -> None:
        self.name = name
        self.report: Report | None = None
        self.message: msg.Estimate | None = None
        self.checksum = 0
        """That of the message, or 0."""
        self._clock, self._algorithm = clock, algorithm
        prefix = in_field(node, f"{device_namespace(name)}/")
        self._estimate = publish_on(node, msg.Estimate, f"{prefix}estimate", LATCHED)
        self._pose = PoseOutlet(node, prefix, georeference)

    def publish(self, report: Report) -> None:
        """Publish a report, unless it is the same as the last."""
        if report != self.report:
            self.report = report
            self.repeat()

    def repeat(self) -> None:
        """Publish the last report with a new stamp."""
        if self.report is None:
            return
        message = estimate_message(self.report, self._algorithm, self._clock.now().to_msg())
        self.message, self.checksum = message, estimate_checksum(message)
        if self.report.estimate.status != Status.UNLOCATED:
            self._pose.publish(pose_message(message, self.report.estimate.z_covariance))
        else:
            self._pose.withdraw()
        self._estimate.publish(message)


class BiasOutlet:
    """The biases of all the devices of a process, on one topic. Few fields have any."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(msg.Biases, in_field(node, BIASES), LATCHED)
        self._last = repr(msg.Biases())

    def publish(self, outlets: Iterable[Outlet]) -> bool:
        """Publish them if they have changed, and say whether they have."""
        message = biases_message(each.report.estimate for each in outlets if each.report)
        if (said := repr(message)) == self._last:
            return False
        message.header.stamp = self._node.get_clock().now().to_msg()
        message.host, self._last = self._node.get_fully_qualified_name(), said
        self._publisher.publish(message)
        return True


class LocalizerNode:
    """Connects a `Localizer` to the topics in a node's namespace. It begins switched off."""

    def __init__(self, node: Node, outlet: Outlet, tally: Tally) -> None:
        self.outlet = outlet
        self._tally = tally
        self._localizer: Localizer | None = None
        self._tables: Tables | None = None
        self._announcement = publish_on(node, msg.Announcement, "announcement", LATCHED)
        subscribe(node, msg.HopCounts, "hop_counts", self._on_tables, LATCHED, raw=True)

    def run(self, localizer: Localizer | None) -> None:
        """Start afresh with a new localizer, or with None switch off."""
        self._localizer, self._tables = localizer, None
        if localizer is None:
            self.outlet.publish(Report(Estimate.unlocated(self.outlet.name, SWITCHED_OFF)))

    def replace(self, localizer: Localizer) -> None:
        """Let a localizer with other settings take over, from the tables last heard."""
        self._localizer = localizer
        self._update()

    def _on_tables(self, serialized: bytes) -> None:
        try:
            self._tables = TABLES.read(serialized)
        except MalformedError as error:
            self._tally.dropped[str(error)] += 1
        else:
            self._update()

    def _update(self) -> None:
        if self._localizer is not None and self._tables is not None:
            report, wish = self._localizer.update(self._tables)
            self.outlet.publish(report)
            self._announcement.publish(ANNOUNCEMENT.write(announcement_message(wish), wish))
