"""Each device's own gain: antennas, housings and mounting make some louder on all their links."""

import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import cg

from multihop.algorithms.survey import symmetric
from multihop.arrays import Floats, Ints

_CLIP = 4.0
"""In median errors."""


def device_gains(first: Ints, second: Ints, errors: Floats, count: int) -> Floats:
    """What each device adds to the loss on its links, from the links' errors.

    The gains are shrunk by how alike one device's errors are, so equal radios get none.
    """
    limit = _CLIP * np.median(np.abs(errors - np.median(errors)))
    errors = np.clip(errors - np.median(errors), -limit, limit)
    errors -= errors.mean()
    ends = np.concatenate([first, second])
    sums, degrees = np.bincount(ends, np.tile(errors, 2), count), np.bincount(ends, minlength=count)
    couples, variance = float(degrees @ (degrees - 1)), float(errors.var())
    if not couples or not variance:
        return np.zeros(count)
    shared = (sums @ sums - 2 * errors @ errors) / couples - 2 * variance * np.sqrt(2 / couples)
    if shared <= 0:
        return np.zeros(count)
    ridge = max(variance / shared - 2, 0.5)
    linked = symmetric(first, second, np.ones(len(errors)), count)
    gains: Floats = cg(linked + diags(degrees + ridge), sums, atol=0, maxiter=100)[0]
    return gains
