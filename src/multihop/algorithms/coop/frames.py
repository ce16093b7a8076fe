"""Finds how one frame lies in another, from samples of the same devices in both."""

from dataclasses import dataclass

import numpy as np

from multihop.algorithms.coop import constants as tuned
from multihop.algorithms.coop.error_samples import variances
from multihop.core.arrays import Floats
from multihop.estimation.state import student
from multihop.numerics.rigid_fit import Alignment, align

_REWEIGHTINGS = 4


@dataclass(frozen=True, eq=False)
class Registration:
    """One map for each sample. If the other reflection fits too, the last few samples take it."""

    maps: Alignment
    ambiguous: bool

    @property
    def best(self) -> Alignment:
        """That of the estimate."""
        maps = self.maps
        return Alignment(maps.matrix[0], maps.source_centre[0], maps.target_centre[0])


def register(source: Floats, target: Floats, scale: bool) -> Registration:
    """Robust Procrustes, in which the surest targets count most. Both are (1 + SAMPLES, n, d)."""
    least = 1e-3 * np.ptp(target[0], axis=0).max() + 1e-9
    fits = []
    for reflect in (False, True):
        doubts = variances(target) + least**2
        weights = 1 / (doubts + np.median(doubts))
        for _ in range(_REWEIGHTINGS):
            maps = align(source, target, weights, scale, reflect)
            misses = maps(source) - target
            # What the samples miss by shows how closely the two frames can agree.
            tolerances = variances(misses) + least**2
            squares = (misses[0] ** 2).sum(axis=1)
            typical = max(float(np.median(squares / tolerances)) / 2, 1.0)
            weights = student(squares / tolerances / typical)[1] / (tolerances + doubts)
        fits.append((maps, squares, tolerances))
    tolerances = np.minimum(fits[0][2], fits[1][2])
    costs = [student(squares / tolerances)[0].mean() for _, squares, _ in fits]
    best, other = (fits[i][0] for i in np.argsort(costs))
    if abs(costs[0] - costs[1]) * min(source.shape[1], tuned.INDEPENDENT) > tuned.EVEN_ODDS:
        return Registration(best, False)
    parts = zip(vars(best).values(), vars(other).values(), strict=True)
    mixed = (np.concatenate([a[: -tuned.MIRRORED], b[-tuned.MIRRORED :]]) for a, b in parts)
    return Registration(Alignment(*mixed), True)
