"""What localization returns: an estimate for each device, and the solution for a network."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np

from multihop.core.arrays import Floats

RADIUS_IN_DEVIATIONS = math.sqrt(-2 * math.log(0.05))
"""A circle of this many standard deviations holds 95% of a round Gaussian."""


class Status(str, Enum):
    """How far a position can be relied on."""

    ANCHOR = "anchor"
    LOCATED = "located"
    AMBIGUOUS = "ambiguous"
    """A distant position fits as well, and the radius covers it."""
    UNLOCATED = "unlocated"

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class Estimate:
    """Where one device is. The true position is meant to lie within `radius` 95% of the time."""

    id: str
    status: Status
    x: float | None = None
    y: float | None = None
    radius: float | None = None
    covariance: tuple[float, float, float] | None = None
    """The variance of x, the covariance of x and y, and the variance of y, in m²."""
    note: str = ""
    """Why the device is unlocated, or what is suspect about it."""

    @classmethod
    def anchor(cls, name: str, x: float, y: float, note: str = "") -> "Estimate":
        """A device that was told its position."""
        return cls(name, Status.ANCHOR, float(x), float(y), 0.0, (0.0, 0.0, 0.0), note)

    @classmethod
    def unlocated(cls, name: str, reason: str) -> "Estimate":
        """A device that knows too little to say."""
        return cls(name, Status.UNLOCATED, note=reason)


@dataclass(frozen=True, eq=False)
class Fix:
    """A position as an algorithm finds it."""

    position: Floats
    radius: float
    shape: Floats | None = None
    """A 2 x 2 matrix proportional to the error's covariance. None means round."""
    ambiguous: bool = False

    def as_estimate(self, name: str) -> Estimate:
        """The estimate of a device, with a covariance scaled to agree with the radius."""
        x, y = map(float, self.position)
        radius = float(self.radius)
        if not (math.isfinite(x) and math.isfinite(y) and 0 <= radius < math.inf):
            return Estimate.unlocated(name, "the measurements fit no finite position")
        shape = np.eye(2) if self.shape is None else self.shape
        spread = float(circle_radius(shape))
        if not 0 < spread < math.inf:
            shape, spread = np.eye(2), RADIUS_IN_DEVIATIONS
        xx, xy, _, yy = map(float, (shape * (radius / spread) ** 2).flat)
        status = Status.AMBIGUOUS if self.ambiguous else Status.LOCATED
        return Estimate(name, status, x, y, radius, (xx, xy, yy))


def circle_radius(covariance: Floats) -> Floats:
    """The radius that holds 95% of a plane Gaussian, to within 1%: (..., 2, 2) -> (...)."""
    xx, xy, yy = covariance[..., 0, 0], covariance[..., 0, 1], covariance[..., 1, 1]
    mean, half_gap = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    major = np.maximum(mean + half_gap, 1e-300)
    roundness = np.clip((mean - half_gap) / major, 0.0, 1.0)
    factor = 1.96 + 0.215 * roundness + (RADIUS_IN_DEVIATIONS - 2.175) * roundness**2
    radius: Floats = factor * np.sqrt(major)
    return radius


@dataclass(frozen=True)
class Traffic:
    """What all devices together broadcast until the field settled."""

    frames: int = 0
    bytes: int = 0


@dataclass(frozen=True)
class Solution:
    """An estimate for every device of a network, and what the algorithm found wrong with it."""

    algorithm: str
    estimates: Mapping[str, Estimate]
    warnings: tuple[str, ...] = ()
    suspect_links: tuple[tuple[str, str], ...] = ()
    suspect_anchors: tuple[str, ...] = ()
    traffic: Traffic | None = None
    """None for a centralized algorithm."""

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]
