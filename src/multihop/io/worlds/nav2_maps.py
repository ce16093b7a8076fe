"""A Nav2 occupancy map as an area, with its cells read as map_server reads them."""

import io
import math
import os
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from shapely.affinity import affine_transform
from shapely.geometry.base import BaseGeometry

from multihop.core.arrays import Bools, Floats
from multihop.core.errors import InputError, suggest
from multihop.core.parameters import as_number, configure, describe, parameter
from multihop.io.text import MEGABYTE, read_bytes
from multihop.io.yaml_files import as_list, as_section, read_yaml
from multihop.numerics.areas import Area, Bounds

MAX_CELLS = 150_000_000
MAX_EDGES = 2_000_000
MAX_IMAGE_BYTES = 500 * MEGABYTE
_REQUIRED = ("image", "resolution", "origin")
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_UNSEEN = 205
"""The grey in which map_saver writes what the robot never saw."""
_SAVED = 0.9
"""A picture is map_saver's if this share of it is in its shades. The rest allows for retouching."""
_CRACK = 0.35
"""Gaps narrower than this, in metres, are where a scan missed a wall: any doorway is wider."""


@dataclass(frozen=True)
class _Settings:
    image: str = parameter("", "The picture, relative to the YAML file")
    resolution: float = parameter(0.05, "Metres per cell", 1e-6, 1e4)
    negate: bool = parameter(False, "Whether white is occupied")
    occupied_thresh: float = parameter(0.65, "The occupancy from which a cell is a wall", 0, 1)
    free_thresh: float = parameter(0.25, "The occupancy up to which a cell is free", 0, 1)
    mode: str = parameter("trinary", "What shades mean", choices=("trinary", "scale", "raw"))


