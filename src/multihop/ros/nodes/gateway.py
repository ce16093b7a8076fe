"""The gateway node: it runs a centralized algorithm on all links, and speaks for every device."""

import threading
from collections import defaultdict
from collections.abc import Sequence

from rclpy.clock import Clock
from rclpy.node import Node

from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.localizer import Report
from multihop.algorithms.framework.registry import Choice
from multihop.core.errors import MultihopError
from multihop.core.estimate import Estimate, Solution, anchor_estimate
from multihop.core.network import Network
from multihop.ros.nodes.localizer import SWITCHED_OFF, Outlet
from multihop.ros.nodes.sensor import Tally
from multihop.simulation.medium import Medium
from multihop.simulation.scenario import Event


class Gateway:
    """Hosts a centralized algorithm. It solves in a thread, so that its host stays alive."""

    connected = True

    def __init__(self, node: Node, clock: Clock, medium: Medium, choice: Choice) -> None:
        self.tally = Tally()
        self.outlets: dict[str, Outlet] = {}
        self._node, self._clock, self._medium, self._choice = node, clock, medium, choice
        self._outdated = True
        self._solver: threading.Thread | None = None
        self._reports: list[Report] = []

    @property
    def unsettled(self) -> bool:
        """Whether the newest links have yet to be solved."""
        return self._outdated or self._solver is not None

    def add(self, name: str) -> None:
        """Create a device's topics."""
        site = self._medium.field.network.hardware.georeference
        self.outlets[name] = Outlet(self._node, self._clock, name, self._choice.name, site)

    def follow(self, events: Sequence[Event]) -> None:
        """Solve again, since the links have changed."""
        self._outdated = True

    def step(self, now: float) -> bool:
        """Publish a finished solution, or start on the next."""
        if self._solver is not None and not self._solver.is_alive():
            self._solver = None
            for report in self._reports:
                name = report.estimate.id
                off = Report(Estimate.unlocated(name, SWITCHED_OFF))
                self.outlets[name].publish(off if name in self._medium.stopped else report)
            return True
        if self._solver is None and self._outdated:
            self._outdated = False
            network = self._medium.live_network()
            self._solver = threading.Thread(target=self._solve, args=(network,), daemon=True)
            self._solver.start()
        return False

    def balance(self) -> int:
        """No frames travel."""
        return 0

    def _solve(self, network: Network) -> None:
        algorithm, name = self._choice.algorithm, self._choice.name
        assert isinstance(algorithm, Centralized)
        try:
            self._reports = _scatter(algorithm.solve(network, self._choice.parameters), network)
        except Exception as error:  # noqa: BLE001 - a plug-in may raise anything
            kind = "" if isinstance(error, MultihopError) else f"{type(error).__name__}: "
            reason, failure = f"{name} failed", f"{kind}{error}"
            reports = {
                device: Report(Estimate.unlocated(device, reason), failure=failure)
                for device in network.ids
            }
            for device in network.anchors:
                reports[device] = Report(anchor_estimate(network, device))
            self._reports = list(reports.values())


def _scatter(solution: Solution, network: Network) -> list[Report]:
    """The inverse of `reports.gather`. The first device carries the warnings."""
    peers = defaultdict(list)
    for first, second in solution.suspect_links:
        peers[first].append(second)
        peers[second].append(first)
    return [
        Report(
            solution[name],
            tuple(peers[name]),
            (name,) if name in solution.suspect_anchors else (),
            () if row else solution.warnings,
        )
        for row, name in enumerate(network.ids)
    ]
