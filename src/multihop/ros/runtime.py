"""What every process needs of ROS: a context, an executor, one clock, and cheap nodes."""

import gc
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import rclpy
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from threadpoolctl import threadpool_limits

from multihop.ros.names import FIELD_NAMESPACE
from multihop.ros.shutdown import Shutdown

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # Jazzy's first releases lack it. Theirs is ten times slower with many nodes.
    Executor = SingleThreadedExecutor

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FRAMES = QoSProfile(depth=16)
INBOX = QoSProfile(depth=2000)
"""Holds two frames from each of as many neighbours as a sensor can have."""

_POLL = 0.2
_TIDY_UP = 0.6
_Node = TypeVar("_Node", bound=Node)


class Runtime:
    """ROS for one process. Leaving the `with` block takes its nodes off the graph."""

    def __init__(
        self, shutdown: Shutdown, use_sim_time: bool = False, arguments: Sequence[str] = ()
    ) -> None:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
        self.shutdown = shutdown
        self.executor = Executor()
        self._use_sim_time = use_sim_time
        self._nodes: list[Node] = []

    def __enter__(self) -> "Runtime":
        return self

    def __exit__(self, *_: object) -> None:
        # Each removal announces all that is left, so a large host just lets its lease run out.
        deadline = time.monotonic() + _TIDY_UP
        self.executor.shutdown()
        while self._nodes and time.monotonic() < deadline:
            self._nodes.pop().destroy_node()
        rclpy.try_shutdown()

    def add(self, node: _Node) -> _Node:
        """Have a node's callbacks run."""
        self.executor.add_node(node)
        self._nodes.append(node)
        return node

    def clock_node(self, name: str, namespace: str = FIELD_NAMESPACE) -> Node:
        """An ordinary node that follows `use_sim_time`. Lean nodes borrow its clock."""
        overrides = [Parameter("use_sim_time", value=self._use_sim_time)]
        return self.add(Node(name, namespace=namespace, parameter_overrides=overrides))

    def lean_node(self, name: str, namespace: str) -> Node:
        """A node with no services, no rosout and no /clock: a tenth of the cost of another."""
        node = Node(
            name,
            namespace=namespace,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[Parameter("start_type_description_service", value=False)],
        )
        for publisher in list(node.publishers):  # /parameter_events, which it never uses again
            node.destroy_publisher(publisher)
        return self.add(node)

    def spin(self, done: Callable[[], bool] = lambda: False) -> None:
        """Run callbacks until the process is told to stop, or `done`, asked five times a second."""
        gc.freeze()
        never = Future()
        # The matrices are small or sparse, and BLAS threads only get in each other's way.
        with threadpool_limits(1):
            while not self.shutdown.requested and not done():
                self.executor.spin_until_future_complete(never, _POLL)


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
