"""The devices that a tag navigates by, and its readings of them."""

import math
from collections.abc import Mapping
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
        xz, yz, zz = estimate.z_covariance or (0.0, 0.0, 0.0)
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


def tag_height(anchors: Mapping[str, Position], hardware: Hardware) -> tuple[float, float]:
    """In 2D, the tags' z and its deviation: as given, or else expected below the anchors'."""
    heights = [position[2] for position in anchors.values() if len(position) == 3]
    if hardware.height is not None or not heights:
        return hardware.height or 0.0, 0.0
    return sum(heights) / len(heights) - BELOW_ANCHORS, BELOW_ANCHORS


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
