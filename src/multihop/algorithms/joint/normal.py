"""The normal equations at a layout: the Gauss-Newton step, and the covariance that they imply."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multihop.algorithms.joint.laws import Layout, Terms
from multihop.algorithms.joint.model import Model
from multihop.core.arrays import Floats, Ints, norms
from multihop.numerics.normal_equations import DenseFactor, SparseFactor, assemble

_MOST_DENSE = 800
"""Unknowns up to which the matrix is dense and the covariance exact."""
_WELL_HELD = 0.03
"""The share of fixed devices from which no slow mode is left to stall an iterative solver."""
_SLACK = 0.3
"""In inverse squared typical lengths: what holds a device in a direction that nothing else does."""
_NEGLIGIBLE = 0.05


@dataclass(frozen=True, eq=False)
class Stiffness:
    """The quadratic model of a cost. Arrays over devices have two rows for each, x then y."""

    first: Ints
    second: Ints
    blocks: Floats
    """(3, pairs): xx, xy and yy of each pair's 2 x 2 stiffness."""
    gradient: Floats
    border: Floats
    """(2n, laws): the coupling of positions and laws."""
    corner: Floats
    law_gradient: Floats


def stiffness(model: Model, layout: Layout, terms: list[Terms], bending: float = 0) -> Stiffness:
    """Linearize. `bending` is the share of taut pairs' sideways stiffness to add."""
    laws, count, points = list(model.beliefs), len(layout.points), layout.points
    first = np.concatenate([t.first for t in terms])
    second = np.concatenate([t.second for t in terms])
    slopes = np.concatenate([t.slopes for t in terms])
    curvatures = np.concatenate([t.curvatures for t in terms])
    by_distance = np.concatenate([t.by_distance for t in terms])
    by_law = np.zeros((len(laws), len(first)))
    for row, law in zip(by_law, laws, strict=True):
        row[:] = np.concatenate([t.by_law.get(law, 0 * t.costs) for t in terms])
    offsets = points.take(first, axis=0) - points.take(second, axis=0)
    distances = norms(offsets) + 1e-9 * model.typical
    x, y = offsets[:, 0] / distances, offsets[:, 1] / distances

    def gather(forces: Floats) -> Floats:
        sums = [
            np.bincount(first, f, count) - np.bincount(second, f, count)
            for f in (forces * x, forces * y)
        ]
        return np.column_stack(sums).ravel()

    tensions, coupled = slopes * by_distance, by_law * curvatures
    across = bending * np.maximum(tensions, 0) / np.maximum(distances, 0.05 * model.typical)
    along = curvatures * by_distance**2
    kept = np.flatnonzero(along + across > _NEGLIGIBLE / model.typical**2)
    excess = along - across
    blocks = np.array([excess * x * x + across, excess * x * y, excess * y * y + across])
    border = np.array([gather(row * by_distance) for row in coupled]).reshape(-1, 2 * count).T
    weights = np.array([model.beliefs[law].loss(layout.laws[law])[1] for law in laws])
    departures = np.array([layout.laws[law] - model.beliefs[law].mean for law in laws])
    return Stiffness(
        first[kept],
        second[kept],
        blocks[:, kept],
        gather(tensions),
        border,
        coupled @ by_law.T + np.diag(weights),
        by_law @ slopes + weights * departures,
    )


class Normal:
    """The factored equations of the devices that are free to move, and of the laws."""

    def __init__(self, model: Model, stiff: Stiffness, damping: Floats | None = None):
        """With a damping the equations are for a step, which need not be exact."""
        fixed = model.fixed
        self.stiff, self.count = stiff, len(fixed)
        self.rows = np.flatnonzero(np.repeat(~fixed, 2))
        entries = assemble(*_damped(model, stiff, _SLACK if damping is None else damping), fixed)
        size = len(self.rows)
        rough = damping is not None and fixed.mean() >= _WELL_HELD
        self._factor = DenseFactor(entries) if size <= _MOST_DENSE else SparseFactor(entries, rough)
        border = stiff.border[self.rows]
        self._carried = self._factor.solve(border) if border.size else border
        schur = stiff.corner - border.T @ self._carried
        scales = np.sqrt(np.diag(stiff.corner))
        values, vectors = np.linalg.eigh(schur / scales / scales[:, None])
        self._law_root = vectors / np.sqrt(np.maximum(values, 1e-12)) / scales[:, None]

    def solve(self, forces: Floats, law_forces: Floats) -> tuple[Floats, Floats]:
        """How positions and laws yield to forces: (2n, ...) and (laws, ...), in and out."""
        free = forces[self.rows]
        laws = self._law_root @ (self._law_root.T @ (law_forces - self._carried.T @ free))
        moves = np.zeros_like(forces)
        moves[self.rows] = self._factor.solve(free) - self._carried @ laws
        return moves, laws

    @cached_property
    def root(self) -> Floats:
        """(n, 2, m): a matrix whose product with its transpose is the positions' covariance."""
        free = np.hstack([self._factor.inverse_root(), self._carried @ self._law_root])
        root = np.zeros((2 * self.count, free.shape[1]))
        root[self.rows] = free
        return root.reshape(self.count, 2, -1)

    @cached_property
    def covariances(self) -> Floats:
        """(n, 2, 2): that of each device."""
        return self.root @ self.root.transpose(0, 2, 1)

    def length_variances(self, points: Floats, first: Ints, second: Ints) -> Floats:
        """The variance of the distance within each pair."""
        offsets = points[first] - points[second]
        directions = offsets / (norms(offsets)[:, None] + 1e-100)
        if self.count <= _MOST_DENSE:
            flat = self.root.reshape(2 * self.count, -1)
            full = (flat @ flat.T).reshape(self.count, 2, self.count, 2)
            apart = self.covariances[first] + self.covariances[second] - 2 * full[first, :, second]
            variances: Floats = np.einsum("mi,mij,mj->m", directions, apart, directions)
            return np.maximum(variances, 0.0)
        changes = directions[:, None] @ (self.root[first] - self.root[second])
        return np.asarray((changes[:, 0] ** 2).sum(axis=1), dtype=float)


def _damped(model: Model, stiff: Stiffness, damping: Floats | float) -> tuple[Ints, Ints, Floats]:
    """The pairs and their blocks, with each device tied to its neighbours by its damping.

    Tied to the ground instead, a field could not turn about a cluster of anchors.
    """
    pairs = model.part.pairs
    shares = damping / model.part.degrees / model.typical**2 * ~model.fixed
    ties = np.outer(
        [1, 0, 1], np.maximum(shares[pairs.source], shares[pairs.target]) + 1e-4 / model.typical**2
    )
    first, second = np.append(stiff.first, pairs.source), np.append(stiff.second, pairs.target)
    return first, second, np.hstack([stiff.blocks, ties])
