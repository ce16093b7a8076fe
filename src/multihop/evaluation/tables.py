"""Rows of figures, as aligned text and as CSV."""

import csv
import io
import math
from collections.abc import Mapping, Sequence

from multihop.evaluation.trials import Summary

Row = Mapping[str, str | float]
"""Values by column. NaN is no value."""

_STYLES = {
    "located": ".1%",
    "radius_holds": ".1%",
    "radius_ratio": ".1f",
    "frames": ".1f",
    "bytes": ".0f",
    "cpu_seconds": ".2f",
    "packets": ".1f",
    "settle_seconds": ".1f",
    "trials": "d",
}


def summary_columns(summary: Summary) -> dict[str, float]:
    """The figures that every report gives."""
    score = summary.score
    median = score.median_error
    return {
        "mean": score.mean_error,
        "ci95": summary.margin,
        "median": median,
        "p95": score.error_percentile(95),
        "located": summary.located_share,
        "radius_holds": score.coverage,
        "radius_ratio": score.median_radius / median if median > 0 else math.nan,
        "frames": summary.frames,
        "bytes": summary.bytes,
        "cpu_seconds": summary.seconds,
        "trials": summary.trials,
    }


def radio_columns(summary: Summary) -> dict[str, float]:
    """The figures of a radio that has packets."""
    return {
        "packets": summary.packets,
        "airtime": summary.airtime,
        "settle_seconds": summary.settle_seconds,
    }


def as_text(rows: Sequence[Row], columns: Sequence[str]) -> str:
    """A table with words to the left and numbers to the right."""
    lines = [list(columns), *([_shown(name, row[name]) for name in columns] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    sides = ["<" if isinstance(rows[0][name], str) else ">" for name in columns]
    return "\n".join(
        "  ".join(f"{c:{s}{w}}" for c, s, w in zip(line, sides, widths, strict=True)).rstrip()
        for line in lines
    )


def as_csv(rows: Sequence[Row]) -> str:
    """All columns, with six significant digits."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    for row in rows:
        values = row.values()
        writer.writerow(
            v if isinstance(v, str) else "" if math.isnan(v) else f"{v:.6g}" for v in values
        )
    return text.getvalue()


def _shown(column: str, value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "-" if math.isnan(value) else format(value, _STYLES.get(column, ".3f"))
