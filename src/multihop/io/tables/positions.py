"""Reads positions, in metres or in latitude and longitude: the anchors', and the truth."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from multihop.core.arrays import Bools, Floats, Position, norms
from multihop.core.checks import NO_ANCHORS
from multihop.core.errors import InputError
from multihop.core.estimate import Status
from multihop.core.geography import Georeference
from multihop.core.hardware import Hardware
from multihop.core.ids import respellings
from multihop.core.network import Network
from multihop.io.tables.columns import Titles
from multihop.io.tables.table import Table, read_table
from multihop.numerics.rigid_fit import align
from multihop.protocol.samples import network_of
from multihop.simulation.scenario import MAX_NODES

MAX_METRES = 1e9
DEGREES = ("latitude", "longitude")
BY_ID = {"range_bias": "range_bias", "rssi_bias": "rssi_bias", "radius": "anchor_radius"}
"""The anchors' columns that are facts of the hardware, and their names there."""
_NEAR = 1.0
"""Degrees from a site's origin within which an x and a y can only be longitude and latitude."""


def read_site(path: str | Path, columns: Titles, encoding: str | None) -> Network:
    """The anchors and all that their file says, as a network without links."""
    optional = ("z", "status", *BY_ID, *DEGREES)
    table = read_table(path, ("id", "x", "y"), optional, MAX_NODES, columns, encoding)
    # No error, as a choice may be meant for just one of the anchors and the truth.
    warnings = [*table.warnings, *table.unmet(columns, ("id", "x", "y", *optional))]
    ids, facts = table.ids("id"), {name: _by_id(table, name, warnings) for name in BY_ID}
    statuses = [cell.strip().lower() for cell in table.cells.get("status", [""] * len(ids))]
    skipped = np.isin(statuses, (Status.UNLOCATED.value, Status.AMBIGUOUS.value))
    warnings += table.counted(skipped, "are unlocated or ambiguous, and are no anchors")
    points, georeference = _metres(table), None
    if not _is_geographic(table, points):
        georeference = _fitted(table, points, warnings)
    elif ids:
        degrees = _degrees(table)
        no_fix = np.abs(degrees).sum(axis=1) == 0
        warnings += table.counted(no_fix, "are at 0, 0, as from a GPS with no fix: no anchors")
        skipped |= no_fix
        if (sound := ~skipped & np.isfinite(degrees).all(axis=1)).any():
            georeference = Georeference.among(degrees[sound])
            points = georeference.to_metres(degrees).round(6) + 0.0
    # A row with a bias and no position calibrates a device that is no anchor.
    calibrated = np.isin(ids, [*facts["range_bias"], *facts["rssi_bias"]])
    anchors = positions_of(
        table, ids, points, skipped | (calibrated & np.isnan(points).all(axis=1))
    )
    if not anchors:
        need = f"locating needs at least 3 anchors; {NO_ANCHORS}"
        raise InputError(f"{path}: there are no positions below the header; {need}")
    hardware = Hardware(
        range_bias=facts["range_bias"],
        rssi_bias=facts["rssi_bias"],
        anchor_radius={n: size for n, size in facts["radius"].items() if size and n in anchors},
        georeference=georeference,
    )
    return replace(network_of(anchors, ()), hardware=hardware, warnings=tuple(warnings))


def positions_of(
    table: Table, ids: Sequence[str], points: Floats, skipped: Bools
) -> dict[str, Position]:
    """(x, y) or, where the table has one, (x, y, z) by id."""
    heights = table.numbers("z") if "z" in table.columns else np.full(len(ids), np.nan)
    rows, positions = np.column_stack([points, heights]).tolist(), dict[str, Position]()
    for row in np.flatnonzero(~skipped).tolist():
        name, position = ids[row], tuple(rows[row][: 2 if math.isnan(rows[row][2]) else 3])
        for axis, value in zip("xyz", position, strict=False):
            if not abs(value) <= MAX_METRES:
                cause = "has no value" if math.isnan(value) else f"is beyond {MAX_METRES:g} m"
                what = axis if axis in table.columns else "latitude or longitude"
                raise table.error(row, f"the {what} of '{name}' {cause}")
        if positions.setdefault(name, position) != position:
            first = f"{positions[name]} in row {table.lines[ids.index(name)]}"
            raise table.error(
                row, f"'{name}' is repeated with two positions: {position} and {first}"
            )
    return positions


