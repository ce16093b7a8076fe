"""The ground that a field stands on, and what is in the radio's way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from multihop.core.arrays import Bools, Floats, Ints, Point, norms
from multihop.core.errors import InputError

SHAPES: dict[str, tuple[tuple[float, float, float, float], ...]] = {
    "square": (),
    "c": ((0.3, 0.3, 1.0, 0.7),),
    "s": ((0.3, 0.6, 1.0, 0.8), (0.0, 0.2, 0.7, 0.4)),
    "h": ((1 / 3, 0.0, 2 / 3, 1 / 3), (1 / 3, 2 / 3, 2 / 3, 1.0)),
    "o": ((0.3, 0.3, 0.7, 0.7),),
}
"""The holes (x0, y0, x1, y1) that each shape cuts from the unit square."""

Bounds = tuple[float, float, float, float]
_DOORWAYS = (0.1, 1.2, 2.5)
"""Gaps, in metres, that do not let the outdoors into a building."""
_SHARP = {"join_style": "mitre", "mitre_limit": 2}
_CLEAR = 0.02
"""A space is a room if this share of it is farther than half a doorway from any obstacle."""
_WALLED = 0.7
"""A room has walls along this share of its outline. Between scattered things it is mostly gaps."""
_LEAST_INDOORS = 0.2
"""Sensors keep indoors if that is this share of the space that the obstacles span."""
_POCKET = 0.05
"""A sealed space is a pocket if it is smaller than this share of the largest."""
CAVITY = 0.15
"""Obstacles that a link meets within this many metres of each other count as one wall."""
_BATCH = 1000


@dataclass(frozen=True, eq=False)
class Area:
    """Where sensors may stand, and the obstacles among them."""

    free: BaseGeometry
    obstacles: BaseGeometry
    files: tuple[str, ...] = ()
    """What it was read from, which no output may overwrite."""

    @classmethod
    def of_shape(cls, shape: str, size: float) -> "Area":
        """A named shape in the square from (0, 0) to (size, size)."""
        holes = shapely.union_all([shapely.box(*(size * v for v in h)) for h in SHAPES[shape]])
        return cls(shapely.box(0, 0, size, size).difference(holes), holes)

    @classmethod
    def of_polygon(cls, outline: Sequence[Point], holes: Sequence[Sequence[Point]] = ()) -> "Area":
        """Any polygon. Its holes and its bays are the obstacles."""
        rings = [shapely.Polygon(ring) for ring in (outline, *holes)]
        for ring in rings:
            if not ring.is_valid or ring.area == 0:
                raise InputError(f"not a simple polygon: {shapely.is_valid_reason(ring)}")
        free = rings[0].difference(shapely.union_all(rings[1:]))
        if free.is_empty:
            raise InputError("the holes cover the whole polygon")
        return cls(free, rings[0].convex_hull.difference(free))

    @classmethod
    def among(cls, obstacles: BaseGeometry, bounds: Bounds | None = None) -> "Area":
        """The space among obstacles: all within `bounds`, else indoors, else all around them."""
        if bounds is not None:
            return cls.of_space(shapely.box(*bounds).difference(obstacles), obstacles)
        indoors = _indoors(obstacles).difference(obstacles)
        if indoors.area > _LEAST_INDOORS * obstacles.convex_hull.area:
            return cls.of_space(indoors, obstacles)
        x0, y0, x1, y1 = obstacles.bounds
        margin = max(2.0, 0.1 * max(x1 - x0, y1 - y0))
        return cls.among(obstacles, (x0 - margin, y0 - margin, x1 + margin, y1 + margin))

    @classmethod
    def of_space(
        cls, free: BaseGeometry, obstacles: BaseGeometry, bounds: Bounds | None = None
    ) -> "Area":
        """Free space without its sealed pockets, such as the inside of a hollow pillar."""
        parts = _polygons(free if bounds is None else free.intersection(shapely.box(*bounds)))
        if not parts:
            raise InputError("there is no free space within the bounds")
        largest = max(part.area for part in parts)
        kept = [part for part in parts if part.area >= _POCKET * largest]
        return cls(shapely.union_all(kept), obstacles)

    @property
    def bounds(self) -> Bounds:
        """The free space's x0, y0, x1 and y1."""
        x0, y0, x1, y1 = self.free.bounds
        return x0, y0, x1, y1

    def contains(self, points: Floats) -> Bools:
        """Which points are in free space or on its edge: (n, 2) -> (n,)."""
        shapely.prepare(self.free)
        inside: Bools = shapely.intersects_xy(self.free, points[:, 0], points[:, 1])
        return inside

    def walls_between(self, starts: Floats, ends: Floats, most: int) -> Ints:
        """How many times each segment goes through an obstacle, counted up to `most`."""
        counts = np.zeros(len(starts), dtype=np.int64)
        if self.obstacles.is_empty:
            return counts
        shapely.prepare(self.obstacles)
        # A device on a wall's face is not behind it.
        inset = 1e-7 * (ends - starts)
        segments = np.stack([starts + inset, ends - inset], axis=1)
        for first in range(0, len(segments), _BATCH):
            lines = shapely.linestrings(segments[first : first + _BATCH])
            hit = shapely.intersects(self.obstacles, lines)
            rows = first + np.flatnonzero(hit)
            counts[rows] = (
                np.clip(self._walls(segments[rows], lines[hit]), 1, most) if most > 1 else 1
            )
        return counts

    @cached_property
    def _faces(self) -> tuple[Floats, shapely.STRtree]:
        """The obstacles' edges, (n, 2, 2), and an index of them."""
        edges = ring_edges(rings_of(self.obstacles))
        return edges, shapely.STRtree(shapely.linestrings(edges))

    def _walls(self, segments: Floats, lines: Sequence[BaseGeometry]) -> Ints:
        """Count where each segment enters an obstacle, but for those just after it left one."""
        edges, tree = self._faces
        rows, columns = tree.query(lines)
        start, along = segments[rows, 0], segments[rows, 1] - segments[rows, 0]
        tail, head = edges[columns, 0] - start, edges[columns, 1] - start
        tail_side, head_side = _cross(along, tail), _cross(along, head)
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = _cross(tail, head) / (head_side - tail_side)
        crossed = np.flatnonzero(
            ((tail_side > 0) != (head_side > 0)) & (shares >= 0) & (shares <= 1)
        )
        crossed = crossed[np.lexsort((shares[crossed], rows[crossed]))]
        rows, distances = rows[crossed], shares[crossed] * norms(along[crossed])
        apart = (np.diff(rows, prepend=-1) > 0) | (np.diff(distances, prepend=0.0) > CAVITY)
        entering = tail_side[crossed] > 0
        return np.bincount(rows[entering & apart], minlength=len(segments))


