from dataclasses import dataclass

import numpy as np

from multihop.plugin import Distributed, Fix, Outcome, Parameters, parameter


@dataclass(frozen=True)
class CentroidParameters(Parameters):
    power: float = parameter(3.0, "How fast an anchor's weight falls with its hops", 0, 10)


class Centroid:
    def __init__(self, parameters):
        self.power = parameters.power

    def step(self, view):
        anchors = view.anchors
        if len(anchors) < 3:
            return Outcome(reason="hears fewer than 3 anchors")
        position = np.average(anchors.positions, axis=0, weights=anchors.hops**-self.power)
        # The device is within hops x range of every anchor.
        bounds = np.linalg.norm(anchors.positions - position, axis=1)
        return Outcome(Fix(position, radius=min(bounds + anchors.hops * view.radio_range)))


CENTROID = Distributed(Centroid, "The anchors' weighted centroid", CentroidParameters)
