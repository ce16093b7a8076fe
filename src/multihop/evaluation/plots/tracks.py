"""Draws tracks from above, and below that their radii and errors over time."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from multihop.core.arrays import Floats
from multihop.core.estimate import Solution, Status
from multihop.core.network import Network
from multihop.core.progress import stage
from multihop.core.track import Tracks
from multihop.evaluation.plots.fields import draw_field, save_figure
from multihop.evaluation.plots.layers import track_colour
from multihop.evaluation.tracks.score import matched, score_tracks, true_states
from multihop.simulation.field import Field

_MOST_LABELS = 10
_TRUTH = "0.25"


@stage("drawing")
def save_tracks(
    tracks: Tracks,
    path: str | Path,
    truth: Mapping[str, Floats] | None = None,
    field: Field | None = None,
) -> None:
    """Draw tracks to a PNG, SVG or PDF file, with their truth and a generated field's ground."""
    spatial = any(track.positions.shape[1] == 3 for track in tracks.tracks.values())
    figure = Figure(figsize=(9, 9 + 2 * spatial))
    plan, sizes, *heights = figure.subplots(2 + spatial, height_ratios=[3.2, 1, 1][: 2 + spatial])
    _draw_ground(plan, tracks, field)
    known, handles = matched(tracks, truth or {}), {}
    start = min(track.times[0] for track in tracks.tracks.values())
    for number, (name, track) in enumerate(tracks.tracks.items()):
        colour, times = track_colour(number), track.times - start
        (handles[name],) = plan.plot(*track.positions.T[:2], color=colour, lw=0.9, zorder=4)
        plan.plot(*track.positions[-1, :2], "o", color=colour, ms=5, zorder=5)
        sizes.plot(times, track.radii, color=colour, lw=0.9)
        for axes in heights:
            axes.plot(times, track.positions[:, 2], color=colour, lw=0.9)
        if name in known:
            states = true_states(track, known[name])
            plan.plot(*states.T[:2], color=_TRUTH, lw=0.5, zorder=3)
            misses = np.nan_to_num(track.positions - states[:, : track.positions.shape[1]])
            sizes.plot(
                times, np.linalg.norm(misses, axis=1), color=_TRUTH, lw=0.4, alpha=0.6, zorder=1
            )
            for axes in heights:
                axes.plot(times, states[:, 2], color=_TRUTH, lw=0.5)
    handles = dict(list(handles.items())[:_MOST_LABELS]) | (
        {"Truth": Line2D([], [], color=_TRUTH, lw=0.6)} if known else {}
    )
    legend = plan.legend(
        handles.values(), handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    plan.set_title(
        score_tracks(tracks, known).summary.replace("; ", ";\n") if known else "", fontsize=10
    )
    _widen(plan, np.vstack([track.positions[:, :2] for track in tracks.tracks.values()]))
    usual = np.quantile(np.concatenate([track.radii for track in tracks.tracks.values()]), 0.9)
    sizes.set(ylim=(0, 2.5 * usual), ylabel=f"radius{', error in grey' * bool(known)} (m)")
    for axes in heights:
        axes.set_ylabel("z (m)")
    figure.axes[-1].set_xlabel("time from the start (s)")
    save_figure(figure, path)


def _draw_ground(axes: Axes, tracks: Tracks, field: Field | None) -> None:
    estimates = tracks.references
    anchors = {
        n: e.position for n, e in estimates.items() if e.status == Status.ANCHOR and e.position
    }
    ground = Field(Network.from_links(anchors, []), scenario=field.scenario if field else None)
    draw_field(axes, ground, Solution("", estimates), legend=False)


def _widen(axes: Axes, points: Floats) -> None:
    """Show the tracks too, which may lie outside their references."""
    corners = np.array([axes.get_xlim(), axes.get_ylim()]).T
    points = np.vstack([corners, np.quantile(points, [0.002, 0.998], axis=0)])
    margin = 0.02 * np.ptp(points, axis=0).max()
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
