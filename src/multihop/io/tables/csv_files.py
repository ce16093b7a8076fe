"""Anchors, links, true positions and results as CSV files."""

import csv
import io
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_CEILING, Decimal
from pathlib import Path
from typing import TextIO

import numpy as np

from multihop.core.arrays import Bools, Floats, Position
from multihop.core.errors import InputError
from multihop.core.estimate import Estimate, Solution, Status
from multihop.core.hardware import Hardware
from multihop.core.network import Links, Network
from multihop.io.atomic import make_folder, write_files, write_text
from multihop.io.tables.columns import chosen_titles
from multihop.io.tables.table import Table, escape, read_table
from multihop.simulation.field import Field
from multihop.simulation.scenario import MAX_LINKS, MAX_NODES

FIELD_FILES = ("nodes.csv", "anchors.csv", "links.csv")
MAX_METRES = 1e9
_VALUES = ("range", "rssi", "prr")
_BIASES = ("range_bias", "rssi_bias")
_BY_ID = {"range_bias": "range_bias", "rssi_bias": "rssi_bias", "radius": "anchor_radius"}
"""The anchors' columns that are facts of the hardware, and their names there."""
_STRONGEST = 200.0
"""No RSSI is this far from 0 dBm: such values are a driver's way to say that it has none."""

Titles = Mapping[str, str] | None


def read_network(
    anchors: str | Path, links: str | Path, columns: Titles = None, *, encoding: str | None = None
) -> Network:
    """Read a measured network from two CSV files.

    `columns` gives the files' own names for ours, as in `{"target": "peer"}`. `encoding` is the
    code page of files that are not Unicode. What was tolerated is in the network's `warnings`.
    """
    return read_links(anchors, links, columns, encoding)[0]


def read_links(
    anchors: str | Path | None,
    links: str | Path,
    columns: Titles,
    encoding: str | None,
    also: Sequence[str] = (),
    maybe: Sequence[str] = (),
) -> tuple[Network, Table]:
    """The network, and its links' table with further columns that it must `also` or may have."""
    positions, hardware, warnings = (
        ({}, Hardware(), []) if anchors is None else _read_positions(anchors, columns, encoding)
    )
    required, optional = ("source", "target", *also), (*_VALUES, *maybe)
    table = read_table(links, required, optional, MAX_LINKS, columns, encoding)
    if unmet := _unmet_choices(table, columns, ("source", "target", *_VALUES)):
        raise InputError(unmet[0])
    if not table.lines:
        raise InputError(f"{links}: there are no links below the header")
    ends = table.ids("source"), table.ids("target")
    others = {*ends[0], *ends[1]} - positions.keys()
    if (count := len(others) + len(positions)) > MAX_NODES:
        raise InputError(f"{links}: {count:,} devices; the limit is {MAX_NODES:,}")
    ids = (*positions, *sorted(others, key=_natural))
    index = {name: row for row, name in enumerate(ids)}
    source, target = (np.array([index[name] for name in end], dtype=np.int64) for end in ends)
    warnings += [*table.warnings, *_unread_measurements(table)]
    warnings += _counted(table, source == target, "link a device to itself, and are ignored")
    values = [_measurements(table, name, warnings) for name in _VALUES]
    return Network(ids, positions, Links(source, target, *values), hardware, tuple(warnings)), table


def read_anchors(
    path: str | Path, columns: Titles = None, *, encoding: str | None = None
) -> tuple[dict[str, Position], Hardware]:
    """The anchors' (x, y) or (x, y, z) by id, and the biases that their file gives."""
    return _read_positions(path, columns, encoding)[:2]


def read_truth(
    path: str | Path, columns: Titles = None, *, encoding: str | None = None, dimensions: int = 2
) -> dict[str, Position]:
    """True (x, y) by id from a CSV file or, with 3 `dimensions`, (x, y, z) where it has a z.

    Rows with neither x nor y are left out.
    """
    optional = ("z",) if dimensions == 3 else ()
    return _read_positions(path, columns, encoding, optional, partial=True)[0]


