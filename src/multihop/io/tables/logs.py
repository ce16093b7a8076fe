"""Timed links, odometry and true tracks from CSV files."""

import re
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.network import Network
from multihop.core.track import Log
from multihop.io.tables.csv_files import MAX_METRES, Titles, read_links
from multihop.io.tables.table import Table, read_table
from multihop.simulation.scenario import MAX_LINKS

_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d[T ]\d")
_CLOCK = re.compile(r"\s*(\d{1,3}):(\d\d):(\d\d(?:[.,]\d*)?)\s*")
_UNIX_UNITS = ((1e17, 1e9), (1e14, 1e6), (1e11, 1e3))
"""From these sizes on, a Unix time has this many units to the second."""
_SLOWEST = 10
"""Whole numbers that step by this much or more may well be milliseconds."""


def read_log(
    anchors: str | Path,
    links: str | Path,
    odometry: str | Path | None = None,
    columns: Titles = None,
    *,
    encoding: str | None = None,
) -> Log:
    """Read a log from CSV files: as `read_network` does, but the links need a `time`.

    The odometry has `time,x,y,yaw`.
    """
    network, table = read_links(anchors, links, columns, encoding, also=("time",))
    times = read_times(table)
    steps = np.diff(np.unique(times))
    if (
        table.columns["time"].unit is None
        and (steps % 1 == 0).all()
        and len(steps)
        and np.median(steps) >= _SLOWEST
    ):
        hint = f"the times are read as seconds, {np.median(steps):g} apart; for milliseconds, give"
        warning = f"{links}: {hint} --column time_ms={table.columns['time'].title}"
        network = replace(network, warnings=(*network.warnings, warning))
    return Log(
        network, times, None if odometry is None else read_odometry(odometry, columns, encoding)
    )


def read_network_or_log(
    anchors: str | None, links: str, columns: Titles, encoding: str | None
) -> Network | Log:
    """A log if the links have times that can be read, and else the network without them."""
    try:
        network, table = read_links(anchors, links, columns, encoding, maybe=("time",))
        return Log(network, read_times(table)) if "time" in table.columns else network
    except InputError:
        return read_links(anchors, links, columns, encoding)[0]


def read_odometry(path: str | Path, columns: Titles, encoding: str | None) -> Floats:
    """(n, 4): time, x, y and yaw."""
    table = read_table(path, ("time", "x", "y", "yaw"), (), MAX_LINKS, columns, encoding)
    rows = np.column_stack(
        [read_times(table), *(_complete(table, name) for name in ("x", "y", "yaw"))]
    )
    turns = np.abs(np.angle(np.exp(1j * np.diff(rows[:, 3]))))
    if (
        table.columns["yaw"].unit is None
        and np.ptp(rows[:, 3]) > 4 * np.pi
        and np.mean(turns > 1) > 0.02
    ):
        raise InputError(f"{path}: the yaw is not in radians; for degrees, name its column yaw_deg")
    return rows


def read_true_tracks(
    path: str | Path, columns: Titles = None, *, encoding: str | None = None
) -> dict[str, Floats]:
    """By id, rows of time, x, y, z and yaw in the order of time. What a file lacks is NaN.

    The id is empty if the file has none. Rows without a position are left out.
    """
    table = read_table(path, ("time", "x", "y"), ("id", "z", "yaw"), MAX_LINKS, columns, encoding)
    blank = np.full(len(table.lines), np.nan)
    values = (table.numbers(n) if n in table.columns else blank for n in ("x", "y", "z", "yaw"))
    rows = np.column_stack([read_times(table), *values])
    ids = np.array(table.ids("id") if "id" in table.columns else [""] * len(rows))
    order = np.argsort(rows[:, 0], kind="stable")
    order = order[np.isfinite(rows[order, 1:3]).all(axis=1)]
    return {name: rows[order[ids[order] == name]] for name in dict.fromkeys(ids[order].tolist())}


def read_times(table: Table) -> Floats:
    """Seconds from numbers, times of day or ISO 8601 dates, which are UTC unless zoned."""
    if not table.lines:
        raise InputError(f"{table.path}: there are no rows below the header")
    cells = table.cells["time"]
    if _DATE.match(cells[0]) or _CLOCK.fullmatch(cells[0]):
        seconds = {cell: _spelled_time(cell) for cell in dict.fromkeys(cells)}
        if bad := [cell for cell, value in seconds.items() if value is None]:
            raise table.error(cells.index(bad[0]), f"'{bad[0].strip()[:40]}' is no time")
        times = np.array([seconds[cell] for cell in cells], dtype=float)
        return times if _DATE.match(cells[0]) else np.unwrap(times, period=86_400)
    times = _complete(table, "time", 1e20)
    per_second = next((unit for least, unit in _UNIX_UNITS if np.median(times) > least), 1.0)
    return times / per_second


def _spelled_time(cell: str) -> float | None:
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    # Before Python 3.11, `fromisoformat` takes no Z, and only 3 or 6 decimals.
    fraction = re.search(r"[.,](\d+)", cell)
    whole = cell.replace(fraction[0], "") if fraction else cell
    try:
        date = datetime.fromisoformat(whole.strip().replace("Z", "+00:00"))
    except ValueError:
        return None
    seconds = date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()
    return seconds + (float(f"0.{fraction[1]}") if fraction else 0.0)


def _complete(table: Table, name: str, most: float = MAX_METRES) -> Floats:
    values = table.numbers(name)
    if (bad := ~(np.abs(values) <= most)).any():
        raise table.error(int(bad.argmax()), f"'{table.columns[name].title}' has no usable value")
    return values
