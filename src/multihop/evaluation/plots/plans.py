"""Draws a plan's anchors on the error that it predicts over the floor."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from scipy.ndimage import distance_transform_edt

from multihop.core.network import Network
from multihop.core.progress import stage
from multihop.evaluation.plots.fields import draw_field, save_figure
from multihop.planning.plan import Plan
from multihop.simulation.field import Field

_PIXELS = 300_000
_MOST_LABELS = 60
_WORSE, _NO_FIX = "#f6c47c", "#f3dcd8"


@stage("drawing")
def save_plan(plan: Plan, path: str | Path) -> None:
    """Draw a plan to a PNG, SVG or PDF file."""
    figure = Figure(figsize=(9, 9))
    axes = figure.add_subplot()
    draw_field(axes, Field(Network.from_links({}, []), scenario=plan.site.scenario), legend=False)
    image = _draw_errors(axes, plan)
    _draw_anchors(axes, plan)
    # The key keeps its size in inches, whatever the shape of the area.
    axes.apply_aspect()
    height = axes.get_position().height * figure.get_figheight()
    width = axes.get_position().width * figure.get_figwidth()
    length = float(np.clip(height - 1.1, 1.4, 3.0))
    bar = axes.inset_axes(
        (1 + 0.2 / width, 1 - (1.1 + length) / height, 0.18 / width, length / height)
    )
    figure.colorbar(image, cax=bar, label="predicted RMS error (m)").ax.tick_params(labelsize=9)
    handles = axes.get_legend_handles_labels()[0]
    handles.append(Patch(fc=_WORSE, label=f"Error over {plan.target:g} m"))
    handles.append(Patch(fc=_NO_FIX, label="No fix, or ambiguous"))
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    axes.set_title(plan.summary.replace("; ", ";\n"), fontsize=10)
    save_figure(figure, path)


def _draw_errors(axes: Axes, plan: Plan) -> AxesImage:
    area = plan.site.scenario.area
    x0, y0, x1, y1 = area.bounds
    step = np.sqrt((x1 - x0) * (y1 - y0) / _PIXELS)
    xs, ys = (np.linspace(a, b, int((b - a) / step) + 3) for a, b in ((x0, x1), (y0, y1)))
    points = np.stack(np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2), axis=-1)
    inside = area.contains(points.reshape(-1, 2)).reshape(points.shape[:2])
    errors = np.zeros(inside.shape)
    errors[inside] = plan.errors_at(points[inside])
    # Pixels that a wall cuts take the nearest value, and the floor's outline trims them.
    errors = errors[tuple(distance_transform_edt(~inside, None, False, True))]
    shades = mpl.colormaps["YlGnBu_r"](np.linspace(0.12, 0.85, 128))
    colours = ListedColormap(shades).with_extremes(over=_WORSE, bad=_NO_FIX)
    least = min(float(np.quantile(np.minimum(errors, plan.target), 0.001)), 0.8 * plan.target)
    limits, floor = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}, axes.patches[0]
    image = axes.imshow(
        errors, colours, vmin=least, vmax=plan.target, origin="lower", extent=(x0, x1, y0, y1)
    )
    image.set(clip_path=floor, zorder=floor.get_zorder() + 0.01, interpolation="nearest")
    axes.set(**limits)
    return image


def _draw_anchors(axes: Axes, plan: Plan) -> None:
    few = len(plan.anchors) <= _MOST_LABELS
    kept = [name for name in plan.anchors if name not in plan.added]
    for label, names, symbol, colour in (
        ("New anchor", plan.added, "^", "#d55e00"),
        ("Kept anchor", kept, "s", "0.1"),
    ):
        if names:
            x, y = np.array([plan.anchors[name][:2] for name in names]).T
            axes.plot(x, y, symbol, mfc=colour, mec="white", ms=9 if few else 5, label=label)
    if few:
        halo = [withStroke(linewidth=2, foreground="white")]
        # The default font has Latin, Greek and Cyrillic, and would warn of every other letter.
        for name in (name for name in plan.anchors if max(name, default="") < "\u0500"):
            x, y = plan.anchors[name][:2]
            text = axes.annotate(name[:16], (x, y), (5, 4), textcoords="offset points")
            text.set(fontsize=7, path_effects=halo, parse_math=False)
