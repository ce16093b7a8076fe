"""Relaxes several layouts of a few dozen devices at once, in two dimensions or more."""

import numpy as np
from numpy.typing import NDArray

from multihop.core.arrays import Floats

Layouts = NDArray[np.float32]
"""(layouts, devices, dimensions), in radio ranges. Single precision is enough for a search."""

_MOMENTUM = 0.9
_LONGEST_STEP = 0.5


class Bounds:
    """For each pair of devices, the span in which their distance should lie, and a weight."""

    def __init__(
        self, low: Floats, high: Floats, weights: Floats, stiffness: Floats, limit: float
    ) -> None:
        """`stiffness` is each pair's weight as a step expects it: less if a bound is seldom met.

        A pair that is out by more than `limit` pulls no harder for it.
        """
        self._low, self._high, self._weights = (a.astype(np.float32) for a in (low, high, weights))
        laplacian = np.diag(stiffness.sum(axis=1)) - stiffness
        self._compliance = np.linalg.inv(laplacian + 0.1).astype(np.float32)
        self._limit = limit

    def relax(self, layouts: Layouts, steps: int, flatten: float = 0.0) -> Layouts:
        """Stress majorization with momentum.

        The last step takes the share `flatten` off every dimension beyond the second, and the
        earlier ones less.
        """
        before = layouts
        for step in range(1, steps + 1):
            ahead = layouts + _MOMENTUM * (layouts - before)
            distances, pulls = self._misses(ahead)
            np.minimum(pulls, self._limit, out=pulls)
            np.maximum(pulls, -self._limit, out=pulls)
            pulls *= self._weights
            pulls /= distances
            moves = self._compliance @ (pulls.sum(axis=2, keepdims=True) * ahead - pulls @ ahead)
            moves /= np.maximum(np.abs(moves).max(axis=(1, 2), keepdims=True) / _LONGEST_STEP, 1)
            ahead += moves
            if flatten:
                ahead[..., 2:] *= 1 - flatten * step / steps
            before, layouts = layouts, ahead
        return layouts

    def strains(self, layouts: Layouts) -> Floats:
        """(layouts, devices): the weighted squares of each device's misses, less for wild ones."""
        squares = self._misses(layouts)[1] ** 2
        strains: Floats = (self._weights * np.log1p(squares / self._limit**2)).sum(axis=2)
        return strains * self._limit**2

    def _misses(self, layouts: Layouts) -> tuple[Layouts, Layouts]:
        squares = layouts @ (-2 * layouts).transpose(0, 2, 1)
        sizes = (layouts * layouts).sum(axis=2)
        squares += sizes[:, None]
        squares += sizes[..., None]
        distances = np.sqrt(np.maximum(squares, 1e-6, out=squares), out=squares)
        misses = np.minimum(np.maximum(distances, self._low), self._high)
        misses -= distances
        return distances, misses
