"""Draws a field with Matplotlib, with no need for a screen."""

import io
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import matplotlib.path
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from multihop.core.arrays import Floats
from multihop.core.estimate import Solution, Status
from multihop.core.progress import stage
from multihop.evaluation.metrics import score
from multihop.evaluation.plots.layers import Layer, is_spatial, picture, project
from multihop.io.atomic import write_bytes
from multihop.io.images import picture_format
from multihop.simulation.field import Field

_MARKERS = {
    "truth": ("o", 2.6, True),
    "estimates": ("o", 4.2, True),
    "ambiguous": ("D", 4.2, True),
    "unlocated": ("x", 6.0, True),
    "anchors": ("^", 8.0, True),
    "suspect_anchors": ("o", 14.0, False),
}
"""Each layer's symbol, its size in points in a field of 200, and whether it is filled."""
_WIDTHS = {"links": 0.45, "errors": 1.0, "suspect_links": 1.5}
_MOST_LINKS = 100_000
_MOST_VECTORS = 20_000
_MOST_LABELS = 40


@stage("drawing")
def save_field(field: Field, solution: Solution | None, path: str | Path) -> None:
    """Draw a field, with or without a solution, to a PNG, SVG or PDF file."""
    figure = Figure(figsize=(8, 8))
    if is_spatial(field, solution):
        _draw_from_two_sides(figure, field, solution)
    else:
        draw_field(figure.add_subplot(), field, solution)
    save_figure(figure, path, dpi=150 if len(field.network.ids) <= 1000 else 300)


def _draw_from_two_sides(figure: Figure, field: Field, solution: Solution | None) -> None:
    """The plan, and below it the elevation along the longer side."""
    layers = picture(field, solution, "xyz")
    points = np.vstack([layers[name].data for name in ("anchors", "truth", "estimates")])
    x, y, z = np.maximum(extent := np.ptp(points, axis=0), 0.2 * extent.max())
    plan, elevation = figure.subplots(2, height_ratios=(y, z), gridspec_kw={"hspace": 0.15})
    draw_field(plan, field, solution)
    draw_field(elevation, field, solution, legend=False, shown="xz" if x >= y else "yz")
    elevation.set_title("")


@stage("saving the picture")
def save_figure(figure: Figure, path: str | Path, dpi: int = 150) -> None:
    """Write any figure atomically, in the format that the file's name gives."""
    content = io.BytesIO()
    figure.savefig(content, format=picture_format(path), dpi=dpi, bbox_inches="tight")
    write_bytes(path, content.getvalue())


def draw_field(
    axes: Axes,
    field: Field,
    solution: Solution | None = None,
    *,
    legend: bool = True,
    shown: str = "xy",
) -> None:
    """Draw a field on the given axes, to scale, with a title and a legend to the right."""
    layers = {n: layer for n, layer in picture(field, solution, shown).items() if len(layer.data)}
    scale = float(np.clip((200 / max(len(field.network.ids), 1)) ** 0.35, 0.22, 1.4))
    # The small dot of the truth stays visible on top of an estimate that is right.
    order = sorted(layers, key=lambda name: {"truth": 1, "unlocated": 2}.get(name, 0))
    handles = {name: _draw(axes, layers[name], scale, 1 + i / 20) for i, name in enumerate(order)}
    _frame(axes, layers)
    axes.set(xlabel=f"{shown[0]} (m)", ylabel=f"{shown[1]} (m)")
    if len(field.network.ids) <= _MOST_LABELS:
        _label(axes, field, solution, shown)
    axes.set_title(_title(field, solution), fontsize=10, parse_math=False)
    if legend and layers:
        names = [name for name in reversed(layers) if name != "area"]
        axes.legend(
            [handles[name] for name in names],
            [layers[name].label for name in names],
            loc="upper left",
            bbox_to_anchor=(1.01, 1.0),
            frameon=False,
            fontsize=9,
        )


