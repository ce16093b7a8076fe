"""Lays out a few dozen devices in the plane from the lengths of their links, in radio ranges."""

from typing import NamedTuple

import numpy as np

from multihop.algorithms.geometry import classical_mds
from multihop.arrays import Bools, Complexes, Floats, Ints

_MAJORIZATIONS = 12
_NEWTON_STEPS = 6
_NOISY = 0.05
"""From this misfit on, missing links count in full. Exact ranges need no help from them."""


class Layout(NamedTuple):
    """Points, and how well they fit."""

    points: Complexes
    misfit: float
    """The typical error of a link."""
    looseness: Floats
    """Each point's variance with the others held still, over that of a link."""


def shortest_paths(direct: Floats) -> Floats:
    """Floyd-Warshall on link lengths that are infinite for no link."""
    paths = direct.copy()
    np.fill_diagonal(paths, 0.0)
    for via in range(len(paths)):
        np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return paths


def lay_out(direct: Floats, paths: Floats, unlinked: Bools, apart: float, guessed: bool) -> Layout:
    """Unfold by the shortest paths, then fit the links.

    `unlinked` marks the pairs that are known to have no link, and `apart` says how far that shows
    them to be out of range. Lengths that were `guessed` from connectivity count for little.
    """
    linked = np.isfinite(direct)
    targets = np.where(linked, np.maximum(direct, 1e-3), paths)
    points = _unfold(targets, np.where(linked, 1.0, np.where(unlinked, 0.3, 0.05)))
    first, second = np.nonzero(np.triu(linked | (unlinked & (apart > 0))))
    link = linked[first, second]
    targets = np.where(link, targets[first, second], 1.0)
    base, repulsion = link / (targets + 0.3), apart * ~link
    for _ in range(_NEWTON_STEPS):
        offsets = points[first] - points[second]
        distances = np.abs(offsets) + 1e-12
        residuals = distances - targets
        misses = np.sort(np.abs(residuals[link]))
        misfit = 2 * float(misses[len(misses) // 2]) + 1e-4
        noisy = min(misfit / _NOISY, 1.0)
        if guessed:
            beyond = link & (distances > 1)
            residuals = np.where(beyond, distances - 0.95, residuals)
            weights = np.where(beyond, 1.0, 0.2 * base + repulsion * (residuals < 0))
        else:
            crowding = 0.5 * noisy**2 * repulsion * (residuals < -0.05)
            weights = (base + crowding) / (1 + (residuals / (2 * misfit + 0.02)) ** 2)
        used = weights.nonzero()[0]
        terms = (offsets[used] / distances[used], residuals[used], weights[used])
        hessian, gradient = _normal_equations(len(points), first[used], second[used], *terms)
        hessian.flat[:: len(hessian) + 1] += (0.1 if guessed else 0.02) * noisy + 1e-3
        x, y = np.linalg.solve(hessian, gradient).reshape(2, -1)
        points = points - (x + 1j * y)
        if np.hypot(x, y).max() < 0.15 * misfit:
            break
    xx, yy = np.diagonal(hessian).reshape(2, -1)
    return Layout(points, misfit, (xx + yy) / (xx * yy - np.diagonal(hessian, len(xx)) ** 2))


def _unfold(targets: Floats, trust: Floats) -> Complexes:
    """Classical MDS, then stress majorization that favours the short distances."""
    points: Complexes = classical_mds(targets) @ np.array([1, 1j])
    weights = trust / (targets + 0.3) ** 2
    np.fill_diagonal(weights, 0.0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1.0)
    pulls = weights * targets
    for _ in range(_MAJORIZATIONS):
        ratios = pulls / (np.abs(points[:, None] - points) + 1e-9)
        points = inverse @ (ratios.sum(axis=1) * points - ratios @ points)
    return points


def _normal_equations(
    size: int, first: Ints, second: Ints, units: Complexes, residuals: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """For weighted distance residuals between pairs, with all x before all y."""
    ends = np.array([first, first + size, second, second + size])
    rows = np.array([units.real, units.imag, -units.real, -units.imag])
    weighted = rows * weights
    cells = (ends[:, None] * (2 * size) + ends).ravel()
    hessian = np.bincount(cells, (weighted[:, None] * rows).ravel(), 4 * size**2)
    gradient = np.bincount(ends.ravel(), (weighted * residuals).ravel(), 2 * size)
    return hessian.astype(float, copy=False).reshape(2 * size, -1), gradient.astype(float)
