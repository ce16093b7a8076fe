"""The air between the devices: who receives a frame, with what signal, and when.

The in-process stepper and the ROS radio node both deliver through it.
"""

import math
import random
from collections import deque
from dataclasses import replace

import numpy as np

from multihop.core.arrays import Point
from multihop.core.network import Network
from multihop.protocol.frames import Signal
from multihop.simulation.field import Field
from multihop.simulation.scenario import Delivery, Event


class Medium:
    """A field's links, its faults in delivery, and its scheduled events."""

    def __init__(self, field: Field) -> None:
        self.field = field
        """The field as it is now, after any moves."""
        self.delivery: Delivery = field.scenario.radio if field.scenario else Delivery()
        self._random = random.Random(field.seed)
        # Apart from the events' draws, so that copies that carry other frames still move alike.
        self._luck = random.Random(f"delivery {field.seed}")
        events = sorted(field.scenario.events if field.scenario else (), key=lambda e: e.at)
        self._events = deque(self._with_devices(event) for event in events)
        self.stopped = _late_joiners(self._events)
        """The devices that are switched off."""
        self._cut: tuple[Point, ...] = ()
        self._reach: dict[str, list[tuple[str, Signal]]] = {}
        self._connect()

    @property
    def next_event(self) -> float:
        """Seconds from the start until the next event."""
        return self._events[0].at if self._events else math.inf

    def live_network(self) -> Network:
        """The network without the links that a stop or a split has broken."""
        network = self.field.network
        if not self.stopped and not self._cut:
            return network
        running = np.array([name not in self.stopped for name in network.ids])
        side = np.array([self._side(name) for name in network.ids])
        source, target = network.links.source, network.links.target
        live = running[source] & running[target] & (side[source] == side[target])
        return replace(network, links=network.links.take(live))

    def receivers(self, sender: str) -> list[tuple[str, Signal]]:
        """The running devices in range of one, and what each measures."""
        return self._reach.get(sender, [])

    def transmit(self, sender: str) -> list[tuple[str, Signal, float]]:
        """The deliveries of one frame or packet: receiver, signal, and delay in seconds."""
        faults, draw = self.delivery, self._luck.random
        deliveries = []
        for receiver, signal in self.receivers(sender):
            if draw() >= faults.loss:
                copies = 2 if draw() < faults.duplicates else 1
                deliveries += [(receiver, signal, draw() * faults.delay) for _ in range(copies)]
        return deliveries

    def advance(self, elapsed: float) -> list[Event]:
        """Carry out the events that are due, and return them with their devices named.

        The caller does the devices' part: a device that starts or restarts gets a new sensor and
        localizer, and an anchor that moved is told its position.
        """
        due = []
        while self.next_event <= elapsed:
            due.append(self._events.popleft())
            self._apply(due[-1])
        if due:
            self._connect()
        return due

    def _apply(self, event: Event) -> None:
        if event.action == "stop":
            self.stopped.update(event.devices)
        elif event.action in ("start", "restart"):
            self.stopped.difference_update(event.devices)
        elif event.action == "move":
            rng = np.random.default_rng(self._random.getrandbits(64))
            self.field = self.field.with_device_moved(event.devices[0], event.points[0], rng)
        else:
            self._cut = event.points

    def _with_devices(self, event: Event) -> Event:
        if not event.share:
            return event
        ids = self.field.network.ids
        return replace(
            event, devices=tuple(self._random.sample(ids, round(event.share * len(ids))))
        )

    def _connect(self) -> None:
        self._reach = {}
        for first, second, signal in signals(self.live_network()):
            self._reach.setdefault(first, []).append((second, signal))
            self._reach.setdefault(second, []).append((first, signal))

    def _side(self, name: str) -> bool:
        if not self._cut or self.field.truth is None:
            return False
        (x0, y0), (x1, y1) = self._cut
        x, y = self.field.truth[name][:2]
        return (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0)


def signals(network: Network) -> list[tuple[str, str, Signal]]:
    """Each linked pair with its pooled measurement."""
    pairs, ids = network.pairs, network.ids
    values = np.column_stack([pairs.range, pairs.rssi, pairs.prr]).tolist()
    return [
        (ids[source], ids[target], Signal(*(None if math.isnan(v) else v for v in row)))
        for source, target, row in zip(pairs.source, pairs.target, values, strict=True)
    ]


def _late_joiners(events: deque[Event]) -> set[str]:
    """The devices whose first event starts them, and which are therefore off until then."""
    first: dict[str, str] = {}
    for event in events:
        for name in event.devices:
            first.setdefault(name, event.action)
    return {name for name, action in first.items() if action == "start"}


def final_field(field: Field) -> Field:
    """A field as it stands after its scenario's last event: the one to score a solution against."""
    if field.scenario is None or not field.scenario.events:
        return field
    medium = Medium(field)
    medium.advance(max(event.at for event in field.scenario.events))
    scenario = replace(field.scenario, events=())
    return replace(medium.field, network=medium.live_network(), scenario=scenario)
