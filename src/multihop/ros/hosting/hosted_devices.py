"""The devices of one host, each a sensor node and a localizer node."""

import random
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from rclpy.clock import Clock

from multihop.algorithms.framework.localizer import Localizer
from multihop.algorithms.framework.registry import Choice
from multihop.protocol.sensor import Sensor
from multihop.ros.names import device_namespace
from multihop.ros.nodes.localizer import LocalizerNode, Outlet
from multihop.ros.nodes.radio import Radio
from multihop.ros.nodes.sensor import SensorNode, Tally
from multihop.ros.runtime.context import Runtime
from multihop.ros.runtime.rounds import Rounds
from multihop.simulation.medium import Medium
from multihop.simulation.scenario import Event


class HostedDevices(Protocol):
    """Whatever produces the estimates of a host's devices."""

    tally: Tally
    outlets: dict[str, Outlet]

    @property
    def connected(self) -> bool:
        """Whether DDS has found all that it listens to."""
        ...

    @property
    def unsettled(self) -> bool:
        """Whether it has work left."""
        ...

    def add(self, name: str) -> None:
        """Create a device's nodes and topics. It stays off until an event starts it."""
        ...

    def follow(self, events: Sequence[Event]) -> None:
        """Do the devices' part of events that the medium has carried out, or of none."""
        ...

    def step(self, now: float) -> bool:
        """Run a round, and say whether anything new was said."""
        ...

    def balance(self) -> int:
        """See `Radio.balance`."""
        ...


class DistributedDevices:
    """Those of a distributed algorithm. A device is told only what its owner could tell it."""

    def __init__(
        self,
        runtime: Runtime,
        clock: Clock,
        rounds: Rounds,
        radio: Radio,
        medium: Medium,
        choice: Choice,
    ) -> None:
        self.tally = Tally()
        self.outlets: dict[str, Outlet] = {}
        self.balance: Callable[[], int] = radio.balance
        self._runtime, self._clock, self._rounds = runtime, clock, rounds
        self._radio, self._medium, self._choice = radio, medium, choice
        self._sensors: dict[str, SensorNode] = {}
        self._localizers: dict[str, LocalizerNode] = {}

    @property
    def connected(self) -> bool:
        """Whether the radio has found the devices of other hosts."""
        return self._radio.connected

    @property
    def unsettled(self) -> bool:
        """Whether any device has work left."""
        busy = (sensor.unsettled for sensor in self._sensors.values())
        return any(busy) or not self._radio.is_idle

    def add(self, name: str) -> None:
        """Create a device's two nodes."""
        namespace = device_namespace(name)
        node = self._runtime.lean_node("sensor", namespace)
        self._sensors[name] = SensorNode(node, self._rounds, self.tally)
        node = self._runtime.lean_node("localizer", namespace)
        site = self._medium.field.network.hardware.georeference
        self.outlets[name] = Outlet(node, self._clock, name, self._choice.name, site)
        self._localizers[name] = LocalizerNode(node, self.outlets[name], self.tally)
        self._radio.serve(name)

    def follow(self, events: Sequence[Event]) -> None:
        """Start, stop and move devices, and retune the radio."""
        for event in events:
            self._apply(event.action, (name for name in event.devices if name in self._sensors))
        self._radio.retune()
        for event in events:
            if event.action == "measure":
                self._radio.report_link(*event.devices)

    def step(self, now: float) -> bool:
        """Tick every sensor."""
        self._radio.advance(now)
        stamp = self._clock.now().to_msg()
        free = (sensor for name, sensor in self._sensors.items() if not self._radio.is_busy(name))
        return sum(sensor.tick(now, stamp) for sensor in free) > 0

    def _apply(self, action: str, names: Iterable[str]) -> None:
        network = self._medium.field.network
        for name in names:
            sensor, position = self._sensors[name].sensor, network.anchors.get(name)
            if action == "stop":
                self._sensors[name].run(None)
                self._localizers[name].run(None)
            elif action == "restart" or (action == "start" and sensor is None):
                # Unseeded, since the boot number must differ in a process that was restarted.
                facts = (position, network.hardware.common_height, network.measure)
                sensor = Sensor(name, random.Random(), self._rounds.now, *facts)
                localizer = Localizer(self._choice, network.hardware)
                self._sensors[name].run(sensor, localizer.is_prompt)
                self._localizers[name].run(localizer)
            elif action == "move" and sensor is not None and position is not None:
                sensor.place(position)
