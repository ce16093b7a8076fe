"""The normal equations of costs that each join two devices, and solvers for them."""

from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_matrix, csr_matrix
from scipy.sparse.linalg import splu

from multihop.core.arrays import Bools, Floats, Ints, Sparse

_DRAWS = 64
_MOST_ITERATIONS = 120
_TOLERANCE = 1e-2
_RIDGE = 1e-11
"""The share of a device's information that is added in every direction, against rounding."""


class HalfMatrix(NamedTuple):
    """Entries, which may repeat, of a matrix that with its transpose adds up to the whole."""

    rows: Ints
    columns: Ints
    values: Floats
    owners: Ints
    """The device of each unknown, in rising order."""

    def whole(self) -> Sparse:
        """The symmetric matrix."""
        half = csc_matrix((self.values, (self.rows, self.columns)), shape=(len(self.owners),) * 2)
        return half + half.T


class BlockMatrix(NamedTuple):
    """The information about the `free` ones among each device's k unknowns: (n, k)."""

    ends: tuple[Ints, Ints]
    """The pairs of devices, each once."""
    blocks: Floats
    """(k, k, pairs): each pair's information about its first device."""
    signs: Floats
    """(k,): the derivatives by the second device are the same but for these."""
    own: Floats
    """(n, k): adds to the diagonal."""
    free: Bools

    def half(self) -> HalfMatrix:
        """Its entries."""
        left, right, values = self._entries(-1, 0.5)
        kept = (left >= 0) & (right >= 0)
        rows, columns = (np.broadcast_to(each, kept.shape)[kept] for each in (left, right))
        return HalfMatrix(rows, columns, values[kept], np.nonzero(self.free)[0])

    def dense(self, kind: type = np.float64) -> Floats:
        """Its lower triangle, in Fortran's order. What is above that means nothing."""
        size = int(np.count_nonzero(self.free))
        left, right, values = self._entries(size * size, 1.0)
        cells = np.minimum(left, right) * size + np.maximum(left, right)
        flat: Floats = np.zeros(size * size + 1, kind)
        flat[np.minimum(cells, size * size, out=cells)] = values
        return flat[:-1].reshape(size, size).T

    def _entries(self, nowhere: int, share: float) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and values: a `share` of each device's block, then the pairs' blocks."""
        (first, second), blocks, signs, own, free = self
        count, size = free.shape
        totals = np.empty((size, size, count))
        for a, b in combinations_with_replacement(range(size), 2):
            near, far = (np.bincount(end, blocks[a, b], count) for end in (first, second))
            totals[a, b] = totals[b, a] = near + signs[a] * signs[b] * far
        axes, moving = np.arange(size), signs < 0
        ridges = _RIDGE * np.outer(moving, totals[moving, moving].sum(axis=0))
        totals[axes, axes] += own.T + ridges
        places = np.where(free, np.cumsum(free).reshape(free.shape) - 1, nowhere).T
        left, right = (np.hstack([places, places.take(end, axis=1)]) for end in (first, second))
        values = np.concatenate([totals * share, blocks * signs[:, None]], axis=2)
        return left[:, None], right, values


class DenseFactor:
    """By Cholesky's factor: in single precision if a rough answer will do, and that succeeds."""

    def __init__(self, matrix: BlockMatrix, rough: bool = False):
        options, failed = {"lower": True, "overwrite_a": True, "clean": False}, True
        if rough:
            self._lower, failed = lapack.spotrf(matrix.dense(np.float32), **options)
        if failed:
            self._lower = lapack.dpotrf(matrix.dense(), **options)[0]
        self._solver = lapack.dpotrs if failed else lapack.spotrs

    def solve(self, forces: Floats) -> Floats:
        """The inverse times one column or many."""
        moves: Floats = self._solver(self._lower, forces, lower=True)[0].astype(float, copy=False)
        return moves

    def log_determinant(self) -> float:
        """That of the matrix."""
        return 2 * float(np.log(np.abs(self._lower.diagonal())).sum())

    def inverse_root(self) -> Floats:
        """A matrix whose product with its transpose is the inverse."""
        root: Floats = lapack.dtrtri(self._lower, lower=True)[0].T
        return root


def _factored(matrix: Sparse, ordered: bool) -> Any:
    order, options = "NATURAL" if ordered else "MMD_AT_PLUS_A", {"SymmetricMode": True}
    return splu(matrix, order, diag_pivot_thresh=0, options=options)


def elimination_order(matrix: Sparse) -> Ints:
    """The unknowns of a positive definite matrix, in an order that keeps its factor sparse."""
    return np.argsort(_factored(matrix.tocsc(), ordered=False).perm_c)


class SparseFactor:
    """By SuperLU or, if a rough answer will do and they get there soon, by conjugate gradients."""

    def __init__(self, half: HalfMatrix, rough: bool = False, ordered: bool = False):
        """`ordered` unknowns are already as `elimination_order` has them."""
        self._half, self._matrix, self._rough = half, half.whole(), rough
        self._ordered = ordered

    def solve(self, forces: Floats) -> Floats:
        """The inverse times one column or many."""
        if self._rough:
            columns = [self._iterated(column) for column in forces.reshape(len(forces), -1).T]
            if self._rough:
                return np.column_stack(columns).reshape(forces.shape)
        moves: Floats = self._lu.solve(forces)
        return moves

    def log_determinant(self) -> float:
        """That of the matrix."""
        return float(np.log(np.abs(self._lu.U.diagonal())).sum())

    def inverse_root(self, draws: int = _DRAWS) -> Floats:
        """Draws whose covariance is the inverse. They stand in for a root, which would be dense."""
        lu = self._lu
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (lu.shape[0], draws))
        forces = lu.L @ (np.sqrt(np.abs(lu.U.diagonal()) / draws)[:, None] * signs)
        root: Floats = lu.solve(forces[lu.perm_r])
        return root

    @cached_property
    def _lu(self) -> Any:
        return _factored(self._matrix, self._ordered)

    @cached_property
    def _preconditioner(self) -> Any:
        """The inverse of each device's own block."""
        rows, columns, values, owners = self._half
        axes = np.arange(len(owners)) - np.searchsorted(owners, owners)
        own, size = owners[rows] == owners[columns], int(axes.max()) + 1
        rows, columns = rows[own], columns[own]
        cells = (owners[rows] * size + axes[rows]) * size + axes[columns]
        blocks = np.bincount(cells, values[own], (owners[-1] + 1) * size**2).reshape(-1, size, size)
        blocks += blocks.transpose(0, 2, 1) + np.eye(size) * (blocks == 0)
        inverses = np.linalg.inv(blocks)[owners[rows], axes[rows], axes[columns]]
        return csr_matrix((inverses, (rows, columns)), shape=self._matrix.shape)

    def _iterated(self, forces: Floats) -> Floats:
        moves, residual, matrix = np.zeros_like(forces), forces.copy(), self._matrix.T
        direction = self._preconditioner @ residual
        size = first_size = residual @ direction
        for _ in range(_MOST_ITERATIONS * self._rough):
            if size <= _TOLERANCE**2 * first_size:
                return moves
            pushed = matrix @ direction
            step = size / (direction @ pushed)
            moves += step * direction
            residual -= step * pushed
            scaled = self._preconditioner @ residual
            before, size = size, residual @ scaled
            direction = scaled + size / before * direction
        self._rough = False
        return moves
