"""The few unknowns that a whole network shares, and which are solved for with the positions."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from multihop.core.arrays import Floats, Ints


class Law(IntEnum):
    """Where each shared unknown stands in `Layout.laws`."""

    REACH = 0
    """The logarithm of the radio range."""
    STRETCH = 1
    """The share by which all ranges are too long."""
    OFFSET = 2
    """The metres by which all ranges are too long."""
    HEIGHT = 3
    """That of the devices without a z."""
    RSSI_LEVEL = 4
    RSSI_SLOPE = 5
    PRR_LEVEL = 6
    PRR_SLOPE = 7


@dataclass(frozen=True, eq=False)
class Layout:
    """A value for every unknown."""

    points: Floats
    laws: Floats

    def at(self, points: Floats) -> "Layout":
        """The same laws with other positions."""
        return replace(self, points=points)

    def with_law(self, law: Law, value: float) -> "Layout":
        """The same positions with one law changed."""
        laws = self.laws.copy()
        laws[law] = value
        return replace(self, laws=laws)


@dataclass(frozen=True)
class Belief:
    """What is expected of a law that is solved for. The data can overrule it (Student's t)."""

    mean: float
    deviation: float

    def loss(self, value: float) -> tuple[float, float]:
        """The negative log-density, and its slope divided by the distance from the mean."""
        spread = 3 * self.deviation**2 + (value - self.mean) ** 2
        return 2 * float(np.log(spread / (3 * self.deviation**2))), 4 / spread


@dataclass(frozen=True, eq=False)
class Terms:
    """Costs that each depend, through one quantity, on the distance between two devices."""

    first: Ints
    second: Ints
    costs: Floats
    slopes: Floats
    """Of the costs, by the quantity."""
    curvatures: Floats
    """Likewise, and never negative."""
    by_distance: Floats
    """The derivative of the quantity."""
    by_law: dict[Law, Floats]
