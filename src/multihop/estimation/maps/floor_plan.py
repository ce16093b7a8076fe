"""What a map says of points and of the lines between them, where those are a little unsure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.numerics.areas import Area

_MOST_WALLS = 4
_INSIDE = 1.001


@dataclass(frozen=True, eq=False)
class FloorPlan:
    """A map in the frame of a part. Points are (n, d), and only their x and y count."""

    area: Area
    play: float = 0.0
    """The metres by which a position that is well held may still be off."""

    @classmethod
    def of(cls, area: Area, origin: Floats, play: float) -> "FloorPlan":
        """The area as seen from an origin."""
        shapes = shapely.transform([area.free, area.obstacles], lambda at: at - origin[:2])
        return cls(Area(*shapes), play)

    def ways_in(self, points: Floats) -> Floats:
        """From each point to the nearest one in free space: (..., d) -> (..., d)."""
        flat = points.reshape(-1, points.shape[-1])
        ways, outside = np.zeros_like(flat), ~self.area.contains(flat)
        if outside.any():
            ways[outside, :2] = self.nearest_faces(flat[outside]) - flat[outside, :2]
        return ways.reshape(points.shape)

    def is_beyond(self, points: Floats, radii: Floats | float) -> Bools:
        """Which points have no free space within their radius."""
        return norms(self.ways_in(points)) > radii

    def drawn_in(self, points: Floats, radii: Floats) -> Floats:
        """Each point at the nearest place in free space, if that is within its radius."""
        ways = self.ways_in(points)
        return points + _INSIDE * ways * (norms(ways) <= radii)[:, None]

    def nearest_faces(self, points: Floats) -> Floats:
        """(n, 2): the nearest point on the edge of the free space."""
        lines = shapely.shortest_line(self._edge, shapely.points(points[:, :2]))
        return np.asarray(shapely.get_coordinates(lines)[::2])

    def crossings(self, starts: Floats, ends: Floats) -> Ints:
        """How many walls each line goes through."""
        return self.area.walls_between(starts[:, :2], ends[:, :2], _MOST_WALLS)

    def is_clear(self, *stops: Floats) -> Bools:
        """Which paths through these stops meet no obstacle."""
        return _misses(self.area.obstacles, *stops)

    def surely_clear(self, starts: Floats, ends: Floats) -> Bools:
        """Which lines would stay clear if their ends were off."""
        return _misses(self._thickened, starts, ends)

    def surely_walled(self, starts: Floats, ends: Floats) -> Bools:
        """Which lines would stay blocked if their ends were off."""
        along = ends - starts
        inward = along * np.minimum(self.play / (norms(along) + 1e-300), 0.49)[:, None]
        return np.isnan(self.detours(starts + inward, ends - inward, (1.0,)))

    def detours(self, starts: Floats, ends: Floats, sizes: tuple[float, ...]) -> Floats:
        """The metres to the left by which each line must bulge to be clear; NaN if none does.

        Bulges of these sizes, in units of the play, are tried to both sides.
        """
        starts, ends = starts[:, :2], ends[:, :2]
        found = np.where(self.is_clear(starts, ends), 0.0, np.nan)
        for bulge in (sign * size * self.play for size in sizes for sign in (1, -1)):
            rows = np.flatnonzero(np.isnan(found))
            first, last = starts[rows], ends[rows]
            lengths = norms(last - first)[:, None] + 1e-300
            along = (last - first) / lengths
            ramp, aside = along * np.minimum(self.play, lengths / 3), bulge * to_left(along)
            clear = self.is_clear(first, first + ramp + aside, last - ramp + aside, last)
            found[rows[clear]] = bulge
        return found

    @cached_property
    def _edge(self) -> BaseGeometry:
        shapely.prepare(edge := self.area.free.boundary)
        return edge

    @cached_property
    def _thickened(self) -> BaseGeometry:
        rough = self.area.obstacles.simplify(self.play / 8)
        return rough.buffer(self.play / 2, quad_segs=2)


def to_left(directions: Floats) -> Floats:
    """Plane vectors, turned a quarter counterclockwise."""
    return np.column_stack([-directions[:, 1], directions[:, 0]])


def _misses(shape: BaseGeometry, *stops: Floats) -> Bools:
    shapely.prepare(shape)
    paths = shapely.linestrings(np.stack([each[:, :2] for each in stops], axis=1))
    return ~np.asarray(shapely.intersects(shape, paths), dtype=bool)
