"""A Gazebo world as an area, and a field's sensors as a Gazebo model."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from multihop.core.errors import InputError
from multihop.io.worlds.mesh_files import MeshError, Part, read_parts
from multihop.io.worlds.meshes import Mesh, cut_mesh, mesh_of
from multihop.io.worlds.sdf_files import Element, is_true
from multihop.io.worlds.sdf_models import SENSORS_MODEL, Collision, read_collisions
from multihop.io.worlds.sdf_shapes import cut_shape
from multihop.io.worlds.sdf_uris import find_file, why_missing
from multihop.numerics.areas import Area, Bounds
from multihop.simulation.field import Field

DEFAULT_HEIGHT = 0.3
_ABOVE = 1e-7
"""The cut is this far above the height, so that a floor whose top is at that height is free."""
_MARGIN = 5.0
_MOST_CAUSES = 5
_ANCHOR_COLOUR, _SENSOR_COLOUR = "0 0.62 0.45 1", "0 0.45 0.7 1"


def read_world(
    path: Path, height: float, bounds: Bounds | None = None, partial: bool = False
) -> tuple[Area, list[str]]:
    """The area that a world's collisions leave at a height, and what could not be resolved.

    A world that lost most of its geometry is refused, unless it may be `partial`.
    """
    collisions, lost, warnings = read_collisions(path)
    cutter = _Cutter(path.absolute(), height, warnings)
    cuts = np.array([cutter.cut(collision) for collision in collisions], dtype=object)
    warnings = list(dict.fromkeys(warnings))
    causes = "".join(f"; {text}" for text in warnings[:_MOST_CAUSES])
    causes += f"; and {len(warnings) - _MOST_CAUSES} more" if warnings[_MOST_CAUSES:] else ""
    lost += sum(cut is None for cut in cuts)
    if lost > _kept(collisions, cuts) and not partial:
        raise InputError(
            f"{path}: most of the world is missing: {lost} of its models and collisions cannot be "
            f"read (set area.partial=true to use the rest){causes}"
        )
    cuts = shapely.get_parts(shapely.get_parts(shapely.make_valid(cuts[shapely.area(cuts) > 0])))
    # On a grid, walls that meet to within rounding leave no crack between them.
    obstacles = shapely.union_all(cuts[shapely.area(cuts) > 0], grid_size=1e-6)
    obstacles = shapely.set_precision(obstacles, 0)
    if obstacles.is_empty:
        if not collisions and bounds is None:
            raise InputError(f"{path}: has no collisions, so the area needs 'bounds'{causes}")
        warnings.insert(0, f"nothing stands at the sensors' height of {height:g} m (area.height)")
        bounds = bounds or _around(collisions)
    try:
        area = replace(Area.among(obstacles, bounds), files=(str(path),))
    except InputError as error:
        raise InputError(f"{path}: at a height of {height:g} m, {error}") from None
    return area, [f"{path.name}: {text}" for text in warnings]


def _kept(collisions: Sequence[Collision], cuts: NDArray[np.object_]) -> int:
    """How many collisions were read, but for the ground. None count if none is in the way."""
    standing = shapely.area(cuts) > 0
    solids = np.array([not c.geometry.first("plane") for c in collisions], dtype=bool)
    return int((standing | (solids & shapely.is_geometry(cuts))).sum() * standing.any())


def _around(collisions: Sequence[Collision]) -> Bounds:
    origins = np.array([collision.pose[:2, 3] for collision in collisions])
    (x0, y0), (x1, y1) = origins.min(axis=0) - _MARGIN, origins.max(axis=0) + _MARGIN
    return x0, y0, x1, y1


class _Cutter:
    """Cuts collisions at one height, loading each mesh once."""

    def __init__(self, world: Path, height: float, warnings: list[str]) -> None:
        self._world, self._height, self._warnings = world, height, warnings
        self._meshes: dict[tuple[str, Path, str, bool], Mesh | None] = {}
        self._files: dict[Path, tuple[list[Part], list[str]]] = {}

    def cut(self, collision: Collision) -> BaseGeometry | None:
        pose, geometry = collision.pose.copy(), collision.geometry
        pose[2, 3] -= self._height + _ABOVE
        if element := geometry.first("mesh"):
            mesh, scale = self._mesh(element), element.numbers_of("scale", 1, 1, 1)
            return cut_mesh(mesh, pose * [*scale, 1]) if mesh else None
        cut = cut_shape(geometry, pose)
        if cut is None:
            where = f"{geometry.path.name}, {geometry.place}"
            self._warnings.append(f"a <{geometry.children[0].tag}> is left out ({where})")
        return cut

    def _mesh(self, element: Element) -> Mesh | None:
        uri, submesh = element.text_of("uri"), element.first("submesh")
        part = submesh.text_of("name") if submesh else ""
        centred = submesh is not None and is_true(submesh.text_of("center"))
        key = (uri, element.path, part, centred)
        if key not in self._meshes:
            try:
                path = find_file(uri, element.path.absolute(), self._world)
                if path is None:
                    raise MeshError(why_missing(uri))
                if path not in self._files:
                    self._files[path] = read_parts(path)
                parts, faults = self._files[path]
                self._warnings += [f"some of mesh {uri} may be left out: {f}" for f in faults[:1]]
                self._meshes[key] = mesh_of(parts, part, centred)
            except MeshError as error:
                self._meshes[key] = None
                self._warnings.append(f"mesh {uri} is left out: {error}")
        return self._meshes[key]


def sensors_model(field: Field) -> str:
    """A static SDF model with a small ball at each true position, and nothing to collide with."""
    height = field.scenario.height if field.scenario else None
    root = ET.Element("sdf", version="1.6")
    model = ET.SubElement(root, "model", name=SENSORS_MODEL)
    _add(model, "static", "true")
    for name, (x, y, *own) in (field.truth or {}).items():
        z = own[0] if own else DEFAULT_HEIGHT if height is None else height
        link = ET.SubElement(model, "link", name=f"sensor_{name}")
        _add(link, "pose", f"{x:.6f} {y:.6f} {z:g} 0 0 0")
        visual = ET.SubElement(link, "visual", name="visual")
        _add(_add(_add(visual, "geometry"), "sphere"), "radius", "0.06")
        material = _add(visual, "material")
        for light in ("ambient", "diffuse"):
            _add(
                material, light, _ANCHOR_COLOUR if name in field.network.anchors else _SENSOR_COLOUR
            )
    ET.indent(root)
    return f'<?xml version="1.0"?>\n{ET.tostring(root, encoding="unicode")}\n'


def _add(parent: ET.Element, tag: str, text: str | None = None) -> ET.Element:
    child = ET.SubElement(parent, tag)
    child.text = text
    return child
