"""The parameters of the robot's localizer and of the adapter. Imports no ROS."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from multihop.core.errors import InputError
from multihop.core.hardware import RangeError
from multihop.core.parameters import Description, describe
from multihop.io.ros_parameters import Section, flatten, merged
from multihop.io.tables.csv_files import read_anchors
from multihop.live.driver import ADAPTER, Driver, Translator
from multihop.protocol.samples import LINKS_TOPIC
from multihop.ros.configuration.device_settings import CLOCK, SENSOR, Setting
from multihop.ros.configuration.layers import (
    file_sections,
    known_only,
    refuse_unknown,
    sections_for,
)
from multihop.ros.configuration.ros_arguments import RosArguments, topic_name
from multihop.ros.names import MAP_FRAME
from multihop.simulation.robot.drive import TAG_ID
from multihop.tracking.settings import Tuning

LOCALIZER, AMCL = "localizer", "amcl"
"""The localizer's name, and that in lifecycle mode, by which Nav2's tools look for it."""


def _frame(value: object, label: str) -> str:
    if not (name := str(value).strip().lstrip("/")):
        raise InputError(f"{label} must name a frame")
    return name


def _namespace(value: object) -> str:
    return topic_name(value, "field_namespace") if str(value).strip(" /") else "/"


def _range_error(value: object) -> str:
    RangeError.parse(str(value))
    return str(value).strip()


def _described(each: Description, name: str, read_only: bool = False) -> Setting:
    return Setting(each.default, each.text, partial(each.convert, label=name), read_only, each)


def _topics(**topics: tuple[str, str]) -> dict[str, Setting]:
    return {n: Setting(*each, partial(topic_name, label=n), True) for n, each in topics.items()}


def _frames(**frames: tuple[str, str]) -> dict[str, Setting]:
    return {n: Setting(*each, partial(_frame, label=n)) for n, each in frames.items()}


_ADJUSTABLE = {
    "tf_broadcast": Description(True, "Publish the transform from the global frame to odometry's"),
    "transform_tolerance": Description(1.0, "Seconds by which that is dated ahead", 0, 3600),
    "tag_z": Description(0.0, "The tag's height in metres, on the anchors' scale of z", -1e6, 1e6),
    "sensor_z": Description(0.0, "That of the other sensors, if the anchors have a z", -1e6, 1e6),
    **describe(Tuning),
}
_FIXED = {
    "lifecycle": Description(False, "Be a lifecycle node named amcl, for Nav2 to manage"),
    "publish_rate": Description(20.0, "Poses a second", 0.1, 200),
    "anchors": Description("", "The anchors' file, for their z, latitude and longitude"),
    "set_initial_pose": Description(False, "Start from initial_pose, and do not wait for a fix"),
    "initial_pose.x": Description(0.0, "Metres", -1e9, 1e9),
    "initial_pose.y": Description(0.0, "Metres", -1e9, 1e9),
    "initial_pose.z": Description(0.0, "Not used; AMCL's files have it"),
    "initial_pose.yaw": Description(0.0, "Radians", -2 * math.tau, 2 * math.tau),
}
ROBOT = {
    "tag_id": Setting(TAG_ID, "The id of the robot's radio", SENSOR["id"].convert, True),
    **_frames(
        global_frame_id=(MAP_FRAME, "The frame of the sensors' positions"),
        odom_frame_id=("odom", "The frame of the odometry"),
        base_frame_id=("base_link", "The frame whose pose the odometry reports"),
    ),
    "tag_frame_id": Setting(
        "", "The tag's frame in TF, in place of tag_x and tag_y", lambda v: str(v).strip(" /")
    ),
    "range_error": Setting(
        "0.1", "A range's deviation until it is learnt: metres (0.1) or a share (6%)", _range_error
    ),
    **{name: _described(each, name) for name, each in _ADJUSTABLE.items()},
    **{name: _described(each, name, True) for name, each in _FIXED.items()},
    **_topics(
        robot_namespace=("/robot", "The namespace of the node and of its pose"),
        odom_topic=("odom", "The robot's odometry, where TF has none"),
        initial_pose_topic=("initialpose", "Where a pose can be given"),
        links_topic=(LINKS_TOPIC, "The radios' measurements"),
    ),
    "field_namespace": Setting("/", "The namespace that the field runs in", _namespace, True),
}
DRIVER = {
    name: _described(each, name, name in ("topic", "type", "links_topic"))
    for name, each in describe(Driver).items()
}


def tuning_of(values: Mapping[str, Any]) -> Tuning:
    """The filter's share of the localizer's parameters."""
    own = {name: values[name] for name in describe(Tuning)}
    return Tuning(RangeError.parse(values["range_error"]), **own)


def values_of(tuning: Tuning) -> dict[str, Any]:
    """The inverse of `tuning_of`."""
    error = tuning.range_error
    text = f"{100 * error.share:.6g}%" if error.share else f"{error.metres:.6g}"
    return {"range_error": text, **{name: getattr(tuning, name) for name in describe(Tuning)}}


def anchor_heights(values: Mapping[str, Any]) -> dict[str, float]:
    """The z of each anchor in the localizer's file that has one."""
    anchors = read_anchors(values["anchors"])[0] if values["anchors"] else {}
    return {name: position[2] for name, position in anchors.items() if len(position) == 3}


