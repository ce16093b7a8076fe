"""`multihop reproduce`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import click

from multihop.core.errors import InputError, suggest
from multihop.evaluation.plots import charts
from multihop.evaluation.plots.fields import save_figure
from multihop.evaluation.reproduction import QUICK, Effort, Point, experiments, measure, plan
from multihop.evaluation.results import warn
from multihop.evaluation.tables import Row, as_csv, as_text
from multihop.io.atomic import check_outputs, make_folder, write_text

_COLUMNS = ("mean", "ci95", "median", "located", "radius_holds", "trials")
_AXES = {"mean": "mean error (R)", "located": "located share", "frames": "frames per device"}


@click.command("reproduce")
@click.argument("paper", required=False)
@click.option("--quick", is_flag=True, help="Two fields of each main figure, and the sweeps' ends.")
@click.option("--trials", type=click.IntRange(1, 10_000), metavar="N", help="Fields for all rows.")
@click.option(
    "--only", type=click.Choice(["figures", "sweeps"]), help="Run one kind of experiment."
)
@click.option("--protocol", is_flag=True, help="Send every flood as frames: slower, same errors.")
@click.option("--jobs", type=click.IntRange(1, 1024), metavar="N", help="Cores; by default all.")
@click.option("--out", metavar="DIR", default="reproduction", show_default=True)
def command(
    paper: str | None,
    quick: bool,
    trials: int | None,
    only: str | None,
    protocol: bool,
    jobs: int | None,
    out: str,
) -> None:
    """Run the papers' experiments, and put their figures beside ours.

    PAPER is i-multihop, ral, mlgs or hybloc; by default all four. Errors are in radio ranges.
    """
    papers = list(experiments())
    if paper is not None and paper.lower() not in papers:
        raise InputError(f"unknown paper '{paper}': {suggest(paper, papers)}")
    papers = [paper.lower()] if paper else papers
    usual = QUICK if quick else Effort()
    counts = [count and (trials or count) for count in (usual.headline, usual.minor, usual.sweep)]
    points = plan(papers, Effort(counts[0], counts[1], counts[2], quick))
    if "hybloc" in papers and only != "figures" and all(p.algorithm != "sdp" for p in points):
        warn(["sdp is left out: pip install 'multihop-localization[sdp]'"])
    folder = make_folder(out)
    check_outputs([folder / f"{name}.csv" for name in papers])
    verdicts: Counter[object] = Counter()
    for name in papers if only != "sweeps" else ():
        rows = measure([p for p in points if p.paper == name and not p.key], protocol, jobs)
        _report_figures(name, rows, folder)
        verdicts.update(row["verdict"] for row in rows)
    for name in papers if only != "figures" else ():
        swept = [p for p in points if p.paper == name and p.key]
        _report_sweeps(name, swept, measure(swept, protocol, jobs), folder)
    if verdicts:
        tally = ", ".join(f"{verdicts[word]} {word}" for word in ("matched", "bettered", "missed"))
        click.echo(f"stated figures: {tally}")
    click.echo(f"tables and plots: {folder}", err=True)


def _report_figures(paper: str, rows: Sequence[Row], folder: Path) -> None:
    write_text(folder / f"{paper}.csv", as_csv(rows))
    click.echo(f"{paper}: mean error in radio ranges\n")
    click.echo(as_text(rows, ("setting", "algorithm", "paper", *_COLUMNS, "verdict")) + "\n")
    save_figure(charts.stated_beside_measured(rows, paper), folder / f"{paper}.png")


def _report_sweeps(paper: str, points: Sequence[Point], rows: Sequence[Row], folder: Path) -> None:
    write_text(folder / f"{paper}-sweeps.csv", as_csv(rows))
    click.echo(f"{paper}: sweeps\n")
    click.echo(as_text(rows, ("setting", "value", "algorithm", *_COLUMNS, "frames")) + "\n")
    sweeps = {point.setting: point for point in points}
    figure, all_axes = charts.panels(len(sweeps), 3, (4.6, 3.3))
    for axes, (setting, point) in zip(all_axes, sweeps.items(), strict=True):
        own = [row for row in rows if row["setting"] == setting]
        charts.draw_sweep(axes, own, point.key, point.plotted, _AXES[point.plotted])
        axes.set_title(setting, fontsize=10)
    save_figure(figure, folder / f"{paper}-sweeps.png", dpi=110)
