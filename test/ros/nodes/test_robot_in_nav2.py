"""The localizer where AMCL would stand: in a namespace, managed, and with odometry on TF."""

import math
import shlex
from functools import partial
from itertools import pairwise

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from graph import LATCHED, Program
from interface import parameters
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from multihop_localization.msg import Estimate, Links
from nav_msgs.msg import Odometry
from radios import (
    ANCHORS,
    MULTIHOP,
    Recorder,
    assert_ends_cleanly,
    odometry,
    planar,
    pose_of,
    ranges_from,
    seconds,
    set_pose,
)
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from multihop.numerics.poses import Pose, wrap
from multihop.ros.configuration.node_settings import robot_values

ARGUMENTS = shlex.split(
    "--ros-args -r __ns:=/robot1 -r /tf:=tf -r /tf_static:=tf_static -r initialpose:=hint "
    "-p use_sim_time:=true -p lifecycle:=true -p tag_id:=T1 -p tag_frame_id:=robot1/tag "
    "-p odom_frame_id:=robot1/odom -p base_frame_id:=robot1/base_link -p alpha1:=0.2"
)
START = Pose(3 + 2j, 0.8)
ODOM = Pose(-20 + 5j, -2.0)
"""Where TF's odometry has its origin. The wheels have theirs at START."""
TAG = 0.3 + 0.4j
UPSIDE_DOWN = (1.0, 0.0, 0.0, 0.0)


def link(parent, child, pose=Pose(), rotation=None):  # noqa: B008
    message = TransformStamped(child_frame_id=f"robot1/{child}")
    message.header.frame_id = parent if parent == "map" else f"robot1/{parent}"
    place, turn = message.transform.translation, message.transform.rotation
    place.x, place.y = pose.position.real, pose.position.imag
    about_z = (0.0, 0.0, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2))
    turn.x, turn.y, turn.z, turn.w = rotation or about_z
    return message


def as_pose(x, y, yaw):
    return Pose(complex(x, y), yaw)


class Rig(Recorder):
    """A robot that drives straight ahead, with a frame upside down between two of its links."""

    def __init__(self):
        super().__init__()
        self.sim_time, self.way = 1e6, 0.0
        self.poses = self.record(PoseWithCovarianceStamped, "/robot1/pose")
        self.amcl_poses = self.record(PoseWithCovarianceStamped, "/robot1/amcl_pose")
        self.transforms = self.record(TFMessage, "/robot1/tf")
        for name, (x, y) in ANCHORS.items():
            estimate = Estimate(id=name, status="anchor")
            set_pose(estimate.pose, x, y, 0.0)
            topic = f"/sensor_{name}/estimate"
            self.node.create_publisher(Estimate, topic, LATCHED).publish(estimate)
        fixed = [
            link("footprint", "imu", Pose(0.5 + 0.25j), UPSIDE_DOWN),
            link("imu", "base_link", Pose(-0.5 + 0.25j), UPSIDE_DOWN),
            link("imu", "tag", Pose((TAG - 0.5 - 0.25j).conjugate())),
        ]
        static = self.node.create_publisher(TFMessage, "/robot1/tf_static", LATCHED)
        static.publish(TFMessage(transforms=fixed))
        self.tf = self.node.create_publisher(TFMessage, "/robot1/tf", 100)
        self.wheels = self.publisher(Odometry, "/robot1/odom")
        self.links = self.publisher(Links, "/links")
        self.hint = self.publisher(PoseWithCovarianceStamped, "/robot1/hint")

    @property
    def truth(self):
        return START.then(Pose(self.way))

    @property
    def diagnosis(self):
        return self.statuses["robot1: localization"]

    @property
    def corrections(self):
        heard = (each for message in self.transforms for each in message.transforms)
        return [each for each in heard if each.header.frame_id == "map"]

    def tick(self, speed=0.0, tf=True, drift=None, rival=False):
        self.sim_time, self.way = round(self.sim_time + 0.1, 1), self.way + 0.1 * speed
        tag = self.truth.place(TAG)
        heard = ranges_from("T1", (tag.real, tag.imag))
        moving = [link("odom", "footprint", ODOM.step_to(self.truth))] * tf
        moving += [link("map", "odom")] * rival
        wheels = odometry(self.way, 0.0, (drift or 0.0) * self.way)
        for each in (heard, wheels, *moving):
            each.header.stamp = Time(seconds=self.sim_time).to_msg()
        self.tf.publish(TFMessage(transforms=moving))
        if drift is not None:
            self.wheels.publish(wheels)
        self.links.publish(heard)
        self.publish_clock()

    def run(self, steps, speed=0.0, **options):
        self.step_with(self.poses, steps, speed, partial(self.tick, **options))

    def run_until(self, wanted, **options):
        self.diagnosis.clear()
        reached = lambda: wanted.items() <= self.diagnosis.items()  # noqa: E731
        self.repeat_until(lambda: self.tick(**options), reached, wanted, 0.01)

    def change(self, *labels):
        ask = lambda label: self.call(  # noqa: E731
            ChangeState,
            "/robot1/amcl/change_state",
            transition=Transition(id=getattr(Transition, f"TRANSITION_{label.upper()}")),
        )
        return all(ask(label).success for label in labels)

    def assert_found(self, tolerance=0.15):
        """Both the pose, and what a lookup through the correction gives."""
        self.wait(lambda: seconds(self.corrections[-1]) > self.sim_time + 0.99, "its TF")
        last = self.corrections[-1].transform
        through_tf = as_pose(*planar(last.translation, last.rotation)).then(
            ODOM.step_to(self.truth)
        )
        for pose in (as_pose(*pose_of(self.poses[-1])), through_tf):
            miss = self.truth.step_to(pose)
            assert (abs(miss.position), miss.yaw) == pytest.approx((0, 0), abs=tolerance)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("amcl")
    with Program(folder, *MULTIHOP, "robot", *ARGUMENTS) as program, Rig() as rig:
        assert rig.change("configure", "activate")
        yield rig
        assert_ends_cleanly(program)


