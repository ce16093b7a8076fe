"""What tracking takes and returns: a log of timed measurements, and a track for each tag."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.estimate import Estimate, gaussian_radius
from multihop.core.geography import Georeference
from multihop.core.network import Network


@dataclass(frozen=True, eq=False)
class Log:
    """A network whose links have times, in seconds on any one scale and in any order."""

    network: Network
    times: Floats
    """One for each of the network's `links`."""
    odometry: Floats | None = None
    """(n, 4): time, x, y and yaw, dead-reckoned from any origin."""

    def __post_init__(self) -> None:
        times, links = np.asarray(self.times, dtype=float), len(self.network.links)
        if times.shape != (links,) or not np.isfinite(times).all():
            raise InputError(f"a log needs a finite time for each of its {links:,} links")
        object.__setattr__(self, "times", times)
        if self.odometry is not None:
            odometry = np.asarray(self.odometry, dtype=float)
            if odometry.shape[1:] != (4,) or not len(odometry) or not np.isfinite(odometry).all():
                raise InputError("odometry needs rows of a finite time, x, y and yaw")
            object.__setattr__(self, "odometry", odometry)


@dataclass(frozen=True, eq=False)
class Track:
    """Where one device was, at rising times."""

    times: Floats
    positions: Floats
    """(n, 2) or (n, 3)."""
    covariances: Floats
    statuses: tuple[str, ...]
    yaws: Floats | None = None
    """Of a device with odometry, and NaN while its heading is unknown."""

    @cached_property
    def radii(self) -> Floats:
        """The true position is meant to lie within each 95% of the time."""
        return gaussian_radius(self.covariances)


@dataclass(frozen=True)
class Tracks:
    """The tracks of a log's tags, and the devices that they were tracked by."""

    tracks: Mapping[str, Track]
    references: Mapping[str, Estimate] = field(default_factory=dict)
    """The anchors, and the devices that stood still."""
    warnings: tuple[str, ...] = ()
    georeference: Georeference | None = None
    """Its `to_degrees` gives the latitude and longitude of a track's positions."""

    def __getitem__(self, name: str) -> Track:
        return self.tracks[name]
