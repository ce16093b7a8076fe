"""How narrowly pairs of devices see past corners, and how far devices stand off the walls.

Each margin is in metres, is positive on the open side, and is linear in the devices' moves.
"""

from typing import NamedTuple

import numpy as np
import shapely

from multihop.core.arrays import Bools, Floats, Ints, Sparse, norms
from multihop.estimation.maps.floor_plan import FloorPlan, to_left
from multihop.numerics.areas import rings_of
from multihop.numerics.geometry import circle_points

_BULGES = (0.6, 1.5)
_RINGS = (0.7, 1.5, 2.5)
"""In deviations: where a device is tried."""
_NEAR = 2.0
"""In units of the play: a corner that is farther from a line does not bear on it."""


class Corners(NamedTuple):
    """The tightest corner of each obstacle on each side of some lines."""

    lines: Ints
    margins: Floats
    widths: Floats
    """How far the obstacle reaches beyond the corner. Past that the line is clear again."""
    shares: Floats
    """How far along the line it lies."""
    normals: Floats
    """(n, 2): the way in which the line would have to move to gain margin."""
    at_end: Bools
    """Whether a device is so near that it may have passed it."""


def footholds(
    plan: FloorPlan, points: Floats, covariances: Floats, linked: Sparse, weight: float
) -> Floats:
    """A likely free spot for each device, on the side of the walls from which it sees its peers.

    `weight` is the cost of a peer that it would not see.
    """
    spots = plan.drawn_in(points, np.full(len(points), np.inf))
    steps = circle_points(np.zeros((len(_RINGS), 2)), np.array(_RINGS), 8)
    roots = np.linalg.cholesky(covariances + np.eye(2) * (plan.play / 3) ** 2)
    tried = np.hstack([spots[:, None], points[:, None] + steps @ roots.transpose(0, 2, 1)])
    first, second = linked.nonzero()
    # Devices on the wrong side of a wall see each other, so they cross it in turn.
    for _ in range(2):
        rows = np.unique(first[~plan.is_clear(spots[first], spots[second])])
        owners, peers = linked[rows].nonzero()
        costs = np.tile(np.append(0, norms(steps) ** 2 / 2), (len(rows), 1))
        for column, each in enumerate(tried[rows].transpose(1, 0, 2)):
            hidden = np.bincount(owners, ~plan.is_clear(each[owners], spots[peers]), len(rows))
            costs[:, column] += np.where(plan.area.contains(each), weight * hidden, np.inf)
        spots[rows] = tried[rows, costs.argmin(axis=1)]
    return spots


def faces(plan: FloorPlan, points: Floats, spots: Floats) -> tuple[Ints, Floats, Floats]:
    """The devices that stand by a flat wall, their margins, and that wall's normals."""
    feet = plan.nearest_faces(spots)
    normals = (spots - feet) / (norms(spots - feet)[:, None] + 1e-300)
    margins = ((points[:, :2] - feet) * normals).sum(axis=1)
    behind, along = feet - 0.2 * plan.play * normals, 0.7 * plan.play * to_left(normals)
    flat = ~plan.area.contains(behind + along) & ~plan.area.contains(behind - along)
    rows = np.flatnonzero(flat & (margins < _NEAR * plan.play))
    return rows, margins[rows], normals[rows]


def corners(
    plan: FloorPlan, points: Floats, spots: Floats, first: Ints, second: Ints
) -> tuple[Bools, Corners]:
    """Which pairs may see each other at all, and the corners that decide it."""
    bulges = plan.detours(spots[first], spots[second], _BULGES)
    places, parts, boxes = _convex_corners(plan)
    segments = shapely.linestrings(np.stack([spots[first], spots[second]], axis=1))
    segments[np.isnan(bulges)] = None
    tree = shapely.STRtree(shapely.points(places))
    lines, near = tree.query(segments, "dwithin", _NEAR * plan.play)
    ends = first[lines], second[lines]
    # The side on which a corner is passed is that of the clear path, wherever the devices are now.
    ahead, aside, lengths, _ = _along(spots, *ends, places[near])
    to_end = np.minimum(ahead, lengths - ahead)
    ramp = np.clip(to_end / np.minimum(plan.play, lengths / 3), 0, 1)
    sides = np.where(aside > ramp * bulges[lines], 1.0, -1.0)
    ahead, aside, lengths, left = _along(points[:, :2], *ends, places[near])
    normals = -sides[:, None] * left
    widths = np.einsum("nkd,nd->nk", places[near, None] - boxes[parts[near]], normals).max(axis=1)
    found = Corners(lines, sides * aside, widths, ahead / lengths, normals, to_end < plan.play / 2)
    keys = (lines * len(boxes) + parts[near]) * 2 + (sides > 0)
    order = np.lexsort((found.margins, keys))
    order = order[to_end[order] > 0]
    tightest = order[np.unique(keys[order], return_index=True)[1]]
    return ~np.isnan(bulges), Corners._make(column[tightest] for column in found)


def _along(points: Floats, first: Ints, second: Ints, places: Floats) -> tuple[Floats, ...]:
    """How far places lie ahead of the first device and to its left; the lengths; the lefts."""
    lengths = norms(points[second] - points[first]) + 1e-300
    along, offsets = (points[second] - points[first]) / lengths[:, None], places - points[first]
    left = to_left(along)
    return (offsets * along).sum(axis=1), (offsets * left).sum(axis=1), lengths, left


def _convex_corners(plan: FloorPlan) -> tuple[Floats, Ints, Floats]:
    """Their places, the obstacle of each, and four corners that enclose each obstacle."""
    places, parts = [np.zeros((0, 2))], [np.zeros(0, dtype=np.int64)]
    boxes: list[Floats] = []
    for polygon in shapely.get_parts(shapely.get_parts(plan.area.obstacles)):
        for ring in rings_of(polygon):
            steps = np.diff(ring, axis=0)
            places.append(ring[:-1][(to_left(np.roll(steps, 1, axis=0)) * steps).sum(axis=1) > 0])
            parts.append(np.full(len(places[-1]), len(boxes)))
        boxes.append(np.resize(shapely.get_coordinates(polygon.minimum_rotated_rectangle), (4, 2)))
    return np.vstack(places), np.concatenate(parts), np.reshape(boxes, (-1, 4, 2))
