"""Starts real processes, and watches their graph from the test's own process."""

import contextlib
import csv
import math
import os
import subprocess
import sys
import time

import psutil
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from multihop_localization.msg import Estimate, FieldStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock

from multihop.ros.names import device_namespace

PATIENCE = 180.0
"""Only a failing test waits this long, however loaded the machine is."""
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FIELD = (sys.executable, "-m", "multihop", "field")
SMALL = {
    "area": {"shape": "square", "size": 40},
    "nodes": 20,
    "anchors": {"count": 6, "placement": "perimeter"},
    "radio": {"range": 20},
    "ranging": {"noise": "uniform", "size": 0.05},
    "connected": True,
    "algorithm": "mlgs",
}


def scenario_file(folder, **changes):
    path = folder / "scenario.yaml"
    path.write_text(yaml.safe_dump({**SMALL, **changes}))
    return path


def read_positions(text):
    return {row["id"]: row for row in csv.DictReader(text.splitlines())}


def place(estimate):
    return (estimate.pose.position.x, estimate.pose.position.y)


def mean_error(estimates, truth):
    placed = [e for e in estimates.values() if e.status in ("located", "ambiguous")]
    return sum(math.dist(place(e), truth[e.id]) for e in placed) / len(placed)


def wait_until(condition, what, pause=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        pause()
    return result


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Program:
    """A command in a process group of its own, which leaving the `with` block ends."""

    def __init__(self, folder, *command, env=None, name="program"):
        self._stdout, self._stderr = folder / f"{name}.out", folder / f"{name}.err"
        with self._stdout.open("w") as stdout, self._stderr.open("w") as stderr:
            self.process = psutil.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env={**(env or os.environ), "ROS_LOG_DIR": str(folder)},
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.send_to_group(2)
        with contextlib.suppress(psutil.TimeoutExpired):
            self.process.wait(10)
        self.send_to_group(9)
        print(self.stderr)

    @property
    def stdout(self):
        return self._stdout.read_text()

    @property
    def stderr(self):
        return self._stderr.read_text()

    def send_to_group(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def children(self, naming=""):
        found = []
        for child in self.process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                found += [child] * (naming in " ".join(child.cmdline()))
        return found

    def finish(self):
        return self.process.wait(PATIENCE)


class Client:
    """A node that keeps the last message of each topic that it follows, and can run /clock."""

    def __init__(self):
        self._context = rclpy.Context()
        rclpy.init(context=self._context)
        self.node = rclpy.create_node("client", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.last = {}
        self.estimates = {}
        self.sim_time = 1000.0
        self.clock_runs = False
        self._clock = self.node.create_publisher(Clock, "/clock", 1)
        self._ticked = 0.0
        self.follow(FieldStatus, "/field/status")
        self.follow(DiagnosticArray, "/diagnostics")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def follow(self, kind, topic, qos=LATCHED):
        self.node.create_subscription(kind, topic, lambda m: self.last.update({topic: m}), qos)

    def follow_estimates(self, ids):
        for name in ids:
            topic = f"{device_namespace(name)}/estimate"
            keep = lambda m: self.estimates.update({m.id: m})  # noqa: E731
            self.node.create_subscription(Estimate, topic, keep, LATCHED)

    def spin(self):
        """Run callbacks briefly. A running clock goes at up to twenty times the wall's speed."""
        if self.clock_runs and time.monotonic() > self._ticked + 0.005:
            self.sim_time, self._ticked = round(self.sim_time + 0.1, 1), time.monotonic()
            self.publish_clock()
        self._executor.spin_once(0.003 if self.clock_runs else 0.05)

    def publish_clock(self):
        self._clock.publish(Clock(clock=rclpy.time.Time(seconds=self.sim_time).to_msg()))

    def wait(self, condition, what):
        return wait_until(condition, what, self.spin)

    def idle(self, seconds):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, "time to pass")

    def receive(self, topic):
        return self.wait(lambda: self.last.get(topic), topic)

    @property
    def status(self):
        return self.last.get("/field/status", FieldStatus())

    def settle(self):
        self.wait(lambda: self.status.settled, "the field to settle")

    def diagnosed(self, name):
        """The values of the status whose name ends so, with its level and message."""
        for status in self.last.get("/diagnostics", DiagnosticArray()).status:
            if status.name.endswith(f": {name}"):
                values = {pair.key: pair.value for pair in status.values}
                return {**values, "level": status.level, "message": status.message}
        return {}

    def publisher(self, kind, topic):
        publisher = self.node.create_publisher(kind, topic, 1000)
        self.wait(publisher.get_subscription_count, f"a subscriber of {topic}")
        return publisher

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.wait(client.service_is_ready, service)
        future = client.call_async(kind.Request(**fields))
        self.wait(future.done, f"an answer of {service}")
        return future.result()


def agrees(estimates, solution, tolerance=1e-6):
    """Whether messages say what a solution of `locate` does."""
    return all(
        name in estimates
        and estimates[name].status == expected.status
        and math.dist(place(estimates[name]), (expected.x or 0, expected.y or 0)) <= tolerance
        for name, expected in solution.estimates.items()
    )
