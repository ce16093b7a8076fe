"""The cost's quadratic model at a state: the Gauss-Newton step, and the covariance it implies.

A device has k unknowns: its d coordinates and, if any device has a bias to solve for, its bias.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import csr_matrix

from multihop.core.arrays import Bools, Floats, Ints, Sparse, norms
from multihop.estimation.constants import SLACK
from multihop.estimation.model import Model
from multihop.estimation.state import State, Terms
from multihop.numerics.normal_equations import BlockMatrix, DenseFactor, SparseFactor

_MOST_DENSE = 1000
"""Unknowns up to which the matrix is dense and the covariance exact."""
_MOST_CROWDED, _CROWDED = 2000, 0.04
"""So it is for more, if this share of its entries is filled: a sparse factor would fill up."""
_FEWEST_SINGLE = 600
"""Unknowns from which a step is solved in single precision, if its readings are mere signals."""
_NEGLIGIBLE = 0.05


@dataclass(frozen=True, eq=False)
class Linearization:
    """The terms of a model as one table, with their derivatives by the unknowns."""

    model: Model
    state: State
    first: Ints
    second: Ints
    slopes: Floats
    curvatures: Floats
    by_first: Floats
    """(k, terms). The derivatives by the second device differ in their `signs`."""
    by_law: Floats
    """(laws, terms)."""
    tensions: Floats
    """How much a taut pair resists a move sideways."""

    @classmethod
    def of(cls, model: Model, state: State, terms: list[Terms] | None = None) -> "Linearization":
        """At a state, from its terms or some of them if they are at hand."""
        terms = terms or model.terms(state)
        first, second, slopes, curvatures, by_distance, by_bias = (
            np.concatenate([getattr(t, name) for t in terms])
            for name in ("first", "second", "slopes", "curvatures", "by_distance", "by_bias")
        )
        by_law = np.zeros((len(model.priors), len(first)))
        for row, law in zip(by_law, model.priors, strict=True):
            row[:] = np.concatenate([t.by_law.get(law, 0 * t.costs) for t in terms])
        offsets = state.points.take(first, axis=0) - state.points.take(second, axis=0)
        distances = norms(offsets) + 1e-9 * model.typical
        by_first = np.vstack([offsets.T * (by_distance / distances), by_bias])
        size = model.part.dimensions + bool(model.bias_scales.any())
        tensions = np.maximum(slopes * by_distance, 0) / np.maximum(distances, 0.05 * model.typical)
        return cls(
            model, state, first, second, slopes, curvatures, by_first[:size], by_law, tensions
        )

    @cached_property
    def signs(self) -> Floats:
        """(k,): a move of the second device undoes one of the first, but their biases add up."""
        return np.where(np.arange(len(self.by_first)) < self.model.part.dimensions, -1.0, 1.0)

    def gather(self, weights: Floats) -> Floats:
        """(n, k): the weighted sum of the terms' derivatives by each unknown of each device."""
        count = len(self.model.part)
        sums = [
            np.bincount(self.first, row, count) + sign * np.bincount(self.second, row, count)
            for row, sign in zip(self.by_first * weights, self.signs, strict=True)
        ]
        return np.column_stack(sums)

    def jacobian(self, rows: Ints, slopes: Floats) -> Sparse:
        """(rows, n k), of some terms with these derivatives by their first device: (rows, k)."""
        size, ends = len(self.signs), np.column_stack([self.first[rows], self.second[rows]])
        columns = (size * ends[..., None] + np.arange(size)).ravel()
        entries = np.hstack([slopes, slopes * self.signs]).ravel()
        starts = np.arange(0, len(entries) + 1, 2 * size)
        return csr_matrix((entries, columns, starts), (len(rows), size * len(self.model.part)))

    @cached_property
    def priors(self) -> tuple[Floats, Floats]:
        """(n, k) each: the gradient and the precisions of the devices' own priors."""
        model, state, size = self.model, self.state, len(self.signs)
        _, gradient, precisions = model.position_priors(state.points, np.arange(len(model.part)))
        of_biases = model.bias_priors(state.biases)[1]
        return (
            np.column_stack([gradient, of_biases * state.biases])[:, :size],
            np.column_stack([precisions, of_biases])[:, :size],
        )

    def gradient(self) -> tuple[Floats, Floats]:
        """Of the whole cost: by the devices' unknowns, (n k,), and by the laws."""
        by_laws = self.by_law @ self.slopes + self.model.law_priors(self.state.laws)[1]
        return (self.gather(self.slopes) + self.priors[0]).ravel(), by_laws

    def matrix(self, free: Bools, damping: Floats | float, bending: float = 0.0) -> BlockMatrix:
        """The information about some unknowns. `bending` is the share of the tensions to add.

        The damping ties each device to its neighbours. Tied to the ground instead, a field could
        not turn about a cluster of anchors.
        """
        model, pairs, moving = self.model, self.model.part.pairs, self.signs < 0
        squares = (self.by_first[moving] ** 2).sum(axis=0) + 1e-300
        across = bending * self.tensions
        sizes = squares + (self.by_first[~moving] ** 2).sum(axis=0) / model.typical**2
        kept = np.flatnonzero(self.curvatures * sizes + across > _NEGLIGIBLE / model.typical**2)
        rows, curvatures, across = self.by_first[:, kept], self.curvatures[kept], across[kept]
        # The terms of one link share a block, and each missing link has one after those.
        read = [readings.links for readings in model.readings]
        links = np.concatenate([*read, np.arange(len(pairs))])
        linked, missing = np.split(kept, [np.searchsorted(kept, len(links))])
        slots, count = np.append(links[linked], len(pairs) + np.arange(len(missing))), len(missing)
        shares = damping / model.part.degrees * ~model.pinned
        ties = (np.maximum(shares[pairs.source], shares[pairs.target]) + 1e-4) / model.typical**2
        ties = np.append(ties, np.zeros(count))
        ties += np.bincount(slots, across, len(ties))
        lengthwise = curvatures - across / squares[kept]
        blocks = np.empty((len(rows), len(rows), len(ties)))
        for a, b in combinations_with_replacement(range(len(rows)), 2):
            products = rows[a] * rows[b] * (lengthwise if moving[b] else curvatures)
            blocks[a, b] = blocks[b, a] = np.bincount(slots, products, len(ties))
        blocks[moving, moving] += ties
        first, second = self.first[missing], self.second[missing]
        ends = np.append(pairs.source, first), np.append(pairs.target, second)
        return BlockMatrix(ends, blocks, self.signs, self.priors[1], free)


