"""A process that hosts a share of a field: its devices and their radio, or the gateway."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

from multihop_localization import msg

from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.registry import Choice
from multihop.protocol.timing import FORGET, OVERDUE, SLACK, TICK
from multihop.ros import names
from multihop.ros.configuration.partition import identify, partition
from multihop.ros.configuration.plan import Job
from multihop.ros.hosting.hosted_devices import DistributedDevices, HostedDevices
from multihop.ros.nodes.gateway import Gateway
from multihop.ros.nodes.localizer import BiasOutlet
from multihop.ros.nodes.radio import Radio
from multihop.ros.nodes.relay import RelayLink
from multihop.ros.runtime.context import LATCHED, Runtime, in_field
from multihop.ros.runtime.rounds import Rounds, on_jump_back
from multihop.simulation.medium import Medium
from multihop.simulation.scenario import Event

REPORT_INTERVAL = 0.5


class Host:
    """Steps its devices through the scenario once the monitor says so, and reports on it.

    A source of links is a `Medium`, or anything that acts like one. A device that appears later
    is named by a "start" event from its `advance`, and gets its nodes then, on the first host.
    """

    def __init__(
        self, runtime: Runtime, job: Job, index: int, medium: Medium, choice: Choice
    ) -> None:
        self.field_has_settled = False
        self._index, self._count, self._medium = index, job.hosts or 1, medium
        self._owners = partition(medium.field.network, self._count)
        self._identity = identify(medium.field.network, choice, self._owners, job.token)
        self._boot = random.getrandbits(32)
        self._origin: float | None = None
        """The protocol time at which the scenario began, once it has."""
        self._changes = self._quiet_reports = 0
        self._unsettled_until = 0.0
        self._node = runtime.clock_node(names.numbered("host", index, self._count))
        self._rounds = Rounds(self._node, self._step)
        self._link = RelayLink(self._node, index, self._count) if job.relayed else None
        self._centralized = isinstance(choice.algorithm, Centralized)
        self.devices = self._create_devices(runtime, choice)
        self._add_devices(medium.field.network.ids)
        self.devices.follow(())
        self._biases = BiasOutlet(self._node)
        own, field = (in_field(self._node, n) for n in (names.HOST_STATUS, names.FIELD_STATUS))
        self._status = self._node.create_publisher(msg.HostStatus, own, LATCHED)
        self._node.create_subscription(msg.FieldStatus, field, self._on_field, LATCHED)
        self._node.create_timer(REPORT_INTERVAL, self._report)
        self._reset = on_jump_back(self._node, self._repeat_estimates)
        self._report()

    def _create_devices(self, runtime: Runtime, choice: Choice) -> HostedDevices:
        clock = self._node.get_clock()
        if self._centralized:
            node = runtime.lean_node("gateway", names.FIELD_NAMESPACE)
            return Gateway(node, clock, self._medium, choice)
        name = names.numbered("radio", self._index, self._count)
        node = runtime.lean_node(name, names.FIELD_NAMESPACE)
        radio = Radio(node, self._medium, self._owner, self._link)
        return DistributedDevices(runtime, clock, self._rounds, radio, self._medium, choice)

    def _owner(self, name: str) -> int:
        return self._owners.get(name, 0)

    def _add_devices(self, candidates: Sequence[str]) -> None:
        for name in candidates:
            if self._owner(name) == self._index and name not in self.devices.outlets:
                self.devices.add(name)

    def _on_field(self, status: msg.FieldStatus) -> None:
        if status.field != self._identity:
            return
        if status.started and self._origin is None:
            self._origin = self._rounds.now - status.elapsed
            self._medium.advance(status.elapsed)
            stopped = tuple(self._medium.stopped)
            running = tuple(n for n in self._medium.field.network.ids if n not in stopped)
            self._add_devices(running)
            self.devices.follow([Event(0.0, "stop", stopped), Event(0.0, "start", running)])
        self.field_has_settled = status.settled

    def _step(self, now: float) -> bool:
        if self._origin is None:
            return False
        events = self._medium.advance(now - self._origin + SLACK)
        if events:
            self._add_devices([name for e in events if e.action == "start" for name in e.devices])
            self.devices.follow(events)
            self._wait(now, self._aftermath(events))
        news = self.devices.step(now)
        if news:
            # Under loss, silence proves nothing until every neighbour has been heard once more.
            faults = self._medium.delivery
            lossy = (faults.loss or faults.delay) and not self._centralized
            self._wait(now, faults.delay + OVERDUE if lossy else 2 * TICK)
        elif self._count == 1 and self._quiet_reports < 2 and self._quiet():
            self._report()  # The monitor waits for two of these.
        return news

    def _aftermath(self, events: Sequence[Event]) -> float:
        """For how long the devices may yet have to notice some events."""
        return 0.0 if self._centralized else FORGET

    def _wait(self, now: float, patience: float) -> None:
        self._changes, self._quiet_reports = self._changes + 1, 0
        self._unsettled_until = max(self._unsettled_until, now + patience)

    def _quiet(self) -> bool:
        waiting = self._origin is None or self._rounds.now <= self._unsettled_until
        return not (waiting or self._medium.next_event < math.inf or self.devices.unsettled)

    def _report(self) -> None:
        devices, tally = self.devices, self.devices.tally
        self._changes += self._biases.publish(devices.outlets.values())
        status = msg.HostStatus(field=self._identity, index=self._index, boot=self._boot)
        status.header.stamp = self._node.get_clock().now().to_msg()
        status.devices = list(devices.outlets)
        status.connected = self._origin is not None or devices.connected
        status.elapsed = 0.0 if self._origin is None else self._rounds.now - self._origin
        status.changes, status.quiet = self._changes, self._quiet()
        self._quiet_reports += status.quiet
        status.frame_balance = devices.balance() if status.quiet and self._count > 1 else 0
        status.estimate_checksum = sum(each.checksum for each in devices.outlets.values()) % 2**32
        status.frames, status.bytes = tally.frames, tally.bytes
        status.drop_reasons, status.drop_counts = list(tally.dropped), list(tally.dropped.values())
        if self._link:
            estimates = [each.message for each in devices.outlets.values() if each.message]
            self._link.report(estimates, status.estimate_checksum)
        self._status.publish(status)

    def _repeat_estimates(self) -> None:
        for outlet in self.devices.outlets.values():
            outlet.repeat()


def run(runtime: Runtime, job: Mapping[str, Any], index: int) -> None:
    """The entry of a host process."""
    settings = Job.from_options(job)
    field, choice = settings.load()
    host = Host(runtime, settings, index, Medium(field), choice)
    # Where the monitor's own process ends the field, the hosts need not.
    leaves_by_itself = settings.once and not settings.token
    runtime.spin(lambda: leaves_by_itself and host.field_has_settled)
