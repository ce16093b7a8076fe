"""The parameters of one real device, and how a user's values are read. Imports no ROS."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from multihop.algorithms.framework import registry
from multihop.algorithms.framework.localizer import Localizer
from multihop.core.checks import check_dimensions
from multihop.core.errors import InputError
from multihop.core.hardware import SIDES, Hardware, RangeError
from multihop.core.parameters import Description, as_number, describe
from multihop.io.ros_parameters import Section, merged
from multihop.protocol.frames import MAX_DISTANCE, MAX_ID_LENGTH
from multihop.ros.configuration.layers import (
    file_sections,
    known_only,
    refuse_unknown,
    sections_for,
)
from multihop.ros.configuration.ros_arguments import FLAG, RosArguments
from multihop.ros.names import device_namespace

_NODES = ("sensor", "localizer")
_DIMENSIONS = Description(2, "With 3, z is estimated too; the same on all devices", 2, 3)
_SIDE = Description("", "In 3D: above or below anchors that lie in one plane", choices=("", *SIDES))


@dataclass(frozen=True)
class Setting:
    """A ROS parameter. `convert` gives any value that means the same in the default's type."""

    default: Any
    text: str
    convert: Callable[[object], Any]
    read_only: bool = False
    limits: Description | None = None


def _id(value: object) -> str:
    name = str(value).strip()
    if isinstance(value, list | dict) or not 0 < len(name) <= MAX_ID_LENGTH:
        raise InputError(f"id must be a text of 1 to {MAX_ID_LENGTH} characters, got {value!r}")
    return name


def _metres(value: object, label: str, low: float = -MAX_DISTANCE) -> float:
    return float(Description(0.0, "", low, MAX_DISTANCE).convert(value, label))


def _position(value: Any) -> list[float]:
    if isinstance(value, str):
        value = value.strip("[]() ").replace(",", " ").split()
    if not hasattr(value, "__len__") or isinstance(value, dict) or len(value) not in (0, 2, 3):
        raise InputError(f"position must be [x, y], [x, y, z] or [], got {value!r}")
    return [_metres(part, "position") for part in value]


def _height(value: object) -> float:
    return math.nan if str(value).lower().lstrip(".") == "nan" else _metres(value, "height")


def _range_error(value: object) -> str:
    text = str(value).strip()
    if text:
        RangeError.parse(text)
    return text


CLOCK = {
    "use_sim_time": Setting(
        False, "Follow /clock", partial(Description(False, "").convert, label="use_sim_time")
    )
}
SENSOR = {
    "id": Setting("0", "The device's id, unique in its field", _id, read_only=True),
    "position": Setting(
        [], "An anchor's [x, y] or [x, y, z] in metres; [] for any other device", _position
    ),
    "height": Setting(
        math.nan, "A non-anchor's height in metres, on the scale of z; NaN if unknown", _height
    ),
}
LOCALIZER = {
    "algorithm": Setting(
        registry.FIELD_DEFAULT, "A distributed algorithm, the same on all devices", str, True
    ),
    "radio_range": Setting(
        0.0,
        "How far the radio reaches, in metres; 0 estimates it",
        partial(_metres, label="radio_range", low=0.0),
    ),
    "range_error": Setting(
        "", "A range's deviation in metres (0.15) or as a share (6%); '' estimates it", _range_error
    ),
    "dimensions": Setting(
        2, _DIMENSIONS.text, partial(_DIMENSIONS.convert, label="dimensions"), True
    ),
    "side": Setting("", _SIDE.text, partial(_SIDE.convert, label="side")),
}


def localizer_settings(algorithm: str) -> dict[str, Setting]:
    """The localizer's parameters, those of its algorithm included."""
    own = {
        name: Setting(each.default, each.text, partial(each.convert, label=name), limits=each)
        for name, each in describe(registry.find(algorithm).parameters).items()
    }
    return {**own, **LOCALIZER}


def make_localizer(values: Mapping[str, Any], height: float) -> Localizer:
    """A localizer from the converted values of `localizer_settings`, or InputError."""
    own = {name: value for name, value in values.items() if name not in LOCALIZER}
    error = RangeError.parse(values["range_error"]) if values["range_error"] else None
    level = None if math.isnan(height) else as_number(height, "height")
    hardware = Hardware(
        values["radio_range"] or None, error, level, values["dimensions"], values["side"] or None
    )
    return Localizer(registry.choose(values["algorithm"], own), hardware)


def device_values(
    given: Mapping[str, Any], file: str | None, source: str, ros_arguments: Sequence[str] = ()
) -> dict[str, Any]:
    """Every parameter of a device, checked. Of those `given`, only the known ones are taken.

    They replace those of the file, and these the `ros_arguments`. `parameters` may hold more.
    """
    ros = RosArguments.parse(ros_arguments, _NODES[0])
    of_ros, of_file, name = _sections(given.get("id"), file, ros)
    listed = Section(source, "", given.get("parameters", {}))
    values = {**merged([*of_ros, *of_file, listed]), **given}
    try:
        localizer = localizer_settings(str(values.get("algorithm", registry.FIELD_DEFAULT)))
    except InputError as error:
        raise InputError(f"{file or source}: {error}") from None
    settings = {**localizer, **SENSOR, **CLOCK}
    refuse_unknown([*(each for each in of_file if each.name in _NODES), listed], settings)
    values = {"id": name, **merged(known_only([*of_ros, *of_file, listed], settings)), **given}
    try:
        values = {n: each.convert(values.get(n, each.default)) for n, each in settings.items()}
        make_localizer({name: values[name] for name in localizer}, values["height"])
        if values["position"]:
            check_dimensions(
                {values["id"]: values["position"]}, Hardware(dimensions=values["dimensions"])
            )
    except InputError as error:
        raise InputError(f"{file or source}: {error}") from None
    return values


def _sections(
    name: str | None, file: str | None, ros: RosArguments
) -> tuple[list[Section], list[Section], str]:
    """A device's sections among the arguments and in the file, and the id that they stand for."""
    in_file = file_sections(file)

    def select(*homes: str) -> tuple[list[Section], list[Section]]:
        nodes = [f"{ros.base}{home}/{n}" for home in homes for n in (*_NODES, ros.name) if n]
        return [each for each in ros.sections if each.is_for(nodes)], sections_for(nodes, in_file)

    name = name or merged(each for part in select("") for each in part).get("id")
    homes = {device_namespace(_id(name))} if name else set()
    for each in () if name else (*ros.sections, *in_file):
        homes.update(re.findall(rf"^(?:{ros.base}|/\*\*)(/sensor_\w+)/", each.pattern))
    if len(homes) > 1:
        raise InputError(f"{file or FLAG}: has sections for several devices, so id must choose one")
    home = homes.pop() if homes else device_namespace(SENSOR["id"].default)
    of_ros, of_file = select("", home)
    if file and not of_file and not any("/sensor_" in each.pattern for each in in_file):
        raise InputError(f"{file}: has no ros__parameters for /**, sensor or localizer")
    return of_ros, of_file, home.removeprefix("/sensor_")
