"""The unknowns: a position and a bias for each device, and a few laws that all share."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from multihop.core.arrays import Floats, Ints


class Law(IntEnum):
    """Where each shared unknown stands in `State.laws`."""

    REACH = 0
    """The logarithm of the radio range."""
    STRETCH = 1
    """The share by which all ranges are too long."""
    OFFSET = 2
    """The metres by which all ranges are too long."""
    HEIGHT = 3
    """In 2D, that of the devices without a z."""
    RSSI_LEVEL = 4
    RSSI_SLOPE = 5
    PRR_LEVEL = 6
    PRR_SLOPE = 7
    WALL = 8
    """With a map, what each wall adds to a reading, as a bias does."""


@dataclass(frozen=True, eq=False)
class State:
    """A value for every unknown."""

    points: Floats
    """(n, d)."""
    biases: Floats
    """(n,): what each device adds to a range in metres, or else to a signal's log distance."""
    laws: Floats

    def at(self, points: Floats) -> "State":
        """The same biases and laws with other positions."""
        return replace(self, points=points)

    def with_law(self, law: Law, value: float) -> "State":
        """The same state with one law changed."""
        laws = self.laws.copy()
        laws[law] = value
        return replace(self, laws=laws)


@dataclass(frozen=True)
class Prior:
    """What is expected of a law that is solved for, as Student's t."""

    mean: float
    scale: float


@dataclass(frozen=True, eq=False)
class Guide:
    """Where devices are expected to be, for reasons outside the measurements, as Student's t."""

    points: Floats
    precisions: Floats
    """(n, d): the inverse variance along each axis, and zero where nothing is expected."""


def student(squares: Floats) -> tuple[Floats, Floats]:
    """Student's t with three degrees of freedom, which the data can overrule.

    From squared departures in scales: the cost, and its slope divided by the departure.
    """
    return 2 * np.log1p(squares / 3), 4 / (3 + squares)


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
    by_bias: Floats
    """That by the bias of either end."""
    by_law: dict[Law, Floats]
