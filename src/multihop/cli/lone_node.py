"""What the commands that run a single node share."""

import pkgutil
from collections.abc import Mapping
from typing import Any

import click

from multihop.cli.options import Command, assignments
from multihop.ros.bootstrap.environment import activate_ros
from multihop.ros.runtime.shutdown import Shutdown

_GRACE = 1.8


def node_options(command: Command) -> Command:
    """Adds `given` and `params_file`."""
    command = click.option("--params-file", metavar="FILE", help="A ROS parameter file.")(command)
    return click.option(
        "--param",
        "-p",
        "given",
        metavar="NAME=VALUE",
        multiple=True,
        callback=assignments,
        help="One parameter, in place of the file's.",
    )(command)


def run_node(entry: str, values: Mapping[str, Any]) -> None:
    """Run a node in this process until it is interrupted."""
    activate_ros()
    shutdown = Shutdown(_GRACE)
    shutdown.follow_signals()

    from multihop.ros.runtime.context import Runtime

    with Runtime(shutdown, values["use_sim_time"]) as runtime:
        pkgutil.resolve_name(entry)(runtime, values)