def read_map(path: Path, bounds: Bounds | None = None) -> tuple[Area, list[str]]:
    """The free cells as the area and the occupied ones as its obstacles, and the warnings."""
    data = read_yaml(path)
    try:
        settings, (x, y, yaw), notes = _settings(data)
        image = path.parent / settings.image
        shades, opaque = _pixels(image, path.parent)
        is_free, is_occupied = _meanings(settings)
        if is_free[254] and _is_saved(shades):
            is_free[_UNSEEN] = False
        floor = _without_cracks(is_free[shades] & opaque, settings.resolution)
        cos, sin = settings.resolution * math.cos(yaw), settings.resolution * math.sin(yaw)
        free, obstacles = (
            affine_transform(_outlines(cells[::-1]), (cos, -sin, sin, cos, x, y))
            for cells in (floor, is_occupied[shades] & opaque)
        )
        if free.is_empty:
            raise InputError("no cell is free; see 'negate', 'free_thresh' and 'mode'")
        area = replace(Area.of_space(free, obstacles, bounds), files=(str(path), str(image)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return area, [f"{path.name}: {text}" for text in notes]


def _settings(data: object) -> tuple[_Settings, list[float], list[str]]:
    section, keys = as_section(data, "the map"), (*describe(_Settings), "origin")
    for key in _REQUIRED:
        if key not in section:
            raise InputError(f"the map has no '{key}' among: {', '.join(section)[:200]}")
    # map_server ignores keys that it does not know, and other tools add their own.
    notes = [f"'{key}' is ignored: {suggest(key, keys)}" for key in section if key not in keys]
    origin = [as_number(value, "'origin'") for value in as_list(section["origin"], "'origin'")]
    if len(origin) != 3 or max(map(abs, origin)) > 1e9:
        raise InputError(f"'origin' must be [x, y, yaw] in metres and radians, got {origin[:9]}")
    if abs(math.remainder(origin[2], math.tau)) > 1e-6:
        notes.append(
            f"the origin's yaw of {origin[2]:g} rad is applied, but Nav2's costmap and AMCL ignore "
            "it: to agree with them, set it to 0"
        )
    values = {key: section[key] for key in describe(_Settings) if key in section}
    if str(values.get("negate")).isdecimal():
        values["negate"] = as_number(values["negate"], "'negate'") != 0
    settings = configure(_Settings, values, "the map")
    if settings.free_thresh > settings.occupied_thresh:
        raise InputError("'free_thresh' is above 'occupied_thresh'")
    missing = [key for key in ("occupied_thresh", "free_thresh") if key not in section]
    notes += [f"it has no '{key}', so {getattr(settings, key)} is used" for key in missing]
    return settings, origin, notes


def _pixels(path: Path, folder: Path) -> tuple[NDArray[np.uint8], Bools]:
    """The shade of each pixel from 0 to 255, and whether it is opaque."""
    if not os.path.exists(path):  # noqa: PTH110  Path.exists raises on a name that is too long.
        beside = sorted(file.name for file in folder.iterdir() if file.suffix in (".pgm", ".png"))
        hint = f": {suggest(path.name, beside[:20])}" if beside else ""
        raise InputError(f"its image {path} does not exist{hint}")
    data = read_bytes(path, MAX_IMAGE_BYTES)
    too_large = InputError(f"{path.name} has more than the limit of {MAX_CELLS:,} cells")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
        if image.width * image.height > MAX_CELLS:
            raise Image.DecompressionBombError
        if image.mode.startswith("I"):  # 16 bits, which Pillow would clip and not scale.
            return (np.asarray(image) >> 8).astype(np.uint8), np.array(True)
        if not image.has_transparency_data:
            return np.asarray(image.convert("L")), np.array(True)
        both = np.asarray(image.convert("RGBA").convert("LA"))
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError):
        raise InputError(f"{path.name} is damaged, or is no PGM or PNG picture") from None
    return both[..., 0], both[..., 1] == 255


def _meanings(settings: _Settings) -> tuple[Bools, Bools]:
    """For each of the 256 shades, whether it is free (0) and whether it is occupied (100)."""
    shades = np.arange(256)
    if settings.mode == "raw":
        return shades == 0, shades == 100
    occupancy = (shades if settings.negate else 255 - shades) / 255
    low, high = settings.free_thresh, settings.occupied_thresh
    if settings.mode == "scale" and low < high:
        percent = np.round(100 * (occupancy - low) / (high - low))
        return percent <= 0, percent >= 100
    return occupancy <= low, (occupancy >= high) & (occupancy > low)


def _is_saved(shades: NDArray[np.uint8]) -> bool:
    """Whether map_saver wrote the picture, whose own `free_thresh` of 0.25 frees what is unseen."""
    seen = np.count_nonzero(shades >= 254)
    others = np.count_nonzero(shades == 0) + np.count_nonzero(shades == _UNSEEN)
    return bool(seen and seen + others >= _SAVED * shades.size)


def _without_cracks(free: Bools, resolution: float) -> Bools:
    """The free cells but for cracks, so that what lies behind a patchy wall is sealed off."""
    side = min(round(_CRACK / resolution), *free.shape)
    if side < 2:
        return free
    wide: Bools = ndimage.grey_opening(free, size=side, mode="constant")
    # Where most of the floor is that narrow, as in a table-top maze, it is meant.
    return wide if 2 * np.count_nonzero(wide) > np.count_nonzero(free) else free


def _outlines(cells: Bools) -> BaseGeometry:
    """The chosen cells as polygons, exactly, where cell (row, column) starts at x = column."""
    edges = np.concatenate([_level_edges(cells), _level_edges(cells.T)[..., ::-1]])
    if not len(edges):
        return shapely.Polygon()
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(edges)))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    return shapely.multipolygons(faces[cells[rows, columns]])


def _level_edges(cells: Bools) -> Floats:
    """The straight runs of boundary between rows, from corner to corner: (n, 2, 2)."""
    sides = np.diff(np.pad(cells, 1).view(np.int8), axis=0)
    corners = sides[:, 1:] != sides[:, :-1]
    if np.count_nonzero(corners) > MAX_EDGES:
        raise InputError(f"its outlines have more than the limit of {MAX_EDGES:,} corners")
    rows, columns = np.nonzero(corners)
    starts = np.flatnonzero(sides[rows, columns + 1])
    points = np.column_stack([columns, rows]).astype(float)
    return np.stack([points[starts], points[starts + 1]], axis=1)
