"""The arguments of the launch files for robots and real radios. Imports no ROS."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from multihop.core.parameters import Description
from multihop.io.ros_parameters import merged
from multihop.live.pool import LINK_TIMEOUT, MAX_DEVICES
from multihop.ros.configuration.auxiliary_processes import ADAPTER_ENTRY, ROBOT_ENTRY
from multihop.ros.configuration.device_settings import Setting
from multihop.ros.configuration.node_settings import (
    DRIVER,
    ROBOT,
    adapter_values,
    robot_layers,
    robot_values,
)
from multihop.ros.configuration.plan import Plan, Process
from multihop.ros.configuration.ros_arguments import RosArguments
from multihop.ros.launching.field_arguments import (
    FIELD,
    Arguments,
    field_plan,
    mapping,
    ros_arguments,
)

_SIMULATED_ONLY = ("scenario", "links", "seed", "set", "processes", "part")
_MEASURED_ONLY = ("anchors", "links", "truth", "columns")
_FILE = {"params_file": ("", "A ROS parameter file; the other arguments take precedence")}


def _declared(settings: Mapping[str, Setting]) -> dict[str, tuple[str, str]]:
    own = {name: ("", each.text) for name, each in settings.items()}
    return {**own, **_FILE, "use_sim_time": ("", "Follow /clock")}


LOCALIZER_ARGUMENTS = _declared(ROBOT)
ADAPTER_ARGUMENTS = _declared(DRIVER)
ROBOT_ARGUMENTS = {
    **{n: each for n, each in FIELD.items() if n not in _MEASURED_ONLY},
    "scenario": ("robot", "A built-in name or a YAML file; one without a robot is given one"),
    "truth_topic": ("", "Another simulator's true pose, as Odometry or PoseStamped"),
    **{name: each for name, each in LOCALIZER_ARGUMENTS.items() if name not in FIELD},
}
NAV2_ARGUMENTS = {
    **{name: each for name, each in ROBOT_ARGUMENTS.items() if name != "truth_topic"},
    "algorithm": ("joint", "See `multihop algorithms`; a distributed one takes longer to a fix"),
    "params_file": ("", "For Nav2 and the localizer, in place of config/navigation/demo.yaml"),
    "rviz": ("true", "Start RViz"),
}
TESTBED_ARGUMENTS = {
    **{name: each for name, each in FIELD.items() if name not in _SIMULATED_ONLY},
    "topic": ("", "The topic of the links, /links by default, or that of the driver"),
    "driver": ("", "Starts an adapter, as in {source: from_id, target: to_id, range: range}"),
    "driver_file": ("", "The same from an adapter's parameter file"),
    "mobile": ("", "Devices to keep out of the field since they move, as in T1,T2"),
    "link_timeout": (f"{LINK_TIMEOUT:g}", "Seconds of silence that end a link; 0 is never"),
    "max_devices": (str(MAX_DEVICES), "Devices beyond this many are ignored"),
}


def robot_plan(arguments: Arguments, **robot: str) -> Plan:
    """The plan of robot.launch.py, or InputError. `robot` holds keys of that section."""
    given = _given(arguments, ROBOT_ARGUMENTS)
    direct = {name: given[name] for name in (ROBOT.keys() - FIELD.keys()) & given.keys()}
    ros = replace(RosArguments.parse(ros_arguments(arguments)), sections=[])
    values = merged(robot_layers(direct, given.get("params_file"), "robot.launch.py", ros))
    values.pop("use_sim_time", None)
    overrides = {**{f"robot.{key}": value for key, value in robot.items()}, **mapping(given, "set")}
    overrides.update({f"robot.localizer.{name}": value for name, value in values.items()})
    if "truth_topic" in given:
        overrides["robot.truth_topic"] = given["truth_topic"]
    # An empty value sets nothing, but any key of the section gives the scenario a robot.
    overrides = {"robot.localizer.use_sim_time": None, **overrides}
    own = {name: value for name, value in arguments.items() if name not in _MEASURED_ONLY}
    return field_plan(own, overrides=overrides)


def live_plan(arguments: Arguments) -> Plan:
    """The plan of testbed.launch.py, or InputError."""
    given = _given(arguments, TESTBED_ARGUMENTS)
    names = given.get("mobile", "").strip("[]").split(",")
    return field_plan(
        {name: value for name, value in arguments.items() if name not in _SIMULATED_ONLY},
        scenario=None,
        live=True,
        topic=given.get("topic"),
        driver=mapping(given, "driver"),
        driver_file=given.get("driver_file"),
        mobile=tuple(filter(None, (name.strip(" '\"") for name in names))),
        **{
            name: Description(default, "").convert(given.get(name, default), name)
            for name, default in (("link_timeout", LINK_TIMEOUT), ("max_devices", MAX_DEVICES))
        },
    )


def localizer_process(arguments: Arguments) -> Process:
    """The process of robot_localizer.launch.py, or InputError."""
    return _process("robot_localizer", ROBOT_ENTRY, robot_values, arguments, LOCALIZER_ARGUMENTS)


def adapter_process(arguments: Arguments) -> Process:
    """The process of adapter.launch.py, or InputError."""
    return _process("adapter", ADAPTER_ENTRY, adapter_values, arguments, ADAPTER_ARGUMENTS)


def _process(
    name: str,
    entry: str,
    resolve: Callable[..., dict[str, Any]],
    arguments: Arguments,
    declared: Mapping[str, object],
) -> Process:
    given, ros = _given(arguments, declared), ros_arguments(arguments)
    file = given.pop("params_file", None)
    values = resolve(given, file, f"{name}.launch.py", ros)
    return Process(name, entry, {"values": values}, values["use_sim_time"], ros)


def _given(arguments: Arguments, declared: Mapping[str, object]) -> dict[str, str]:
    return {name: value for name, value in arguments.items() if name in declared and value != ""}
