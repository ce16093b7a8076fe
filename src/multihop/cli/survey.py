"""`multihop survey`."""

from dataclasses import replace

import click

from multihop.api import locate, survey
from multihop.cli.options import measured_options
from multihop.cli.radios import radio_options
from multihop.core.errors import InputError
from multihop.evaluation.metrics import fitted_truth
from multihop.evaluation.results import check_destinations, deliver
from multihop.io.sources import Source
from multihop.io.tables.geojson import check_geojson


@click.command("survey")
@radio_options(live=False)
@measured_options
@click.option("--frame", metavar="A,B,C", help="A is the origin, B on +x and C on the +y side.")
@click.option("--out", metavar="FILE", help="Write the positions, which serve as --anchors.")
@click.option("--plot", metavar="FILE", help="Draw the layout to a PNG, SVG or PDF file.")
def command(source: Source, frame: str | None, out: str | None, plot: str | None) -> None:
    """Lay out devices by their ranges, without anchors.

    In three dimensions a fourth id of --frame is on the +z side. --truth may be in any frame.
    --anchors, however few, take the place of --frame.
    """
    check_destinations(source, out, plot)
    if source.anchors is not None:
        if frame is not None:
            raise InputError("give --frame or --anchors, but not both")
        field = source.load()
        check_geojson(out, field.network.hardware.georeference is not None)
        deliver(field, locate(field), out, plot)
        return
    check_geojson(out, False)
    field = source.load_unanchored()
    ids = None if frame is None else [name.strip() for name in frame.split(",")]
    solution = survey(field.network, ids)
    roles = ("at the origin", "on +x", "on the +y side", "on the +z side")
    text = ", ".join(f"'{name}' {role}" for name, role in zip(solution.frame, roles, strict=False))
    click.echo(f"frame {','.join(solution.frame)}: {text}", err=True)
    if field.truth:
        click.echo("the truth is turned, shifted and mirrored to fit the layout", err=True)
        field = replace(field, truth=fitted_truth(solution, field.truth))
    deliver(field, solution, out, plot)
