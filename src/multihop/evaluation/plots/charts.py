"""The charts of `compare` and `reproduce`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from multihop.core.arrays import Floats
from multihop.core.estimate import Solution
from multihop.evaluation.plots.fields import draw_field
from multihop.evaluation.tables import Row
from multihop.simulation.field import Field

_DASHES = ("-", "--", ":")


def panels(count: int, across: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of axes, each of a size in inches."""
    across = min(across, count)
    down = math.ceil(count / across)
    figure = Figure(figsize=(size[0] * across, size[1] * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, i + 1) for i in range(count)]


def error_distribution(
    errors: Mapping[str, Floats], totals: Mapping[str, int], unit: str
) -> Figure:
    """The share of all devices within each error. A curve ends at the located share."""
    figure, (axes,) = panels(1, 1, (8, 5))
    for i, (name, values) in enumerate(errors.items()):
        shares = np.arange(1, len(values) + 1) / max(totals[name], 1)
        axes.step(np.sort(values), shares, where="post", label=name, ls=_DASHES[i // 10 % 3])
    pooled = np.concatenate(list(errors.values()))
    pooled = pooled[(pooled > 0) & np.isfinite(pooled)]
    if len(pooled) > 1:
        axes.set_xscale("log")
        axes.set_xlim(left=float(np.percentile(pooled, 0.5)) / 2)
    axes.set(xlabel=f"error ({unit})", ylabel="share of the devices", ylim=(0, 1.01))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def maps(field: Field, solutions: Sequence[Solution]) -> Figure:
    """One field as each algorithm finds it, with a legend beside the first row."""
    figure, all_axes = panels(len(solutions), 3, (5.8, 5.2))
    for i, (axes, solution) in enumerate(zip(all_axes, solutions, strict=True)):
        draw_field(axes, field, solution, legend=i == min(2, len(solutions) - 1))
    return figure


def draw_sweep(axes: Axes, rows: Sequence[Row], key: str, column: str, label: str) -> None:
    """One column against the swept value, a line for each algorithm."""
    values = list(dict.fromkeys(str(row["value"]) for row in rows))
    try:
        places = {value: float(value) for value in values}
    except ValueError:
        places = {value: float(i) for i, value in enumerate(values)}
    for name in dict.fromkeys(row["algorithm"] for row in rows):
        own = [row for row in rows if row["algorithm"] == name]
        x = [places[str(row["value"])] for row in own]
        margins = np.nan_to_num(_numbers(own, "ci95")) if column == "mean" else None
        axes.errorbar(x, _numbers(own, column), margins, fmt="o-", ms=4, elinewidth=0.5, label=name)
    axes.set_xticks(list(places.values()), values)
    axes.set(xlabel=key, ylabel=label)
    highest = np.nan_to_num(_numbers(rows, column)).max()
    axes.set_ylim(0, 1.3 * highest or 1.0)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def stated_beside_measured(rows: Sequence[Row], title: str) -> Figure:
    """Our mean error with its confidence interval, and the paper's with 25% above it."""
    figure, (axes,) = panels(1, 1, (10, 1.2 + 0.26 * len(rows)))
    places, stated = np.arange(len(rows)), _numbers(rows, "paper")
    margins = np.nan_to_num(_numbers(rows, "ci95"))
    axes.barh(places, _numbers(rows, "mean"), 0.6, xerr=margins, color="#8fb8de", label="ours")
    axes.plot(stated, places, "D", ms=5, color="#c23b22", label="the paper")
    axes.plot(1.25 * stated, places, "|", color="#c23b22", label="25% above it")
    axes.set_yticks(places, [f"{row['setting']}: {row['algorithm']}" for row in rows], fontsize=8)
    axes.set(xlabel="mean error (R)", title=title, ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlim(left=0)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def _numbers(rows: Sequence[Row], column: str) -> Floats:
    return np.array([row[column] for row in rows], dtype=float)
