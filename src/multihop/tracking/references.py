"""The devices that a tag navigates by, and its readings of them."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from multihop.core.arrays import Floats, Position
from multihop.core.estimate import Estimate, Status
from multihop.core.hardware import Hardware
from multihop.protocol.frames import MAX_DISTANCE
from multihop.protocol.samples import Sample
from multihop.tracking.constants import BELOW_ANCHORS, SURVEY_ERROR


@dataclass(frozen=True, eq=False)
class Reference:
    """An anchor or a located sensor, where it says that it is."""

    position: Position
    spread: Floats
    """The symmetric root of its covariance: (d, d)."""
    height: float = math.nan
    """In 2D, its z. Without one it is level with the tags."""

    @classmethod
    def of(
        cls, estimate: Estimate, dimensions: int = 2, height: float = math.nan
    ) -> "Reference | None":
        """None for a sensor that is unlocated, or that may be in either of two places."""
        position = (estimate.position or ())[:dimensions]
        if estimate.status not in (Status.ANCHOR, Status.LOCATED) or len(position) < dimensions:
            return None
        xx, xy, yy = estimate.covariance or (0.0, 0.0, 0.0)
        # A message has only the radius to tell how unsure a z is.
        xz, yz, zz = estimate.z_covariance or (0.0, 0.0, ((estimate.radius or 0.0) / 2) ** 2)
        covariance = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])[:dimensions, :dimensions]
        if not (np.abs(np.append(covariance, position)) <= MAX_DISTANCE).all():
            return None
        variances, axes = np.linalg.eigh(covariance)
        deviations = np.sqrt(np.maximum(variances, 0) + SURVEY_ERROR**2)
        return cls(tuple(position), (axes * deviations) @ axes.T, height)

    @cached_property
    def deviation(self) -> float:
        """Its error along a typical direction."""
        return math.sqrt(float((self.spread**2).sum()) / len(self.position))

    @cached_property
    def numbers(self) -> tuple[float, ...]:
        """Its position and then its spread."""
        return (*self.position, *self.spread.ravel().tolist())

    def resembles(self, other: "Reference") -> bool:
        """Whether the two differ by little against their uncertainty."""
        mine, theirs = self.deviation, other.deviation
        return math.dist(self.position, other.position) < mine / 2 and 0.7 < mine / theirs < 1.4


class TagHeight(NamedTuple):
    """In 2D, the tags lie below a level by a depth, whose square is a law that may be learnt.

    Unlike the depth itself, that is linear in a squared range.
    """

    level: float = 0.0
    square: float = 0.0
    deviation: float = 0.0

    @classmethod
    def of(cls, heights: Collection[float], hardware: Hardware) -> "TagHeight":
        """As given, or else expected below the anchors' z."""
        if hardware.height is not None or not heights or hardware.dimensions == 3:
            return cls(hardware.height or 0.0)
        return cls(sum(heights) / len(heights), BELOW_ANCHORS**2, 1.5 * BELOW_ANCHORS**2)


class Reading(NamedTuple):
    """One measurement between a tag and a reference, signed so that more means farther."""

    time: float
    peer: str
    value: float
    """A range in metres, or a loss in dB."""
    is_signal: bool = False
    least_deviation: float = 0.0
    height: float = math.nan
    """In 2D, the z of the reference."""
    tag: complex = 0j
    """Where odometry had the tag at the time."""

    @classmethod
    def of(
        cls, time: float, peer: str, sample: Sample, height: float = math.nan, tag: complex = 0j
    ) -> "Reading | None":
        """A sample's range or else its RSSI, if it has either."""
        if sample.range is not None:
            return cls(time, peer, sample.range, False, sample.range_deviation or 0.0, height, tag)
        return None if sample.rssi is None else cls(time, peer, -sample.rssi, True, 0, height, tag)
