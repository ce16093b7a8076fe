"""A simulated field with a robot in it: our own, or one that another simulator moves."""

import math
import re
import signal
from itertools import pairwise

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, Vector3
from graph import FIELD, Program, read_positions, scenario_file
from nav_msgs.msg import Odometry
from radios import BEST_EFFORT, Recorder, assert_ends_cleanly, odometry, pose_of, seconds, set_pose
from tf2_msgs.msg import TFMessage

import multihop

HALL = {
    "area": {"shape": "square", "size": 12},
    "nodes": 12,
    "ranging": {"noise": "absolute", "size": 0.1},
    "algorithm": "joint",
}


def test_a_run_ends_by_itself_with_the_robots_score_and_an_unmoved_field(tmp_path):
    robot = {"waypoints": [[11, 1], [1, 11]], "speed": 3, "distance": 8, "tag_x": 0.3}
    distributed = {**HALL, "algorithm": "nearest-4"}
    path = scenario_file(tmp_path, **distributed, robot=robot)
    with Recorder() as client, Program(tmp_path, *FIELD, path, "--once") as program:
        poses = client.record(PoseWithCovarianceStamped, "/robot/pose")
        truths, base = client.record(PoseStamped, "/robot/truth"), client.record(Odometry, "/odom")
        transforms = client.record(TFMessage, "/tf")
        client.wait(lambda: program.process.poll() is not None, "the run to end")
        assert program.finish() == 0

    assert float(re.search(r"robot: position RMSE (\S+) m", program.stderr)[1]) < 1
    assert float(re.search(r"through TF (\S+) m", program.stderr)[1]) < 1
    assert truths[-1].pose.position.x + truths[-1].pose.position.y == pytest.approx(12)
    assert pose_of(base[-1])[0] > 7
    assert all(seconds(a) < seconds(b) for a, b in pairwise(poses))
    frames = {(t.header.frame_id, t.child_frame_id) for m in transforms for t in m.transforms}
    assert frames == {("map", "odom"), ("odom", "base_link")}
    alone = multihop.locate(multihop.generate(scenario_file(tmp_path, **distributed)))
    rows = read_positions(program.stdout)
    assert {name: float(row["x"]) for name, row in rows.items()} == pytest.approx(
        {name: estimate.x for name, estimate in alone.estimates.items()}, abs=1e-4
    )


def test_the_simulated_robot_follows_the_clock_and_starts_over_when_it_is_reset(tmp_path):
    path = scenario_file(tmp_path, **HALL, robot={"waypoints": [[11, 1], [1, 11]]})
    with Recorder() as client, Program(tmp_path, *FIELD, path, "--use-sim-time") as program:
        poses = client.record(PoseWithCovarianceStamped, "/robot/pose")
        truths = client.record(PoseStamped, "/robot/truth")
        client.clock_runs = True
        client.wait(lambda: poses and truths and truths[-1].pose.position.y > 4, "some driving")
        assert 1000 < seconds(truths[-1]) <= client.sim_time + 1e-6
        client.sim_time = 5.0
        client.wait(lambda: max(seconds(poses[-1]), seconds(truths[-1])) < 1000, "new stamps")
        assert next(t for t in truths if seconds(t) < 1000).pose.position.y == pytest.approx(1)
        assert_ends_cleanly(program, signal.SIGTERM)


@pytest.mark.parametrize("kind", [Odometry, PoseStamped])
def test_another_simulator_gives_the_true_pose_and_the_odometry(tmp_path, kind):
    path = scenario_file(tmp_path, **HALL, robot={"truth_topic": "/model/truth", "tag_y": 0.2})
    with Recorder() as client, Program(tmp_path, *FIELD, path) as program:
        poses = client.record(PoseWithCovarianceStamped, "/robot/pose")
        truths = client.node.create_publisher(kind, "/model/truth", BEST_EFFORT)
        base = client.node.create_publisher(Odometry, "/odom", BEST_EFFORT)
        way = 0.0

        def step():
            nonlocal way
            way = min(way + 0.15 * bool(poses and client.status.settled), 3.0)
            truth, moved = kind(), odometry(way)
            place = (3 + way * math.cos(1), 4 + way * math.sin(1), 1.0)
            set_pose(truth.pose.pose if kind is Odometry else truth.pose, *place)
            truth.header.stamp = moved.header.stamp = client.stamp()
            truths.publish(truth)
            base.publish(moved)

        goal = pytest.approx((3 + 3 * math.cos(1), 4 + 3 * math.sin(1), 1.0), abs=0.25)
        client.repeat_until(step, lambda: way == 3 and pose_of(poses[-1]) == goal, "the goal")
        assert client.node.count_publishers("/odom") == 1
        assert client.node.count_publishers("/robot/truth") == 1
        assert_ends_cleanly(program)


def test_a_field_in_a_namespace_has_a_robot_that_follows_cmd_vel(tmp_path):
    robot = {"waypoints": [[2, 3], [9, 3]], "cmd_vel_topic": "cmd_vel"}
    path = scenario_file(tmp_path, **{**HALL, "algorithm": "nearest-4"}, robot=robot)
    names = ("--ros-args", "-r", "__ns:=/site", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static")
    with Recorder() as client, Program(tmp_path, *FIELD, path, *names) as program:
        poses = client.record(PoseWithCovarianceStamped, "/site/pose")
        transforms = client.record(TFMessage, "/site/tf")
        settled = lambda: client.statuses["site/field: localization"].get("settled") == "true"  # noqa: E731
        client.wait(lambda: poses and settled(), "a fix in a settled field")
        commands = client.publisher(Twist, "/site/cmd_vel")
        ahead = lambda: commands.publish(Twist(linear=Vector3(x=0.8)))  # noqa: E731
        client.repeat_until(ahead, lambda: pose_of(poses[-1])[0] > 4, "two metres")

        assert pose_of(poses[-1])[1:] == pytest.approx((3, 0), abs=0.5)
        assert {t.header.frame_id for m in transforms for t in m.transforms} == {"map", "odom"}
        topics = {
            topic
            for name, namespace in client.node.get_node_names_and_namespaces()
            if namespace.startswith("/site")
            for topic, _ in client.node.get_publisher_names_and_types_by_node(name, namespace)
        }
        outside = {topic for topic in topics if not topic.startswith("/site/")}
        assert outside == {"/diagnostics", "/rosout", "/parameter_events"}
        assert_ends_cleanly(program)
