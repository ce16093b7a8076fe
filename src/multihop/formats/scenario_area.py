"""The `area` section of a scenario."""

from dataclasses import dataclass
from pathlib import Path

from multihop.errors import InputError
from multihop.formats.yaml_files import as_list, as_points, as_section
from multihop.parameters import configure, parameter
from multihop.simulation.areas import SHAPES, Area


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


def read_area(value: object, folder: Path) -> Ground:
    """Build the area. Files are looked for relative to `folder`."""
    section = as_section({"shape": value} if isinstance(value, str) else value, "area")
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
