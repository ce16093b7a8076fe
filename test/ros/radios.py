"""Stands in for a testbed's radios and a robot's base: it publishes what they would."""

import math
import signal
import sys
import time
from collections import defaultdict
from itertools import chain, repeat

from diagnostic_msgs.msg import DiagnosticArray
from graph import Client, is_alive
from multihop_localization.msg import Link, Links
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

MULTIHOP = (sys.executable, "-m", "multihop")
BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
ANCHORS = {"1": (0.0, 0.0), "2": (10.0, 0.0), "3": (10.0, 8.0), "4": (0.0, 8.0)}


class Recorder(Client):
    """A client that keeps every message of some topics, and the last of every node's statuses."""

    def __init__(self):
        super().__init__()
        self.all = defaultdict(list)
        self.statuses = defaultdict(dict)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_statuses, 100)

    def _on_statuses(self, array):
        for status in array.status:
            values = {pair.key: pair.value for pair in status.values}
            self.statuses[status.name] = {**values, "level": status.level, "text": status.message}

    def record(self, kind, topic):
        self.node.create_subscription(kind, topic, self.all[topic].append, 1000)
        return self.all[topic]

    def repeat_until(self, action, condition, what, interval=0.05):
        due = 0.0

        def step():
            nonlocal due
            if time.monotonic() >= due:
                action()
                due = time.monotonic() + interval
            return condition()

        return self.wait(step, what)

    def step_with(self, poses, steps, speed, tick):
        """Tick a robot and /clock as a node answers with poses.

        On a busy machine its timer can miss a tick for good. The robot then stands for another.
        """
        answered = lambda: seconds(poses[-1]) > self.sim_time - 0.01  # noqa: E731
        for _ in range(steps):
            speeds = chain([speed], repeat(0.0))
            self.repeat_until(lambda speeds=speeds: tick(next(speeds)), answered, "a pose", 1.0)

    def stamp(self):
        return self.node.get_clock().now().to_msg()


def anchors_file(folder, z=None):
    rows = [f"{name},{x},{y},{'' if z is None else z}" for name, (x, y) in ANCHORS.items()]
    path = folder / "anchors.csv"
    path.write_text("\n".join(["id,x,y,z", *rows]))
    return path


def ranges_from(name, place, peers=ANCHORS, rise=0.0):
    lengths = {peer: math.hypot(math.dist(place, at), rise) for peer, at in peers.items()}
    return Links(links=[Link(source=name, target=p, range=r) for p, r in lengths.items() if r])


def set_pose(pose, x, y, yaw):
    pose.position.x, pose.position.y = float(x), float(y)
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def odometry(x, y=0.0, yaw=0.0):
    message = Odometry(child_frame_id="base_link")
    message.header.frame_id = "odom"
    set_pose(message.pose.pose, x, y, yaw)
    return message


def planar(position, orientation):
    return (position.x, position.y, 2 * math.atan2(orientation.z, orientation.w))


def pose_of(message):
    return planar(message.pose.pose.position, message.pose.pose.orientation)


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def assert_ends_cleanly(program, number=signal.SIGINT):
    children = program.children()
    program.process.send_signal(number)
    assert program.finish() == 0
    assert not any(map(is_alive, children))
    assert "Traceback" not in program.stdout + program.stderr
