"""Cuts SDF's solids with a level plane.

Each function takes a pose whose height is measured from that plane, and returns the cut in x and y.
"""

import functools
from collections.abc import Callable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from multihop.core.arrays import Floats
from multihop.io.worlds.sdf_files import Element

SKIN = 0.02
"""The thickness, in metres, of a surface that has none."""
_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / np.cos(_ANGLES[1] / 2)
"""A polygon around the unit circle, so that no sensor stands within the true shape."""
_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
_NOTHING = shapely.Polygon()


def cut_shape(geometry: Element, pose: Floats) -> BaseGeometry | None:
    """The cut through a <geometry>, or None if it is of no kind that is known here."""
    if geometry.first("polyline"):
        return _polylines(geometry.all("polyline"), pose)
    for shape in geometry.children:
        if shape.tag in _SHAPES:
            return _SHAPES[shape.tag](shape, pose)
    return None if geometry.children else _NOTHING


def _sizes(shape: Element, tag: str, *defaults: float) -> list[float]:
    sizes = shape.numbers_of(tag, *defaults)
    if min(sizes) < 0:
        raise shape.error(f"the <{tag}> of a {shape.tag} cannot be negative: {shape.text_of(tag)}")
    return sizes


def _box(shape: Element, pose: Floats) -> BaseGeometry:
    x, y, z = np.maximum(_sizes(shape, "size", 1, 1, 1), 1e-6)
    return _prism(shapely.polygons(_SQUARE * (x, y)), -z / 2, z / 2, pose)


def _cylinder(shape: Element, pose: Floats, radius: float = 1.0) -> BaseGeometry:
    (radius,), (length,) = _sizes(shape, "radius", radius), _sizes(shape, "length", 1)
    outline = shapely.polygons(_CIRCLE * radius) if radius else _NOTHING
    return _prism(outline, -length / 2, length / 2, pose)


def _sphere(shape: Element, pose: Floats) -> BaseGeometry:
    return _round(np.array(_sizes(shape, "radius", 1) * 3), pose[:3, :3], pose[:3, 3])


def _ellipsoid(shape: Element, pose: Floats) -> BaseGeometry:
    return _round(np.array(_sizes(shape, "radii", 1, 1, 1)), pose[:3, :3], pose[:3, 3])


def _capsule(shape: Element, pose: Floats) -> BaseGeometry:
    radii, (length,) = np.array(_sizes(shape, "radius", 0.5) * 3), _sizes(shape, "length", 1)
    ends = (pose[:3, 3] + side * length / 2 * pose[:3, 2] for side in (-1, 1))
    cuts = [_cylinder(shape, pose, 0.5), *(_round(radii, pose[:3, :3], end) for end in ends)]
    return shapely.GeometryCollection(cuts).convex_hull


def _cone(shape: Element, pose: Floats) -> BaseGeometry:
    (radius,), (length,) = _sizes(shape, "radius", 1), _sizes(shape, "length", 1)
    rim = np.column_stack([_CIRCLE * radius, np.full(len(_CIRCLE), -length / 2)])
    corners = np.vstack([rim, (0, 0, length / 2)]) @ pose[:3, :3].T + pose[:3, 3]
    above, below = corners[corners[:, 2] > 0][:, None], corners[corners[:, 2] <= 0]
    crossings = above + (below - above) * above[..., 2:] / (above[..., 2:] - below[:, 2:])
    return shapely.MultiPoint(crossings.reshape(-1, 3)[:, :2]).convex_hull


def _plane(shape: Element, pose: Floats) -> BaseGeometry:
    """A floor or a ramp is no obstacle. A steep plane is a thin wall as long as its larger side."""
    normal = pose[:3, :3] @ shape.numbers_of("normal", 0, 0, 1)
    level = float(np.hypot(normal[0], normal[1]))
    if level <= abs(normal[2]):
        return _NOTHING
    across = normal[:2] / level
    middle = pose[:2, 3] + across * pose[2, 3] * normal[2] / level
    half = np.array([-across[1], across[0]]) * max(_sizes(shape, "size", 1, 1)) / 2
    return shapely.LineString([middle - half, middle + half]).buffer(SKIN / 2, cap_style="flat")


def _polylines(shapes: list[Element], pose: Floats) -> BaseGeometry:
    """All rise from z = 0 to the first one's height, and one within another is a hole in it."""
    outlines = []
    for shape in shapes:
        points = [point.numbers(2) for point in shape.all("point")]
        if len(points) < 3:
            raise shape.error(f"a <polyline> needs at least 3 points, got {len(points)}")
        outlines.append(shapely.make_valid(shapely.Polygon(points)).buffer(0))
    outline = functools.reduce(shapely.symmetric_difference, outlines)
    return _prism(outline, 0.0, _sizes(shapes[0], "height", 1)[0], pose)


def _prism(outline: BaseGeometry, low: float, high: float, pose: Floats) -> BaseGeometry:
    """An outline that is drawn out along its own z axis from `low` to `high`."""
    slope, rise, height = pose[2, :2], pose[2, 2], pose[2, 3]
    if outline.is_empty:
        return _NOTHING
    if abs(rise) < 1e-6:  # On its side. This tilt spares a special case, and moves nothing visibly.
        rise = 1e-6
    # The plane is slope · (x, y) + rise z + height = 0, and meets the solid above a strip of x, y.
    first, last = sorted((-height - rise * low, -height - rise * high))
    corners = shapely.get_coordinates(outline)
    levels = corners @ slope
    if levels.max() < first or levels.min() > last:
        return _NOTHING
    if levels.min() < first or levels.max() > last:
        steepness = float(np.hypot(*slope))
        uphill, reach = slope / steepness, 2 * float(np.abs(corners).max())
        near, far = np.clip(np.array([first, last]) / steepness, -reach, reach)
        strip = np.array([(near, -reach), (far, -reach), (far, reach), (near, reach)])
        outline = outline.intersection(shapely.Polygon(strip @ [uphill, (-uphill[1], uphill[0])]))

    def to_world(points: Floats) -> Floats:
        z = -(height + points @ slope) / rise
        placed: Floats = np.column_stack([points, z]) @ pose[:2, :3].T + pose[:2, 3]
        return placed

    return shapely.transform(outline, to_world)


def _round(radii: Floats, rotation: Floats, centre: Floats) -> BaseGeometry:
    """An ellipsoid is a stretched unit sphere, and a plane cuts that in a circle."""
    stretch = rotation * radii
    top = float(np.linalg.norm(stretch[2]))
    if abs(centre[2]) >= top:
        return _NOTHING
    offset = -centre[2] / top
    in_plane = np.linalg.svd(stretch[2:])[2][1:]
    circle = offset * stretch[2] / top + np.sqrt(1 - offset**2) * _CIRCLE @ in_plane
    return shapely.polygons(circle @ stretch[:2].T + centre[:2])


_SHAPES: dict[str, Callable[[Element, Floats], BaseGeometry]] = {
    "box": _box,
    "capsule": _capsule,
    "cone": _cone,
    "cylinder": _cylinder,
    "ellipsoid": _ellipsoid,
    "empty": lambda *_: _NOTHING,
    "plane": _plane,
    "sphere": _sphere,
}
