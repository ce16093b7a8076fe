"""The ground that a field stands on, and what is in the radio's way."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from multihop.arrays import Bools, Floats, Ints, Point
from multihop.errors import InputError

SHAPES: dict[str, tuple[tuple[float, float, float, float], ...]] = {
    "square": (),
    "c": ((0.3, 0.3, 1.0, 0.7),),
    "s": ((0.3, 0.6, 1.0, 0.8), (0.0, 0.2, 0.7, 0.4)),
    "h": ((1 / 3, 0.0, 2 / 3, 1 / 3), (1 / 3, 2 / 3, 2 / 3, 1.0)),
    "o": ((0.3, 0.3, 0.7, 0.7),),
}
"""The holes (x0, y0, x1, y1) that each shape cuts from the unit square."""


@dataclass(frozen=True, eq=False)
class Area:
    """Where sensors may stand, and the obstacles among them."""

    free: BaseGeometry
    obstacles: BaseGeometry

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

    @property
    def bounds(self) -> tuple[float, float, float, float]:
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
        if self.obstacles.is_empty or not len(starts):
            return counts
        shapely.prepare(self.obstacles)
        segments = shapely.linestrings(np.stack([starts, ends], axis=1))
        hit = shapely.intersects(self.obstacles, segments)
        if most == 1:
            return hit.astype(np.int64)  # type: ignore[no-any-return]
        parts = shapely.get_parts(self.obstacles)
        rows, columns = shapely.STRtree(parts).query(segments[hit], predicate="intersects")
        inside = shapely.intersection(segments[hit][rows], parts[columns])
        np.add.at(counts, np.flatnonzero(hit)[rows], shapely.get_num_geometries(inside))
        return np.minimum(counts, most)
