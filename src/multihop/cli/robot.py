"""`multihop robot`."""

import click

from multihop.cli.lone_node import RosCommand, node_options, run_node
from multihop.ros.configuration.auxiliary_processes import ROBOT_ENTRY
from multihop.ros.configuration.node_settings import robot_values


@click.command("robot", cls=RosCommand)
@node_options
def command(given: dict[str, str], params_file: str | None, ros_arguments: list[str]) -> None:
    """Localize a real robot in a running field.

    The node takes odometry from TF or else /odom, and the ranges of the tag from /links. It
    publishes /robot/pose and the transform from map to odom. Name the tag as in -p tag_id=T1. For a
    simulated robot, run `multihop field robot`. DDS stays on this machine, unless the environment
    configures discovery.
    """
    run_node(ROBOT_ENTRY, robot_values(given, params_file, "--param", ros_arguments), ros_arguments)
