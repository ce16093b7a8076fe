"""What a simulated robot is, and what it is to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from multihop.core.arrays import Point
from multihop.core.parameters import parameter


@dataclass(frozen=True)
class Mission:
    """A simulated robot, and what befalls it. Times count from when it sets off."""

    waypoints: tuple[Point, ...] = ()
    """Without any, a tour of the free space is found."""
    speed: float = parameter(0.8, "Metres a second", 0.01, 10)
    turn_rate: float = parameter(1.0, "Radians a second", 0.01, 10)
    distance: float = parameter(30.0, "Metres after which a run with --once ends", 0, 1e6)
    wait: float = parameter(90.0, "The most seconds that it waits for the field to settle", 0, 1e9)
    tag_x: float = parameter(0.0, "Metres by which the tag is ahead of the base frame", -100, 100)
    tag_y: float = parameter(0.0, "Metres by which the tag is left of the base frame", -100, 100)
    range_rate: float = parameter(10.0, "How often a second it ranges to every sensor", 0.1, 50)
    outliers: float = parameter(0.0, "The share of its ranges that are wild", 0, 1)
    odom_scale_error: float = parameter(0.02, "The share that odometry adds to a step", -0.5, 0.5)
    odom_drift: float = parameter(0.01, "Radians a metre by which odometry veers", -1, 1)
    odom_noise: float = parameter(0.02, "Its random error after 1 m or 1 rad, in either", 0, 1)
    kidnap_at: float = parameter(0.0, "When it is carried across its tour; 0 is never", 0, 1e9)
    outage_at: float = parameter(0.0, "When its ranges stop; 0 is never", 0, 1e9)
    outage_length: float = parameter(10.0, "For how many seconds", 0, 1e9)
    truth_topic: str = parameter("", "Takes the true pose from this topic, and drives no robot")
    cmd_vel_topic: str = parameter("", "Follows the speeds on this topic, and not its waypoints")
    radius: float = parameter(0.22, "Metres from an obstacle at which that robot hits it", 0.01, 10)
    localizer: Mapping[str, Any] = field(default_factory=dict)
    """Parameters of the localizer's node."""

    @property
    def tag(self) -> complex:
        """The tag's position in the base frame."""
        return complex(self.tag_x, self.tag_y)
