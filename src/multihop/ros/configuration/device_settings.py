"""The parameters of one real device, and how a user's values are read. Imports no ROS."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from multihop.algorithms.framework import registry
from multihop.algorithms.framework.localizer import Localizer
from multihop.core.checks import check_dimensions
from multihop.core.errors import InputError, suggest
from multihop.core.hardware import SIDES, Hardware, RangeError
from multihop.core.parameters import Description, as_number, describe
from multihop.io.ros_parameters import read_sections
from multihop.protocol.frames import MAX_DISTANCE, MAX_ID_LENGTH
from multihop.ros.names import device_namespace

_BUILT_INTO_NODES = ("use_sim_time", "start_type_description_service")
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


def resolve(given: Mapping[str, object], source: str) -> dict[str, Any]:
    """Every parameter of a device, checked, from those that a user gave in `source`."""
    try:
        localizer = localizer_settings(str(given.get("algorithm", registry.FIELD_DEFAULT)))
        settings = {**localizer, **SENSOR}
        for name in given.keys() - settings.keys() - set(_BUILT_INTO_NODES):
            raise InputError(f"unknown parameter '{name}': {suggest(name, settings)}")
        values = {n: each.convert(given.get(n, each.default)) for n, each in settings.items()}
        make_localizer({name: values[name] for name in localizer}, values["height"])
        if values["position"]:
            check_dimensions(
                {values["id"]: values["position"]}, Hardware(dimensions=values["dimensions"])
            )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return values


def read_parameter_file(path: Path, name: str | None) -> dict[str, Any]:
    """A device's values in a ROS parameter file, as text. `name` is its id, if that is known.

    ROS itself would refuse `[0, 2.5]`, read the id 007 as 7, and need the id to find the section.
    """
    sections = read_sections(path)
    ours = {
        node: values
        for node, values in sections.items()
        if node.rpartition("/")[2] in ("sensor", "localizer", "*", "**")
    }
    if not ours:
        raise InputError(f"{path}: has no ros__parameters for /**, sensor or localizer")
    owners = {_owner(node) for node in ours} - {None}
    if name is None and len(owners) > 1:
        raise InputError(f"{path}: has sections for several devices, so id:= must choose one")
    values: dict[str, Any] = {}
    owner = device_namespace(name) if name is not None else next(iter(owners), None)
    for node in sorted(ours, key=lambda node: "*" not in node):
        if _owner(node) in (None, owner):
            values.update(ours[node])
    if name is None and owner is not None:
        values.setdefault("id", owner.removeprefix("/sensor_"))
    return values


def _owner(node: str) -> str | None:
    return next((f"/{part}" for part in node.split("/") if part.startswith("sensor_")), None)
