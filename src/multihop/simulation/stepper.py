"""Runs every device of a field in one process, in rounds, without ROS."""

import gc
import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from multihop.algorithms.framework.localizer import Localizer, Report
from multihop.algorithms.framework.registry import Choice
from multihop.algorithms.framework.reports import gather
from multihop.core.estimate import Estimate, Solution, Traffic
from multihop.core.progress import stage
from multihop.protocol.sensor import Sensor
from multihop.protocol.timing import FORGET, SLACK, TICK
from multihop.simulation.air import Air, PacketAir
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium

_TIME_LIMIT = 600.0


def time_limit(field: Field) -> float:
    """Simulated seconds after the last event, beyond which a field is taken as it stands."""
    return round(_TIME_LIMIT / (1 - field.scenario.radio.loss if field.scenario else 1))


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
        self._round = 0
        self._air = (PacketAir if self.medium.delivery.has_packets else Air)(self.medium)
        self._versions: dict[str, int] = {}
        self._last_event = self._unsettled_until = 0.0
        self._lagging = ""
        for name in field.network.ids:
            if name not in self.medium.stopped:
                self._boot(name)

    @property
    def now(self) -> float:
        """Simulated seconds since the start."""
        return self._round * TICK

    @property
    def sent(self) -> Traffic:
        """All that was sent so far, the signs of life of a settled field included."""
        air = self._air
        return Traffic(air.frames, air.bytes, air.packets, air.airtime, self.now)

    def step(self) -> None:
        """Run one round."""
        now, air, devices = self.now, self._air, self.devices
        news = self._run_events()
        for name, device in devices.items():
            sensor = device.sensor
            if sensor.due > now + SLACK or air.is_busy(name, now):
                continue
            prompt = device.localizer.is_prompt
            frame = None if prompt else sensor.tick(now)
            if tables := sensor.fresh_tables(now):
                device.report, announcement = device.localizer.update(tables)
                sensor.announce(announcement)
                news = True
            if frame := sensor.tick(now) if prompt else frame:
                news = news or self._versions.get(name) != frame.version
                self._versions[name] = frame.version
                air.send(frame, now)
        for arrival, receivers in air.arrivals(now):
            for name, signal in receivers:
                if listener := devices.get(name):
                    listener.sensor.hear(arrival, signal, now)
        self._round += 1
        if news:
            self._unsettled_until = max(self._unsettled_until, now + TICK)
            self.traffic = self.sent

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
            if self.now > self._last_event + time_limit(self.medium.field):
                return False
            if self.now > self._unsettled_until + SLACK and self._is_still():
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

    def _is_still(self) -> bool:
        """Whether no sensor has work left, and each has its neighbours' newest state."""
        for name in (self._lagging, *self.devices):
            if device := self.devices.get(name):
                sensor = device.sensor
                heard = (other for other, _ in self.medium.receivers(name))
                stale = (sensor.version_of(o) != self.devices[o].sensor.version for o in heard)
                if sensor.unsettled or any(stale):
                    self._lagging = name
                    return False
        return True

    def progress(self) -> str:
        """How far the field has come."""
        placed = sum(device.report.estimate.x is not None for device in list(self.devices.values()))
        return f"{self.now:.0f} s simulated, {placed:,} of {len(self.devices):,} have a position"

    def _boot(self, name: str) -> None:
        network = self.medium.field.network
        rng = random.Random(self._random.getrandbits(64))
        position, hardware = network.anchors.get(name), network.hardware
        sensor = Sensor(name, rng, self.now, position, hardware.common_height, network.measure)
        report = Report(Estimate.unlocated(name, "has just started"))
        self.devices[name] = Device(sensor, Localizer(self._choice, hardware), report)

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


@_without_garbage_collection()
def simulate(field: Field, choice: Choice) -> Solution:
    """Run a distributed algorithm on a field until it settles."""
    simulation = Simulation(field, choice)
    with stage(simulation.progress):
        settled = simulation.settle()
    solution = simulation.solution()
    if settled:
        return solution
    warning = f"the field had not settled after {time_limit(field):g} simulated seconds"
    return replace(solution, warnings=(*solution.warnings, warning))
