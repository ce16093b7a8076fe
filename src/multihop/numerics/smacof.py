"""Layouts whose distances match wanted ones, by majorization (de Leeuw's SMACOF)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, lapack
from scipy.sparse import csr_matrix

from multihop.core.arrays import Bools, Floats, Ints, Sparse

_MOST_DENSE = 1000


@dataclass(frozen=True, eq=False)
class Springs:
    """Pairs among `count` rows, each with the distance that it wants and how much that matters."""

    count: int
    first: Ints
    second: Ints
    lengths: Floats
    weights: Floats

    @cached_property
    def incidence(self) -> Sparse:
        """(springs, count): turns positions into offsets."""
        ends = np.column_stack([self.first, self.second]).ravel()
        signs, starts = np.tile([1.0, -1.0], len(self.first)), np.arange(0, len(ends) + 1, 2)
        return csr_matrix((signs, ends, starts), shape=(len(self.first), self.count))


def relax(
    points: Floats, springs: Springs, fixed: Bools, steps: int, flatten: float = 0, kept: int = 2
) -> Floats:
    """Lower the weighted stress, with momentum. Fixed rows stay where they are.

    Points have any dimension. Each step takes the share `flatten` off all but `kept` coordinates.
    """
    free = np.flatnonzero(~fixed)
    solve, gather = _laplacian_solver(springs, free), springs.incidence.T.tocsr()[free]
    # A large field's speed is that of the memory, and its layout here only a start.
    kind: Any = np.float32 if springs.count > _MOST_DENSE else np.float64
    gather, weights = gather.astype(kind), springs.weights.astype(kind)
    pull, least = weights * springs.lengths.astype(kind), 1e-9 * float(springs.lengths.max())
    current, previous, run = points, points, 0
    for _ in range(steps):
        ahead = current + run / (run + 3) * (current - previous)
        axes = np.ascontiguousarray(ahead.T, kind)
        offsets = axes.take(springs.first, axis=1)
        offsets -= axes.take(springs.second, axis=1)
        offsets *= pull / (np.sqrt(np.einsum("ds,ds->s", offsets, offsets)) + least) - weights
        step = solve(np.array([gather @ each for each in offsets], float).T)
        ahead[free] += step
        ahead[:, kept:] *= 1 - flatten
        run = run + 1 if np.vdot(step, (ahead - current)[free]) > 0 and not flatten else 0
        previous, current = current, ahead
    return current


def _laplacian_solver(springs: Springs, free: Ints) -> Callable[[Floats], Floats]:
    """Solves with the springs' Laplacian or, in a large field, with its diagonal."""
    count, first, second, weights = springs.count, springs.first, springs.second, springs.weights
    totals = np.bincount(first, weights, count) + np.bincount(second, weights, count)
    totals += 1e-7 * totals.mean()
    if count > _MOST_DENSE:
        # Such steps can overshoot twofold, and momentum is stable only up to 4/3.
        return lambda forces: forces / (1.5 * totals[free, None])
    half = np.bincount(first * count + second, weights, count * count).reshape(count, count)
    factor = cho_factor((np.diag(totals) - half - half.T)[free][:, free], check_finite=False)[0]
    return lambda forces: lapack.dpotrs(factor, forces)[0]
