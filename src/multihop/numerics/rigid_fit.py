"""The turn, shift and scale that best map one set of points onto another."""

from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats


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
    """The least-squares map of one set of points onto another (Procrustes): (n, d), (n, d)."""
    weights = np.ones(len(source)) if weights is None else weights
    weights = weights / weights.sum()
    source_centre, target_centre = weights @ source, weights @ target
    centred = source - source_centre
    u, singular, vt = np.linalg.svd((centred.T * weights) @ (target - target_centre))
    variance = float(weights @ (centred**2).sum(axis=1))
    factor = singular.sum() / variance if scale and variance > 0 else 1.0
    return Alignment(factor * u @ vt, source_centre, target_centre)
