"""What a robot's localizer is told about the robot."""

from dataclasses import dataclass, field

from multihop.core.hardware import NOMINAL_EXPONENT, NOMINAL_POWER, RangeError
from multihop.core.parameters import parameter


@dataclass(frozen=True)
class Tuning:
    """The localizer's settings. Noise adds up as a random walk, so with the root of the way."""

    range_error: RangeError = field(default_factory=lambda: RangeError(0.1))
    tag_x: float = parameter(0.0, "Metres by which the tag is ahead of the base frame", -100, 100)
    tag_y: float = parameter(0.0, "Metres by which the tag is left of the base frame", -100, 100)
    odom_position_noise: float = parameter(0.03, "Odometry's error after 1 m, in metres", 0, 10)
    odom_heading_noise: float = parameter(0.02, "Its error after 1 m, in radians", 0, 10)
    odom_turn_noise: float = parameter(0.04, "Its error after turning 1 rad, in radians", 0, 10)
    rssi_power: float = parameter(NOMINAL_POWER, "Until it is learnt: dBm at 1 m", -200, 100)
    rssi_exponent: float = parameter(NOMINAL_EXPONENT, "Likewise the path-loss exponent", 1, 10)
    rssi_deviation: float = parameter(4.0, "Likewise the scatter in dB", 0.1, 100)
    range_timeout: float = parameter(2.0, "Seconds without a range that raise a warning", 0.1, 3600)

    @property
    def tag(self) -> complex:
        """The tag's position in the base frame."""
        return complex(self.tag_x, self.tag_y)
