"""Loads meshes with trimesh, an optional extra, and cuts them with a level plane."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from multihop.core.arrays import Floats, Ints
from multihop.core.errors import InputError
from multihop.io.text import MEGABYTE, read_bytes
from multihop.io.worlds.sdf_shapes import SKIN

MAX_MESH_BYTES = 500 * MEGABYTE
_ROOMY = 0.75
"""An outline that holds a circle of this radius, in metres, could be a room."""
_NEEDS_EXTRA = "meshes need an extra: pip install 'multihop-localization[mesh]'"


class MeshError(Exception):
    """A mesh that cannot be used, which the rest of a world can do without."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles in metres."""

    vertices: Floats
    faces: Ints
    closed: bool
    """Whether it has an inside, as opposed to being a set of surfaces."""


def load_mesh(path: Path, part: str = "", centred: bool = False) -> Mesh:
    """A mesh or one named part of it. As in Gazebo, COLLADA's unit counts and its up axis not."""
    try:
        import trimesh

        if path.suffix.lower() == ".dae":
            import collada  # noqa: F401
    except ImportError:
        raise MeshError(_NEEDS_EXTRA) from None
    unit = _collada_unit(path)
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)  # It logs tracebacks over textures.
    try:
        scene = trimesh.load(path, force="scene", skip_materials=True)
        pieces = []
        for node in scene.graph.nodes_geometry:
            pose, name = scene.graph[node]
            piece = scene.geometry[name]
            if isinstance(piece, trimesh.Trimesh) and part in ("", node, name):
                pieces.append(trimesh.Trimesh(piece.vertices, piece.faces).apply_transform(pose))
        whole = trimesh.util.concatenate(pieces) if pieces else None
    except Exception as error:  # noqa: BLE001  Each format's loader fails in ways of its own.
        raise MeshError(f"it cannot be read: {str(error)[:100]}") from None
    if whole is None or not len(whole.faces):
        raise MeshError(f"it has no part '{part}'" if part else "it has no triangles")
    closed = all(piece.is_watertight for piece in pieces)
    vertices = np.asarray(whole.vertices) - (whole.bounds.mean(axis=0) if centred else 0.0)
    return Mesh(vertices * unit, np.asarray(whole.faces), closed)


def _collada_unit(path: Path) -> float:
    data = read_bytes(path, MAX_MESH_BYTES)
    if path.suffix.lower() != ".dae":
        return 1.0
    if b"<!ENTITY" in data:
        raise InputError(f"{path}: declares XML entities, which are refused")
    unit = re.search(rb"<unit\s[^>]*?meter\s*=\s*['\"](\d*\.?\d+(?:[eE][-+]?\d)?)", data)
    return float(unit[1]) if unit else 1.0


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
    vertices = mesh.vertices @ pose[:3, :3].T + pose[:3, 3]
    faces = mesh.faces if np.linalg.det(pose) > 0 else mesh.faces[:, ::-1]
    above = vertices[:, 2] > 0
    faces = faces[above[faces].any(axis=1) & ~above[faces].all(axis=1)]
    following = np.roll(faces, -1, axis=1)
    down, up = above[faces] & ~above[following], ~above[faces] & above[following]
    ends = []
    for upper, lower in ((faces[down], following[down]), (following[up], faces[up])):
        high, low = vertices[upper], vertices[lower]
        ends.append((high + (low - high) * high[:, 2:] / (high[:, 2:] - low[:, 2:]))[:, :2])
    segments = np.stack(ends, axis=1)
    kept: Floats = segments[np.abs(ends[0] - ends[1]).max(axis=1, initial=0) > 1e-9]
    return kept


def _winding(segments: Floats, point: Floats) -> int:
    """How many times the outline goes around a point, anticlockwise."""
    (x0, y0), (x1, y1) = (segments[:, 0] - point).T, (segments[:, 1] - point).T
    return round(float(np.arctan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1).sum()) / (2 * np.pi))
