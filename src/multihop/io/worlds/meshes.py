"""Cuts meshes with a level plane. They need trimesh, an optional extra."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from multihop.core.arrays import Floats
from multihop.core.errors import suggest
from multihop.io.worlds.mesh_files import MeshError, Part, moved
from multihop.io.worlds.sdf_shapes import SKIN

_ROOMY = 0.75
"""An outline that holds a circle of this radius, in metres, could be a room."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles in metres: (n, 3, 3)."""

    triangles: Floats
    closed: bool
    """Whether it has an inside, as opposed to being a set of surfaces."""


def mesh_of(parts: Sequence[Part], name: str = "", centred: bool = False) -> Mesh:
    """All of a file's parts, or its <submesh> of that name."""
    import trimesh

    if not parts:
        raise MeshError("it has no triangles")
    chosen = [p for p in parts if name in ("", p.name)] or [p for p in parts if p.alias == name]
    if not chosen:
        names = list(dict.fromkeys(part.name or part.alias for part in parts))
        raise MeshError(f"it has no part '{name}': {suggest(name, names[:20])}")
    whole = np.concatenate([part.triangles for part in chosen])

    def is_closed(triangles: Floats) -> bool:
        return bool(trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles)).is_watertight)

    closed = all(is_closed(part.triangles) for part in chosen) or is_closed(whole)
    middle = (whole.min(axis=(0, 1)) + whole.max(axis=(0, 1))) / 2
    return Mesh(whole - middle if name and centred else whole, closed)


def cut_mesh(mesh: Mesh, pose: Floats) -> BaseGeometry:
    """The cut at z = 0 through a mesh at a pose, which may include a scale.

    Every surface is a wall. What surfaces enclose is solid too, unless it is roomy and the mesh is
    open or faces inwards, as the shell of a building does.
    """
    segments = _outline(mesh, pose)
    if not len(segments):
        return shapely.Polygon()
    lines = shapely.union_all(shapely.linestrings(segments), grid_size=1e-5)
    solids = []
    for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(lines))):
        winding = _winding(segments, shapely.get_coordinates(face.point_on_surface())[0])
        if (mesh.closed and winding > 0) or (winding and face.buffer(-_ROOMY).is_empty):
            solids.append(face)
    solid = shapely.union_all(solids)
    bare = shapely.get_parts(shapely.line_merge(lines.difference(solid)))
    return shapely.union_all([solid, *shapely.buffer(bare, SKIN / 2, quad_segs=1)]).simplify(1e-4)


def _outline(mesh: Mesh, pose: Floats) -> Floats:
    """Where the triangles cross z = 0, with the inside on the left: (n, 2, 2)."""
    corners = moved(mesh.triangles, pose)
    above = corners[..., 2] > 0
    crossing = above.any(axis=1) & ~above.all(axis=1)
    corners, above = corners[crossing], above[crossing]
    following, then_above = np.roll(corners, -1, axis=1), np.roll(above, -1, axis=1)
    down, up = above & ~then_above, ~above & then_above
    ends = []
    for high, low in ((corners[down], following[down]), (following[up], corners[up])):
        ends.append((high + (low - high) * high[:, 2:] / (high[:, 2:] - low[:, 2:]))[:, :2])
    segments = np.stack(ends, axis=1)
    kept: Floats = segments[np.abs(ends[0] - ends[1]).max(axis=1, initial=0) > 1e-9]
    return kept


def _winding(segments: Floats, point: Floats) -> int:
    """How many times the outline goes around a point, anticlockwise."""
    (x0, y0), (x1, y1) = (segments[:, 0] - point).T, (segments[:, 1] - point).T
    return round(float(np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1).sum()) / (2 * np.pi))
