"""What a user may know about the radios, and what their measurements say about distance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.geography import Georeference

if TYPE_CHECKING:
    from multihop.numerics.areas import Area

Measure = Literal["range", "rssi", "prr", "none"]
"""The quantity that tells the length of a link. With "none" there is only connectivity."""

NOMINAL_POWER = -45.0
"""dBm at one metre in the nominal path-loss law, which stands in until the scale is learnt."""
NOMINAL_EXPONENT = 3.0
SIDES = ("above", "below")

_Length = TypeVar("_Length", float, Floats)


@dataclass(frozen=True)
class RangeError:
    """The standard deviation of a range: a part in metres, and a part that grows with the range."""

    metres: float = 0.0
    share: float = 0.0

    def __post_init__(self) -> None:
        for value in (self.metres, self.share):
            if not 0 <= value < math.inf:
                raise InputError(f"a range error must be zero or more, got {value}")

    @classmethod
    def parse(cls, text: str) -> "RangeError":
        """Read `0.15` as metres and `6%` as a share of the range."""
        text = text.strip()
        try:
            value = float(text.removesuffix("%"))
        except ValueError:
            raise InputError(
                f"a range error is in metres (0.15) or a share of the range (6%), got '{text}'"
            ) from None
        return cls(share=value / 100) if text.endswith("%") else cls(metres=value)

    def deviation(self, distance: _Length) -> _Length:
        """The standard deviation, in metres, of a range of this length."""
        deviation: _Length = (self.metres**2 + (self.share * distance) ** 2) ** 0.5
        return deviation


@dataclass(frozen=True)
class Hardware:
    """Optional facts about the radios. Each is estimated from the data when it is None."""

    radio_range: float | None = None
    range_error: RangeError | None = None
    height: float | None = None
    """The height of the non-anchors, on the scale of the anchors' z. In 3D it tells their side."""
    dimensions: int = 2
    """With 3, z is estimated too."""
    side: str | None = None
    """In 3D, "above" or "below": where the devices are if the anchors lie in one plane."""
    range_bias: Mapping[str, float] = field(default_factory=dict, hash=False)
    """By id: the metres that a device is known to add to each of its ranges."""
    rssi_bias: Mapping[str, float] = field(default_factory=dict, hash=False)
    """Likewise the dB that it adds to each RSSI."""
    anchor_radius: Mapping[str, float] = field(default_factory=dict, hash=False)
    """By id: the metres within which an anchor is of its given position, 95% of the time."""
    georeference: Georeference | None = None
    """Where x and y lie on the Earth, if the anchors came with latitude and longitude."""
    map: "Area | None" = None
    """The free space that the devices stand in, and the walls between them."""

    def __post_init__(self) -> None:
        if self.radio_range is not None and not 0 < self.radio_range < math.inf:
            raise InputError(f"the radio range must be above zero, got {self.radio_range}")
        if self.height is not None and not math.isfinite(self.height):
            raise InputError(f"the height must be a finite number, got {self.height}")
        if self.dimensions not in (2, 3):
            raise InputError(f"the dimensions must be 2 or 3, got {self.dimensions!r}")
        if self.side not in (None, *SIDES):
            raise InputError(f"the side must be above or below, got {self.side!r}")
        for name, bias in (*self.range_bias.items(), *self.rssi_bias.items()):
            if not math.isfinite(bias):
                raise InputError(f"the bias of '{name}' must be a finite number, got {bias}")
        for name, radius in self.anchor_radius.items():
            if not 0 <= radius < math.inf:
                raise InputError(f"the radius of '{name}' must be zero or more, got {radius}")

    @property
    def common_height(self) -> float | None:
        """The height by which ranges are levelled. In 3D there is none."""
        return self.height if self.dimensions == 2 else None


def distance_from_rssi(rssi: _Length) -> _Length:
    """A length in nominal units: right up to a scale, as far as the nominal exponent holds."""
    distance: _Length = 10.0 ** ((NOMINAL_POWER - rssi) / (10 * NOMINAL_EXPONENT))
    return distance


def distance_from_prr(prr: _Length) -> _Length:
    """A length in nominal units. Only links near the edge of the radio's reach lose packets."""
    distance: _Length = 1.0 - 0.5 * prr
    return distance


def rssi_from_distance(distance: Floats) -> Floats:
    """The inverse of `distance_from_rssi`."""
    return NOMINAL_POWER - 10 * NOMINAL_EXPONENT * np.log10(distance)


def prr_from_distance(distance: Floats) -> Floats:
    """The inverse of `distance_from_prr`."""
    return 2 * (1.0 - distance)


def horizontal(slant: Floats | float, rise: Floats | float) -> Floats:
    """The ground distance under a slant range. Where the rise is NaN, it counts as level."""
    ground: Floats = np.sqrt(np.maximum(slant**2 - np.nan_to_num(rise) ** 2, 0.0))
    return ground
