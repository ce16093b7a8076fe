"""How a frame gets from its sender to the devices in range: whole, or in packets that take time."""

import heapq
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Callable
from typing import Generic, TypeVar

from multihop.protocol.frames import MAX_PAYLOAD, Frame, Signal
from multihop.protocol.packets import Transceiver
from multihop.protocol.timing import SLACK, TICK
from multihop.protocol.wire import encode
from multihop.simulation.medium import Medium

_BURST = 0.025
"""The seconds after which a sender lets its neighbours have the air."""
_T = TypeVar("_T")

Arrival = tuple[_T, list[tuple[str, Signal]]]
"""Something that was sent, and the devices that now receive it with what they measure."""


class Flights(Generic[_T]):
    """What is on its way, with the medium's loss, delay and duplicates."""

    def __init__(self, medium: Medium) -> None:
        self._medium, self._order = medium, itertools.count()
        self._prompt: list[Arrival[_T]] = []
        self._delayed: list[tuple[float, int, Arrival[_T]]] = []

    def launch(self, sender: str, load: _T, now: float) -> None:
        """Send something to all in range."""
        if self._medium.delivery.is_faultless:
            self._prompt.append((load, self._medium.receivers(sender)))
            return
        prompt = []
        for receiver, signal, delay in self._medium.transmit(sender):
            if delay:
                entry = (now + delay - TICK / 2, next(self._order), (load, [(receiver, signal)]))
                heapq.heappush(self._delayed, entry)
            else:
                prompt.append((receiver, signal))
        self._prompt.append((load, prompt))

    def land(self, now: float) -> list[Arrival[_T]]:
        """All that arrives by this round."""
        arrivals, self._prompt = self._prompt, []
        while self._delayed and self._delayed[0][0] <= now:
            arrivals.append(heapq.heappop(self._delayed)[2])
        return arrivals


class Air:
    """Carries each frame whole, in no time. It counts what was sent."""

    def __init__(self, medium: Medium) -> None:
        self.frames = self.packets = self.bytes = 0
        self.airtime = 0.0
        self._flights = Flights[Frame](medium)

    def is_busy(self, name: str, now: float) -> bool:
        """Whether a device's last frame is still on its way, so that the next had better wait."""
        return False

    def send(self, frame: Frame, now: float) -> None:
        """Take a frame from its sender."""
        self.frames += 1
        self.packets += 1
        self.bytes += len(encode(frame))
        self._flights.launch(frame.sender, frame, now)

    def arrivals(self, now: float) -> list[Arrival[Frame]]:
        """Let a round pass."""
        return self._flights.land(now)


class PacketAir(Air):
    """Runs a transceiver for each device. No device is ever within range of two that are sending.

    That is an ideal sharing of the air: packets wait for it, and do not collide.
    """

    def __init__(self, medium: Medium, hears: Callable[[str], bool] = lambda _: True) -> None:
        """Only the devices that `hears` picks receive, and ask for what they missed."""
        super().__init__(medium)
        self._medium, self._hears, self._radio = medium, hears, medium.delivery
        rng, mtu = random.Random(f"stations {medium.field.seed}"), self._radio.mtu or MAX_PAYLOAD
        self._stations: dict[str, Transceiver] = defaultdict(lambda: Transceiver(mtu, rng))
        self._packets = Flights[bytes](medium)
        self._free_at: dict[str, float] = defaultdict(float)
        """When the air around each device is next free."""
        self._active: dict[str, None] = {}
        """The devices with something to send or to ask for, those that waited longest first."""

    @property
    def is_idle(self) -> bool:
        """Whether no packet is waiting or being asked for."""
        return not self._active

    def is_busy(self, name: str, now: float) -> bool:
        """See `Transceiver.is_busy`."""
        return self._stations[name].is_busy(now)

    def send(self, frame: Frame, now: float) -> None:
        """Split a frame into packets."""
        self.frames += 1
        self._stations[frame.sender].send(frame)
        self._active[frame.sender] = None

    def arrivals(self, now: float) -> list[Arrival[Frame]]:
        """Send the packets for which the round has airtime, and return the frames they complete."""
        self._share_air(now)
        found: list[Arrival[Frame]] = []
        for packet, receivers in self._packets.land(now):
            for name, signal in receivers:
                if self._hears(name):
                    if frames := self._stations[name].receive(packet, now):
                        found += [(frame, [(name, signal)]) for frame in frames]
                    self._active[name] = None
        self._active = {name: None for name in self._active if self._stations[name].due < math.inf}
        return found

    def _share_air(self, now: float) -> None:
        """In turns: a device that has to wait for one neighbour is not passed by all the others."""
        free_at, end_of_round = self._free_at, now + TICK - SLACK
        waiting = [name for name in self._active if self._stations[name].due <= now + SLACK]
        while waiting:
            served = []
            for name in waiting:
                around = [name, *(receiver for receiver, _ in self._medium.receivers(name))]
                if (start := max(now, *map(free_at.__getitem__, around))) >= end_of_round:
                    continue
                station, end = self._stations[name], start
                while end < start + _BURST and (packet := station.next_packet(now)):
                    end += self._transmit(name, packet, now)
                free_at.update(dict.fromkeys(around, end))
                self._active[name] = self._active.pop(name)
                served.append(name)
            waiting = [name for name in served if self._stations[name].due <= now + SLACK]

    def _transmit(self, sender: str, packet: bytes, now: float) -> float:
        seconds = self._radio.airtime(len(packet))
        self.packets, self.bytes = self.packets + 1, self.bytes + len(packet)
        self.airtime += seconds
        self._packets.launch(sender, packet, now)
        return seconds
