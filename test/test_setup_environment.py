"""The ROS environment: what is built when, what a failure says, and where DDS traffic goes."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from multihop.core.errors import SetupError
from multihop.ros.bootstrap import environment
from multihop.ros.bootstrap.environment import DISCOVERY_VARIABLES, ros_environment
from multihop.ros.bootstrap.interfaces import MessagePackage, Underlay, build_prefix, ensure_built

UNDERLAY = Underlay(Path(sys.prefix), is_wheels=True)
PING = MessagePackage("ping_msgs", {"Ping.msg": "int32 count\n"})

LIST_SOCKETS = """
import psutil, rclpy
from multihop_localization.msg import Estimate
from tf2_msgs.msg import TFMessage

rclpy.init()
node = rclpy.create_node("probe")
node.create_publisher(Estimate, "estimate", 1)
node.create_publisher(TFMessage, "tf", 1)
process = psutil.Process()
sockets = getattr(process, "net_connections", None) or process.connections
print(*(each.laddr.ip for each in sockets("inet")))
"""


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.fixture
def no_discovery_settings(ros, monkeypatch):
    for variable in DISCOVERY_VARIABLES:
        monkeypatch.delenv(variable, raising=False)


def discovery_settings(variables):
    return {name: variables[name] for name in DISCOVERY_VARIABLES if name in variables}


def test_dependencies_come_from_fields_and_not_from_comments():
    text = "# See nav_msgs/Path, in m/s.\nstd_msgs/Header header\ngeometry_msgs/Point[] points\n"
    package = MessagePackage("own", {"A.msg": text, "B.msg": "own/A a\nstring unit m/s\n"})
    assert package.dependencies == ["geometry_msgs", "std_msgs"]


def test_a_changed_message_is_built_anew():
    changed = MessagePackage(PING.name, {"Ping.msg": "int64 count\n"})
    assert build_prefix(PING, UNDERLAY) == build_prefix(PING, UNDERLAY)
    assert build_prefix(PING, UNDERLAY) != build_prefix(changed, UNDERLAY)


def test_another_interpreter_has_its_own_build(monkeypatch):
    before = build_prefix(PING, UNDERLAY)
    monkeypatch.setattr(sys, "prefix", "/another/venv")
    assert build_prefix(PING, UNDERLAY) != before


def test_missing_ros_names_both_remedies(monkeypatch):
    monkeypatch.setattr(environment, "find_spec", lambda name: None)
    with pytest.raises(SetupError, match=r"Source a ROS 2.*multihop-localization\[ros\]"):
        ros_environment()


def test_a_missing_compiler_is_named(empty_cache, tmp_path):
    with pytest.raises(SetupError, match=r"needs a C\+\+ compiler"):
        ensure_built(PING, UNDERLAY, {"PATH": str(tmp_path)})


def test_missing_python_headers_are_named(empty_cache, tmp_path, monkeypatch):
    monkeypatch.setattr("sysconfig.get_path", lambda name: str(tmp_path))
    with pytest.raises(SetupError, match="python3-dev"):
        ensure_built(PING, UNDERLAY, os.environ)


def test_a_broken_message_is_reported_and_never_counts_as_built(ros, empty_cache):
    broken = MessagePackage(PING.name, {"Ping.msg": "int32 Not_Valid\n"})
    with pytest.raises(SetupError, match=r"(?s)did not build.*Not_Valid"):
        ensure_built(broken, UNDERLAY, os.environ)
    assert not (build_prefix(broken, UNDERLAY) / "finished").exists()


def test_simultaneous_first_uses_share_one_build(ros, empty_cache, capfd):
    with ThreadPoolExecutor() as pool:
        prefixes = set(pool.map(lambda _: ensure_built(PING, UNDERLAY, os.environ), range(3)))
    (prefix,) = prefixes
    assert (prefix / "share" / PING.name / "msg" / "Ping.msg").read_text() == "int32 count\n"
    assert capfd.readouterr().err.count("Building") == 1


def test_a_child_has_the_messages_and_binds_to_loopback_alone(no_discovery_settings):
    variables = ros_environment()
    if "FASTRTPS_DEFAULT_PROFILES_FILE" not in variables:
        pytest.skip("only Fast DDS is told which addresses to bind")
    output = subprocess.check_output([sys.executable, "-c", LIST_SOCKETS], env=variables, text=True)
    # The discovery group is joined on the loopback interface.
    assert set(output.split()) - {"239.255.0.1"} == {"127.0.0.1"}


def test_the_environment_is_unchanged_when_nested(ros, monkeypatch):
    outer = ros_environment()
    for variable, value in outer.items():
        monkeypatch.setenv(variable, value)
    assert ros_environment() == outer


def test_discovery_is_left_alone_when_not_local_only(no_discovery_settings):
    assert discovery_settings(ros_environment(local_only=False)) == {}


@pytest.mark.parametrize("variable", DISCOVERY_VARIABLES)
def test_the_users_discovery_settings_win(no_discovery_settings, monkeypatch, variable):
    monkeypatch.setenv(variable, "chosen")
    assert discovery_settings(ros_environment()) == {variable: "chosen"}


def test_the_range_that_a_sourced_ros_exports_is_no_choice(no_discovery_settings, monkeypatch):
    loopback = discovery_settings(ros_environment())
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    assert discovery_settings(ros_environment()) == loopback


def test_another_middleware_is_kept_on_localhost(no_discovery_settings, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    assert discovery_settings(ros_environment()) == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
