"""A simulated robot that goes where it is told, until it meets an obstacle."""

import cmath
import math

import shapely

from multihop.numerics.poses import Pose
from multihop.simulation.field import Field
from multihop.simulation.robot.drive import Drive
from multihop.simulation.robot.mission import Mission

COMMAND_TIMEOUT = 0.5
"""Seconds for which a command holds, as in ros2_control's differential drive."""


class SteeredDrive(Drive):
    """A round robot with two wheels. It stands at the start of its route."""

    def __init__(self, field: Field, mission: Mission) -> None:
        super().__init__(field, mission)
        assert field.scenario is not None
        self._obstacles = field.scenario.area.obstacles
        self._pose = super().truth
        self._speed = self._turn_rate = self._commanded_at = 0.0
        self._touching = False

    @property
    def truth(self) -> Pose:
        """The base frame on the map."""
        return self._pose

    def command(self, speed: float, turn_rate: float) -> None:
        """Go at these speeds, as far as the mission allows. One that is not finite stops it."""
        fastest, quickest = self._mission.speed, self._mission.turn_rate
        if not math.isfinite(speed + turn_rate):
            speed = turn_rate = 0.0
        self._speed = min(max(speed, -fastest), fastest)
        self._turn_rate = min(max(turn_rate, -quickest), quickest)
        self._commanded_at = self.time

    def carry_to(self, pose: Pose) -> None:
        """Put it down elsewhere, of which its odometry knows nothing."""
        self._pose, self._touching = pose, False

    def _move(self, seconds: float) -> Pose:
        if self.time >= self._commanded_at + COMMAND_TIMEOUT:
            return Pose()
        turn = self._turn_rate * seconds
        step = Pose(cmath.rect(self._speed * seconds, turn / 2), turn)
        if self._speed and not self._obstacles.is_empty:
            here, there = (self._clearance(p) for p in (self._pose, self._pose.then(step)))
            blocked = there < min(here, self._mission.radius)
            self.collisions += blocked and not self._touching
            self._touching = blocked
            step = Pose(0j, turn) if blocked else step
        self._pose = self._pose.then(step)
        return step

    def _clearance(self, pose: Pose) -> float:
        return float(
            self._obstacles.distance(shapely.Point(pose.position.real, pose.position.imag))
        )
