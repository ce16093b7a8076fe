"""Reads a column of times, however they are spelled."""

import re
from datetime import datetime, timezone

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.io.tables.table import Table

_DATE = re.compile(r"\s*\d{4}-\d\d-\d\d[T ]\d")
_CLOCK = re.compile(r"\s*(\d{1,3}):(\d\d):(\d\d(?:[.,]\d*)?)\s*")
_UNIX_UNITS = ((1e17, 1e9), (1e14, 1e6), (1e11, 1e3))
"""From these sizes on, a Unix time has this many units to the second."""
_SLOWEST = 10
"""Whole numbers that step by this much or more may well be milliseconds."""


def doubts_of_unit(table: Table, times: Floats) -> list[str]:
    """A warning if the times may well be milliseconds."""
    column, steps = table.columns["time"], np.diff(np.unique(times))
    if column.unit or (steps % 1).any() or not len(steps) or np.median(steps) < _SLOWEST:
        return []
    hint = f"the times are read as seconds, {np.median(steps):g} apart; for milliseconds, give"
    return [f"{table.path}: {hint} --column time_ms={column.title}"]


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
    times = complete(table, "time", 1e20)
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


def complete(table: Table, name: str, most: float) -> Floats:
    """A column of numbers in which none may be missing."""
    values = table.numbers(name)
    if (bad := ~(np.abs(values) <= most)).any():
        raise table.error(int(bad.argmax()), f"'{table.columns[name].title}' has no usable value")
    return values