def _read_positions(
    path: str | Path,
    columns: Titles,
    encoding: str | None,
    optional: Sequence[str] = ("z", "status", *_BY_ID),
    partial: bool = False,
) -> tuple[dict[str, Position], Hardware, list[str]]:
    table = read_table(path, ("id", "x", "y"), optional, MAX_NODES, columns, encoding)
    ids = table.ids("id")
    axes = [table.numbers(name).tolist() for name in "xyz" if name in table.columns]
    positions: dict[str, Position] = {}
    biases = {name: _biases(table, name) for name in _BY_ID}
    statuses = [cell.strip().lower() for cell in table.cells.get("status", [""] * len(ids))]
    unsure = np.isin(statuses, (Status.UNLOCATED.value, Status.AMBIGUOUS.value))
    for row, (name, *values) in enumerate(zip(ids, *axes, strict=True)):
        # A row with a bias and no position calibrates a device that is no anchor.
        calibrated = name in biases["range_bias"] or name in biases["rssi_bias"]
        if unsure[row] or ((partial or calibrated) and all(map(math.isnan, values))):
            continue
        position = tuple(values[:2] if math.isnan(values[-1]) else values)
        for axis, value in zip("xyz", position, strict=False):
            if not abs(value) <= MAX_METRES:
                cause = "has no value" if math.isnan(value) else f"is beyond {MAX_METRES:g} m"
                raise table.error(row, f"the {axis} of '{name}' {cause}")
        if positions.setdefault(name, position) != position:
            first = f"{positions[name]} in row {table.lines[ids.index(name)]}"
            raise table.error(
                row, f"'{name}' is repeated with two positions: {position} and {first}"
            )
    if not positions:
        need = "" if partial else "; locating needs at least 3 anchors"
        raise InputError(f"{path}: there are no positions below the header{need}")
    # No error, as a choice may be meant for just one of the anchors and the truth.
    unmet = _unmet_choices(table, columns, ("id", "x", "y", *optional))
    hardware = Hardware(
        range_bias=biases["range_bias"],
        rssi_bias=biases["rssi_bias"],
        anchor_radius={n: size for n, size in biases["radius"].items() if size and n in positions},
    )
    left_out = _counted(table, unsure, "are unlocated or ambiguous, and are no anchors")
    return positions, hardware, [*table.warnings, *unmet, *left_out]


def _biases(table: Table, column: str) -> dict[str, float]:
    """One column of biases by id, without its empty cells."""
    biases: dict[str, float] = {}
    values = table.numbers(column).tolist() if column in table.columns else []
    for row, (name, value) in enumerate(zip(table.ids("id"), values, strict=False)):
        if abs(value) > MAX_METRES:
            raise table.error(row, f"the {column} of '{name}' is beyond {MAX_METRES:g}")
        if column == "radius" and value < 0:
            raise table.error(row, f"the radius of '{name}' is negative")
        if not math.isnan(value) and biases.setdefault(name, value) != value:
            raise table.error(row, f"'{name}' is repeated with two values of {column}")
    return biases


def _unmet_choices(table: Table, columns: Titles, names: Sequence[str]) -> list[str]:
    """A message for each --column among `names` that names no column of this table."""
    titles = ", ".join([*(column.title for column in table.columns.values()), *table.ignored])
    return [
        f"{table.path}: no column '{theirs}' for {name}, among: {titles}"
        for name, (theirs, _) in chosen_titles(columns).items()
        if name in names and not (name in table.columns and table.columns[name].chosen)
    ]


def _unread_measurements(table: Table) -> list[str]:
    """Warn of ignored columns where one of them may be what was measured."""
    suspects = table.ignored
    if table.columns.keys() & set(_VALUES):
        suspects = tuple(t for t in suspects if re.search("rang|dist", t, re.IGNORECASE))
    if "range" in table.columns or not suspects:
        return []
    ignored = (
        f"no column of ranges was recognized, and these are ignored: {', '.join(suspects[:8])}"
    )
    return [f"{table.path}: {ignored}; to use one, give --column range=NAME (or rssi=, or prr=)"]


def _measurements(table: Table, name: str, warnings: list[str]) -> Floats:
    """One column of values, with NaN for each failed sample."""
    if name not in table.columns:
        return np.full(len(table.lines), np.nan)
    values = table.numbers(name)
    if name == "rssi":
        usable, failed = np.abs(values) < _STRONGEST, "empty, NaN or absurd"
    else:
        usable, failed = (values >= 0) & (values <= MAX_METRES), "empty, negative, NaN or infinite"
    warnings += _counted(table, ~usable, f"have no usable {name} ({failed}), but count as links")
    values = np.where(usable, values, np.nan)
    if name == "rssi" and (values > 0).sum() > usable.sum() / 2:
        warnings.append(f"{table.path}: the RSSI is above zero; it is read as dBm, sign and all")
    if name == "prr":
        if (over := values > 1.5).any() and table.columns[name].unit is None:
            if over.sum() < (values > 0).sum() / 2 or (values > 150).any():
                row = int(np.nanargmax(values))
                raise table.error(row, f"a prr is a share from 0 to 1, got {values[row]:g}")
            warnings.append(f"{table.path}: the prr is above 1, and is read as a percentage")
            values = values / 100
        values = np.minimum(values, 1.0)  # Duplicate packets push a ratio a little over.
    return values


def _counted(table: Table, rows: Bools, cause: str) -> list[str]:
    if not rows.any():
        return []
    first = table.lines[int(rows.argmax())]
    return [f"{table.path}: {rows.sum():,} of {len(rows):,} rows {cause}; the first is row {first}"]


