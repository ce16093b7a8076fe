"""The robot's localizer alone, on a /clock that goes on only when the node has answered."""

import math
from functools import partial
from itertools import pairwise

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph import LATCHED, Program
from multihop_localization.msg import Estimate, Link, Links
from nav_msgs.msg import Odometry
from radios import (
    ANCHORS,
    BEST_EFFORT,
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
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.time import Time
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

START, YAW = (3.0, 2.0), 0.8


class Rig(Recorder):
    """Four anchors, and a robot that drives straight ahead from START."""

    def __init__(self):
        super().__init__()
        self.sim_time, self.way = 1e6, 0.0
        self.poses = self.record(PoseWithCovarianceStamped, "/robot/pose")
        self.transforms = self.record(TFMessage, "/tf")
        for name, (x, y) in ANCHORS.items():
            estimate = Estimate(id=name, status="anchor")
            set_pose(estimate.pose, x, y, 0.0)
            topic = f"/sensor_{name}/estimate"
            self.node.create_publisher(Estimate, topic, LATCHED).publish(estimate)
        self.odometry = self.node.create_publisher(Odometry, "/odom", BEST_EFFORT)
        self.links = self.publisher(Links, "/links")
        self.initial_pose = self.publisher(PoseWithCovarianceStamped, "/initialpose")

    @property
    def truth(self):
        return (START[0] + self.way * math.cos(YAW), START[1] + self.way * math.sin(YAW), YAW)

    @property
    def diagnosis(self):
        return self.statuses["robot: localization"]

    def tick(self, speed=0.0, ranges=True):
        self.sim_time, self.way = round(self.sim_time + 0.1, 1), self.way + 0.1 * speed
        self._publish(odometry(self.way), self.truth[:2], ranges)

    def circle_mirrored(self, speed=0.0):
        """Odometry turns left, while in the anchors' coordinates the robot turns right."""
        self.sim_time, self.way = round(self.sim_time + 0.1, 1), self.way + 0.1 * speed
        x, y = 2 * math.sin(self.way / 2), 2 - 2 * math.cos(self.way / 2)
        self._publish(odometry(x, y, self.way / 2), (START[0] + y, START[1] + x))

    def _publish(self, base, place, ranges=True):
        stamp, heard = Time(seconds=self.sim_time).to_msg(), ranges_from("T1", place)
        base.header.stamp = heard.header.stamp = stamp
        self.odometry.publish(base)
        if ranges:
            self.links.publish(heard)
        self.publish_clock()

    def run(self, steps, speed=0.0, **options):
        """Step a node that has a pose."""
        self.step_with(self.poses, steps, speed, partial(self.tick, **options))

    def run_until(self, state, **options):
        self.diagnosis.clear()
        reached = lambda: self.diagnosis.get("state") == state  # noqa: E731
        self.repeat_until(lambda: self.tick(**options), reached, state, 0.01)

    def fix(self):
        self.run_until("no_heading")
        self.wait(lambda: self.poses, "a pose")

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, "/robot/localizer/set_parameters", parameters=parameters)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    command = (*MULTIHOP, "robot", "-p", "tag_id=T1", "-p", "use_sim_time=true")
    with Program(tmp_path_factory.mktemp("robot"), *command) as program, Rig() as rig:
        yield rig
        assert_ends_cleanly(program)


@pytest.fixture
def rig(running):
    """Each test begins with a reset of the clock."""
    running.sim_time, running.way = running.sim_time - 10_000, 0.0
    running.run_until("searching", ranges=False)
    running.poses.clear()
    running.transforms.clear()
    return running


def test_no_pose_and_no_transform_before_the_first_fix(rig):
    rig.run_until("searching", ranges=False)
    assert (rig.poses, rig.transforms) == ([], [])
    assert rig.diagnosis["level"] == DiagnosticStatus.WARN
    rig.fix()
    assert pose_of(rig.poses[-1])[:2] == pytest.approx(START, abs=0.1)


def test_ranges_from_before_a_reset_of_the_clock_give_no_fix(rig):
    late = ranges_from("T1", START)
    late.header.stamp = Time(seconds=rig.sim_time).to_msg()
    rig.sim_time -= 10_000
    rig.run_until("searching", ranges=False)
    for _ in range(3):
        rig.links.publish(late)
        rig.run_until("searching", ranges=False)
    assert rig.poses == []


