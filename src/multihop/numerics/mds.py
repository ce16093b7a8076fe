"""Multidimensional scaling."""

import numpy as np

from multihop.core.arrays import Floats


def classical_mds(distances: Floats, dimensions: int = 2) -> Floats:
    """Points whose distances come closest to a symmetric matrix (Torgerson): (n, n) -> (n, d)."""
    squares = distances**2
    means = squares.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squares) / 2)
    largest = slice(None, -dimensions - 1, -1)
    points = np.zeros((len(distances), dimensions))
    points[:, : len(values)] = vectors[:, largest] * np.sqrt(np.maximum(values[largest], 0.0))
    return points