class Normal:
    """The factored normal equations of the unknowns that are free, and of the laws."""

    def __init__(self, linear: Linearization, damping: Floats | None = None, bending: float = 0.0):
        """With a damping the equations are for a step, which need not be exact."""
        model, self.linear = linear.model, linear
        self.free = np.where(
            linear.signs < 0, ~model.pinned[:, None], model.bias_scales[:, None] > 0
        )
        self._rows = np.flatnonzero(self.free)
        matrix = linear.matrix(self.free, SLACK if damping is None else damping, bending)
        rough, size = damping is not None and model.is_well_held, len(self._rows)
        crowded = matrix.blocks.size > _CROWDED * size**2
        self._factor: DenseFactor | SparseFactor
        if size <= (_MOST_CROWDED if crowded else _MOST_DENSE):
            self._factor = DenseFactor(matrix, rough and model.has_gains and size >= _FEWEST_SINGLE)
        else:
            self._factor = SparseFactor(matrix.half(), rough)
        coupled = linear.by_law * linear.curvatures
        self._border = (
            np.array([linear.gather(row) for row in coupled]).reshape(-1, self.free.size).T
        )
        border = self._border[self._rows]
        self._carried = self._factor.solve(border) if border.size else border
        corner = coupled @ linear.by_law.T + np.diag(model.law_priors(linear.state.laws)[2])
        scales = np.sqrt(np.diag(corner))
        values, vectors = np.linalg.eigh(
            (corner - border.T @ self._carried) / scales / scales[:, None]
        )
        self._law_root = vectors / np.sqrt(np.maximum(values, 1e-12)) / scales[:, None]

    def solve(self, forces: Floats, law_forces: Floats) -> tuple[Floats, Floats]:
        """How devices and laws yield to forces: (n k, ...) and (laws, ...), in and out."""
        free = forces[self._rows]
        laws = self._law_root @ (self._law_root.T @ (law_forces - self._carried.T @ free))
        moves = np.zeros_like(forces)
        moves[self._rows] = self._factor.solve(free) - self._carried @ laws
        return moves, laws

    def log_volume(self) -> float:
        """The logarithm of the integral of the Gaussian whose peak is one (Laplace)."""
        of_laws = float(np.linalg.slogdet(self._law_root)[1])
        count = len(self._rows) + len(self._law_root)
        return of_laws + (count * float(np.log(2 * np.pi)) - self._factor.log_determinant()) / 2

    @cached_property
    def root(self) -> Floats:
        """(n, k, m): a matrix whose product with its transpose is the devices' covariance."""
        free = np.hstack([-self._carried @ self._law_root, self._factor.inverse_root()])
        root = np.zeros((self.free.size, free.shape[1]))
        root[self._rows] = free
        return root.reshape(*self.free.shape, -1)

    def covariances(self) -> Floats:
        """(n, d, d): that of each device's position."""
        root = self.root[:, : self.linear.model.part.dimensions]
        return root @ root.transpose(0, 2, 1)

    def variances(self, rows: Ints, of_lengths: bool = False) -> Floats:
        """The variance of some terms' quantities, or else of the distances between their ends."""
        linear = self.linear
        slopes = linear.by_first[:, rows].T
        if of_lengths:
            slopes = slopes * (linear.signs < 0)
            slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300
        changes = linear.jacobian(rows, slopes) @ self.root.reshape(self.free.size, -1)
        if not of_lengths:
            changes[:, : len(self._law_root)] += linear.by_law[:, rows].T @ self._law_root
        variances: Floats = np.einsum("tm,tm->t", changes, changes)
        return variances

    def let_go(self, anchors: Ints) -> tuple[Floats, Floats]:
        """The move that each fixed device would make if it alone were free, and its covariance."""
        linear, count = self.linear, len(anchors)
        dimensions, typical = linear.model.part.dimensions, linear.model.typical
        rows = (len(linear.signs) * anchors[:, None] + np.arange(dimensions)).ravel()
        forces = linear.matrix(np.ones_like(self.free), 0.0).half().whole()[:, rows].toarray()
        law_forces = self._border[rows].T
        moves, changes = self.solve(forces, law_forces)
        left = forces[rows] - forces.T @ moves - law_forces.T @ changes
        blocks = np.einsum("aiaj->aij", left.reshape(count, dimensions, count, dimensions))
        covariances = np.linalg.pinv(blocks + np.eye(dimensions) / typical**2)
        # What is left of the gradient at the free devices would otherwise count as a pull.
        gradient, law_gradient = linear.gradient()
        pulls = moves.T @ gradient + changes.T @ law_gradient - gradient[rows]
        return (covariances @ pulls.reshape(count, -1, 1))[..., 0], covariances
