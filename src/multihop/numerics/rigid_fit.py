"""The turn, shift and scale that best map one set of points onto another."""

from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats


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
