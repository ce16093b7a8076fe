"""A simulated robot: its drive, its drifting odometry, and its tag."""

import math

import numpy as np

from multihop.core.arrays import Position
from multihop.numerics.poses import Pose
from multihop.protocol.samples import Sample, measured
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium
from multihop.simulation.robot.mission import Mission
from multihop.simulation.robot.route import Route, find_waypoints

TAG_ID = "robot"
ODOMETRY_RATE = 25.0
_LONGEST_STEP = 0.1


class Drive:
    """Follows a route. Its odometry starts at the origin, wherever the robot stands."""

    def __init__(self, field: Field, mission: Mission) -> None:
        assert field.scenario is not None
        self._mission = mission
        self._rng = np.random.default_rng([field.seed, 1])
        waypoints = mission.waypoints or find_waypoints(field.scenario.area, self._rng)
        self._route = Route(waypoints, mission.speed, mission.turn_rate)
        self.time = 0.0
        self.odometry = Pose()
        self.collisions = 0
        """A route has none."""

    @property
    def truth(self) -> Pose:
        """The base frame on the map."""
        return self._route.at(self.time + self._leap)

    @property
    def _leap(self) -> float:
        return 0.4 * self._route.lap_time if 0 < self._mission.kidnap_at <= self.time else 0.0

    def advance(self, seconds: float) -> None:
        """Drive on."""
        steps = math.ceil(seconds / _LONGEST_STEP)
        for _ in range(steps):
            self.odometry = self.odometry.then(self._as_measured(self._move(seconds / steps)))
            self.time += seconds / steps

    def _move(self, seconds: float) -> Pose:
        """The true step of the next moment."""
        start = self.time + self._leap
        return self._route.at(start).step_to(self._route.at(start + seconds))

    def _as_measured(self, step: Pose) -> Pose:
        mission, way = self._mission, abs(step.position)
        along, across, turn = mission.odom_noise * self._rng.standard_normal(3)
        scale = 1 + mission.odom_scale_error
        position = scale * step.position + complex(along, across) * math.sqrt(way)
        yaw = scale * step.yaw + mission.odom_drift * way + turn * math.sqrt(way + abs(step.yaw))
        return Pose(position, yaw)


class Tag:
    """The robot's radio. It only listens, so the field never learns of it."""

    def __init__(self, medium: Medium, mission: Mission, name: str = TAG_ID) -> None:
        self._medium, self._mission, self._name = medium, mission, name
        self._rng = np.random.default_rng([medium.field.seed, 2])

    def measure(self, pose: Pose, time: float) -> list[Sample]:
        """One range to each running sensor in reach, `time` seconds into the drive."""
        mission = self._mission
        if 0 < mission.outage_at <= time < mission.outage_at + mission.outage_length:
            return []
        tag = pose.place(mission.tag)
        return measure_from(
            self._medium, self._name, (tag.real, tag.imag), mission.outliers, self._rng
        )


def measure_from(
    medium: Medium, name: str, point: Position, outliers: float, rng: np.random.Generator
) -> list[Sample]:
    """A visitor's reading of each running sensor in reach. A share of the ranges is wild."""
    field = medium.field
    links = field.links_from(point, rng)
    links = links.take(rng.random(len(links)) >= medium.delivery.loss)
    wild = (rng.random(len(links)) < outliers) & np.isfinite(links.range)
    anything = rng.uniform(0, 2 * (field.radio_range or 1.0), len(links))
    peers = (field.network.ids[row] for row in links.target)
    ranges = np.where(wild, anything, links.range).tolist()
    return [
        Sample(name, peer, measured(length), measured(rssi))
        for peer, length, rssi in zip(peers, ranges, links.rssi.tolist(), strict=True)
        if peer not in medium.stopped
    ]
