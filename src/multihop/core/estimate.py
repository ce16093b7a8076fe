"""What localization returns: an estimate for each device, and the solution for a network."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from multihop.core.arrays import Floats, Position
from multihop.core.geography import Georeference
from multihop.core.hardware import Hardware
from multihop.core.network import Network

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
    z: float | None = None
    """Only in three dimensions, where the radius is a sphere's."""
    z_covariance: tuple[float, float, float] | None = None
    """The covariance of x and z, that of y and z, and the variance of z, in m²."""
    range_bias: float | None = None
    """The metres that the device adds to each of its ranges, where biases were found or given."""
    rssi_bias: float | None = None
    """Likewise the dB that it adds to each RSSI."""
    latitude: float | None = None
    longitude: float | None = None
    """In degrees of WGS 84, if the anchors came with theirs."""

    @property
    def position(self) -> Position | None:
        """(x, y) or (x, y, z), or None when it is unlocated."""
        if self.x is None or self.y is None:
            return None
        return (self.x, self.y) if self.z is None else (self.x, self.y, self.z)

    @classmethod
    def anchor(
        cls, name: str, x: float, y: float, note: str = "", z: float | None = None
    ) -> "Estimate":
        """A device that was told its position."""
        exact = (0.0, 0.0, 0.0)
        height = (None, None) if z is None else (float(z), exact)
        return cls(name, Status.ANCHOR, float(x), float(y), 0.0, exact, note, *height)

    @classmethod
    def unlocated(cls, name: str, reason: str) -> "Estimate":
        """A device that knows too little to say."""
        return cls(name, Status.UNLOCATED, note=reason)


def anchor_estimate(network: Network, name: str, note: str = "") -> Estimate:
    """An anchor at its given position, in as many dimensions as are asked for."""
    x, y, *z = network.anchors[name][: network.hardware.dimensions]
    return with_given_radius(Estimate.anchor(name, x, y, note, *z), network.hardware)


def with_given_radius(anchor: Estimate, given: Hardware) -> Estimate:
    """An anchor's estimate with the radius that it was given, if any."""
    if not (radius := given.anchor_radius.get(anchor.id)):
        return anchor
    unsure = Fix(np.array(anchor.position), radius).as_estimate(anchor.id)
    return replace(unsure, status=Status.ANCHOR, note=anchor.note)


def with_biases(
    estimate: Estimate, given: Hardware, range_bias: float | None, rssi_bias: float | None
) -> Estimate:
    """The estimate with the biases that were found, on top of those that were given."""
    totals = [
        known.get(estimate.id) if found is None else float(found) + known.get(estimate.id, 0.0)
        for found, known in ((range_bias, given.range_bias), (rssi_bias, given.rssi_bias))
    ]
    if totals == [None, None]:
        return estimate
    return replace(estimate, range_bias=totals[0], rssi_bias=totals[1])


def with_degrees(
    estimates: Mapping[str, Estimate], georeference: Georeference | None
) -> Mapping[str, Estimate]:
    """The estimates with their latitude and longitude, if the site has such."""
    placed = [each for each in estimates.values() if each.position]
    if georeference is None or not placed:
        return estimates
    degrees = georeference.to_degrees(np.array([(each.x, each.y) for each in placed])).tolist()
    return dict(estimates) | {
        each.id: replace(each, latitude=latitude, longitude=longitude)
        for each, (latitude, longitude) in zip(placed, degrees, strict=True)
    }


@dataclass(frozen=True, eq=False)
class Fix:
    """A position as an algorithm finds it."""

    position: Floats
    radius: float
    shape: Floats | None = None
    """A 2 x 2 or 3 x 3 matrix proportional to the error's covariance. None means round."""
    ambiguous: bool = False

    def as_estimate(self, name: str) -> Estimate:
        """The estimate of a device, with a covariance scaled to agree with the radius."""
        position, radius = [float(value) for value in self.position], float(self.radius)
        if not (all(map(math.isfinite, position)) and 0 <= radius < math.inf):
            return Estimate.unlocated(name, "the measurements fit no finite position")
        shape = np.eye(len(position)) if self.shape is None else self.shape
        if not (
            np.isfinite(shape).all() and 0 < (spread := float(gaussian_radius(shape))) < math.inf
        ):
            shape = np.eye(len(position))
            spread = float(gaussian_radius(shape))
        covariance = (shape * (radius / spread) ** 2).tolist()
        (xx, xy, *_), (_, yy, *_) = covariance[:2]
        status = Status.AMBIGUOUS if self.ambiguous else Status.LOCATED
        estimate = Estimate(name, status, position[0], position[1], radius, (xx, xy, yy))
        if len(position) == 2:
            return estimate
        return replace(estimate, z=position[2], z_covariance=tuple(covariance[2]))


def gaussian_radius(covariance: Floats) -> Floats:
    """The radius that holds 95% of a Gaussian, to within 2%: (..., d, d) -> (...)."""
    if covariance.shape[-1] == 2:
        return circle_radius(covariance)
    variances = np.maximum(np.linalg.eigvalsh(covariance), 1e-300)
    # The squared distance is about a chi-square's multiple (Satterthwaite; Wilson and Hilferty).
    total = variances.sum(axis=-1)
    spread = 2 / 9 * ((variances / total[..., None]) ** 2).sum(axis=-1)
    radius: Floats = 1.005 * np.sqrt(total * (1 - spread + 1.645 * np.sqrt(spread)) ** 3)
    return radius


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
    packets: int = 0
    """Without a `radio.mtu`, one for each frame. This and the rest are not counted on ROS."""
    airtime: float = 0.0
    """The seconds for which they were sending, if the radio has a bitrate."""
    seconds: float = 0.0
    """The simulated time until it settled."""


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
    frame: tuple[str, ...] = ()
    """Of a survey: the devices at the origin, on +x, on the +y side and, in 3D, on the +z side."""

    def __getitem__(self, name: str) -> Estimate:
        return self.estimates[name]
