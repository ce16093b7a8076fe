"""`multihop reproduce`."""

from collections.abc import Sequence
from pathlib import Path

import click

from multihop.cli.options import jobs_option
from multihop.core.errors import InputError, suggest
from multihop.evaluation.plots import charts
from multihop.evaluation.plots.fields import save_figure
from multihop.evaluation.reproduction import QUICK, Effort, Point, experiments, measure, plan
from multihop.evaluation.reproduction_text import FORMS, both_text, claim_text, result_text, tally
from multihop.evaluation.results import warn
from multihop.evaluation.tables import Row, as_csv, as_text
from multihop.io.atomic import check_outputs, make_folder, write_text

_SWEPT = (
    *("setting", "value", "algorithm", "mean", "ci95", "median", "located", "radius_holds"),
    *("trials", "frames", "published_mean", "published_ci95"),
)
_KEY = """\
inside hull: the mean error of the devices within the anchors' convex hull (as published / default)
percentile: the share of our fields, in percent, that do better than the paper's one field
"""


@click.command("reproduce")
@click.argument("paper", required=False)
@click.option("--quick", is_flag=True, help="Two fields of each main figure, and a few sweeps.")
@click.option(
    "--trials", type=click.IntRange(1, 10_000), metavar="N", help="How many fields each row gets."
)
@click.option(
    "--only", type=click.Choice(["figures", "sweeps"]), help="Run one kind of experiment."
)
@click.option("--protocol", is_flag=True, help="Send every flood as frames: slower, same errors.")
@jobs_option
@click.option(
    "--out",
    metavar="DIR",
    default="reproduction",
    show_default=True,
    help="The folder to write to.",
)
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

    PAPER is i-multihop, ral, mlgs or hybloc; by default all four. Each algorithm runs as
    published and with our improvements. Errors are in radio ranges.
    """
    papers = list(experiments())
    if paper is not None and paper.lower() not in papers:
        raise InputError(f"unknown paper '{paper}': {suggest(paper, papers)}")
    papers = [paper.lower()] if paper else papers
    effort = QUICK if quick else Effort()
    points = plan(papers, Effort(trials, trials, trials, quick) if trials else effort)
    if "hybloc" in papers and only != "figures" and all(p.algorithm != "sdp" for p in points):
        warn(["sdp is left out: pip install 'multihop-localization[sdp]'"])
    folder = make_folder(out)
    check_outputs([folder / f"{name}.csv" for name in papers])
    judged: list[Row] = []
    for name in papers if only != "sweeps" else ():
        stated = [p for p in points if p.paper == name and p.claim]
        judged += (rows := measure(stated, protocol, jobs))
        _report_figures(name, stated, rows, folder)
    for name in papers if only != "figures" else ():
        swept = [p for p in points if p.paper == name and p.key]
        _report_sweeps(name, swept, measure(swept, protocol, jobs), folder)
    for form, counts in tally(judged).items():
        click.echo(f"stated figures, {form}: {', '.join(f'{n} {v}' for v, n in counts.items())}")
    click.echo(f"tables and plots: {folder}", err=True)


def _report_figures(paper: str, points: Sequence[Point], rows: Sequence[Row], folder: Path) -> None:
    write_text(folder / f"{paper}.csv", as_csv(rows))
    click.echo(f"{paper}: mean error in radio ranges, with its 95% confidence interval\n")
    shown = [
        {
            "setting": row["setting"],
            "algorithm": row["algorithm"],
            "paper": claim_text(row),
            **{label: result_text(row, form) for label, form in FORMS.items()},
            "inside hull": both_text(row, "inside", ".3f"),
            "percentile": both_text(row, "percentile", ".0f"),
            **{name: row[name] for name in ("median", "located", "radius_holds", "trials")},
        }
        for row in rows
    ]
    click.echo(as_text(shown, list(shown[0])) + "\n")
    click.echo(_KEY)
    save_figure(charts.stated_beside_measured(points, rows, paper), folder / f"{paper}.png")


def _report_sweeps(paper: str, points: Sequence[Point], rows: Sequence[Row], folder: Path) -> None:
    write_text(folder / f"{paper}-sweeps.csv", as_csv(rows))
    click.echo(f"{paper}: sweeps\n")
    click.echo(as_text(rows, _SWEPT) + "\n")
    save_figure(charts.sweeps(points, rows), folder / f"{paper}-sweeps.png", dpi=110)
