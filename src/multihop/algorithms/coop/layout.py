"""Lays out a few dozen devices in the plane from the lengths of their links, in radio ranges."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multihop.core.arrays import Bools, Complexes, Floats, Ints
from multihop.numerics.mds import classical_mds

_MAJORIZATIONS = 12
_NEWTON_STEPS = 6
_TIE_WEIGHT = 20.0
_MOST_BLOCKED = 0.05
"""With this share of the pairs in range blocked, a missing link no longer shapes a layout."""
_NOISY = 0.05
"""From this misfit on, steps are damped in full. Exact ranges need less."""


class Layout(NamedTuple):
    """Points, and how well they fit."""

    points: Complexes
    misfit: float
    """The typical error of a link."""
    looseness: Floats
    """Each point's variance with the others held still, over that of a link."""


@dataclass(frozen=True, eq=False)
class Graph:
    """What is known about each pair of devices."""

    direct: Floats
    """The length of their link, infinite for none."""
    paths: Floats
    unlinked: Bools
    """Whether they are known to have no link."""
    blocked: float
    """The share of pairs in range that seem to have no link."""
    gaps: Floats | None = None
    """The distance between two anchors, NaN for other pairs."""

    @classmethod
    def of(cls, direct: Floats, known: Bools, blocked: float, ranged: bool) -> "Graph":
        """From the links among `known` pairs. Ranges can show more to be `blocked` than this."""
        paths = direct.copy()
        np.fill_diagonal(paths, 0.0)
        for via in range(len(paths)):
            np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
        known = known & ~np.eye(len(paths), dtype=bool)
        unlinked = known & np.isinf(direct)
        if ranged:
            # A short path proves a pair to be in range.
            close = known & (paths < 0.75)
            blocked = max(blocked, float((close & unlinked).sum() / (close.sum() + 1)))
        return cls(direct, paths, unlinked, blocked)

    @property
    def apart(self) -> float:
        """From 0 to 1: how far a missing link shows a pair to be out of range."""
        return max(1 - self.blocked / _MOST_BLOCKED, 0.0)

    @cached_property
    def tied(self) -> Bools:
        """The pairs of anchors."""
        return np.zeros_like(self.unlinked) if self.gaps is None else np.isfinite(self.gaps)

    @cached_property
    def measured(self) -> Bools:
        """The pairs whose distance is known."""
        return np.isfinite(self.direct) | self.tied

    @cached_property
    def targets(self) -> Floats:
        """Each pair's distance where it is known, and else its shortest path."""
        targets = np.where(np.isfinite(self.direct), np.maximum(self.direct, 1e-3), self.paths)
        return targets if self.gaps is None else np.where(self.tied, self.gaps, targets)


def unfold(graph: Graph) -> Complexes:
    """Classical MDS, then stress majorization that favours the short distances."""
    targets, trust = graph.targets, np.where(graph.measured, 1, np.where(graph.unlinked, 0.3, 0.05))
    points: Complexes = classical_mds(targets) @ np.array([1, 1j])
    weights = trust / (targets + 0.3) ** 2
    np.fill_diagonal(weights, 0.0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1.0)
    pulls = weights * targets
    for _ in range(_MAJORIZATIONS):
        ratios = pulls / (np.abs(points[:, None] - points) + 1e-9)
        points = inverse @ (ratios.sum(axis=1) * points - ratios @ points)
    return points


def polish(graph: Graph, points: Complexes, guessed: bool) -> Layout:
    """Fit the links by robust Gauss-Newton. Lengths `guessed` from connectivity count little."""
    first, second = np.nonzero(np.triu(graph.measured | (graph.unlinked & (graph.apart > 0)), 1))
    link, tie = np.isfinite(graph.direct[first, second]), graph.tied[first, second]
    targets = np.where(link | tie, graph.targets[first, second], 1.0)
    base = np.where(tie, _TIE_WEIGHT, link / (targets + 0.3) ** 1.5)
    for _ in range(_NEWTON_STEPS):
        offsets = points[first] - points[second]
        distances = np.abs(offsets) + 1e-12
        residuals = distances - targets
        misses = np.sort(np.abs(residuals[link]))
        misfit = 2 * float(misses[len(misses) // 2]) + 1e-4
        if guessed:
            beyond, within = link & (distances > 1), ~link & (distances < 1)
            residuals = np.where(beyond, distances - 0.95, residuals)
            weights = np.where(beyond, 1.0, 0.2 * base + graph.apart * within)
        else:
            weights = base / (1 + (residuals / (3 * misfit + 0.02)) ** 2)
            excess, holds = _past_the_edge(distances, link, misfit)
            holds *= graph.apart * ~tie
            residuals = (weights * residuals + holds * excess) / (weights + holds + 1e-12)
            weights += holds
        used = weights.nonzero()[0]
        terms = (offsets[used] / distances[used], residuals[used], weights[used])
        hessian, gradient = _normal_equations(len(points), first[used], second[used], *terms)
        damping = (0.1 if guessed else 0.003) * min(misfit / _NOISY, 1.0) + 1e-3
        hessian.flat[:: len(hessian) + 1] += damping
        x, y = np.linalg.solve(hessian, gradient).reshape(2, -1)
        points = points - (x + 1j * y)
        if np.hypot(x, y).max() < 0.15 * misfit:
            break
    xx, yy = np.diagonal(hessian).reshape(2, -1)
    return Layout(points, misfit, (xx + yy) / (xx * yy - np.diagonal(hessian, len(xx)) ** 2))


def _past_the_edge(distances: Floats, link: Bools, misfit: float) -> tuple[Floats, Floats]:
    """How far each pair is on the wrong side of the radio's edge, and the weight of that.

    The edge has as many pairs within it as there are links. It is trusted as far as it is sharp.
    """
    last = np.count_nonzero(link) - 1
    excess = distances - np.partition(distances, last)[last]
    wrong = np.where(link, excess > 0, excess < 0)
    softness = float(np.abs(excess) @ wrong) / (np.count_nonzero(wrong) + 1e-9)
    firmness = (misfit / (softness + 0.015)) ** 2
    return excess, firmness * wrong / (1 + (excess / (3 * softness + 0.05)) ** 2)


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