def _draw(axes: Axes, layer: Layer, scale: float, level: float) -> Artist:
    """Draw one layer, and return its sample for the legend."""
    colour, data = layer.colour, layer.data
    if layer.kind == "points":
        symbol, size, filled = _MARKERS[layer.name]
        face = colour if filled else "none"
        edge = 1.3 if symbol == "x" or not filled else 0.0
        axes.plot(
            *data.T, symbol, ms=size * scale, mfc=face, mec=colour, mew=edge * scale, zorder=level
        )
        return Line2D(
            [], [], ls="", marker=symbol, ms=min(size, 10), mfc=face, mec=colour, mew=edge
        )
    drawn: Artist
    sample: Artist
    if layer.kind == "polygons":
        rings = (matplotlib.path.Path(ring, closed=True) for ring in layer.rings)
        outline = matplotlib.path.Path.make_compound_path(*rings)
        drawn = axes.add_artist(PathPatch(outline, fc=colour, ec=(0.45, 0.46, 0.5), lw=0.4))
        sample = Patch(fc=colour)
    elif layer.kind == "circles":
        drawn = axes.add_collection(_circles(axes, layer, scale), autolim=False)
        sample = Line2D([], [], ls="", marker="o", ms=11, mfc="none", mec=colour)
    else:
        width = _WIDTHS[layer.name]
        if len(data) > _MOST_LINKS:  # More than these only blacken the page.
            data = np.random.default_rng(0).permutation(data)[:_MOST_LINKS]
        fading = min(1.0, (3000 / len(data) / scale) ** 0.5) if layer.name == "links" else 1.0
        faded = (*colour[:3], colour[3] * fading)
        lines = LineCollection(list(data), colors=[faded], linewidths=width * scale)
        drawn = axes.add_collection(lines, autolim=False)
        sample = Line2D([], [], color=colour, lw=max(width, 1.0))
    drawn.set_zorder(level)
    drawn.set_rasterized(layer.kind != "polygons" and len(data) > _MOST_VECTORS)
    return sample


def _circles(axes: Axes, layer: Layer, scale: float) -> EllipseCollection:
    diameters = 2 * layer.data[:, 2]
    return EllipseCollection(
        diameters,
        diameters,
        np.zeros(len(diameters)),
        units="xy",
        offsets=layer.data[:, :2],
        offset_transform=axes.transData,
        facecolors="none",
        edgecolors=[layer.colour],
        linewidths=0.6 * scale,
    )


def _frame(axes: Axes, layers: Mapping[str, Layer]) -> None:
    """Show the area and the devices, but let no wild estimate shrink them to a dot."""
    known = _corners(layers, "area", "truth", "anchors")
    estimated = _corners(layers, "estimates", "ambiguous")
    if "truth" in layers:
        margin = np.ptp(known, axis=0).max() / 2
        estimated = np.clip(estimated, known.min(axis=0) - margin, known.max(axis=0) + margin)
    points = np.vstack([known, estimated])
    if 0 < len(points) <= _MOST_LABELS:  # Among a few devices, there is room for whole circles.
        circles = [layer.segments() for layer in layers.values() if layer.kind == "circles"]
        rims = np.vstack([points, *(lines.reshape(-1, 2) for lines in circles)])
        margin = np.ptp(points, axis=0).max()
        points = np.clip(rims, points.min(axis=0) - margin, points.max(axis=0) + margin)
    if len(points):
        low, high = points.min(axis=0), points.max(axis=0)
        extent = float((high - low).max()) or 1.0
        margins = np.maximum(0.04 * extent, (0.2 * extent - (high - low)) / 2)
        axes.set_xlim(low[0] - margins[0], high[0] + margins[0])
        axes.set_ylim(low[1] - margins[1], high[1] + margins[1])
    axes.set_aspect("equal")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=9)


def _corners(layers: Mapping[str, Layer], *names: str) -> Floats:
    found = (layers[name].data.reshape(-1, 2) for name in names if name in layers)
    return np.vstack([np.empty((0, 2)), *found])


def _label(axes: Axes, field: Field, solution: Solution | None, shown: str) -> None:
    estimates = solution.estimates.values() if solution else ()
    found = {e.id: e.position for e in estimates if e.position}
    places = project({**(field.truth or {}), **found, **field.network.anchors}, shown)
    for name in field.network.ids:
        # The default font has Latin, Greek and Cyrillic, and would warn of every other letter.
        if name in places and max(name, default="") < "\u0500":
            axes.annotate(
                name[:16],
                (places[name][0], places[name][1]),
                (4, 4),
                textcoords="offset points",
                fontsize=7,
                color="0.25",
                parse_math=False,
            )


def _title(field: Field, solution: Solution | None) -> str:
    network = field.network
    if solution is None:
        anchors, links = len(network.anchors), len(network.pairs)
        return f"{len(network.ids):,} nodes, {anchors:,} anchors, {links:,} links"
    counts = Counter(estimate.status for estimate in solution.estimates.values())
    shown = (Status.LOCATED, Status.AMBIGUOUS, Status.UNLOCATED)
    parts = [f"{counts[s]:,} {s}" for s in shown if counts[s] or s == Status.LOCATED]
    result = score(solution, field.truth or {})
    if len(result.errors):
        parts.append(f"mean error {result.mean_error:.3g} m")
    return f"{solution.algorithm}: {', '.join(parts)}"
