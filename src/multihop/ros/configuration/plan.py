"""Which processes make up a field: the one plan of `multihop field` and the launch files.

Imports no ROS.
"""

import json
import math
import os
import re
import secrets
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from multihop.algorithms.framework import registry
from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.registry import Choice
from multihop.core.checks import check_anchor_positions, check_dimensions, check_network
from multihop.core.errors import InputError, SetupError
from multihop.evaluation.results import check_destinations
from multihop.io.sources import Source
from multihop.io.tables.geojson import check_geojson
from multihop.ros.configuration.auxiliary_processes import auxiliary_processes
from multihop.ros.configuration.ros_arguments import RosArguments
from multihop.ros.names import FIELD_NAMESPACE
from multihop.simulation.field import Field
from multihop.simulation.runner import adapted, choose_for

DEVICES_PER_CORE = 250
"""By default a field takes another core for each of this many devices."""
DEVICES_PER_HOST = 500
"""Beyond this many it takes another process anyway, since ROS takes ever longer to add a node."""
DEVICES_PER_HOST_APART = 300
"""Likewise for hosts that do not discover each other. Each costs 130 MB, and little else."""
MAX_HOSTS = 64
_HOST = "multihop.ros.hosting.host:run"


@dataclass(frozen=True)
class Job:
    """All that a field's processes must agree on, as plain values."""

    source: Source
    algorithm: str | None = None
    parameters: Mapping[str, object] = field(default_factory=dict)
    hosts: int | None = None
    """How many processes host devices, on all machines together."""
    use_sim_time: bool = False
    once: bool = False
    out: str | None = None
    plot: str | None = None
    token: str = ""
    """Tells this run from another of the same input. Empty when its parts start separately."""
    ros_arguments: Sequence[str] = ()
    """From `--ros-args` on, for every process."""
    view: bool = False
    """Whether the monitor's process serves the live view."""
    relayed: bool = False
    """Whether the hosts reach each other by way of the monitor."""

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> "Job":
        """The inverse of `dataclasses.asdict`."""
        return cls(**{**options, "source": Source(**options["source"])})

    def load(self) -> tuple[Field, Choice]:
        """The field and its algorithm."""
        loaded = self.source.load()
        choice = choose_for(loaded, self.algorithm, self.parameters, registry.FIELD_DEFAULT)
        return adapted(loaded, choice), choice


@dataclass(frozen=True)
class Part:
    """One of the machines that share a field, counted from 1. The first runs the monitor."""

    number: int = 1
    count: int = 1

    @classmethod
    def parse(cls, text: str) -> "Part":
        """Read `2/3`."""
        match = re.fullmatch(r"\s*(\d{1,4})\s*/\s*(\d{1,4})\s*", text)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"a part is NUMBER/COUNT, from 1/2 to 2/2 for instance, got '{text}'")
        return cls(int(match[1]), int(match[2]))


@dataclass(frozen=True)
class Process:
    """A process that calls `entry(runtime, **options)`, which makes nodes and spins them."""

    name: str
    entry: str
    """As `module:function`."""
    options: Mapping[str, Any]
    use_sim_time: bool = False
    ros_arguments: Sequence[str] = ()
    variables: Mapping[str, str] = field(default_factory=dict)
    """What it has in its environment that its parent has not."""

    @property
    def command(self) -> list[str]:
        """Its command line. The process ends when a pipe on its standard input closes."""
        spec = json.dumps(asdict(replace(self, ros_arguments=(), variables={})), default=str)
        return [sys.executable, "-m", "multihop.ros.hosting.process", spec, *self.ros_arguments]


@dataclass(frozen=True)
class Plan:
    """A checked job, and the processes that this machine runs for it."""

    job: Job
    field: Field
    choice: Choice
    warnings: tuple[str, ...]
    monitor: Process | None
    workers: tuple[Process, ...]
    """The hosts, and any others that are started again when they die."""

    @property
    def has_robot(self) -> bool:
        """Whether the scenario has a simulated robot."""
        return self.field.scenario is not None and self.field.scenario.robot is not None