def robot_values(
    given: Mapping[str, Any],
    file: str | None,
    source: str,
    ros_arguments: Sequence[str] = (),
    defaults: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Every parameter of the localizer, checked, and under `node` its full name.

    Those `given` replace those of the file, and these the `ros_arguments`.
    """
    ros = RosArguments.parse(ros_arguments, LOCALIZER)
    layers = robot_layers(given, file, source, ros)
    values = _converted(ROBOT, [Section(source, "", defaults or {}), *layers], ros.base)
    anchor_heights(values)
    node, home = _robot_names(values, ros)[0], ros.base or values["robot_namespace"]
    return {**values, "robot_namespace": home, "node": node}


def robot_layers(
    given: Mapping[str, Any], file: str | None, source: str, ros: RosArguments
) -> list[Section]:
    """The values that a user has for the localizer, as they were written."""
    own = Section(source, "", flatten(given))
    return _layers(ROBOT, LOCALIZER, _robot_names, own, file, ros)


def adapter_values(
    given: Mapping[str, Any], file: str | None, source: str, ros_arguments: Sequence[str] = ()
) -> dict[str, Any]:
    """As `robot_values`, for the adapter."""
    ros = RosArguments.parse(ros_arguments, ADAPTER)
    layers = _layers(DRIVER, ADAPTER, _adapter_names, Section(source, "", given), file, ros)
    values = _converted(DRIVER, layers, ros.base)
    try:
        driver = driver_of(values)
        Translator(driver)
        if not driver.topic:
            raise InputError("the adapter needs 'topic', the driver's topic")
        topics = {n: topic_name(values[n], f"'{n}'", ros.base) for n in ("topic", "links_topic")}
        if len(set(topics.values())) == 1:
            raise InputError(f"'topic' and 'links_topic' are both {driver.topic}")
    except InputError as error:
        raise InputError(f"{file or source}: {error}") from None
    return {**values, **topics, "node": _adapter_names(values, ros)[0]}


def driver_of(values: Mapping[str, Any]) -> Driver:
    """The driver that an adapter's parameters describe."""
    return replace(Driver(), **{name: values[name] for name in DRIVER})


def _robot_names(values: Mapping[str, Any], ros: RosArguments) -> list[str]:
    """The localizer's full name, and the others whose parameters it takes."""
    home = str(values.get("robot_namespace", ROBOT["robot_namespace"].default))
    managed = ROBOT["lifecycle"].convert(values.get("lifecycle", False))
    return [f"{ros.base}/{ros.name or AMCL}"] * managed + _names(home, LOCALIZER, ros)


def _adapter_names(values: Mapping[str, Any], ros: RosArguments) -> list[str]:
    return _names(str(values.get("topic", "")), ADAPTER, ros)


def _names(home: str, name: str, ros: RosArguments) -> list[str]:
    at_home = [f"/{home.strip(' /')}/{ros.name or name}"] * (ros.namespace is None)
    return [*at_home, f"{ros.base}/{ros.name or name}"]


def _layers(
    settings: Mapping[str, Setting],
    name: str,
    names_of: Callable[[Mapping[str, Any], RosArguments], list[str]],
    own: Section,
    file: str | None,
    ros: RosArguments,
) -> list[Section]:
    """The sections that are for a node, weakest first. Its name may depend on what they hold."""
    in_file = file_sections(file)

    def select(nodes: list[str]) -> tuple[list[Section], list[Section]]:
        return [each for each in ros.sections if each.is_for(nodes)], sections_for(nodes, in_file)

    # A dump is headed by the name that its values give the node.
    dumps = {each.pattern for each in (*ros.sections, *in_file) if each.name == name}
    dump = [*dumps] if len(dumps) == 1 and ros.namespace is None else []
    first, second = select([*names_of({**own.values, "lifecycle": True}, ros), *dump])
    nodes = names_of(merged([*first, *second, own]), ros)
    of_ros, of_file = select(nodes)
    if "robot_namespace" not in own.values:
        of_file += [each for each in in_file if each.pattern in dump and each not in of_file]
    if file and not of_file:
        raise InputError(f"{file}: has no ros__parameters for /** or {nodes[0]}")
    known = {*settings, *CLOCK}
    refuse_unknown([*(each for each in of_file if each.name == name), own], known)
    return known_only([*of_ros, *of_file, own], known)


def _converted(
    settings: Mapping[str, Setting], layers: Sequence[Section], namespace: str
) -> dict[str, Any]:
    settings = {**settings, **CLOCK}
    values = {}
    for layer in (Section("", "", {n: each.default for n, each in settings.items()}), *layers):
        try:
            for name, value in layer.values.items():
                is_topic = name.endswith("_topic")
                whole = topic_name(value, name, namespace) if is_topic else value
                values[name] = settings[name].convert(whole)
        except InputError as error:
            raise InputError(f"{layer.origin}: {error}") from None
    return values
