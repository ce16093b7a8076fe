"""The launch files for robots and real radios, under the real `ros2 launch`."""

import math
import shutil
from importlib.util import find_spec

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph import Program, read_positions, scenario_file
from multihop_localization.msg import Estimate, Links
from radios import ANCHORS, Recorder, anchors_file, assert_ends_cleanly, pose_of, seconds
from std_msgs.msg import Float32MultiArray

from multihop.core.resources import resource_path

pytestmark = pytest.mark.skipif(
    not (find_spec("launch_ros") and shutil.which("ros2")),
    reason="launch_ros and the ros2 command are not installed; the ROS wheels lack them",
)

OUTER = """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_ros.actions import PushRosNamespace, SetParameter, SetRemap
from multihop.core.resources import resource_path

def include(name, **arguments):
    file = str(resource_path("launch", f"{name}.launch.py"))
    return IncludeLaunchDescription(file, launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([
        PushRosNamespace("robot1"),
        SetRemap("/links", "ranges"),
        SetRemap("uwb", "/driver"),
        SetParameter("use_sim_time", True),
        SetParameter("bond_heartbeat_period", 0.1),
        include("robot_localizer", set_initial_pose="true"),
        include("adapter", topic="uwb", source_id="n", target="{#}", range="data[]"),
        include("sensor", id="7", position="[1, 2]"),
    ])
"""


def launch(folder, name, arguments):
    words = [f"{key}:={value}" for key, value in arguments.items()]
    file = resource_path("launch", f"{name}.launch.py")
    return Program(folder, "ros2", "launch", file, *words, name=name)


def test_a_launched_robot_is_scored(tmp_path):
    path = scenario_file(tmp_path, area={"shape": "square", "size": 12}, algorithm="joint")
    arguments = {"scenario": path, "once": "true", "set": "{robot.distance: 9, robot.speed: 3}"}
    with launch(tmp_path, "robot", arguments) as program:
        assert program.finish() == 0
    assert "robot: position RMSE" in program.stdout
    assert "Traceback" not in program.stdout + program.stderr


def test_a_launched_testbed_takes_its_links_from_a_launched_adapter(tmp_path):
    out, anchors = tmp_path / "positions.csv", anchors_file(tmp_path)
    driver = {"topic": "/uwb", "source_id": "n", "target": "{#}", "range": "data[]"}
    field = {"anchors": anchors, "algorithm": "joint", "once": "true", "out": out}
    ranges = Float32MultiArray(data=[0.0, *(math.dist((3, 2), at) for at in ANCHORS.values())])
    with (
        Recorder() as client,
        launch(tmp_path, "testbed", field) as testbed,
        launch(tmp_path, "adapter", driver) as adapter,
    ):
        heard = client.record(Links, "/links")
        radio = client.publisher(Float32MultiArray, "/uwb")
        ended = lambda: heard and testbed.process.poll() is not None  # noqa: E731
        client.repeat_until(lambda: radio.publish(ranges), ended, "the testbed to settle")
        assert_ends_cleanly(adapter)
    assert float(read_positions(out.read_text())["n"]["x"]) == pytest.approx(3, abs=0.05)


def test_a_launched_localizer_takes_the_nav2_file_and_a_first_pose(tmp_path):
    file = resource_path("config", "navigation", "nav2.yaml")
    arguments = {"params_file": file, "set_initial_pose": "true", "initial_pose.x": 4}
    with Recorder() as client, launch(tmp_path, "robot_localizer", arguments) as program:
        poses = client.record(PoseWithCovarianceStamped, "/robot/pose")
        client.wait(lambda: poses, "a pose")
        assert_ends_cleanly(program)
    assert pose_of(poses[0]) == pytest.approx((4, 0, 0))


def test_an_outer_launch_file_sets_the_namespace_the_remappings_and_the_clock(tmp_path):
    outer = tmp_path / "outer.launch.py"
    outer.write_text(OUTER)
    with Recorder() as client, Program(tmp_path, "ros2", "launch", outer) as program:
        poses = client.record(PoseWithCovarianceStamped, "/robot1/pose")
        links = client.record(Links, "/robot1/ranges")
        client.follow(Estimate, "/robot1/sensor_7/estimate")
        client.clock_runs = True
        radio = client.publisher(Float32MultiArray, "/driver")
        say = lambda: radio.publish(Float32MultiArray(data=[1.0]))  # noqa: E731
        client.repeat_until(say, lambda: poses and links, "a pose and links")
        estimate = client.receive("/robot1/sensor_7/estimate")
        assert_ends_cleanly(program)
    assert all(seconds(each) <= client.sim_time + 0.01 for each in (poses[0], links[0], estimate))