@pytest.fixture
def rig(running):
    """Each test begins with a fix, after two resets: old odometry may arrive after the first."""
    for _ in range(2):
        running.sim_time, running.way = running.sim_time - 10_000, 0.0
        fixed = lambda: running.poses and seconds(running.poses[-1]) < running.sim_time + 1  # noqa: E731
        running.repeat_until(running.tick, fixed, "a fix", 0.01)
    running.run_until({"state": "no_heading", "odometry": "tf"})
    running.run(2)
    running.amcl_poses.clear()
    running.transforms.clear()
    return running


@pytest.mark.parametrize("drift", [None, 0.3], ids=["TF alone", "beside drifting wheels"])
def test_odometry_and_the_tag_s_offset_come_from_tf(rig, drift):
    rig.run(30, speed=1.0, drift=drift)
    rig.assert_found()
    rig.run_until(
        {"state": "tracking", "odometry": "tf", "level": DiagnosticStatus.OK}, drift=drift
    )


def test_the_topic_stands_in_while_tf_is_silent_and_nothing_jumps(rig):
    rig.run(20, speed=1.0, drift=0.0)
    rig.run(20, speed=1.0, drift=0.0, tf=False)
    rig.assert_found()
    rig.run_until({"odometry": "topic"}, drift=0.0, tf=False)
    for _ in range(5):
        rig.run(1, speed=0.5, drift=0.0)
        rig.assert_found()


def test_a_new_heading_leaves_tf2_no_time_to_interpolate(rig):
    rig.run(20, speed=1.0)
    turns = [
        (
            wrap(
                planar(b.transform.translation, b.transform.rotation)[2]
                - planar(a.transform.translation, a.transform.rotation)[2]
            ),
            seconds(b) - seconds(a),
        )
        for a, b in pairwise(rig.corrections)
    ]
    spans = [span for turn, span in turns if abs(turn) > 0.1]
    assert 0 < min(spans) <= max(spans) < 1e-3


def test_another_publisher_of_the_correction_is_an_error_until_it_stops(rig):
    rig.run_until({"level": DiagnosticStatus.ERROR}, rival=True)
    assert "another node publishes map -> robot1/odom" in rig.diagnosis["text"]
    rig.run_until({"level": DiagnosticStatus.WARN})


def test_amcl_pose_waits_for_the_pose_that_nav2_s_commander_repeats(rig):
    rig.run(5)
    assert not [each for each in rig.amcl_poses if seconds(each) <= rig.sim_time]
    hint = PoseWithCovarianceStamped()
    hint.header.frame_id = "map"
    set_pose(hint.pose.pose, START.position.real, START.position.imag, START.yaw)
    rig.hint.publish(hint)
    rig.repeat_until(rig.tick, lambda: rig.amcl_poses, "amcl_pose")
    assert pose_of(rig.amcl_poses[-1]) == pytest.approx((3, 2, START.yaw), abs=0.1)


def test_it_publishes_only_while_active_and_survives_a_wrong_transition(rig):
    assert not rig.change("cleanup")
    assert rig.change("deactivate")
    assert rig.call(GetState, "/robot1/amcl/get_state").current_state.label == "inactive"
    since = rig.sim_time
    rig.repeat_until(rig.tick, lambda: "activated" in rig.diagnosis["text"], "its diagnosis")
    rig.run_until({"state": "no_heading"})
    assert seconds(rig.poses[-1]) < since + 0.01
    assert all(seconds(each) < since + 1.01 for each in rig.corrections)
    assert rig.change("cleanup", "configure", "activate")
    rig.repeat_until(rig.tick, lambda: seconds(rig.poses[-1]) > since + 0.01, "a pose")


def test_a_dump_of_its_parameters_loads_back(rig, tmp_path):
    listed = parameters(rig, "/robot1/amcl")
    dump = {name: yaml.safe_load(value) for name, (_, value, _) in listed.items()}
    file = tmp_path / "dump.yaml"
    file.write_text(yaml.safe_dump({"/robot1/amcl": {"ros__parameters": dump}}))
    expected, named = robot_values({}, None, "", ARGUMENTS), ARGUMENTS[:3]
    assert robot_values({}, str(file), "", named) == expected
    assert robot_values({}, None, "", [*named, "--params-file", str(file)]) == expected
