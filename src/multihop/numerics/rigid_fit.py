"""The turn, shift and scale that best map one set of points onto another."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from multihop.core.arrays import Bools, Floats

_REWEIGHTINGS = 8


@dataclass(frozen=True, eq=False)
class Alignment:
    """A turn, perhaps with a reflection and a scale, and a shift; or a stack of those."""

    matrix: Floats
    source_centre: Floats
    target_centre: Floats

    def __call__(self, points: Floats) -> Floats:
        moved: Floats = (points - self.source_centre) @ self.matrix + self.target_centre
        return moved

    def inverse(self) -> "Alignment":
        """The way back."""
        return Alignment(
            np.linalg.pinv(self.matrix).astype(float), self.target_centre, self.source_centre
        )


def align(
    source: Floats,
    target: Floats,
    weights: Floats | None = None,
    scale: bool = False,
    reflect: bool | None = None,
) -> Alignment:
    """The least-squares map of one set of points onto another (Procrustes): (..., n, d) each.

    It reflects if that fits better, unless `reflect` decides (Umeyama).
    """
    weights = np.ones(source.shape[-2]) if weights is None else weights
    weights = weights / weights.sum()
    source_centre, target_centre = ((weights @ each)[..., None, :] for each in (source, target))
    centred = source - source_centre
    u, singular, vt = np.linalg.svd((centred.swapaxes(-1, -2) * weights) @ (target - target_centre))
    if reflect is not None:
        signs = np.where((np.linalg.det(u @ vt) < 0) == reflect, 1.0, -1.0)
        u[..., -1] *= signs[..., None]
        singular[..., -1] *= signs
    variance = (centred**2).sum(axis=-1) @ weights
    factor = np.where(scale & (variance > 0), singular.sum(axis=-1) / (variance + 1e-300), 1.0)
    return Alignment(factor[..., None, None] * u @ vt, source_centre, target_centre)


def without_rigid_motion(points: Floats, moves: Floats, held: Bools | None = None) -> Floats:
    """Small moves (n, d, m) of points, less the shift and the turn that fit each of the m best.

    `held` (n, d) picks the coordinates to fit by. By default the stillest points count most.
    """
    count, size = points.shape
    centred, axes = points - points.mean(axis=0), np.eye(size)
    turns = [
        np.outer(centred[:, a], axes[b]) - np.outer(centred[:, b], axes[a])
        for a, b in combinations(range(size), 2)
    ]
    modes = np.stack([*(np.tile(axis, (count, 1)) for axis in axes), *turns], axis=-1)

    def less_by(weights: Floats) -> Floats:
        weighed = (modes * weights[..., None]).reshape(points.size, -1)
        sizes = np.linalg.pinv(weighed) @ (moves * weights[..., None]).reshape(points.size, -1)
        return np.asarray(moves - modes @ sizes)

    if held is not None:
        return less_by(held.astype(float))
    weights = np.ones((count, 1))
    for _ in range(_REWEIGHTINGS):
        variances = (less_by(weights) ** 2).sum(axis=(1, 2))
        weights = 1 / (1 + variances[:, None] / (3 * np.median(variances) + 1e-300))
    return less_by(weights)
