"""Where a site's x and y lie on the Earth."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError

_SITE = 1.0
"""Degrees from the middle of a site within which a point may be its origin."""


@dataclass(frozen=True)
class Georeference:
    """An azimuthal equidistant projection of WGS 84, and the site's axes on it.

    By default x is the metres east of the origin, and y those north of it.
    """

    latitude: float
    longitude: float
    x: float = 0.0
    y: float = 0.0
    """The site's coordinates of that origin."""
    east_x: float = 1.0
    east_y: float = 0.0
    """The site's coordinates of a step of one metre to the east."""

    def __post_init__(self) -> None:
        if not (abs(self.latitude) <= 90 and abs(self.longitude) <= 360):
            raise InputError(f"no latitude and longitude: {self.latitude}, {self.longitude}")

    @classmethod
    def among(cls, degrees: Floats) -> "Georeference":
        """With its origin at the first of some (latitude, longitude) that is not a stray."""
        middle = np.quantile(degrees, 0.5, axis=0, method="lower")
        offsets = np.abs((degrees - middle + 180) % 360 - 180).max(axis=1)
        return cls(*degrees[np.argmax(offsets <= max(_SITE, offsets.min()))].tolist())

    @property
    def axes(self) -> Floats:
        """Rows for east and north, in the site's coordinates."""
        return np.array([[self.east_x, self.east_y], [-self.east_y, self.east_x]])

    def to_metres(self, degrees: Floats) -> Floats:
        """(n, 2) latitude and longitude -> (n, 2) x and y. NaN stays."""
        projected = self._project(degrees[:, ::-1], inverse=False)
        metres: Floats = projected @ self.axes + (self.x, self.y)
        return metres

    def to_degrees(self, points: Floats) -> Floats:
        """The inverse of `to_metres`, to a tenth of a millimetre. A z is ignored."""
        projected = (points[:, :2] - (self.x, self.y)) @ np.linalg.inv(self.axes)
        return np.round(self._project(projected, inverse=True)[:, ::-1], 9)

    def _project(self, points: Floats, inverse: bool) -> Floats:
        # Lists, since pyproj takes an array of one point for a scalar.
        result = _projection(self.latitude, self.longitude)(*points.T.tolist(), inverse=inverse)
        return np.where(np.isfinite(points), np.column_stack(result), np.nan)


@lru_cache(maxsize=8)
def _projection(latitude: float, longitude: float) -> Any:
    from pyproj import Proj  # It takes a tenth of a second to import.

    return Proj(proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84")
