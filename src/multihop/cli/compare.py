"""`multihop compare`."""

from pathlib import Path

import click

from multihop.cli.options import input_options, jobs_option, parameter_option
from multihop.core.errors import InputError
from multihop.core.progress import stage
from multihop.evaluation.comparison import Comparison, Request, compare
from multihop.evaluation.results import warn
from multihop.evaluation.tables import as_csv, as_text
from multihop.io.atomic import check_outputs, make_folder, write_text
from multihop.io.sources import Source
from multihop.io.yaml_files import parse_value

_USUAL_TRIALS = 5
_PICTURES = ("cdf", "maps", "sweep")


@click.command("compare")
@input_options
@click.option(
    "--algorithms",
    metavar="A,B",
    default="",
    help="Which to compare; by default ours and the papers'.",
)
@click.option(
    "--trials",
    type=click.IntRange(1, 100_000),
    metavar="N",
    help="How many fields to draw; by default 5.",
)
@parameter_option
@click.option(
    "--sweep",
    metavar="KEY=A,B",
    help="Repeat for each value of a scenario key or of parameters.NAME, as in radio.range=20,30.",
)
@click.option("--redraw-anchors", is_flag=True, help="Take new anchors from the truth each trial.")
@jobs_option
@click.option(
    "--out",
    metavar="PATH",
    default="comparison",
    show_default=True,
    help="A folder for the CSV and the pictures, or a .csv file to put them beside.",
)
def command(
    source: Source,
    algorithms: str,
    trials: int | None,
    parameters: dict[str, str],
    sweep: str | None,
    redraw_anchors: bool,
    jobs: int | None,
    out: str,
) -> None:
    """Compare algorithms on the same fields.

    It reports their errors, radii, traffic and time. The input is SCENARIO (a built-in name, a YAML
    file, a world or a map), or --anchors with --links and --truth. A parameter goes to every
    algorithm that has it, or as in mlgs.ttl=4 to one.
    """
    names = [name.strip() for name in algorithms.split(",") if name.strip()]
    key, values = _sweep(sweep) if sweep is not None else ("", [None])
    request = Request(
        source, names, parameters, trials or _USUAL_TRIALS, redraw_anchors, key, values
    )
    table, pictures = _destinations(out)
    check_outputs([table, *pictures.values()], source.files)
    if source.scenario is None and (trials or 1) > 1 and not redraw_anchors:
        warn(["a measured network is one trial, unless --redraw-anchors is given"])
    result = compare(request, jobs)
    warn(result.warnings)
    if not result.field.truth:
        warn(["without --truth there are no errors to report"])
    columns = [name for name in result.rows[0] if name not in ("key", "unit")]
    unit = "radio ranges" if result.unit == "R" else "metres"
    sent = "frames, bytes, packets and seconds of airtime" if "packets" in columns else None
    click.echo(
        f"errors in {unit}, {sent or 'frames and bytes'} per device{key and f', by {key}'}\n"
    )
    click.echo(as_text(result.rows, columns))
    write_text(table, as_csv(result.rows))
    saved = [table, *_save_pictures(result, key, pictures)]
    click.echo(f"saved: {', '.join(map(str, saved))}", err=True)


def _sweep(text: str) -> tuple[str, list[object]]:
    key, _, listed = (part.strip() for part in text.partition("="))
    values = [parse_value(item, f"--sweep {key}") for item in listed.split(",") if item.strip()]
    if not key or not values:
        raise InputError(f"--sweep needs a key and values, as in radio.range=20,30; got '{text}'")
    return key, values


def _destinations(out: str) -> tuple[Path, dict[str, Path]]:
    path = Path(out).expanduser()
    if path.suffix.lower() == ".csv":
        return path, {name: path.with_name(f"{path.stem}-{name}.png") for name in _PICTURES}
    folder = make_folder(path)
    return folder / "compare.csv", {name: folder / f"{name}.png" for name in _PICTURES}


@stage("drawing")
def _save_pictures(result: Comparison, key: str, paths: dict[str, Path]) -> list[Path]:
    from multihop.evaluation.plots import charts
    from multihop.evaluation.plots.fields import save_figure

    figures = {"maps": charts.maps(result.field, result.solutions)}
    if result.field.truth:
        figures["cdf"] = charts.error_distribution(result.errors, result.devices, result.unit)
    if result.field.truth and key:
        figures["sweep"], (axes,) = charts.panels(1, 1, (7, 5))
        charts.draw_sweep(axes, result.rows, key, "mean", f"mean error ({result.unit})")
    for name, figure in figures.items():
        save_figure(figure, paths[name], dpi=120)
    return [paths[name] for name in figures]
