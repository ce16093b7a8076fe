"""The simplest thing that a user could do: put each device at a weighted mean of the anchors."""

import numpy as np
from scipy.sparse import csgraph

from multihop import Solution
from multihop.core.components import estimates_for, split
from multihop.core.estimate import Fix

POWER = 3
"""The weights fall with this power of the path's length, about as received power does."""


def locate_by_centroid(network):
    """A solution without radii."""
    parts, notes = split(network)
    fixes = {}
    for part in parts:
        anchors = np.flatnonzero(part.is_anchor)
        paths = csgraph.dijkstra(part.graph(np.abs(part.lengths) + 1e-9), indices=anchors).T
        weights = (paths + 1e-9) ** -POWER
        points = weights @ part.known[anchors] / weights.sum(axis=1)[:, None] + part.origin
        fixes |= {name: Fix(point, 0.0) for name, point in zip(part.ids, points, strict=True)}
    return Solution("centroid", estimates_for(network, fixes, notes))
