"""Layouts whose distances match wanted ones, by majorization (de Leeuw's SMACOF)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import diags

from multihop.algorithms.survey import symmetric
from multihop.arrays import Bools, Floats, Ints

_MOST_DENSE = 1000


@dataclass(frozen=True, eq=False)
class Springs:
    """Pairs of rows, each with the distance that it wants and how much that matters."""

    first: Ints
    second: Ints
    lengths: Floats
    weights: Floats


def relax(points: Floats, springs: Springs, fixed: Bools, steps: int) -> Floats:
    """Lower the weighted stress, with momentum. Fixed rows stay where they are: (n, 2)."""
    first, second, count = springs.first, springs.second, len(points)
    free = np.flatnonzero(~fixed)
    solve = _laplacian_solver(springs, free, count)
    # Complex numbers halve the gathers, which are most of the work.
    current = points[:, 0] + 1j * points[:, 1]
    previous, pull, run = current, springs.weights * springs.lengths, 0
    for _ in range(steps):
        ahead = current + run / (run + 3) * (current - previous)
        offsets = ahead[first] - ahead[second]
        strain = pull / np.maximum(np.abs(offsets), 1e-300 + 1e-12 * springs.lengths)
        strain -= springs.weights
        forces = [
            np.bincount(first, along, count) - np.bincount(second, along, count)
            for along in (strain * offsets.real, strain * offsets.imag)
        ]
        step = solve(np.column_stack(forces)[free]) @ np.array([1, 1j])
        ahead[free] += step
        run = run + 1 if np.vdot(step, (ahead - current)[free]).real > 0 else 0
        previous, current = current, ahead
    return np.column_stack([current.real, current.imag])


def _laplacian_solver(springs: Springs, free: Ints, count: int) -> Callable[[Floats], Floats]:
    """Solves with the springs' Laplacian or, in a large field, with its diagonal."""
    weights = symmetric(springs.first, springs.second, springs.weights, count)
    totals = np.asarray(weights.sum(axis=1)).ravel()
    totals = totals + 1e-7 * totals.mean()
    if len(free) > _MOST_DENSE:
        return lambda forces: forces / totals[free, None]
    factor = cho_factor((diags(totals) - weights).tocsr()[free][:, free].toarray())
    return lambda forces: cho_solve(factor, forces, check_finite=False)
