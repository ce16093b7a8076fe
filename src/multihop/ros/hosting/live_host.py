"""The process that hosts a field whose links come from real radios."""

from collections.abc import Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from multihop_localization import msg
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String

from multihop.core.checks import FEWEST_ANCHORS, check_network
from multihop.core.errors import InputError
from multihop.io.sources import Source
from multihop.live.medium import LiveMedium, patient
from multihop.live.pool import LinkPool
from multihop.protocol.samples import MOBILE_TOPIC, POOLED_TOPIC, TAGS_TOPIC, Sample
from multihop.protocol.timing import TICK
from multihop.ros import names
from multihop.ros.configuration.plan import Job
from multihop.ros.configuration.ros_arguments import topic_name
from multihop.ros.hosting.host import Host
from multihop.ros.messages import diagnostics
from multihop.ros.messages.links import BACKLOG, drop_values, links_message
from multihop.ros.runtime.context import LATCHED, Runtime, in_field
from multihop.ros.runtime.subscriptions import Listener
from multihop.simulation.field import Field
from multihop.simulation.scenario import Event

INTERVAL = 1.0
"""Seconds between two revisions of the links."""
_CALM = 3.0
"""The links are final when none has changed for this long."""
_SILENCE = 10.0
_TAGS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Feed:
    """The node that pools the live samples, and hands the links to the medium."""

    def __init__(self, node: Node, source: Source, medium: LiveMedium) -> None:
        self._node, self._medium = node, medium
        self._topic = topic_name(source.links_topic, namespace=in_field(node, ""))
        anchors = medium.field.network.anchors
        self._pool = LinkPool(anchors, source.mobile, source.max_devices, source.link_timeout)
        self._now = self._changed_at = 0.0
        self._revised_at, self._problem, self._given = 0, "", source.mobile
        self._tracked: set[str] = set()
        self._tags = node.create_publisher(String, in_field(node, TAGS_TOPIC), LATCHED)
        self._pooled = node.create_publisher(msg.Links, in_field(node, POOLED_TOPIC), LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        node.create_subscription(String, in_field(node, MOBILE_TOPIC), self._on_mobile, _TAGS)
        self._listener = Listener(node, self._topic, msg.Links, self._on_links, BACKLOG)
        node.create_timer(INTERVAL, self._revise)

    def _on_mobile(self, message: String) -> None:
        self._pool.set_mobile(message.data)

    def _on_links(self, message: msg.Links) -> None:
        since = (self._node.get_clock().now().nanoseconds - self._revised_at) * 1e-9
        now = self._now + min(max(since, 0.0), INTERVAL)
        for link in message.links:
            self._pool.add(Sample.of_link(link), now)

    def _revise(self) -> None:
        self._now, self._revised_at = self._now + INTERVAL, self._node.get_clock().now().nanoseconds
        stamp = self._node.get_clock().now().to_msg()
        if (links := self._pool.revise()) is not None:
            self._changed_at = self._now
            self._medium.offer(links)
            self._pooled.publish(links_message(links, stamp))
        if (tags := {*self._given, *self._pool.moved}) != self._tracked:
            self._tags.publish(String(data="\n".join(sorted(tags))))
            self._tracked = tags
        expecting = self._now < self._changed_at + _CALM
        if self._medium.expecting and not expecting:
            self._check()
        self._medium.expecting = expecting
        owner = self._node.get_namespace()[1:]
        self._diagnostics.publish(diagnostics.diagnostics(stamp, owner, [self._status()]))

    def _check(self) -> None:
        network = self._medium.field.network
        try:
            problem = "; ".join(check_network(network, min(len(network.anchors), FEWEST_ANCHORS)))
        except InputError as error:
            problem = str(error) if len(network.links) else f"no links yet on {self._topic}"
        if problem and problem != self._problem and (len(network.links) or not self._tracked):
            self._node.get_logger().warning(problem)
        self._problem = problem

    def _status(self) -> Any:
        pool, drops = self._pool, drop_values(self._pool.dropped)
        values = {
            "samples": pool.accepted,
            "devices": len(pool.devices),
            "links": len(self._medium.field.network.pairs),
            "mobile": sorted(pool.mobile),
            "moved": sorted(pool.moved),
            **drops,
        }
        problem = self._problem
        if self._now > pool.heard_at + _SILENCE:
            cause = "has no static links" if self._listener.publishers else "has no publisher"
            problem = f"{self._topic} {cause}"
        if (
            self._tracked
            and self._listener.publishers
            and not len(self._medium.field.network.links)
        ):
            problem = ""  # Anchors and tags alone make a whole site.
        level = diagnostics.WARN if problem or drops["dropped"] else diagnostics.OK
        text = problem or f"{pool.accepted} samples, {drops['dropped']} dropped"
        return diagnostics.status("links", level, text, values)


class LiveHost(Host):
    """A host whose devices are told of a new or changed link at once."""

    def _aftermath(self, events: Sequence[Event]) -> float:
        lost = any(event.action == "split" for event in events)
        return super()._aftermath(events) if lost else 5 * TICK


def mirror(runtime: Runtime, field: Field) -> LiveMedium:
    """A medium that follows the host's links, for the monitor to draw."""
    medium = LiveMedium(field)

    def follow(message: msg.Links) -> None:
        medium.offer([Sample.of_link(link) for link in message.links])

    node = runtime.lean_node("monitor_links", names.FIELD_NAMESPACE)
    node.create_subscription(msg.Links, in_field(node, POOLED_TOPIC), follow, LATCHED)
    return medium


def run(runtime: Runtime, job: Mapping[str, Any], index: int) -> None:
    """The entry of the host process."""
    settings = Job.from_options(job)
    field, choice = settings.load()
    medium = LiveMedium(field)
    _feed = Feed(runtime.clock_node("pool"), settings.source, medium)
    _host = LiveHost(runtime, settings, index, medium, patient(choice))
    runtime.spin()
