"""Iterative i-Multihop: a device whose region is small becomes a beacon (section 6, Algorithm 1)."""

from dataclasses import dataclass

import numpy as np

from multihop.algorithms.base import Distributed, Outcome, max_anchors_parameter
from multihop.algorithms.i_multihop import (
    IMultihopParameters,
    beacon_data,
    distance_fit,
    references_of,
    region_radius,
    solve,
    upper_bounds,
)
from multihop.algorithms.promotion import Generations, Rule
from multihop.algorithms.references import References
from multihop.algorithms.view import View
from multihop.arrays import Floats
from multihop.parameters import parameter
from multihop.protocol.frames import MAX_HOPS


@dataclass(frozen=True)
class IterativeParameters(IMultihopParameters):
    """The paper gives no threshold. This one is what Xiao et al. ran it with."""

    max_anchors: int = max_anchors_parameter(256)
    threshold: float = parameter(0.3, "The greatest radius of a new beacon, in radio ranges", 0, 10)
    promoted_ttl: int = parameter(2, "Hops that a new beacon's flood travels", 1, MAX_HOPS)


class IterativeIMultihop:
    """One device."""

    def __init__(self, parameters: IterativeParameters) -> None:
        self._lengthen = parameters.lengthen
        threshold, ttl = parameters.threshold, parameters.promoted_ttl
        self._rounds = Generations(Rule(references_of, self._solve, threshold, ttl, keep_best=True))

    def step(self, view: View) -> Outcome:
        """Run Algorithm 1."""
        return self._rounds.step(view) if view.position is None else Outcome(data=beacon_data(view))

    def _solve(self, references: References) -> tuple[Floats, float]:
        bounds = upper_bounds(references, self._lengthen)
        position = solve(references.positions, bounds, distance_fit)
        # Noise shrinks the region or empties it, which would pass for accuracy. Eq. 8 therefore
        # gets each disk widened by its path's deviation.
        noise = references.link_deviations * np.sqrt(references.path_hops)
        return position, region_radius(references.positions, bounds + noise, position)


ITERATIVE = Distributed(
    IterativeIMultihop, "i-Multihop, with accurate devices as new beacons", IterativeParameters
)
