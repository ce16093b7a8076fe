"""The options that several commands share."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import click

from multihop.core.hardware import SIDES
from multihop.io.sources import Source
from multihop.io.yaml_files import parse_value

Command = Callable[..., None]


def assignments(
    _: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    """The callback of an option that takes NAME=VALUE any number of times."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise click.BadParameter(f"expected {option.metavar}, got '{text}'")
        values[name.strip()] = value.strip()
    return values


def _overrides(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Any:
    return {k: parse_value(v, f"--set {k}") for k, v in assignments(ctx, option, texts).items()}


seed_option = click.option(
    "--seed", type=click.IntRange(min=0), metavar="N", help="Draw another field of the scenario."
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="How many cores to use; by default all.",
)
set_option = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_overrides,
    help="Replace a scenario value, as in radio.range=30.",
)
parameter_option = click.option(
    "--param",
    "-p",
    "parameters",
    metavar="NAME=VALUE",
    multiple=True,
    callback=assignments,
    help="Set an algorithm's parameter, as in ttl=4.",
)
_MEASURED = (
    click.option(
        "--anchors",
        metavar="FILE",
        help="The devices of known position, as CSV: id,x,y or id,latitude,longitude.",
    ),
    click.option(
        "--links",
        metavar="FILE",
        help="What was measured, as CSV or JSON: source,target and any range or rssi.",
    ),
    click.option("--truth", metavar="FILE", help="True positions to score against."),
    click.option(
        "--column",
        "columns",
        metavar="OURS=THEIRS",
        multiple=True,
        callback=assignments,
        help="Name a column that the files call otherwise, as in target=peer.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The encoding of files that are not Unicode, as in cp1251.",
    ),
    click.option("--radio-range", type=float, metavar="METRES", help="How far a radio reaches."),
    click.option(
        "--range-error",
        metavar="SD",
        help="A range's standard deviation, in metres (0.15) or as a share (6%).",
    ),
    click.option("--dimensions", type=int, metavar="2|3", help="With 3, z is estimated too."),
)
_INPUT = (
    click.argument("scenario", required=False),
    *_MEASURED,
    click.option(
        "--height",
        type=float,
        metavar="METRES",
        help="The height of the devices that are not anchors.",
    ),
    click.option(
        "--side",
        type=click.Choice(SIDES),
        help="In 3D, where the devices are if the anchors lie in one plane.",
    ),
    click.option(
        "--map",
        metavar="FILE",
        help="A Nav2 map or a Gazebo world, whose walls then count as evidence.",
    ),
    seed_option,
    set_option,
)


def input_options(command: Command) -> Command:
    """Adds INPUT and the hardware facts, and passes them to the command as one `source`."""
    return _with_source(command, _INPUT)


def measured_options(command: Command) -> Command:
    """Likewise, for a command that takes only measurements."""
    return _with_source(command, _MEASURED)


def _with_source(command: Command, options: Sequence[Callable[[Command], Command]]) -> Command:
    @functools.wraps(command)
    def with_source(**values: Any) -> None:
        names = [field.name for field in dataclasses.fields(Source) if field.name in values]
        command(source=Source(**{name: values.pop(name) for name in names}), **values)

    decorated: Command = with_source
    for option in reversed(options):
        decorated = option(decorated)
    return decorated


def job_options(command: Command) -> Command:
    """Adds `algorithm`, `parameters`, `out` and `plot`."""
    for option in (
        click.option("--plot", metavar="FILE", help="Draw the field to a PNG, SVG or PDF file."),
        click.option(
            "--out",
            metavar="FILE",
            help="Write the positions to a CSV or .geojson file, not to stdout.",
        ),
        parameter_option,
        click.option(
            "--algorithm", metavar="NAME", help="One of those that `multihop algorithms` lists."
        ),
    ):
        command = option(command)
    return command