def test_the_pose_and_the_transform_keep_amcls_contract(rig):
    rig.fix()
    rig.run(30, speed=1.0)
    last = rig.poses[-1]
    rig.wait(lambda: seconds(rig.transforms[-1].transforms[0]) > seconds(last) + 0.99, "its TF")
    (transform,) = rig.transforms[-1].transforms

    assert last.header.frame_id == "map"
    assert pose_of(last) == pytest.approx(rig.truth, abs=0.1)
    assert all(0 < last.pose.covariance[index] < 0.05 for index in (0, 7, 35))
    assert all(seconds(a) < seconds(b) for a, b in pairwise(rig.poses))
    assert (transform.header.frame_id, transform.child_frame_id) == ("map", "odom")
    assert seconds(transform) == pytest.approx(seconds(last) + 1.0, abs=1e-3, rel=0)
    found = planar(transform.transform.translation, transform.transform.rotation)
    assert found == pytest.approx((*START, YAW), abs=0.15)


def test_nothing_is_published_while_the_clock_is_paused(rig):
    rig.fix()
    rig.run(2)
    count = len(rig.poses)
    rig.repeat_until(rig.publish_clock, iter([False] * 10 + [True]).__next__, "a pause")
    assert len(rig.poses) == count
    rig.run(1)


def test_without_ranges_the_covariance_grows_and_diagnostics_say_so(rig):
    rig.fix()
    rig.run(20, speed=1.0)
    before = rig.poses[-1].pose.covariance[0]
    rig.run(40, speed=1.0, ranges=False)
    rig.run_until("no_ranges", ranges=False)
    assert rig.poses[-1].pose.covariance[0] > 4 * before
    assert rig.diagnosis["level"] == DiagnosticStatus.WARN
    assert "covariance grows" in rig.diagnosis["text"]


def test_an_initial_pose_is_taken_if_it_is_sound_and_the_service_forgets_it(rig):
    for frame, x in (("map", 7.0), ("odom", 1.0), ("map", math.nan)):
        message = PoseWithCovarianceStamped()
        message.header.frame_id = frame
        set_pose(message.pose.pose, x, 5.0, -1.0)
        rig.initial_pose.publish(message)
    rig.run_until("no_ranges", ranges=False)
    rig.wait(lambda: rig.poses, "a pose")
    rig.run(3, ranges=False)
    assert pose_of(rig.poses[-1]) == pytest.approx((7.0, 5.0, -1.0))
    rig.call(Empty, "/robot/reinitialize_global_localization")
    rig.run_until("searching", ranges=False)


def test_anchors_surveyed_with_y_down_are_an_error_after_a_turn(rig):
    rig.fix()
    rig.step_with(rig.poses, 100, 1.0, rig.circle_mirrored)
    rig.diagnosis.clear()
    rig.repeat_until(rig.circle_mirrored, lambda: rig.diagnosis, "the diagnostics", 0.01)
    assert (rig.diagnosis["state"], rig.diagnosis["level"]) == ("mirrored", DiagnosticStatus.ERROR)
    assert "anchors look mirrored" in rig.diagnosis["text"]
    assert seconds(rig.transforms[-1].transforms[0]) < rig.sim_time - 1


def test_malformed_ranges_are_counted_and_those_of_other_tags_ignored(rig):
    rig.fix()
    bad = [Link(source="T1", target="1", range=value) for value in (-1.0, math.inf)]
    rig.links.publish(Links(links=[*bad, Link(source="T2", target="1", range=-1.0)]))
    rig.repeat_until(rig.tick, lambda: rig.diagnosis["dropped"] != "0", "the count")
    assert rig.diagnosis["dropped"] == "2"


def test_parameters_are_described_checked_and_followed(rig):
    names = ["tf_broadcast", "transform_tolerance", "base_frame_id", "tag_x"]
    described = rig.call(DescribeParameters, "/robot/localizer/describe_parameters", names=names)
    assert [bool(each.description) for each in described.descriptors] == [True] * 4
    assert not rig.set("transform_tolerance", -1.0).results[0].successful
    assert rig.set("tf_broadcast", False).results[0].successful
    rig.fix()
    rig.run(5)
    assert rig.transforms == []
    rig.set("tf_broadcast", True)
    rig.repeat_until(rig.tick, lambda: rig.transforms, "a transform")
