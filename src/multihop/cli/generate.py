"""`multihop generate`."""

import click

from multihop.cli.options import seed_option, set_option
from multihop.cli.results import warn
from multihop.formats.csv_files import write_field
from multihop.sources import Source


@click.command("generate")
@click.argument("scenario")
@click.option("--out", metavar="DIR", required=True, help="The folder to write to.")
@seed_option
@set_option
def command(scenario: str, out: str, seed: int | None, overrides: dict[str, object]) -> None:
    """Write a scenario's field as nodes.csv (the truth), anchors.csv and links.csv."""
    field = Source(scenario, seed=seed, overrides=overrides).load()
    warn(field.scenario.warnings if field.scenario else ())
    write_field(field, out)
    network = field.network
    click.echo(
        f"{out}: {len(network.ids)} nodes, {len(network.anchors)} anchors, "
        f"{len(network.links)} links",
        err=True,
    )
