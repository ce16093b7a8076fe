"""`multihop locate`."""

import click

from multihop.api import locate
from multihop.cli.options import input_options, job_options
from multihop.cli.radios import radio_options
from multihop.evaluation.results import check_destinations, deliver, warn
from multihop.io.sources import Source
from multihop.io.tables.geojson import check_geojson


@click.command("locate")
@radio_options(live=False)
@input_options
@job_options
def command(
    source: Source,
    algorithm: str | None,
    parameters: dict[str, str],
    out: str | None,
    plot: str | None,
) -> None:
    """Locate a field in one process, without ROS.

    The input is SCENARIO (a built-in name, a YAML file, a world or a map),
    or --anchors with --links or --bag.
    """
    check_destinations(source, out, plot)
    field = source.load()
    check_geojson(out, field.network.hardware.georeference is not None)
    warn(field.scenario.warnings if field.scenario else ())
    deliver(field, locate(field, algorithm, parameters), out, plot)
