"""`multihop robot`."""

import click

from multihop.cli.lone_node import node_options, run_node
from multihop.ros.configuration.auxiliary_processes import ROBOT_ENTRY
from multihop.ros.configuration.node_settings import robot_values


@click.command("robot")
@node_options
def command(given: dict[str, str], params_file: str | None) -> None:
    """Localize a real robot in a running field.

    The node takes /odom and the ranges of the tag on /links, and publishes /robot/pose and the
    transform from map to odom. Name the tag as in -p tag_id=T1. For a simulated robot, run
    `multihop field robot`. DDS stays on this machine, unless the environment configures discovery.
    """
    run_node(ROBOT_ENTRY, robot_values(given, params_file, "--param"))
