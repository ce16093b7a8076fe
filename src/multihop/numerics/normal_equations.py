"""The normal equations of costs that each join two devices, and solvers for them."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import bsr_matrix, csc_matrix
from scipy.sparse.linalg import splu

from multihop.core.arrays import Bools, Floats, Ints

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
    size: int


def assemble(first: Ints, second: Ints, blocks: Floats, fixed: Bools) -> HalfMatrix:
    """The information matrix of the free devices, from each pair's xx, xy and yy: (3, pairs)."""
    count, place = len(fixed), 2 * (np.cumsum(~fixed) - 1)
    own = np.array([np.bincount(first, b, count) + np.bincount(second, b, count) for b in blocks])
    own[::2] += _RIDGE * (own[0] + own[2])
    both = ~fixed[first] & ~fixed[second]
    first = np.concatenate([place[~fixed], place[first[both]]])
    second = np.concatenate([place[~fixed], place[second[both]]])
    xx, xy, yy = np.hstack([own[:, ~fixed] / 2, -blocks[:, both]])
    rows = np.concatenate([first, first, first + 1, first + 1])
    columns = np.concatenate([second, second + 1, second, second + 1])
    return HalfMatrix(rows, columns, np.concatenate([xx, xy, xy, yy]), 2 * int((~fixed).sum()))


class DenseFactor:
    """By Cholesky's factor."""

    def __init__(self, half: HalfMatrix):
        rows, columns, values, size = half
        low, high = np.minimum(rows, columns), np.maximum(rows, columns)
        values = np.where(rows == columns, 2 * values, values)
        lower = np.bincount(low * size + high, values, size * size).reshape(size, size).T
        self._lower = lapack.dpotrf(lower, lower=True, overwrite_a=True, clean=False)[0]

    def solve(self, forces: Floats) -> Floats:
        """The inverse times one column or many."""
        moves: Floats = lapack.dpotrs(self._lower, forces, lower=True)[0]
        return moves

    def inverse_root(self) -> Floats:
        """A matrix whose product with its transpose is the inverse."""
        root: Floats = lapack.dtrtri(self._lower, lower=True)[0].T
        return root


class SparseFactor:
    """By SuperLU or, if a rough answer will do and they get there soon, by conjugate gradients."""

    def __init__(self, entries: HalfMatrix, rough: bool = False):
        rows, columns, values, size = entries
        half = csc_matrix((values, (rows, columns)), shape=(size, size))
        self._matrix, self._rough = half + half.T, rough

    def solve(self, forces: Floats) -> Floats:
        """The inverse times one column or many."""
        if self._rough:
            columns = [self._iterated(column) for column in forces.reshape(len(forces), -1).T]
            if self._rough:
                return np.column_stack(columns).reshape(forces.shape)
        moves: Floats = self._lu.solve(forces)
        return moves

    def inverse_root(self) -> Floats:
        """Draws whose covariance is the inverse. They stand in for a root, which would be dense."""
        lu = self._lu
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (lu.shape[0], _DRAWS))
        forces = lu.L @ (np.sqrt(np.abs(lu.U.diagonal()) / _DRAWS)[:, None] * signs)
        root: Floats = lu.solve(forces[lu.perm_r])
        return root

    @cached_property
    def _lu(self) -> Any:
        options = {"SymmetricMode": True}
        return splu(self._matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)

    @cached_property
    def _preconditioner(self) -> Any:
        """The inverses of the 2 x 2 blocks on the diagonal."""
        diagonal, xy = self._matrix.diagonal(), self._matrix.diagonal(1)[::2]
        xx, yy, places = diagonal[::2], diagonal[1::2], np.arange(len(xy) + 1)
        blocks = np.column_stack([yy, -xy, -xy, xx]) / (xx * yy - xy * xy)[:, None]
        return bsr_matrix((blocks.reshape(-1, 2, 2), places[:-1], places)).tocsr()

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
