"""The `area` section of a scenario."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from multihop.core.errors import InputError
from multihop.core.parameters import as_number, configure, parameter
from multihop.core.resources import resource_path
from multihop.io.yaml_files import as_list, as_points, as_section
from multihop.numerics.areas import SHAPES, Area, Bounds


@dataclass(frozen=True)
class Ground:
    """An area, and what its source implies for the rest of the scenario."""

    area: Area
    walled: bool = False
    """Whether its obstacles block links unless the scenario says otherwise."""
    height: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Shape:
    shape: str = parameter("square", "The outline", choices=tuple(SHAPES))
    size: float = parameter(200.0, "The side of its square, in metres", 1e-3, 1e7)


@dataclass(frozen=True)
class _Reading:
    partial: bool = parameter(False, "Whether to use a world of which most is missing")


def read_area(value: object, folder: Path) -> Ground:
    """Build the area. Files are looked for relative to `folder`."""
    section = as_section({"shape": value} if isinstance(value, str) else value, "area")
    if len(kinds := [key for key in ("shape", "polygon", "world", "map") if key in section]) > 1:
        raise InputError(f"area: give '{kinds[0]}' or '{kinds[1]}', but not both")
    if "world" in section:
        return _world(section, folder)
    if "map" in section:
        return _map(section, folder)
    if "polygon" in section:
        as_section(section, "area", ("polygon", "holes"))
        outline = as_points(section["polygon"], "area: 'polygon'", 3)
        rings = as_list(section.get("holes", []), "area: 'holes'")
        holes = [as_points(ring, "area: 'holes'", 3) for ring in rings]
        try:
            return Ground(Area.of_polygon(outline, holes))
        except InputError as error:
            raise InputError(f"area: {error}") from None
    as_section(section, "area", ("shape", "size", "polygon", "world", "map"))
    shape = configure(_Shape, section, "area")
    return Ground(Area.of_shape(shape.shape, shape.size))


def _world(section: dict[str, Any], folder: Path) -> Ground:
    from multihop.io.worlds.sdf_worlds import DEFAULT_HEIGHT, read_world

    as_section(section, "area", ("world", "height", "bounds", "partial"))
    height = as_number(section.get("height", DEFAULT_HEIGHT), "area: 'height'")
    reading = configure(_Reading, {"partial": section.get("partial", False)}, "area")
    path = _file(section, "world", folder)
    if section["world"] == "building" and not path.is_file():
        path = resource_path("config", "worlds", "building.sdf")
    area, warnings = read_world(path, height, _bounds(section), reading.partial)
    return Ground(area, True, height, tuple(warnings))


def _map(section: dict[str, Any], folder: Path) -> Ground:
    from multihop.io.worlds.nav2_maps import read_map

    as_section(section, "area", ("map", "height", "bounds"))
    height = as_number(section["height"], "area: 'height'") if "height" in section else None
    area, warnings = read_map(_file(section, "map", folder), _bounds(section))
    return Ground(area, True, height, tuple(warnings))


def _file(section: dict[str, Any], key: str, folder: Path) -> Path:
    name = section[key]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"area: '{key}' must be the name of a file")
    return folder / os.path.expanduser(name.strip())  # noqa: PTH111  Path's raises on "~nobody".


def _bounds(section: dict[str, Any]) -> Bounds | None:
    if "bounds" not in section:
        return None
    label = "area: 'bounds'"
    items = as_list(section["bounds"], label)
    flat = (
        [value for corner in as_points(items, label) for value in corner]
        if len(items) == 2
        else items
    )
    values = [as_number(value, label) for value in flat]
    if len(values) != 4 or not (
        -1e9 < values[0] < values[2] < 1e9 and -1e9 < values[1] < values[3] < 1e9
    ):
        raise InputError(f"{label} must be [x_min, y_min, x_max, y_max], got {values[:8]}")
    return values[0], values[1], values[2], values[3]
