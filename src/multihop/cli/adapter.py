"""`multihop adapter`."""

import click

from multihop.cli.lone_node import RosCommand, node_options, run_node
from multihop.ros.configuration.auxiliary_processes import ADAPTER_ENTRY
from multihop.ros.configuration.node_settings import adapter_values


@click.command("adapter", cls=RosCommand)
@node_options
def command(given: dict[str, str], params_file: str | None, ros_arguments: list[str]) -> None:
    """Republish a radio driver's topic on /links.

    As in: -p topic=/uwb -p source=tagId -p target=anchorId -p range=range -p scale=0.001.
    DDS stays on this machine, unless the environment configures discovery.
    """
    run_node(
        ADAPTER_ENTRY, adapter_values(given, params_file, "--param", ros_arguments), ros_arguments
    )
