"""Points all over the floor, and the spots at which an anchor can be mounted."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from multihop.core.arrays import Bools, Floats
from multihop.core.errors import InputError
from multihop.numerics.areas import Area, ring_edges
from multihop.planning import constants as tuned

_PLASTIC = 1.324717957244746
_MOST_DRAWS = 4_000_000


def spread_over(shape: BaseGeometry, count: int, rng: np.random.Generator) -> Floats:
    """About this many points, evenly and on no grid that walls could follow: Roberts' sequence."""
    low, high = np.reshape(shape.bounds, (2, 2))
    draws = min(round(count * np.prod(high - low) / shape.area), _MOST_DRAWS)
    shares = (rng.random(2) + np.arange(draws)[:, None] / (_PLASTIC, _PLASTIC**2)) % 1
    points: Floats = low + shares * (high - low)
    shapely.prepare(shape)
    inside: Bools = shapely.contains_xy(shape, *points.T)
    return points[inside]


class Mounts:
    """The free space less a clearance or, `on_walls`, only its edge along the walls."""

    def __init__(self, area: Area, on_walls: bool) -> None:
        width = min(math.sqrt(area.free.area), 16 * area.free.area / area.free.length)
        self.clearance = min(tuned.CLEARANCE, tuned.SMALL_AREA * width)
        self._places = 2 - math.floor(math.log10(self.clearance))
        self._room = area.free.buffer(-self.clearance, quad_segs=2)
        self._on_walls = on_walls
        edge = self._room.boundary
        if on_walls and area.files:  # A map or a world may also end where nothing stands.
            parts = shapely.get_parts(area.obstacles)
            # A speck of a scan, or the leg of a chair, holds no anchor.
            walls = parts[shapely.minimum_bounding_radius(parts) > self.clearance]
            edge = edge.intersection(
                shapely.geometrycollections(walls).buffer(2 * self.clearance, quad_segs=2)
            )
        self._edges = ring_edges([shapely.get_coordinates(e) for e in shapely.get_parts(edge)])
        if not len(self._edges):
            raise InputError("the area has no wall to mount an anchor on")
        self._tree = shapely.STRtree(shapely.linestrings(self._edges))

    def spread(self, count: int, rng: np.random.Generator) -> Floats:
        """About this many spots. Half at least are on the edge, where most good ones are."""
        lengths = shapely.length(self._tree.geometries)
        ends = np.cumsum(lengths)
        along = np.linspace(0, ends[-1], count if self._on_walls else count // 2, endpoint=False)
        rows = np.searchsorted(ends, along, side="right")
        tails, heads = self._edges[rows, 0], self._edges[rows, 1]
        spots: Floats = heads + ((ends[rows] - along) / lengths[rows])[:, None] * (tails - heads)
        if not self._on_walls:
            spots = np.vstack([spots, spread_over(self._room, count // 2, rng)])
        return spots.round(self._places)

    def nearest(self, points: Floats) -> Floats:
        """The spot that is nearest to each point."""
        moved = self._on_walls | ~shapely.contains_xy(self._room, *points.T)
        spots, strays = points.copy(), shapely.points(points[moved])
        lines = self._tree.geometries[self._tree.nearest(strays)]
        spots[moved] = shapely.get_coordinates(shapely.shortest_line(lines, strays))[::2]
        return spots.round(self._places)
