"""The way that a simulated robot drives."""

import bisect
import cmath
import math
from collections.abc import Sequence

import numpy as np
import shapely

from multihop.core.arrays import Point, distances_between
from multihop.core.errors import InputError
from multihop.numerics.areas import Area
from multihop.numerics.poses import Pose, wrap

_CLEARANCE = 0.4
_SPOTS = 400
_LEGS = 12


class Route:
    """A closed tour of waypoints, over and over. The robot turns on the spot at each."""

    def __init__(self, waypoints: Sequence[Point], speed: float, turn_rate: float) -> None:
        points = [complex(*point) for point in waypoints]
        legs = [(a, b) for a, b in zip(points, [*points[1:], points[0]], strict=True) if a != b]
        self._times = [0.0]
        self._poses = [Pose(points[0], cmath.phase(legs[0][1] - legs[0][0]) if legs else 0.0)]
        for (start, end), (_, following) in zip(legs, [*legs[1:], *legs[:1]], strict=True):
            yaw, next_yaw = cmath.phase(end - start), cmath.phase(following - end)
            self._add(abs(end - start) / speed, Pose(end, yaw))
            self._add(abs(wrap(next_yaw - yaw)) / turn_rate, Pose(end, next_yaw))

    @property
    def lap_time(self) -> float:
        """Seconds for one tour."""
        return self._times[-1]

    def at(self, time: float) -> Pose:
        """The pose after driving for some seconds."""
        if not self.lap_time:
            return self._poses[0]
        time %= self.lap_time
        after = bisect.bisect(self._times, time)
        start, end = self._times[after - 1 : after + 1]
        return self._poses[after - 1].towards(self._poses[after], (time - start) / (end - start))

    def _add(self, seconds: float, pose: Pose) -> None:
        if seconds > 1e-9:
            self._times.append(self._times[-1] + seconds)
            self._poses.append(pose)


def check_waypoints(area: Area, waypoints: Sequence[Point]) -> None:
    """Refuse a tour that goes through an obstacle."""
    starts = np.array(waypoints)
    ends = np.roll(starts, -1, axis=0)
    for leg in np.flatnonzero(area.walls_between(starts, ends, 1)):
        (x0, y0), (x1, y1) = starts[leg], ends[leg]
        home = " (the tour returns to its start)" * int(leg == len(starts) - 1)
        raise InputError(
            f"robot: the way from waypoint {leg + 1} at [{x0:g}, {y0:g}] to [{x1:g}, {y1:g}] "
            f"goes through an obstacle{home}"
        )


def find_waypoints(area: Area, rng: np.random.Generator) -> tuple[Point, ...]:
    """A tour that explores the largest free space, clear of its walls, and comes back that way."""
    clearance = min(_CLEARANCE, math.sqrt(area.free.area) / 10)
    while (inner := area.free.buffer(-clearance, quad_segs=2)).area < area.free.area / 4:
        clearance /= 2
    room = max(shapely.get_parts(inner), key=lambda part: part.area)
    shapely.prepare(room)
    spots = np.empty((0, 2))
    while len(spots) < _SPOTS:
        drawn = rng.uniform(room.bounds[:2], room.bounds[2:], (4 * _SPOTS, 2))
        spots = np.vstack([spots, drawn[shapely.contains_xy(room, *drawn.T)]])[:_SPOTS]

    def in_sight(row: int) -> list[int]:
        lines = shapely.linestrings(np.stack([np.broadcast_to(spots[row], spots.shape), spots], 1))
        return [row, *np.flatnonzero(shapely.covers(room, lines))]

    tour = [max(range(5), key=lambda row: len(in_sight(row)))]
    for _ in range(_LEGS):
        seen = np.array(in_sight(tour[-1]))
        novelty = distances_between(spots[seen], spots[tour]).min(axis=1)
        tour.append(int(rng.choice(seen[novelty >= np.quantile(novelty, 0.75)])))
    return tuple((x, y) for x, y in spots[[*tour, *tour[-2:0:-1]]].tolist())
