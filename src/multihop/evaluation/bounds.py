"""The least error that an unbiased estimate from ranges alone can have."""

import numpy as np

from multihop.core.arrays import Floats, norms
from multihop.core.hardware import RangeError
from multihop.simulation.field import Field

_BLOCK = 500
_RIDGE = 1e-10


def cramer_rao(field: Field) -> Floats | None:
    """The bound on each non-anchor's RMS error in metres, in the order of the network's ids.

    It is infinite for a device that the ranges leave free to move, and None without ranges,
    without every true position, or in 3D. Errors count as Gaussian, of the hardware's deviation or
    else of that of the ranges against the truth. Missing links are not counted, so an algorithm
    that uses them can do better (Patwari and others, IEEE Transactions on Signal Processing 51(8),
    2003).
    """
    from multihop.numerics.normal_equations import BlockMatrix, SparseFactor

    network, truth = field.network, field.truth
    if truth is None or network.measure != "range" or network.hardware.dimensions == 3:
        return None
    places = {**network.anchors, **truth}
    if any(name not in places for name in network.ids):
        return None
    free = np.flatnonzero(np.repeat(~network.is_anchor, 2))
    if not len(free):
        return np.empty(0)
    points = np.array([places[name][:2] for name in network.ids])
    ranged = np.isfinite(network.lengths)
    first, second = network.pairs.source[ranged], network.pairs.target[ranged]
    offsets = points[first] - points[second]
    distances = np.maximum(norms(offsets), 1e-12)
    misfit = float(np.sqrt(np.mean((network.lengths[ranged] - distances) ** 2)))
    deviations = (network.hardware.range_error or RangeError(misfit)).deviation(distances)
    unit = float(np.median(deviations))
    sizes = np.maximum(deviations / unit, 1e-2) if unit else np.ones(len(first))
    slopes = offsets / (distances * sizes)[:, None]
    blocks, unknown = slopes.T[:, None] * slopes.T, np.column_stack([~network.is_anchor] * 2)
    ridge = np.full(points.shape, _RIDGE)
    factor = SparseFactor(BlockMatrix((first, second), blocks, -np.ones(2), ridge, unknown).half())
    variances = np.empty(len(free))
    for start in range(0, len(free), _BLOCK):
        block = np.eye(len(free), min(_BLOCK, len(free) - start), -start)
        variances[start : start + _BLOCK] = factor.solve(block).diagonal(-start)
    totals = variances.reshape(-1, 2).sum(axis=1)
    return np.where(totals < 1e-4 / _RIDGE, unit * np.sqrt(np.abs(totals)), np.inf)
