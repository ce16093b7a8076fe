"""The walls between one spot and many points.

It counts as `Area.walls_between` does. But all its lines share an end, so that sorting them by
bearing finds the few that each face of a wall can cross.
"""

import numpy as np

from multihop.core.arrays import Complexes, Floats, Ints
from multihop.numerics.areas import CAVITY, Area, ring_edges, rings_of


class Sight:
    """The faces of an area's obstacles."""

    def __init__(self, area: Area) -> None:
        edges = ring_edges(rings_of(area.obstacles))
        self._tails, self._heads = _complex(edges[:, 0]), _complex(edges[:, 1])
        self._middles = (self._tails + self._heads) / 2
        self._halves = np.abs(self._heads - self._middles)

    def walls(self, spot: Floats, points: Floats, counted: bool) -> Ints:
        """(n,): how many walls each point is behind or, unless they are `counted`, 1 for any."""
        origin = complex(*spot)
        rays = _complex(points) - origin
        lengths = np.abs(rays)
        near = np.abs(self._middles - origin) - self._halves < lengths.max(initial=0)
        tails, heads = self._tails[near] - origin, self._heads[near] - origin
        # An obstacle is on the left of its faces, so rays enter by those that run clockwise.
        turns = (tails.conj() * heads).imag
        if not counted:
            tails, heads, turns = tails[turns < 0], heads[turns < 0], turns[turns < 0]
        faces, rows = _facing(rays, *np.where(turns < 0, (heads, tails), (tails, heads)))
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = turns[faces] / (rays.conj()[rows] * (heads - tails)[faces]).imag
        crossed = np.flatnonzero(shares < 1 - 1e-7)
        if not counted:
            return np.minimum(np.bincount(rows[crossed], minlength=len(rays)), 1)
        rows, faces = rows[crossed], faces[crossed]
        # The rays are laid end to end, so that one sort puts the crossings of each in order.
        along = rows * (lengths.max(initial=0) + 2 * CAVITY) + shares[crossed] * lengths[rows]
        order = np.argsort(along)
        entered = order[(np.diff(along[order], prepend=-1.0) > CAVITY) & (turns[faces[order]] < 0)]
        return np.bincount(rows[entered], minlength=len(rays))


def _facing(rays: Complexes, firsts: Complexes, lasts: Complexes) -> tuple[Ints, Ints]:
    """Each pair of a face and a ray whose bearing is from its first end round to its last."""
    bearings, starts, ends = np.angle(rays), np.angle(firsts), np.angle(lasts)
    order = np.argsort(bearings)
    low, high = np.searchsorted(bearings[order], (starts, ends))
    counts = np.maximum(high - low + len(rays) * (ends < starts - np.pi / 2), 0)
    places = np.arange(counts.sum()) + np.repeat(low + counts - np.cumsum(counts), counts)
    return np.repeat(np.arange(len(counts)), counts), np.tile(order, 2)[places]


def _complex(points: Floats) -> Complexes:
    return points[:, 0] + 1j * points[:, 1]
