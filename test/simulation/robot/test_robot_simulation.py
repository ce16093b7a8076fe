"""A scenario's robot: its section, its route, its odometry and its score."""

import math

import numpy as np
import pytest
import shapely

import multihop
from multihop.core.errors import InputError
from multihop.core.resources import resource_path
from multihop.evaluation.robot.score import Scorecard
from multihop.io.scenarios.robot import read_mission
from multihop.io.sources import Source
from multihop.numerics.poses import Belief, Pose
from multihop.ros.configuration.plan import Job, plan_field
from multihop.ros.launching.radio_arguments import localizer_process, robot_plan
from multihop.simulation.medium import Medium
from multihop.simulation.robot.drive import Drive, Tag
from multihop.simulation.robot.mission import Mission
from multihop.simulation.robot.route import Route, find_waypoints

SMALL_C = {"area": {"shape": "c", "size": 20}, "nodes": 30, "radio": {"range": 8}}


@pytest.fixture(scope="module")
def building():
    return multihop.generate("robot")


def test_a_route_is_a_closed_tour_at_the_given_speeds():
    route = Route([(0, 0), (4, 0), (4, 0), (4, 3)], speed=2, turn_rate=math.pi)
    assert route.lap_time == pytest.approx(12 / 2 + 2)
    assert route.at(1) == Pose(2 + 0j, 0.0)
    assert route.at(2.25).yaw == pytest.approx(math.pi / 4)
    assert route.at(route.lap_time + 1).position == pytest.approx(2)


def test_a_route_that_is_found_keeps_clear_of_walls_and_gets_about(building):
    area = building.scenario.area
    waypoints = find_waypoints(area, np.random.default_rng(1))
    tour = shapely.LinearRing(waypoints)
    assert area.free.covers(tour)
    assert tour.distance(area.obstacles) > 0.3
    assert tour.convex_hull.area > area.free.area / 5


def test_odometry_starts_at_the_origin_and_drifts(building):
    drive = Drive(building, read_mission(building))
    start = drive.truth
    assert drive.odometry == Pose() != start
    drive.advance(40)
    assert 1 < abs(start.then(drive.odometry).position - drive.truth.position) < 10


def test_the_tag_hears_the_running_sensors_in_sight(building):
    medium, pose = Medium(building), Pose(15 + 6j, math.pi / 2)
    tag = Tag(medium, Mission(tag_x=0.5))
    samples = tag.measure(pose, 0.0)
    assert len(samples) > 5
    for sample in samples:
        line = shapely.LineString([(15, 6.5), building.truth[sample.target]])
        assert not line.intersects(building.scenario.area.obstacles)
        assert sample.range == pytest.approx(line.length, abs=0.4)
    medium.stopped.add(samples[0].target)
    assert len(tag.measure(pose, 0.0)) == len(samples) - 1


def test_the_score_pairs_poses_with_the_truth_at_their_time_after_five_metres():
    card = Scorecard()
    for step in range(101):
        time, error = step / 10, 0.3j if step >= 50 else 9j
        variance = 1.0 if step % 2 else 0.001
        card.hear_pose(time + 0.05, Belief(Pose(time + 0.05 + error, 0.1), variance * np.eye(3)))
        card.hear_truth(time, Pose(time))
    expected = {"position_rmse": 0.3, "heading_rmse": 5.73, "coverage": 0.5, "rate": 10}
    assert card.figures == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"robot": {"sped": 1}}, "did you mean 'speed'"),
        ({"robot": {"speed": 0}}, "'speed' must be at least"),
        ({"robot": {"waypoints": [[18, 2], [18, 18]]}}, "from waypoint 1 .* through an obstacle"),
        ({"robot": {}, "ranging": "none"}, "needs ranges or RSSI"),
    ],
)
def test_a_bad_robot_section_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        read_mission(multihop.generate({**SMALL_C, **changes}))


def test_any_scenario_takes_a_robot_and_the_field_stays_the_same():
    plain, plan = (
        plan_field(Job(Source("square", overrides=changes), "mlgs"))
        for changes in ({}, {"robot.tag_x": 0.4})
    )
    assert [each.name for each in plan.workers] == ["host_0", "robot_simulator", "robot_localizer"]
    assert plan.workers[2].options["values"]["tag_x"] == 0.4
    assert plan.field.truth == plain.field.truth


def test_launch_arguments_reach_the_localizer_over_the_shipped_files():
    ekf = str(resource_path("config", "navigation", "ekf.yaml"))
    given = {"scenario": "square", "algorithm": "mlgs", "params_file": ekf, "initial_pose.x": "3"}
    values = robot_plan(given).workers[-1].options["values"]
    assert (values["tf_broadcast"], values["initial_pose.x"]) == (False, 3.0)
    assert robot_plan({"scenario": "square", "algorithm": "mlgs"}).has_robot
    nav2 = ekf.replace("ekf.yaml", "nav2.yaml")
    values = localizer_process({"params_file": nav2, "tag_id": "007"}).options["values"]
    assert (values["tag_id"], values["tf_broadcast"]) == ("007", True)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"odom_topic": "my odom"}, "odom_topic must be a ROS name"),
        ({"transform_tolerance": "-1"}, "transform_tolerance must be at least 0"),
        ({"anchors": "absent.csv"}, "absent.csv"),
    ],
)
def test_bad_parameters_are_refused_before_anything_runs(given, message):
    with pytest.raises(InputError, match=message):
        localizer_process(given)
