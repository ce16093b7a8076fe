"""`multihop field`."""

import os
import time
from dataclasses import replace

import click

from multihop.cli.lone_node import RosCommand, start_ros
from multihop.cli.options import input_options, job_options
from multihop.cli.radios import radio_options
from multihop.core.errors import MultihopError
from multihop.evaluation.results import warn
from multihop.io.sources import Source
from multihop.ros.bootstrap.environment import apart_variables
from multihop.ros.configuration.plan import Job, Part, Plan, plan_field, with_hosts_apart
from multihop.ros.hosting.supervisor import Supervisor
from multihop.ros.runtime.shutdown import Shutdown, leave

_GRACE = 1.8


@click.command("field", cls=RosCommand)
@radio_options(live=True)
@input_options
@job_options
@click.option(
    "--view", is_flag=True, help="Show the field live in a browser, at the address that is printed."
)
@click.option("--once", is_flag=True, help="Exit when the field has settled.")
@click.option("--processes", type=int, metavar="K", help="Spread the devices over K processes.")
@click.option("--part", metavar="I/N", help="Run part I of a field that N machines share.")
@click.option("--use-sim-time", is_flag=True, help="Take the time from /clock.")
@click.option("--afterword", hidden=True, help="What ./run prints once the field has succeeded.")
def command(
    source: Source,
    algorithm: str | None,
    parameters: dict[str, str],
    out: str | None,
    plot: str | None,
    view: bool,
    once: bool,
    processes: int | None,
    part: str | None,
    use_sim_time: bool,
    afterword: str | None,
    ros_arguments: list[str],
) -> None:
    """Run a field as a ROS 2 graph, until it is interrupted.

    The input is SCENARIO (a built-in name such as square, a YAML file, a Gazebo world or a Nav2
    map), or --anchors with --links, --bag or --live. --view without any input shows square. DDS
    stays on this machine, unless --part is given or the environment configures discovery.
    """
    if view and not (source.files or source.live):
        source = replace(source, scenario="square")
    share = Part() if part is None else Part.parse(part)
    job = Job(
        source,
        algorithm,
        parameters,
        processes,
        use_sim_time,
        once,
        out,
        plot,
        ros_arguments=ros_arguments,
        view=view,
    )
    plan = plan_field(job, share)
    warn(plan.warnings)
    start_ros(local_only=share.count == 1)
    if share.count == 1:
        plan = with_hosts_apart(plan, processes, apart_variables(os.environ))
    devices, hosts = len(plan.field.network.ids), plan.job.hosts
    where = "1 process" if hosts == 1 else f"{hosts} processes"
    what = f"{devices} anchors and all that {source.links_topic} names" if source.live else None
    what = what or f"{devices} devices{' and a robot' * plan.has_robot}"
    click.echo(f"starting {what} with {plan.choice.name} in {where}", err=True)
    run_plan(plan, afterword)


def run_plan(plan: Plan, afterword: str | None = None) -> None:
    """Run the workers as children and the monitor in this process, then exit."""
    shutdown = Shutdown(_GRACE)
    shutdown.code = 130 if plan.job.once else 0
    shutdown.follow_signals()
    supervisor = Supervisor(plan.workers, plan.job.once)
    code = 0
    try:
        supervisor.start()
        _supervise(plan, supervisor, shutdown)
    except MultihopError as error:
        click.echo(f"error: {error}", err=True)
        code = 1
    finally:
        supervisor.close()
    if afterword and not (code or shutdown.signal):
        click.echo(afterword, err=True)
    leave(128 + shutdown.signal if shutdown.signal and plan.job.once else code)


def _supervise(plan: Plan, supervisor: Supervisor, shutdown: Shutdown) -> None:
    if plan.monitor is None:
        while not (shutdown.requested or supervisor.finished):
            supervisor.restart_dead()
            time.sleep(0.1)
        return

    from multihop.ros.hosting.monitor_process import run_monitor
    from multihop.ros.runtime.context import Runtime

    with Runtime(shutdown, plan.job.use_sim_time, plan.job.ros_arguments) as runtime:
        run_monitor(runtime, plan, supervisor)
