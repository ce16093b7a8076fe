"""Hands finished tracks to the user."""

import sys
from collections import Counter

import click

from multihop.core.estimate import Status
from multihop.core.ids import first_few
from multihop.core.track import Tracks
from multihop.evaluation.results import warn
from multihop.evaluation.tracks.score import score_tracks
from multihop.io.log_sources import LoadedLog
from multihop.io.tables.track_files import write_tracks

_MOST_NAMED = 3


def deliver_tracks(loaded: LoadedLog, tracks: Tracks, out: str | None, plot: str | None) -> None:
    """Write the tracks and the picture, and put the warnings and the score on standard error."""
    files = write_tracks(tracks, sys.stdout if out in (None, "-") else str(out))
    warn(tracks.warnings)
    statuses = Counter(each for track in tracks.tracks.values() for each in track.statuses)
    shares = ", ".join(f"{n / statuses.total():.1%} {name}" for name, n in statuses.most_common())
    still = sum(each.status == Status.LOCATED for each in tracks.references.values())
    count = len(tracks.tracks)
    what = f"{count} track{'s' * (count != 1)}{f' by {still} located devices' * bool(still)}"
    click.echo(f"{what}, {statuses.total():,} positions: {shares}", err=True)
    if files:
        click.echo(f"tracks: {first_few(files, _MOST_NAMED)}", err=True)
    if loaded.truth is not None:
        click.echo(score_tracks(tracks, loaded.truth).summary, err=True)
    if plot is not None:
        from multihop.evaluation.plots.tracks import save_tracks

        save_tracks(tracks, plot, loaded.truth, loaded.field)
        click.echo(f"picture: {plot}", err=True)
