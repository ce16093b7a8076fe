"""Names for the array types in signatures, and small operations on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Point = tuple[float, float]
Sparse = Any
"""A SciPy sparse matrix, which has no type annotations."""


def norms(vectors: Floats) -> Floats:
    """Lengths of plane vectors: (..., 2) -> (...)."""
    x, y = vectors[..., 0], vectors[..., 1]
    lengths: Floats = np.sqrt(x * x + y * y)
    return lengths


def distances_between(first: Floats, second: Floats) -> Floats:
    """Distance from every point of one set to every point of another: (n, 2), (m, 2) -> (n, m)."""
    x = first[:, :1] - second[:, 0]
    y = first[:, 1:] - second[:, 1]
    lengths: Floats = np.sqrt(x * x + y * y)
    return lengths


def group_medians(groups: Ints, values: Floats, count: int) -> Floats:
    """The median of the finite values in each of `count` groups; NaN for a group without any."""
    finite = np.isfinite(values)
    groups, values = groups[finite], values[finite]
    ordered = values[np.lexsort((values, groups))]
    sizes = np.bincount(groups, minlength=count)
    starts = np.cumsum(sizes) - sizes
    filled = sizes > 0
    medians = np.full(count, np.nan)
    starts, sizes = starts[filled], sizes[filled]
    medians[filled] = (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2]) / 2
    return medians