def rings_of(shape: BaseGeometry | None) -> tuple[Floats, ...]:
    """The closed rings of a shape's polygons, each with the shape on its left."""
    polygons = [orient(polygon) for polygon in _polygons(shape)]
    return tuple(shapely.get_coordinates(r) for p in polygons for r in shapely.get_rings(p))


def ring_edges(rings: Sequence[Floats]) -> Floats:
    """The straight pieces of rings: (n, 2, 2)."""
    edges = (np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings)
    return np.concatenate([np.empty((0, 2, 2)), *edges])


def _polygons(shape: BaseGeometry | None) -> list[BaseGeometry]:
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]


def _cross(first: Floats, second: Floats) -> Floats:
    product: Floats = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
    return product


def _indoors(obstacles: BaseGeometry) -> BaseGeometry:
    """The rooms that the obstacles enclose once their doorways are shut, with all that is in them.

    A room must be wider than the doorways that are shut, so several widths are tried.
    """
    x0, y0, x1, y1 = obstacles.bounds
    gate = max(_DOORWAYS[-1], min(x1 - x0, y1 - y0) / 4)
    return shapely.union_all([r for width in {*_DOORWAYS, gate} for r in _rooms(obstacles, width)])


def _rooms(obstacles: BaseGeometry, doorway: float) -> list[BaseGeometry]:
    """The spaces behind gaps of up to this width, but for those between things that stand close."""
    rough = shapely.simplify(_polygons(obstacles), doorway / 200)
    thick = shapely.union_all(shapely.buffer(rough, doorway / 2, **_SHARP))
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in _polygons(thick)])
    # Corners that all but coincide can make GEOS shrink a shape to nothing.
    shut = filled.simplify(1e-6).buffer(-doorway / 2 - 1e-3, **_SHARP)
    clearings = shapely.STRtree(_polygons(filled.difference(thick)))
    gaps = shapely.STRtree(shapely.get_parts(shut.boundary.difference(obstacles)))

    def is_room(space: BaseGeometry) -> bool:
        clear = clearings.geometries[clearings.query(space, "intersects")]
        if shapely.area(clear).sum() > _CLEAR * space.area:
            return True
        # Furniture can fill every clearing, but it changes neither the walls nor their span.
        doors = gaps.geometries[gaps.query(shapely.buffer(space.exterior, 1e-6), "intersects")]
        walled = shapely.length(doors).sum() < (1 - _WALLED) * space.exterior.length
        return walled and not space.convex_hull.buffer(-doorway / 2).is_empty

    spaces = _polygons(shut.difference(obstacles))
    return [shapely.Polygon(space.exterior) for space in spaces if is_room(space)]