def plan_field(job: Job, part: Part | None = None) -> Plan:
    """Check a job, raising InputError before anything runs, and lay out its processes."""
    part = part or Part()
    check_destinations(job.source, job.out, job.plot)
    _check_files(job.source)
    if job.view and part.number == 1:
        _check_viewer()
    ros = RosArguments.parse(job.ros_arguments)
    if ros.name:
        raise InputError(f"a field has many nodes, which cannot all be named {ros.name}")
    if ros.use_sim_time(f"{ros.base}{FIELD_NAMESPACE}/monitor"):
        job = replace(job, use_sim_time=True)
    loaded, choice = job.load()
    check_geojson(job.out, loaded.network.hardware.georeference is not None)
    unread = loaded.scenario.warnings if loaded.scenario else ()
    if job.source.live:
        check_anchor_positions(loaded.network.anchors, choice.fewest_anchors)
        check_dimensions(loaded.network.anchors, loaded.network.hardware)
        if part.count > 1 or job.hosts not in (None, 1):
            raise InputError("a live field runs in one process, since its devices are not known")
        warnings, hosts, host = (
            (*unread, *loaded.network.warnings),
            1,
            "multihop.ros.hosting.live_host:run",
        )
    else:
        warnings = (*unread, *check_network(loaded.network, choice.fewest_anchors))
        host = _HOST
        hosts = _count_hosts(job.hosts, part, len(loaded.network.ids), choice)
    if job.view and part.number > 1:
        warnings += ("only part 1 shows the view, since it runs the monitor",)
    others = auxiliary_processes(job.source, loaded, job.ros_arguments)
    if others and job.once and part.count > 1:
        raise InputError("a field with a robot or tags cannot run both in parts and once")
    job = replace(job, hosts=hosts, token=secrets.token_hex(4) if part.count == 1 else "")
    options, shared = {"job": asdict(job)}, (job.use_sim_time, job.ros_arguments)
    monitor = Process("monitor", "multihop.ros.hosting.monitor_process:run", options, *shared)
    workers = tuple(
        _host(job, host, i) for i in range(hosts) if i * part.count // hosts == part.number - 1
    )
    if part.number == 1:
        workers += tuple(Process(n, *each, *shared) for n, each in others.items())
    return Plan(job, loaded, choice, warnings, monitor if part.number == 1 else None, workers)


def with_hosts_apart(plan: Plan, asked: int | None, variables: Mapping[str, str]) -> Plan:
    """The plan with a relay, if the field is large and `variables` can keep its hosts apart."""
    devices = len(plan.field.network.ids)
    if not variables or plan.job.hosts == 1 or devices <= DEVICES_PER_HOST:
        return plan
    count = plan.job.hosts or 1
    if asked is None:
        count = min(max(count, math.ceil(devices / DEVICES_PER_HOST_APART)), MAX_HOSTS)
    job = replace(plan.job, hosts=count, relayed=True)
    hosts = (replace(_host(job, _HOST, index), variables=variables) for index in range(count))
    others = (each for each in plan.workers if each.entry != _HOST)
    return replace(plan, job=job, workers=(*hosts, *others))


def _host(job: Job, entry: str, index: int) -> Process:
    options = {"job": asdict(job), "index": index}
    return Process(f"host_{index}", entry, options, job.use_sim_time, job.ros_arguments)


def _check_files(source: Source) -> None:
    for name in source.files:
        if name.startswith(("/dev/fd/", "/dev/stdin", "/proc/self/")) or Path(name).is_fifo():
            raise InputError(f"{name}: is a pipe, but every process of a field reads the input")


def _check_viewer() -> None:
    if find_spec("viser") is None:
        raise SetupError(
            "the live view needs viser, which is missing. In a checkout, use ./run or: "
            "pip install '.[view]'"
        )


def _count_hosts(asked: int | None, part: Part, devices: int, choice: Choice) -> int:
    if isinstance(choice.algorithm, Centralized):
        if part.count > 1:
            raise InputError(f"{choice.name} is centralized, so it cannot be run in parts")
        return 1
    if asked is None:
        # Machines that share a field must reach the same number, whatever their cores.
        cores = part.count if part.count > 1 else len(os.sched_getaffinity(0))
        useful = min(math.ceil(devices / DEVICES_PER_CORE), cores)
        asked = min(max(part.count, useful, math.ceil(devices / DEVICES_PER_HOST)), MAX_HOSTS)
    if not 1 <= asked <= MAX_HOSTS:
        raise InputError(f"a field runs in 1 to {MAX_HOSTS} processes, got {asked}")
    if min(asked, devices) < part.count:
        raise InputError(
            f"{part.count} parts need as many processes and devices, got {asked} and {devices}"
        )
    return min(asked, devices)
