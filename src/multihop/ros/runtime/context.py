"""What every process needs of ROS: a context, an executor, one clock, and cheap nodes."""

import contextlib
import gc
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import rclpy
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from threadpoolctl import threadpool_limits

from multihop.core.errors import InputError, SetupError
from multihop.ros.configuration.ros_arguments import FLAG, RosArguments
from multihop.ros.names import FIELD_NAMESPACE
from multihop.ros.runtime.shutdown import Shutdown

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # Jazzy's first releases lack it. Theirs is ten times slower with many nodes.
    Executor = SingleThreadedExecutor

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FRAMES = QoSProfile(depth=16)
INBOX = QoSProfile(depth=2000)
"""Holds two frames from each of as many neighbours as a sensor can have."""

_POLL = 0.2
_MOST_TIDIED = 150
_Node = TypeVar("_Node", bound=Node)


class _Unheard:
    def publish(self, _: object) -> None:
        """Drop a message."""


class _LeanNode(Node):
    def __init__(self, name: str, namespace: str) -> None:
        super().__init__(
            name,
            namespace=namespace,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )

    def create_publisher(self, kind: type, topic: str, *arguments: Any, **options: Any) -> Any:
        # Unlike rclcpp, rclpy has no option to leave this one out.
        if topic == "/parameter_events":
            return _Unheard()
        return super().create_publisher(kind, topic, *arguments, **options)


class Runtime:
    """ROS for one process. Leaving the `with` block takes its nodes off the graph."""

    def __init__(
        self, shutdown: Shutdown, use_sim_time: bool = False, arguments: Sequence[str] = ()
    ) -> None:
        self.arguments = RosArguments.parse(arguments)
        with _starting():
            rclpy.init(args=self.arguments.for_rcl, signal_handler_options=SignalHandlerOptions.NO)
        self.shutdown = shutdown
        self.executor = Executor()
        self._use_sim_time = use_sim_time
        self._nodes: list[Node] = []

    def __enter__(self) -> "Runtime":
        return self

    def __exit__(self, *_: object) -> None:
        if len(self._nodes) > _MOST_TIDIED:
            return  # Each removal announces all that is left. Let the DDS lease run out instead.
        self.executor.shutdown()
        while self._nodes:
            self._nodes.pop().destroy_node()
        rclpy.try_shutdown()

    def add(self, node: _Node) -> _Node:
        """Have a node's callbacks run."""
        self.executor.add_node(node)
        self._nodes.append(node)
        return node

    def clock_node(self, name: str, namespace: str = FIELD_NAMESPACE) -> Node:
        """An ordinary node of a field. Lean nodes borrow its clock."""
        return self.named_node(f"{self.arguments.base}{namespace}/{name}")

    def named_node(self, full_name: str, kind: Callable[..., Node] = Node) -> Node:
        """A node that follows `use_sim_time`."""
        namespace, _, name = full_name.rpartition("/")
        overrides = [Parameter("use_sim_time", value=self._use_sim_time)]
        with _starting():
            return self.add(kind(name, namespace=namespace, parameter_overrides=overrides))

    def lean_node(self, name: str, namespace: str) -> Node:
        """A node with no services, no rosout and no /clock: a tenth of the cost of another."""
        return self.add(_LeanNode(name, self.arguments.base + namespace))

    def spin(self, done: Callable[[], bool] = lambda: False) -> None:
        """Run callbacks until the process is told to stop, or `done`, asked five times a second."""
        gc.freeze()
        # The matrices are small or sparse, and BLAS threads only get in each other's way.
        with threadpool_limits(1):
            while not self.shutdown.requested and not done():
                # A future of its own each time, since rclpy adds a closure to it for each callback.
                self.executor.spin_until_future_complete(Future(), _POLL)


@contextlib.contextmanager
def _starting() -> Iterator[None]:
    """Turns ROS's refusal of its environment, such as a missing keystore, into one line."""
    try:
        yield
    except _rclpy.UnknownROSArgsError as error:
        raise InputError(f"{FLAG}: cannot use {error}") from error
    except RuntimeError as error:
        raise SetupError(f"ROS 2 cannot start: {error}") from error


def in_field(node: Node, topic: str) -> str:
    """The full name of a field's topic, for one of its nodes. The field may be in a namespace."""
    return f"{node.get_namespace().rpartition('/')[0]}{topic}"


def publish_on(node: Node, kind: type, topic: str, qos: QoSProfile) -> Any:
    """A publisher without rclpy's handler of QoS events, which costs as much again."""
    events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, qos, event_callbacks=events)


def subscribe(
    node: Node,
    kind: type,
    topic: str,
    callback: Callable[[Any], None],
    qos: QoSProfile,
    raw: bool = False,
) -> Any:
    """A subscription without rclpy's handler of QoS events."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(kind, topic, callback, qos, event_callbacks=events, raw=raw)