def _natural(name: str) -> tuple[str, str]:
    """A key that sorts n2 before n10, so that the order of a file's rows does not matter."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def write_positions(solution: Solution, target: str | Path | TextIO) -> None:
    """Write `id,x,y,radius,status,note` for every device: to a stream, or atomically to a file.

    `z`, `range_bias` and `rssi_bias` follow where any device has them.
    """
    estimates = solution.estimates.values()
    places = _decimal_places(estimates)
    notes = _notes(solution)
    extras = [k for k in ("z", *_BIASES) if any(getattr(e, k) is not None for e in estimates)]
    header = ("id", "x", "y", "radius", "status", "note", *extras)
    rows = (
        {"id": escape(e.id), "status": e.status, "note": escape(notes[e.id]), **_numbers(e, places)}
        for e in estimates
    )
    write_to(target, as_csv(header, ([row.get(name, "") for name in header] for row in rows)))


def write_to(target: str | Path | TextIO, text: str) -> None:
    """Write to a stream, or atomically to a file."""
    if isinstance(target, str | Path):
        write_text(target, text)
        return
    if isinstance(target, io.TextIOWrapper) and target is sys.stdout:
        target.reconfigure(encoding="utf-8")  # Whatever the locale, it is the same file.
    target.write(text)
    target.flush()


def _decimal_places(estimates: Iterable[Estimate]) -> int:
    """Micrometres, or as many more digits as a field smaller than a metre needs."""
    points = np.array([(e.x, e.y) for e in estimates if e.x is not None], dtype=float)
    extent = float(np.ptp(points, axis=0).max()) if len(points) else 0.0
    return min(6 - math.floor(math.log10(extent)), 18) if 0 < extent < 1 else 6


def _numbers(estimate: Estimate, places: int) -> dict[str, str]:
    """The cells that hold numbers. The written circle holds the whole of the estimated one."""
    biases = {name: getattr(estimate, name) for name in _BIASES}
    cells = {name: round(value, places) for name, value in biases.items() if value is not None}
    if estimate.position is not None and estimate.radius is not None:
        position, radius = [float(value) for value in estimate.position], float(estimate.radius)
        if estimate.status != Status.ANCHOR:
            position = [round(value, places) for value in position]
            radius += math.dist(position, estimate.position)
            if radius < MAX_METRES:
                step = Decimal(10) ** -places
                radius = float(Decimal(repr(radius)).quantize(step, ROUND_CEILING))
        cells |= dict(zip("xyz", position, strict=False), radius=radius)
    return {name: exact(value) for name, value in cells.items()}


def _notes(solution: Solution) -> dict[str, str]:
    partners = defaultdict(list)
    for one, other in solution.suspect_links:
        partners[one].append(other)
        partners[other].append(one)
    suspects, notes = set(solution.suspect_anchors), {}
    for estimate in solution.estimates.values():
        parts = [estimate.note] if estimate.note else []
        if estimate.id in suspects and "suspect anchor" not in estimate.note:
            parts.insert(0, "suspect anchor")
        parts += [f"suspect link to {name}" for name in dict.fromkeys(partners[estimate.id])]
        notes[estimate.id] = "; ".join(parts)
    return notes


def write_field(field: Field, folder: str | Path) -> None:
    """Write anchors.csv, links.csv and, if the truth is known, nodes.csv, with every digit."""
    network, columns = field.network, links_columns(field.network)
    texts = (
        None if field.truth is None else _positions_csv(field.truth, Hardware()),
        _positions_csv(network.anchors, network.hardware),
        as_csv(tuple(columns), zip(*columns.values(), strict=True)),
    )
    root = make_folder(folder)
    write_files({root / n: t.encode() for n, t in zip(FIELD_FILES, texts, strict=True) if t})


def links_columns(network: Network) -> dict[str, list[str]]:
    """The cells of the links' ends, and of the values that any has."""
    ids, links = np.array([escape(name) for name in network.ids], dtype=object), network.links
    columns = {"source": ids[links.source].tolist(), "target": ids[links.target].tolist()}
    for name in _VALUES:
        if np.isfinite(values := getattr(links, name)).any():
            columns[name] = [exact(value) for value in values.tolist()]
    return columns


def _positions_csv(positions: Mapping[str, Sequence[float]], hardware: Hardware) -> str:
    rows = {name: dict(zip("xyz", position, strict=False)) for name, position in positions.items()}
    for column, fact in _BY_ID.items():
        for name, bias in getattr(hardware, fact).items():
            rows.setdefault(name, {})[column] = bias
    columns = ["x", "y", *(k for k in ("z", *_BY_ID) if any(k in row for row in rows.values()))]
    cells = (
        [escape(n), *(exact(row.get(k, math.nan)) for k in columns)] for n, row in rows.items()
    )
    return as_csv(("id", *columns), cells)


def exact(value: float) -> str:
    """The shortest digits that read back as this number, with no exponent."""
    if math.isnan(value):
        return ""
    text = repr(float(value) + 0.0)
    return np.format_float_positional(value, trim="-") if "e" in text else text.removesuffix(".0")


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The text of a table."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue()
