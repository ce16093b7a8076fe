"""`joint`: all positions at once, from every link and every missing link."""

import numpy as np

from multihop.algorithms.base import Centralized, NoParameters
from multihop.algorithms.joint.start import first_layout
from multihop.algorithms.survey import estimates_for, split
from multihop.arrays import norms
from multihop.estimate import Fix, Solution
from multihop.network import Network


def solve(network: Network, _: NoParameters) -> Solution:
    """Locate every part of a network that has three anchors."""
    parts, notes = split(network)
    fixes = {}
    for part in parts:
        points = first_layout(part)
        radius = float(np.median(norms(points[part.pairs.source] - points[part.pairs.target]))) / 2
        for name, point in zip(part.ids, points + part.origin, strict=True):
            fixes[name] = Fix(point, radius)
    return Solution("joint", estimates_for(network, fixes, notes))


JOINT = Centralized(solve, "All positions at once, from every link and every missing link")
