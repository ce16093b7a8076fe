"""Runs every device of a field in one process, in rounds, without ROS."""

import gc
import random
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from multihop.algorithms.framework.localizer import Localizer, Report
from multihop.algorithms.framework.registry import Choice
from multihop.algorithms.framework.reports import gather
from multihop.core.estimate import Estimate, Solution, Traffic
from multihop.protocol.frames import Frame, Signal
from multihop.protocol.sensor import Sensor
from multihop.protocol.timing import FORGET, OVERDUE, SLACK, TICK
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium

TIME_LIMIT = 600.0
"""Simulated seconds after the last event, beyond which a field is taken as it stands."""


@dataclass
class Device:
    """One device's two halves, and its localizer's last word."""

    sensor: Sensor
    localizer: Localizer
    report: Report


class Simulation:
    """A field in simulated time. In each round every device ticks, then the frames arrive."""

    def __init__(self, field: Field, choice: Choice) -> None:
        self.medium = Medium(field)
        self.devices: dict[str, Device] = {}
        """The devices that are running."""
        self.traffic = Traffic()
        """All that was sent until the last news."""
        self._choice = choice
        self._random = random.Random(field.seed)
        self._round = self._frames = self._bytes = 0
        self._in_flight: dict[int, list[tuple[str, Frame, Signal]]] = defaultdict(list)
        self._versions: dict[str, int] = {}
        self._last_event = self._unsettled_until = 0.0
        faults = self.medium.delivery
        # Under loss, silence proves nothing until every neighbour has been heard once more.
        self._patience = faults.delay + (OVERDUE if faults.loss or faults.delay else TICK)
        for name in field.network.ids:
            if name not in self.medium.stopped:
                self._boot(name)

    @property
    def now(self) -> float:
        """Simulated seconds since the start."""
        return self._round * TICK

    @property
    def sent(self) -> Traffic:
        """All that was sent so far, the refreshes of a settled field included."""
        return Traffic(self._frames, self._bytes)

    def step(self) -> None:
        """Run one round."""
        now = self.now
        news = self._run_events()
        for name, device in self.devices.items():
            sensor = device.sensor
            if sensor.due > now + SLACK:
                continue
            if frame := sensor.tick(now):
                news |= self._versions.get(name) != frame.version
                self._send(frame)
            if tables := sensor.fresh_tables(now):
                device.report, announcement = device.localizer.update(tables)
                sensor.announce(announcement)
                news = True
        for receiver, frame, signal in self._in_flight.pop(self._round, ()):
            if listener := self.devices.get(receiver):
                listener.sensor.hear(frame, signal, now)
        if news:
            self._unsettled_until = max(self._unsettled_until, now + self._patience)
            self.traffic = self.sent
        self._round += 1

    def run_until(self, time: float) -> None:
        """Run all rounds before a time."""
        while self.now + SLACK < time:
            self.step()

    def settle(self) -> bool:
        """Run until every event has happened and nothing changes. False if that never came."""
        while True:
            self.step()
            if self.medium.next_event < float("inf"):
                continue
            if self.now > self._last_event + TIME_LIMIT:
                return False
            sensors = (device.sensor for device in self.devices.values())
            if self.now > self._unsettled_until + SLACK and not any(s.unsettled for s in sensors):
                return True

    def solution(self) -> Solution:
        """Every device's estimate as it stands."""
        reports = (
            self.devices[name].report
            if name in self.devices
            else Report(Estimate.unlocated(name, "is switched off"))
            for name in self.medium.field.network.ids
        )
        return gather(self._choice.name, reports, self.traffic)

    def _boot(self, name: str) -> None:
        network = self.medium.field.network
        rng = random.Random(self._random.getrandbits(64))
        position, hardware = network.anchors.get(name), network.hardware
        sensor = Sensor(name, rng, self.now, position, hardware.common_height, network.measure)
        report = Report(Estimate.unlocated(name, "has just started"))
        self.devices[name] = Device(sensor, Localizer(self._choice, hardware), report)

    def _send(self, frame: Frame) -> None:
        self._versions[frame.sender] = frame.version
        self._frames += 1
        self._bytes += frame.size
        for receiver, signal, delay in self.medium.transmit(frame.sender):
            self._in_flight[self._round + round(delay / TICK)].append((receiver, frame, signal))

    def _run_events(self) -> bool:
        events = self.medium.advance(self.now + SLACK)
        for event in events:
            self._last_event, self._unsettled_until = self.now, self.now + FORGET
            for name in event.devices:
                position = self.medium.field.network.anchors.get(name)
                if event.action == "stop":
                    self.devices.pop(name, None)
                elif event.action == "restart" or (
                    event.action == "start" and name not in self.devices
                ):
                    self._boot(name)
                elif event.action == "move" and position and name in self.devices:
                    self.devices[name].sensor.place(position)
        return bool(events)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The tables hold millions of small tuples and no cycles, so scanning them only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def simulate(field: Field, choice: Choice) -> Solution:
    """Run a distributed algorithm on a field until it settles."""
    simulation = Simulation(field, choice)
    with _without_garbage_collection():
        settled = simulation.settle()
    solution = simulation.solution()
    if settled:
        return solution
    warning = f"the field had not settled after {TIME_LIMIT:g} simulated seconds"
    return replace(solution, warnings=(*solution.warnings, warning))
