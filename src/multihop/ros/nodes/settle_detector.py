"""What the monitor has heard from the hosts and the localizers, and whether that is final."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from multihop_localization import msg

from multihop.algorithms.framework.localizer import Report
from multihop.algorithms.framework.reports import gather
from multihop.core.estimate import Estimate, Solution, Traffic
from multihop.ros.messages.estimates import estimate_checksum, read_biases, read_report

SILENCE = 5.0
"""A host is missing after this many seconds without a word, by ROS time and wall time alike."""


@dataclass
class _Heard:
    status: msg.HostStatus
    at: float
    wall: float
    calm: int
    """How many reports in a row were quiet, with nothing new in any host between them."""


class SettleDetector:
    """The newest status of each host and the newest estimate of each device."""

    def __init__(self, hosts: int, dimensions: int = 2) -> None:
        self.reports: dict[str, Report] = {}
        self.revision = 0
        """Rises whenever an estimate changes."""
        self._count, self._dimensions = hosts, dimensions
        self._biases: dict[str, dict[str, tuple[float | None, float | None]]] = {}
        self._hosts: dict[int, _Heard] = {}
        self._checksums: dict[str, int] = {}

    def hear_host(self, status: msg.HostStatus, now: float) -> None:
        """Take a host's report."""
        old = self._hosts.get(status.index)
        same = old and (old.status.boot, old.status.changes) == (status.boot, status.changes)
        if not (same and status.quiet):
            for heard in self._hosts.values():
                heard.calm = 0
        calm = (old.calm if old else 0) + status.quiet
        self._hosts[status.index] = _Heard(status, now, time.monotonic(), calm)

    def hear_estimate(self, message: msg.Estimate) -> None:
        """Take a device's estimate, or raise MalformedError."""
        report = read_report(message, self._dimensions)
        self.revision += report != self.reports.get(message.id)
        self.reports[message.id] = report
        self._checksums[message.id] = estimate_checksum(message)

    def hear_biases(self, message: msg.Biases) -> None:
        """Take a host's biases, or raise MalformedError."""
        self._biases[message.host] = read_biases(message)
        self.revision += 1

    @property
    def _statuses(self) -> list[msg.HostStatus]:
        return [heard.status for heard in self._hosts.values()]

    @property
    def connected(self) -> bool:
        """Whether every host is up and has discovered the others."""
        return [status.connected for status in self._statuses].count(True) == self._count

    @property
    def elapsed(self) -> float:
        """How far the slowest host is into the scenario."""
        return float(min((status.elapsed for status in self._statuses), default=0.0))

    @property
    def traffic(self) -> Traffic:
        """All that the running hosts have sent."""
        statuses = self._statuses
        return Traffic(sum(s.frames for s in statuses), sum(s.bytes for s in statuses))

    @property
    def dropped(self) -> Counter[str]:
        """The frames that their sensors refused, by reason."""
        counts = (zip(s.drop_reasons, s.drop_counts, strict=False) for s in self._statuses)
        return sum((Counter(dict(each)) for each in counts), Counter())

    def missing_hosts(self, now: float) -> list[int]:
        """The hosts that have not reported yet, or no longer do."""
        wall = time.monotonic()
        alive = {i for i, h in self._hosts.items() if min(now - h.at, wall - h.wall) < SILENCE}
        return [index for index in range(self._count) if index not in alive]

    def settled(self, now: float) -> bool:
        """Whether all hosts were quiet twice in a row, and nothing is on its way anywhere."""
        if self.missing_hosts(now) or any(heard.calm < 2 for heard in self._hosts.values()):
            return False
        statuses = self._statuses
        return sum(status.frame_balance for status in statuses) % 2**32 == 0 and all(
            sum(self._checksums.get(name, 0) for name in status.devices) % 2**32
            == status.estimate_checksum
            for status in statuses
        )

    def solution(self, algorithm: str, ids: Sequence[str], traffic: Traffic | None) -> Solution:
        """Every device's estimate as it stands."""
        reports = (
            self.reports.get(name) or Report(Estimate.unlocated(name, "has not been heard from"))
            for name in ids
        )
        solution = gather(algorithm, reports, traffic)
        estimates = dict(solution.estimates)
        for biases in self._biases.values():
            for name in biases.keys() & estimates.keys():
                ranges, rssi = biases[name]
                estimates[name] = replace(estimates[name], range_bias=ranges, rssi_bias=rssi)
        return replace(solution, estimates=estimates)
