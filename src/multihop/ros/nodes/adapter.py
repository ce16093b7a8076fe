"""The adapter node: it republishes any driver's measurements as Links."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from multihop_localization import msg

from multihop.core.errors import InputError
from multihop.live.driver import ADAPTER, Translator
from multihop.ros import names
from multihop.ros.configuration.node_settings import DRIVER, driver_of
from multihop.ros.messages import diagnostics
from multihop.ros.messages.links import BACKLOG, LINKS, drop_values, links_message
from multihop.ros.runtime.context import LATCHED, Runtime
from multihop.ros.runtime.parameters import NodeParameters
from multihop.ros.runtime.subscriptions import Listener, message_class

_SILENCE = 5


class Adapter:
    """By default its namespace is the driver's topic, so that each driver can have one."""

    def __init__(self, runtime: Runtime, values: Mapping[str, Any]) -> None:
        """`values` come from `node_settings.adapter_values`."""
        self.failure: InputError | None = None
        """Set when the paths turn out not to suit the messages."""
        self._topic, driver = values["topic"], driver_of(values)
        self._kind = message_class(driver.full_type) if driver.type else None
        self._dropped: Counter[str] = Counter()
        self._messages = self._samples = self._silent_for = 0
        self._translator = self._checked(values)
        self._node = node = runtime.named_node(values["node"])
        self._parameters = NodeParameters(node, DRIVER, values, self._checked, self._reconfigure)
        self._reconfigure()
        self._links = node.create_publisher(msg.Links, values["links_topic"], LINKS)
        self._diagnostics = node.create_publisher(DiagnosticArray, names.DIAGNOSTICS, LATCHED)
        self.listener = Listener(node, self._topic, self._kind, self._hear, BACKLOG)
        node.create_timer(1.0, self._diagnose)

    def _checked(self, values: Mapping[str, Any]) -> Translator:
        translator = Translator(driver_of(values))
        if self._kind is not None:
            translator.check(self._kind())
        return translator

    def _reconfigure(self) -> None:
        self._translator = Translator(driver_of(self._parameters.values))
        self._translator.dropped = self._dropped

    def _hear(self, message: Any) -> None:
        self._kind, self._messages, self._silent_for = type(message), self._messages + 1, 0
        try:
            samples = self._translator.samples(message)
        except InputError as error:
            self.failure = InputError(f"{self._topic} ({type(message).__name__}): {error}")
            return
        if samples:
            self._samples += len(samples)
            self._links.publish(links_message(samples, self._stamp_of(message)))

    def _stamp_of(self, message: Any) -> Time:
        stamp = getattr(getattr(message, "header", message), "stamp", None)
        if isinstance(stamp, Time) and (stamp.sec or stamp.nanosec):
            return stamp
        return self._node.get_clock().now().to_msg()

    def _diagnose(self) -> None:
        self._silent_for += 1
        drops = drop_values(self._dropped)
        level, text = diagnostics.OK, f"{self._samples} samples, {drops['dropped']} dropped"
        if not self._messages or self._silent_for > _SILENCE:
            cause = "is silent" if self.listener.publishers else "has no publisher"
            level, text = diagnostics.WARN, f"{self._topic} {cause}"
        elif drops["dropped"] > self._samples:
            level = diagnostics.WARN
        values = {"messages": self._messages, "samples": self._samples, **drops}
        status = diagnostics.status(ADAPTER, level, text, values)
        stamp = self._node.get_clock().now().to_msg()
        self._diagnostics.publish(diagnostics.diagnostics(stamp, self._topic[1:], [status]))


def run(runtime: Runtime, values: Mapping[str, Any]) -> None:
    """The entry of an adapter's process."""
    adapter = Adapter(runtime, values)
    runtime.spin(lambda: bool(adapter.failure or adapter.listener.failure))
    if failure := adapter.failure or adapter.listener.failure:
        raise failure
