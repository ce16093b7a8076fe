"""Reads a mesh file's parts, under the names that Gazebo's loaders give them."""

import io
import logging
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.io.text import MEGABYTE, decode, read_bytes
from multihop.io.worlds.sdf_files import lenient_xml

MAX_MESH_BYTES = 500 * MEGABYTE
_NEEDS_EXTRA = "meshes need an extra: pip install 'multihop-localization[mesh]'"
_LOOKS = re.compile(
    r"<(bind_material|instance_(?:camera|light)"
    r"|library_(?:animations|cameras|effects|images|lights|materials))\b[^>]*?(?:/>|>.*?</\1\s*>)",
    re.DOTALL,
)
"""What says nothing of a COLLADA file's shape. pycollada drops a shape whose material is broken."""


class MeshError(Exception):
    """A mesh that cannot be used, which the rest of a world can do without."""


@dataclass(frozen=True, eq=False)
class Part:
    """One object in a mesh file."""

    name: str
    alias: str
    """Another name that the file has for it, which Gazebo does not use."""
    triangles: Floats
    """In metres: (n, 3, 3)."""


def read_parts(path: Path) -> tuple[list[Part], list[str]]:
    """The parts that have triangles, and the faults for which others may be missing."""
    data, faults = read_bytes(path, MAX_MESH_BYTES), list[str]()
    if path.suffix.lower() == ".dae" and b"<!ENTITY" in data.replace(b"\0", b""):
        raise InputError(f"{path}: declares XML entities, which are refused")
    try:
        import trimesh

        if path.suffix.lower() == ".dae":
            parts = list(_collada_parts(lenient_xml(data, path), faults))
        elif path.suffix.lower() == ".obj":
            parts = list(_obj_parts(decode(data, path)[0]))
        else:
            logging.getLogger("trimesh").setLevel(logging.CRITICAL)  # It logs over textures.
            scene = trimesh.load(path, force="scene", skip_materials=True, merge_primitives=True)
            parts = list(_scene_parts(scene))
    except ImportError:
        raise MeshError(_NEEDS_EXTRA) from None
    except Exception as error:  # noqa: BLE001  Each format's loader fails in ways of its own.
        raise MeshError(f"it cannot be read: {str(error)[:200]}") from None
    if not all(np.isfinite(part.triangles).all() for part in parts):
        raise MeshError("it has coordinates that are not finite")
    return [part for part in parts if len(part.triangles)], faults


def moved(triangles: Floats, matrix: Floats) -> Floats:
    """Triangles under a 4 x 4 transform. They keep facing outwards, even if it mirrors them."""
    placed: Floats = triangles @ matrix[:3, :3].T + matrix[:3, 3]
    return placed if np.linalg.det(matrix) > 0 else placed[:, ::-1]


def _scene_parts(scene: Any) -> Iterator[Part]:
    for node in scene.graph.nodes_geometry:
        matrix, name = scene.graph[node]
        if hasattr(scene.geometry[name], "triangles"):
            yield Part(node, name, moved(np.asarray(scene.geometry[name].triangles), matrix))


def _collada_parts(text: str, faults: list[str]) -> Iterator[Part]:
    """As in Gazebo, the unit counts and the up axis does not, and a node names what it holds."""
    import collada

    errors = [collada.DaeError, *collada.DaeError.__subclasses__()]
    file = collada.Collada(io.BytesIO(_LOOKS.sub("", text).encode()), ignore=errors)
    faults += [str(error)[:200] for error in file.errors]
    unit = file.xmlnode.find("{*}asset/{*}unit[@meter]")
    metres = 1.0 if unit is None else float(unit.get("meter"))
    if not 0 < metres < math.inf:
        raise ValueError(f"its unit is {metres:g} m")

    def within(node: Any, matrix: Floats, name: str) -> Iterator[Part]:
        if isinstance(node, collada.scene.Node):
            name = getattr(node, "node", node).xmlnode.get("name") or name
            for child in node.children:
                yield from within(child, matrix @ node.matrix, name)
            return
        skins = node.objects("controller", np.eye(4))
        for bound in (*node.objects("geometry", np.eye(4)), *(skin.geometry for skin in skins)):
            sets = [p.triangleset() if hasattr(p, "triangleset") else p for p in bound.primitives()]
            corners = [s.vertex[s.vertex_index] for s in sets if len(s)]
            triangles = [np.empty((0, 3, 3)), *(c for c in corners if c.shape[1] == 3)]
            yield Part(name, bound.original.id, moved(np.concatenate(triangles), matrix))

    for node in file.scene.nodes if file.scene else ():
        yield from within(node, np.diag([metres, metres, metres, 1.0]), "")


def _obj_parts(text: str) -> Iterator[Part]:
    """As in Gazebo, each `o` or `g` line starts a part.

    trimesh joins them, and counts a negative index from the file's end instead of from its face.
    """
    vertices: list[list[float]] = []
    faces: dict[tuple[str, str], list[tuple[int, int, int]]] = {}
    name = owner = ""
    for number, line in enumerate(text.replace("\\\n", " ").split("\n"), 1):
        key, *words = line.partition(" #")[0].split() or [""]
        try:
            if key == "v":
                vertices.append([float(words[axis]) for axis in range(3)])
            elif key == "f":
                given = [int(word.partition("/")[0]) for word in words]
                first, *rest = (i - 1 if i > 0 else len(vertices) + i for i in given)
                faces.setdefault((name, owner), []).extend((first, *p) for p in pairwise(rest))
            elif key in ("o", "g"):
                name = " ".join(words)
                owner = name if key == "o" else owner
        except (ValueError, IndexError):
            raise ValueError(f"line {number} is '{line[:80]}'") from None
    points = np.array(vertices).reshape(-1, 3)
    yield from (Part(*names, points[np.array(rows, dtype=int)]) for names, rows in faces.items())
