"""The executables that a colcon install gives to `ros2 run` and to launch_ros's Node."""

import re
import sys

import pytest
from graph import Client, Program
from multihop_localization.msg import Estimate
from radios import assert_ends_cleanly

from multihop.cli.lone_node import EXECUTABLES
from multihop.core.resources import resource_path


def executable(folder, name):
    path = folder / name
    path.write_text(resource_path("cmake", "node.in").read_text().replace("@node@", name))
    return (sys.executable, path)


def test_cmake_installs_every_one():
    listed = re.search(r"foreach\(node (.*)\)", resource_path("CMakeLists.txt").read_text())
    assert listed[1].split() == list(EXECUTABLES)


def test_a_device_takes_its_name_its_topics_and_its_parameters(tmp_path):
    names = ("-r", "__ns:=/site", "-r", "__node:=radio", "-r", "estimate:=/here")
    values = ("-p", "id:=007", "-p", "position:=[1, 2.5]")
    command = (*executable(tmp_path, "sensor"), "--ros-args", *names, *values)
    with Client() as client, Program(tmp_path, *command) as program:
        client.follow(Estimate, "/here")
        estimate = client.receive("/here")
        nodes = {("radio", "/site/sensor_007"), ("localizer", "/site/sensor_007")}
        client.wait(lambda: nodes <= set(client.node.get_node_names_and_namespaces()), nodes)
        assert_ends_cleanly(program)
    assert (estimate.id, estimate.pose.position.y) == ("007", 2.5)


@pytest.mark.parametrize(
    ("words", "cause"), [(("-p", "tag_id=T1"), "only --ros-args"), (("--ros-args", "--no"), "--no")]
)
def test_bad_arguments_end_it_with_their_cause(tmp_path, words, cause):
    with Program(tmp_path, *executable(tmp_path, "robot_localizer"), *words) as program:
        assert program.finish() == 2
    assert cause in program.stderr
    assert "Traceback" not in program.stderr