def true_ids(table: Table, network: Network | None) -> list[str]:
    """A table's ids, as the network spells them."""
    ids = table.ids("id")
    same = respellings(ids, network.index) if network else {}
    return [same.get(name, name) for name in ids]


def true_points(table: Table, network: Network | None) -> Floats:
    """A table's positions as the network's x and y."""
    points, site = _metres(table), network.hardware.georeference if network else None
    if site is None:
        if "x" not in table.columns:
            raise InputError(
                f"{table.path}: is in latitude and longitude, which takes anchors that are so too"
                + ", and their `network`" * (network is None)
            )
        return points
    if table.columns.keys() >= set(DEGREES):
        return site.to_metres(_degrees(table))
    for degrees in (points[:, ::-1], points):
        if not (np.abs(degrees - (site.latitude, site.longitude)) > _NEAR).any():
            return site.to_metres(degrees)
    return points


def _metres(table: Table) -> Floats:
    if table.columns.keys() >= {"x", "y"}:
        return np.column_stack([table.numbers("x"), table.numbers("y")])
    return np.full((len(table.lines), 2), np.nan)


def _degrees(table: Table) -> Floats:
    degrees = np.column_stack([table.numbers(name) for name in DEGREES])
    for name, values, most in zip(DEGREES, degrees.T, (90, 360), strict=True):
        if (beyond := np.abs(values) > most).any():
            hint = "are the two swapped?" if np.nanmax(np.abs(values)) <= 180 else "give degrees"
            row = int(beyond.argmax())
            raise table.error(row, f"a {name} is at most {most}, got {values[row]:g}; {hint}")
    return degrees


def _is_geographic(table: Table, points: Floats) -> bool:
    """Whether it has no x and y, or only a GIS's copies of the longitude and the latitude."""
    if not table.columns.keys() >= set(DEGREES):
        return False
    if np.isnan(points).all():
        return True
    with contextlib.suppress(InputError):
        return np.allclose(points[:, ::-1], _degrees(table), atol=1e-4, rtol=0, equal_nan=True)
    return False


def _fitted(table: Table, points: Floats, warnings: list[str]) -> Georeference | None:
    """Where the x and y lie on the Earth, by the rows that have a latitude and longitude too."""
    if not table.columns.keys() >= set(DEGREES):
        return None
    try:
        degrees = _degrees(table)
    except InputError as error:
        warnings.append(f"{error}; latitude and longitude are ignored")
        return None
    both = np.isfinite(points + degrees).all(axis=1) & degrees.any(axis=1)
    if both.sum() > 1:
        site, points = Georeference.among(degrees[both]), points[both]
        projected = site.to_metres(degrees[both])
        fit = align(projected, points, scale=True, reflect=False)
        misfit, extent = norms(fit(projected) - points).mean(), norms(points - points.mean(axis=0))
        if abs(norms(fit.matrix[0]) - 1) < 0.2 and misfit < 0.2 * extent.mean():
            (x, y), (east_x, east_y) = fit(np.zeros((1, 2)))[0].tolist(), fit.matrix[0].tolist()
            return replace(site, x=x, y=y, east_x=east_x, east_y=east_y)
    if both.any():
        warnings.append(f"{table.path}: latitude and longitude do not fit x and y, and are ignored")
    return None


def _by_id(table: Table, column: str, warnings: list[str]) -> dict[str, float]:
    """One column by id, without its empty cells."""
    found: dict[str, float] = {}
    try:
        values = table.numbers(column).tolist() if column in table.columns else []
    except InputError as error:
        if column != "radius" or table.columns[column].chosen:
            raise
        warnings.append(f"{error}, so the column is ignored")  # An accuracy may be `good`.
        return found
    for row, (name, value) in enumerate(zip(table.ids("id"), values, strict=False)):
        if abs(value) > MAX_METRES:
            raise table.error(row, f"the {column} of '{name}' is beyond {MAX_METRES:g}")
        if column == "radius" and value < 0:
            raise table.error(row, f"the radius of '{name}' is negative")
        if not math.isnan(value) and found.setdefault(name, value) != value:
            raise table.error(row, f"'{name}' is repeated with two values of {column}")
    return found
