"""The length of a link from connectivity: the nearer its ends, the more neighbours they share."""

import numpy as np

from multihop.core.arrays import Floats

_GAPS = np.linspace(0, 2, 41)
_OVERLAPS = (2 * np.arccos(_GAPS / 2) - _GAPS * np.sqrt(1 - _GAPS**2 / 4)) / np.pi
"""The share of a unit disk that another covers, at each of these gaps between their centres."""
_USUAL_OVERLAP, _IMAGINED = 0.6, 2
"""Two imagined neighbours, shared as on a usual link, steady an estimate from few real ones."""
_SHORTEST = 0.15


def length_from_shared_neighbours(shared: Floats, others: Floats) -> Floats:
    """In radio ranges, of links whose ends have `others` further neighbours each on average."""
    overlaps = (shared + _USUAL_OVERLAP * _IMAGINED) / (others + _IMAGINED)
    return np.clip(np.interp(-overlaps, -_OVERLAPS, _GAPS), _SHORTEST, 1.0)
