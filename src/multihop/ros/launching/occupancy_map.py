"""A scenario's area as the files that Nav2's map_server reads. Imports no ROS."""

from pathlib import Path

import numpy as np
import shapely
import yaml
from PIL import Image

from multihop.numerics.areas import Area

_FINEST = 0.05
"""Metres per cell, as Nav2's own maps have."""
_MOST_CELLS = 1000
"""Along a side. A larger area gets coarser cells, so that a plan takes no longer."""
_OCCUPIED, _UNKNOWN, _FREE = 0, 128, 255


def write_map(area: Area, folder: Path) -> Path:
    """Write a picture and its description, and return the path of that."""
    x0, y0, x1, y1 = shapely.union(area.free, area.obstacles).bounds
    cell = max(_FINEST, (x1 - x0) / _MOST_CELLS, (y1 - y0) / _MOST_CELLS)
    x, y = np.meshgrid(np.arange(x0 + cell / 2, x1, cell), np.arange(y0 + cell / 2, y1, cell))
    # A wall that is thinner than a cell must not slip between the cells' centres.
    walls = area.obstacles.buffer(cell / 2)
    kinds = [shapely.contains_xy(shape, x, y) for shape in (walls, area.free)]
    shades = np.select(kinds, [_OCCUPIED, _FREE], _UNKNOWN).astype(np.uint8)
    Image.fromarray(shades[::-1]).save(folder / "map.pgm")
    description = {
        "image": "map.pgm",
        "resolution": cell,
        "origin": [x0, y0, 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.25,
    }
    path = folder / "map.yaml"
    path.write_text(yaml.safe_dump(description))
    return path
