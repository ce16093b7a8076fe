"""The parameters of the robot's localizer and of the adapter. Imports no ROS."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from multihop.core.errors import InputError, suggest
from multihop.core.hardware import RangeError
from multihop.core.parameters import Description, describe
from multihop.io.ros_parameters import flatten, read_node_parameters
from multihop.io.tables.csv_files import read_anchors
from multihop.live.driver import ADAPTER, Driver, Translator
from multihop.protocol.samples import LINKS_TOPIC
from multihop.ros.configuration.device_settings import SENSOR, Setting
from multihop.ros.names import MAP_FRAME
from multihop.simulation.robot.drive import TAG_ID
from multihop.tracking.settings import Tuning

_NAME = r"[A-Za-z_][A-Za-z0-9_]*"


def topic_name(value: object, label: str = "a topic") -> str:
    """A valid name of a topic or a namespace, from the root."""
    name = str(value).strip()
    if not re.fullmatch(rf"/?{_NAME}(/{_NAME})*", name) or len(name) > 200:
        raise InputError(f"{label} must be a ROS name such as /uwb/ranges, got '{value}'")
    return f"/{name.lstrip('/')}"


def _frame(value: object, label: str) -> str:
    if not (name := str(value).strip().lstrip("/")):
        raise InputError(f"{label} must name a frame")
    return name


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
    "publish_rate": Description(20.0, "Poses a second", 0.1, 200),
    "anchors": Description("", "The anchors' CSV file, for their z; without it ranges are level"),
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
    "range_error": Setting(
        "0.1", "A range's least deviation, in metres (0.1) or as a share (6%)", _range_error
    ),
    **{name: _described(each, name) for name, each in _ADJUSTABLE.items()},
    **{name: _described(each, name, True) for name, each in _FIXED.items()},
    **_topics(
        robot_namespace=("/robot", "The namespace of the node and of its pose"),
        odom_topic=("/odom", "The robot's odometry"),
        initial_pose_topic=("/initialpose", "Where a pose can be given"),
        links_topic=(LINKS_TOPIC, "The radios' measurements"),
    ),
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


def robot_values(given: Mapping[str, Any], file: str | None, source: str) -> dict[str, Any]:
    """Every parameter of the localizer, checked. Those `given` replace those of the file."""
    values = _resolve(ROBOT, given, file, "localizer", source)
    anchor_heights(values)
    return values


def adapter_values(given: Mapping[str, Any], file: str | None, source: str) -> dict[str, Any]:
    """Likewise for the adapter."""
    values = _resolve(DRIVER, given, file, ADAPTER, source)
    try:
        driver = driver_of(values)
        Translator(driver)
        if not driver.topic:
            raise InputError("the adapter needs 'topic', the driver's topic")
        topics = {name: topic_name(values[name], f"'{name}'") for name in ("topic", "links_topic")}
        if len(set(topics.values())) == 1:
            raise InputError(f"'topic' and 'links_topic' are both {driver.topic}")
    except InputError as error:
        raise InputError(f"{file or source}: {error}") from None
    return {**values, **topics}


def driver_of(values: Mapping[str, Any]) -> Driver:
    """The driver that an adapter's parameters describe."""
    return replace(Driver(), **{name: values[name] for name in DRIVER})


def _resolve(
    settings: Mapping[str, Setting],
    given: Mapping[str, Any],
    file: str | None,
    node: str,
    source: str,
) -> dict[str, Any]:
    settings = {**settings, "use_sim_time": _described(Description(False, ""), "use_sim_time")}
    values = {name: each.default for name, each in settings.items()}
    from_file = read_node_parameters(file, node) if file else {}
    for origin, layer in ((file, from_file), (source, flatten(given))):
        try:
            for name, value in layer.items():
                if name not in settings:
                    raise InputError(f"unknown parameter '{name}': {suggest(name, settings)}")
                values[name] = settings[name].convert(value)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
    return values
