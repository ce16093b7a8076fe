"""Hands a finished job's results to the user."""

import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import click

from multihop.core.estimate import Solution, Status, with_degrees
from multihop.core.ids import first_few
from multihop.evaluation.metrics import score
from multihop.io.atomic import check_outputs
from multihop.io.images import picture_format
from multihop.io.sources import Source
from multihop.io.tables.csv_files import write_positions
from multihop.simulation.field import Field
from multihop.simulation.medium import final_field

_MOST_NAMED = 12


def warn(warnings: Iterable[str]) -> None:
    """Print warnings on standard error."""
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)


def check_destinations(source: Source, out: str | None, plot: str | None) -> None:
    """Refuse a bad --out or --plot before the job starts."""
    check_outputs([None if out == "-" else out, plot], source.files)
    if plot is not None:
        picture_format(plot)


def deliver(field: Field, solution: Solution, out: str | None, plot: str | None) -> None:
    """Write the positions and the picture, and put the warnings and the score on standard error."""
    field = final_field(field)
    estimates = with_degrees(solution.estimates, field.network.hardware.georeference)
    solution = replace(solution, estimates=estimates)
    write_positions(solution, sys.stdout if out in (None, "-") else str(out))
    warn(solution.warnings)
    warn(_suspicions(solution))
    for line in _summary(field, solution):
        click.echo(line, err=True)
    if out not in (None, "-"):
        click.echo(f"positions: {out}", err=True)
    if plot is not None:
        from multihop.evaluation.plots.fields import save_field

        save_field(field, solution, plot)
        click.echo(f"picture: {plot}", err=True)


def _suspicions(solution: Solution) -> Iterable[str]:
    if solution.suspect_anchors:
        yield f"suspect anchors: {first_few(solution.suspect_anchors, _MOST_NAMED)}"
    if solution.suspect_links:
        links = [f"{a} - {b}" for a, b in solution.suspect_links]
        yield f"suspect links: {first_few(links, _MOST_NAMED)}"


def _summary(field: Field, solution: Solution) -> Iterable[str]:
    counts = Counter(estimate.status for estimate in solution.estimates.values())
    yield (
        f"{solution.algorithm}: {counts[Status.LOCATED]} located, {counts[Status.AMBIGUOUS]} "
        f"ambiguous, {counts[Status.UNLOCATED]} unlocated, {counts[Status.ANCHOR]} anchors"
    )
    reasons = Counter(e.note for e in solution.estimates.values() if e.status == Status.UNLOCATED)
    for reason, count in reasons.most_common(3):
        yield f"  {count} unlocated: {reason}"
    truth = field.truth or {}
    result = score(solution, truth)
    if field.truth and not result.devices:
        yield "no score: the truth names none of the devices that are not anchors"
    if field.network.hardware.dimensions == 3 and any(len(p) < 3 for p in truth.values()):
        yield "the truth lacks a z, so the errors are those of x and y alone"
    if len(result.errors):
        reach = field.radio_range or field.network.hardware.radio_range
        relative = f" ({result.mean_error / reach:.3f} R)" if reach else ""
        yield (
            f"mean error {result.mean_error:.3f} m{relative}, median {result.median_error:.3f} m; "
            f"the radius holds the truth for {result.coverage:.0%}, "
            f"median radius {result.median_radius:.3f} m"
        )
