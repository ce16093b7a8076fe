"""Names for the array types in signatures, and small operations on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Point = tuple[float, float]
Position = tuple[float, ...]
"""(x, y) or (x, y, z)."""
Sparse = Any
"""A SciPy sparse matrix, which has no type annotations."""


def norms(vectors: Floats) -> Floats:
    """Lengths of vectors in the plane or in space: (..., d) -> (...)."""
    x, y = vectors[..., 0], vectors[..., 1]
    squares = x * x + y * y
    if vectors.shape[-1] == 3:
        squares += vectors[..., 2] ** 2
    lengths: Floats = np.sqrt(squares)
    return lengths


def distances_between(first: Floats, second: Floats) -> Floats:
    """Distance from every point of one set to every point of another: (n, d), (m, d) -> (n, m)."""
    x = first[:, :1] - second[:, 0]
    y = first[:, 1:2] - second[:, 1]
    squares = x * x + y * y
    if first.shape[1] == 3:
        squares += (first[:, 2:] - second[:, 2]) ** 2
    lengths: Floats = np.sqrt(squares)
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
