"""Poses in the plane. A point is a complex number, so that a product turns it."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

from multihop.core.arrays import Floats

UNKNOWN_HEADING_VARIANCE = math.pi**2 / 3
"""That of a heading which may be any."""


def wrap(angle: float) -> float:
    """The same direction, between -π and π."""
    return math.remainder(angle, math.tau)


def yaw_of(q: Any) -> float:
    """That of a quaternion with x, y, z and w, of any length."""
    return math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)


@dataclass(frozen=True)
class Pose:
    """Where one frame lies in another."""

    position: complex = 0j
    yaw: float = 0.0

    def place(self, point: complex) -> complex:
        """A point of the inner frame, in the outer one."""
        return self.position + cmath.rect(1.0, self.yaw) * point

    def then(self, step: "Pose") -> "Pose":
        """The pose after a step that is given in its own frame."""
        return Pose(self.place(step.position), wrap(self.yaw + step.yaw))

    def inverse(self) -> "Pose":
        """The outer frame, as the inner one sees it."""
        return Pose(-self.position * cmath.rect(1.0, -self.yaw), -self.yaw)

    def step_to(self, other: "Pose") -> "Pose":
        """The step that leads to another pose."""
        return self.inverse().then(other)

    def towards(self, other: "Pose", share: float) -> "Pose":
        """The pose a share of the way to another, or with a share above 1 beyond it."""
        position = self.position + share * (other.position - self.position)
        return Pose(position, wrap(self.yaw + share * wrap(other.yaw - self.yaw)))


@dataclass(frozen=True, eq=False)
class Belief:
    """An estimated pose."""

    pose: Pose
    covariance: Floats
    """Of x, y and yaw: (3, 3)."""
