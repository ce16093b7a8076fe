"""Plane geometry that several algorithms share."""

from dataclasses import dataclass

import numpy as np

from multihop.arrays import Floats


@dataclass(frozen=True, eq=False)
class Alignment:
    """A turn, perhaps with a reflection and a scale, and a shift."""

    matrix: Floats
    source_centre: Floats
    target_centre: Floats

    def __call__(self, points: Floats) -> Floats:
        moved: Floats = (points - self.source_centre) @ self.matrix + self.target_centre
        return moved


def align(
    source: Floats, target: Floats, weights: Floats | None = None, scale: bool = False
) -> Alignment:
    """The least-squares map of one set of points onto another (Procrustes): (n, 2), (n, 2)."""
    weights = np.ones(len(source)) if weights is None else weights
    weights = weights / weights.sum()
    source_centre, target_centre = weights @ source, weights @ target
    centred = source - source_centre
    u, singular, vt = np.linalg.svd((centred.T * weights) @ (target - target_centre))
    variance = float(weights @ (centred**2).sum(axis=1))
    factor = singular.sum() / variance if scale and variance > 0 else 1.0
    return Alignment(factor * u @ vt, source_centre, target_centre)


def classical_mds(distances: Floats) -> Floats:
    """Points whose distances come closest to a symmetric matrix (Torgerson): (n, n) -> (n, 2)."""
    squares = distances**2
    means = squares.mean(axis=0)
    values, vectors = np.linalg.eigh((means + means[:, None] - means.mean() - squares) / 2)
    points = np.zeros((len(distances), 2))
    points[:, : len(values)] = vectors[:, :-3:-1] * np.sqrt(np.maximum(values[:-3:-1], 0.0))
    return points
