"""Simulated tags without odometry: people, carts and drones that tour the free space."""

import math
from dataclasses import replace

import numpy as np

from multihop.core.arrays import Floats, Position
from multihop.core.errors import InputError
from multihop.core.network import Links
from multihop.core.progress import stage
from multihop.core.track import Log
from multihop.protocol.samples import Sample, network_of
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium
from multihop.simulation.robot.drive import measure_from
from multihop.simulation.robot.route import Route, find_waypoints

_TOURS = 20
"""Beside a field's seed, this seeds the tags."""
_TURN_RATE = 1e6
_CLIMB = 0.2
"""The most of its speed by which a tag in space rises or sinks."""


class Crowd:
    """The tags of a field's scenario. Each has a tour of its own, and turns without stopping."""

    def __init__(self, medium: Medium) -> None:
        scenario = medium.field.scenario
        if scenario is None or scenario.tags is None:
            raise InputError("the scenario has no tags: give it some, as with --set tags.count=3")
        self.plan, self._medium = scenario.tags, medium
        self.names = [f"tag{number}" for number in range(1, self.plan.count + 1)]
        self._rng = rng = np.random.default_rng([medium.field.seed, _TOURS])
        tours = (find_waypoints(scenario.area, rng) for _ in self.names)
        self._routes = [Route(tour, self.plan.speed, _TURN_RATE) for tour in tours]
        self._phases = rng.uniform(0, math.tau, len(self.names))
        deployment = scenario.deployment
        spatial = scenario.dimensions == 3 and deployment.has_heights
        self._heights = (deployment.lowest, deployment.highest) if spatial else None
        self._turn = 0

    def position(self, row: int, time: float) -> Position:
        """(x, y, z) of one tag."""
        at, z = self._routes[row].at(time).position, self.plan.height
        if self._heights is not None:
            low, high = self._heights
            rate = 2 * _CLIMB * self.plan.speed / max(high - low, 1e-3)
            z = low + (high - low) * (1 + math.sin(rate * time + self._phases[row])) / 2
        return at.real, at.imag, z

    def measure(self, time: float) -> list[list[Sample]]:
        """Each tag's readings of one moment."""
        self._turn += 1
        found = [
            measure_from(
                self._medium, name, self.position(row, time), self.plan.outliers, self._rng
            )
            for row, name in enumerate(self.names)
        ]
        if self.plan.in_turn:
            return [[own[self._turn % len(own)]] if own else [] for own in found]
        return found


@stage("simulating the tags")
def simulate_log(field: Field) -> tuple[Log, dict[str, Floats]]:
    """A log with the field's own links at its start, and the tags' true tracks."""
    crowd, network = Crowd(Medium(field)), field.network
    moments = (
        np.arange(round(crowd.plan.duration * crowd.plan.rate) + 1) / crowd.plan.rate
    ).tolist()
    timed = [(time, sample) for time in moments for own in crowd.measure(time) for sample in own]
    heard = network_of(network.anchors, (sample for _, sample in timed), network.ids)
    pairs = zip(vars(network.links).values(), vars(heard.links).values(), strict=True)
    network = replace(network, ids=heard.ids, links=Links(*map(np.concatenate, pairs)))
    times = np.append(np.zeros(len(field.network.links)), [time for time, _ in timed])
    places = np.array(
        [[crowd.position(row, time) for row in range(len(crowd.names))] for time in moments]
    )
    places[..., network.hardware.dimensions :] = np.nan
    truth = {
        name: np.column_stack([moments, places[:, row], np.full(len(moments), np.nan)])
        for row, name in enumerate(crowd.names)
    }
    return Log(network, times), truth
