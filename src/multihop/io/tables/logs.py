"""Timed links, odometry and true tracks from files."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.network import Network
from multihop.core.track import Log
from multihop.io.drivers import read_driver
from multihop.io.tables.columns import Titles
from multihop.io.tables.links import read_links
from multihop.io.tables.positions import DEGREES, MAX_METRES, read_site, true_ids, true_points
from multihop.io.tables.table import read_table
from multihop.io.tables.times import complete, read_times
from multihop.simulation.scenario import MAX_LINKS


def read_log(
    anchors: str | Path,
    links: str | Path,
    odometry: str | Path | None = None,
    columns: Titles = None,
    *,
    encoding: str | None = None,
    driver: Mapping[str, object] | None = None,
) -> Log:
    """Read a log from files: as `read_network` does, but the links need a `time`.

    The odometry has `time,x,y,yaw`.
    """
    site, paths = read_site(anchors, columns, encoding), read_driver(None, driver or {}, None)
    log = read_links(site, links, columns, encoding, paths, timed=True)
    assert isinstance(log, Log)
    if odometry is None:
        return log
    return replace(log, odometry=read_odometry(odometry, columns, encoding))


def read_odometry(path: str | Path, columns: Titles, encoding: str | None) -> Floats:
    """(n, 4): time, x, y and yaw."""
    table = read_table(path, ("time", "x", "y", "yaw"), (), MAX_LINKS, columns, encoding)
    rows = np.column_stack(
        [read_times(table), *(complete(table, name, MAX_METRES) for name in ("x", "y", "yaw"))]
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
    path: str | Path,
    columns: Titles = None,
    *,
    encoding: str | None = None,
    network: Network | None = None,
) -> dict[str, Floats]:
    """By id, rows of time, x, y, z and yaw in the order of time. What a file lacks is NaN.

    The id is empty if the file has none. Rows without a position are left out. `network` is as
    in `read_truth`.
    """
    table = read_table(
        path, ("time", "x", "y"), ("id", "z", "yaw", *DEGREES), MAX_LINKS, columns, encoding
    )
    blank = np.full(len(table.lines), np.nan)
    values = (table.numbers(n) if n in table.columns else blank for n in ("z", "yaw"))
    rows = np.column_stack([read_times(table), true_points(table, network), *values])
    ids = np.array(true_ids(table, network) if "id" in table.columns else [""] * len(rows))
    order = np.argsort(rows[:, 0], kind="stable")
    order = order[np.isfinite(rows[order, 1:3]).all(axis=1)]
    return {name: rows[order[ids[order] == name]] for name in dict.fromkeys(ids[order].tolist())}
