"""The air between real devices, as far as their radios have reported it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.registry import Choice
from multihop.core.checks import check_network
from multihop.core.errors import InputError
from multihop.core.estimate import Estimate, Solution, anchor_estimate
from multihop.core.network import Network
from multihop.live.screening import screened
from multihop.protocol.samples import Sample, network_of
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium, signals
from multihop.simulation.scenario import Event


class LiveMedium(Medium):
    """Begins with the anchors alone, and takes its links from outside."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.expecting = True
        """Whether more changes are likely to come soon."""
        self._offered: Sequence[Sample] | None = None

    @property
    def next_event(self) -> float:
        """0 while the links are not final, or there are none."""
        waiting = self.expecting or self._offered is not None or not len(self.field.network.links)
        return 0.0 if waiting else math.inf

    def offer(self, links: Sequence[Sample]) -> None:
        """Have the next `advance` replace all links."""
        self._offered = links

    def advance(self, elapsed: float) -> list[Event]:
        """Take on the offered links, and tell what that means for the devices."""
        if self._offered is None:
            return []
        links, old, self._offered = self._offered, self.field.network, None
        new = screened(replace(network_of(old.anchors, links, old.ids), hardware=old.hardware))
        self.field = replace(self.field, network=new)
        self._connect()
        before, after = ({(a, b): signal for a, b, signal in signals(n)} for n in (old, new))
        events = [Event(elapsed, "start", new.ids[len(old.ids) :])]
        if new.measure != old.measure:  # A sensor is told what to measure by when it starts.
            events.append(Event(elapsed, "restart", old.ids))
        events += [Event(elapsed, "measure", p) for p in after if after[p] != before.get(p)]
        if before.keys() - after.keys():
            events.append(Event(elapsed, "split"))
        return events


def patient(choice: Choice) -> Choice:
    """The same algorithm, which as a centralized one waits until the links allow a solution."""
    algorithm = choice.algorithm
    if not isinstance(algorithm, Centralized):
        return choice
    return replace(choice, algorithm=replace(algorithm, solve=partial(_solve, choice, algorithm)))


def _solve(choice: Choice, algorithm: Centralized, network: Network, parameters: Any) -> Solution:
    try:
        warnings = check_network(network, choice.fewest_anchors)
        choice.check_measure(network.measure)
    except InputError as error:
        estimates = {name: Estimate.unlocated(name, str(error)) for name in network.ids}
        estimates.update({name: anchor_estimate(network, name) for name in network.anchors})
        return Solution(choice.name, estimates)
    solution = algorithm.solve(network, parameters)
    return replace(solution, warnings=(*warnings, *solution.warnings))
