"""A simulated robot that follows commands, and the map that Nav2 gets of its world."""

import math

import numpy as np
import pytest

import multihop
from multihop.core.resources import resource_path
from multihop.evaluation.robot.score import Scorecard
from multihop.io.ros_parameters import read_node_parameters
from multihop.io.worlds.nav2_maps import read_map
from multihop.numerics.poses import Belief, Pose
from multihop.ros.launching.occupancy_map import write_map
from multihop.simulation.robot.mission import Mission
from multihop.simulation.robot.steering import COMMAND_TIMEOUT, SteeredDrive


@pytest.fixture(scope="module")
def building():
    return multihop.generate("robot")


def steer(drive, speed, turn_rate, seconds):
    for _ in range(round(10 * seconds)):
        drive.command(speed, turn_rate)
        drive.advance(0.1)


def test_it_follows_commands_within_its_limits_until_they_stop(building):
    drive = SteeredDrive(building, Mission(((10, 6), (20, 6)), speed=0.5))
    steer(drive, 9.0, 0.5, 1.0)
    assert drive.truth.position == pytest.approx(
        complex(10 + math.sin(0.5), 7 - math.cos(0.5)), 1e-4
    )
    drive.advance(5.0)
    assert drive.truth.yaw == pytest.approx(0.5 + 0.5 * COMMAND_TIMEOUT, abs=0.06)
    stopped = drive.truth
    steer(drive, math.nan, 0.0, 1.0)
    assert drive.truth == stopped


def test_a_wall_stops_it_once_and_it_can_back_off(building):
    drive = SteeredDrive(building, Mission(((28, 8), (28, 14))))
    drive.carry_to(Pose(28 + 8j))
    steer(drive, 0.2, 0.0, 15.0)
    assert (drive.truth.position.real, drive.collisions) == (pytest.approx(29.67, abs=0.02), 1)
    steer(drive, -0.5, 0.0, 2.0)
    assert (drive.truth.position.real, drive.collisions) == (pytest.approx(28.67, abs=0.02), 1)


def test_the_map_for_nav2_reads_back_as_the_world(building, tmp_path):
    world = building.scenario.area
    area, warnings = read_map(write_map(world, tmp_path))
    assert warnings == []
    assert area.obstacles.hausdorff_distance(world.obstacles) < 0.08
    assert area.free.area == pytest.approx(world.free.area, rel=0.04)


def test_the_score_holds_the_pose_through_tf_apart():
    card = Scorecard()
    for time in np.arange(100) / 10:
        card.hear_pose(time, Belief(Pose(time), np.eye(3)))
        card.hear_transform(time, Pose(time + 0.4j, 0.1))
        card.hear_truth(time, Pose(time))
    assert card.figures["position_rmse"] == pytest.approx(0)
    assert "through TF 0.400 m and 5.7 degrees" in card.summary


@pytest.mark.parametrize("name", ["nav2", "demo"])
def test_the_files_for_nav2_date_the_transform_half_a_second_ahead(name):
    file = resource_path("config", "navigation", f"{name}.yaml")
    assert read_node_parameters(file, "localizer")["transform_tolerance"] == "0.5"


def test_nothing_but_a_fix_starts_the_shipped_ekf():
    values = read_node_parameters(
        resource_path("config", "navigation", "ekf.yaml"), "ekf_filter_node"
    )
    assert values.keys() & {"pose0", "odom0", "imu0", "twist0"} == {"pose0"}
    assert float(values["transform_time_offset"]) > 0
