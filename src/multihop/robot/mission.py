"""A scenario's `robot` section."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from multihop.arrays import Point
from multihop.errors import InputError
from multihop.formats.yaml_files import as_points, as_section
from multihop.hardware import RangeError
from multihop.parameters import configure, describe, parameter
from multihop.robot.route import check_waypoints
from multihop.robot.settings import Tuning
from multihop.simulation.field import Field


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
    localizer: Mapping[str, Any] = field(default_factory=dict)
    """Parameters of the localizer's node."""

    @property
    def tag(self) -> complex:
        """The tag's position in the base frame."""
        return complex(self.tag_x, self.tag_y)


def read_mission(ground: Field) -> Mission | None:
    """The robot of a field's scenario, if it has one."""
    scenario = ground.scenario
    if scenario is None or scenario.robot is None:
        return None
    try:
        keys = (*describe(Mission), "waypoints", "localizer")
        section = as_section(dict(scenario.robot), "robot", keys)
        waypoints = as_points(section.pop("waypoints", []), "robot: 'waypoints'")
        localizer = as_section(section.pop("localizer", {}), "robot: 'localizer'")
        if scenario.ranging is None:
            raise InputError("robot: it needs ranges or RSSI, but the scenario has 'ranging: none'")
        if waypoints:
            check_waypoints(scenario.area, waypoints)
        mission = configure(Mission, section, "robot")
    except InputError as error:
        raise InputError(f"{scenario.name}: {error}") from None
    return replace(mission, waypoints=waypoints, localizer=localizer)


def tuning_for(ground: Field, mission: Mission) -> Tuning:
    """What the robot's owner would know: where its tag is, and the radios' data sheet."""
    error = ground.network.hardware.range_error or RangeError(0.1)
    tuning = Tuning(error, mission.tag_x, mission.tag_y)
    law = ground.scenario.ranging if ground.scenario else None
    if law is None or law.noise != "rssi":
        return tuning
    deviation = min(max(law.size, 0.1), 100.0)
    return replace(
        tuning, rssi_power=law.power, rssi_exponent=law.exponent, rssi_deviation=deviation
    )
