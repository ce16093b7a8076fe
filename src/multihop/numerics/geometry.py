"""Plane geometry that several algorithms share."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from multihop.core.arrays import Floats, distances_between, norms

_MOST_STEPS = 12


def grid(low: Floats, high: Floats, count: int) -> Floats:
    """The centres of a box's count x count cells: (2,), (2,) -> (count², 2)."""
    points: Floats = low + _unit_grid(count) * (high - low)
    return points


@lru_cache
def _unit_grid(count: int) -> Floats:
    steps = (np.arange(count) + 0.5) / count
    return np.column_stack([np.repeat(steps, count), np.tile(steps, count)])


def common_box(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The corners of the intersection of the squares around some disks. Low may exceed high."""
    return (centres - radii[:, None]).max(axis=0), (centres + radii[:, None]).min(axis=0)


def circle_crossings(centres: Floats, radii: Floats) -> Floats:
    """The points at which any two circles meet: (n, 2), (n,) -> (m, 2)."""
    gaps = distances_between(centres, centres)
    meet = (gaps > np.abs(radii - radii[:, None])) & (gaps <= radii + radii[:, None])
    first, second = np.nonzero(meet)  # Each pair comes twice, once for either side.
    gap, reach = gaps[first, second], radii[first]
    along = (gap**2 + reach**2 - radii[second] ** 2) / (2 * gap)
    across = np.sqrt(np.maximum(reach**2 - along**2, 0.0))
    heading = (centres[second] - centres[first]) / gap[:, None]
    normal = heading[:, ::-1] * (-1.0, 1.0)
    points: Floats = centres[first] + along[:, None] * heading + across[:, None] * normal
    return points


def circle_points(centres: Floats, radii: Floats, count: int) -> Floats:
    """Evenly spaced points on each circle: (n, 2), (n,) -> (n * count, 2)."""
    angles = (np.arange(count) + 0.25) * (2 * np.pi / count)
    unit = np.column_stack([np.cos(angles), np.sin(angles)])
    points: Floats = (centres[:, None] + radii[:, None, None] * unit).reshape(-1, 2)
    return points


def zoom_in(cost: Callable[[Floats], Floats], start: Floats, reach: float, rounds: int) -> Floats:
    """The least of a cost near a point, by grids that shrink to a third each round."""
    offsets = (_unit_grid(7) - 0.5) * (7 / 3)
    for _ in range(rounds):
        points = start + reach * offsets
        start, reach = points[cost(points).argmin()], reach / 3
    return start


def multilaterate(centres: Floats, distances: Floats, weights: Floats | None = None) -> Floats:
    """The point of least weighted squared distance error: (n, 2), (n,) -> (2,).

    The cost has several minima, so the descent starts from the best crossing of the circles.
    """
    weights = np.ones(len(centres)) if weights is None else weights
    near = np.argsort(distances, kind="stable")[:8]
    rims = circle_points(centres[near[:2]], distances[near[:2]], 24)
    starts = np.vstack([circle_crossings(centres[near], distances[near]), rims])
    costs = (distances_between(starts, centres) - distances) ** 2 @ weights
    point: Floats = starts[costs.argmin()]
    best, least, damping = point, math.inf, 1e-4 * weights.sum()
    step = np.zeros(2)
    for _ in range(_MOST_STEPS):
        offsets = point - centres
        lengths = np.maximum(norms(offsets), 1e-12)
        misfits = distances - lengths
        cost = float(misfits**2 @ weights)
        if cost < least:
            best, least = point, cost
            slopes = offsets.T / lengths
            (xx, xy), (_, yy) = ((slopes * weights) @ slopes.T).tolist()
            xx, yy = xx + damping, yy + damping
            inverse = np.array([[yy, -xy], [-xy, xx]]) / (xx * yy - xy * xy)
            step = inverse @ (slopes @ (weights * misfits))
        else:
            step = step / 4
        if math.hypot(*step) <= 1e-4 * math.sqrt(least / weights.sum()) + 1e-9:
            break
        point = best + step
    return best
