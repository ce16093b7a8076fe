"""Anchors, links, true positions and results as CSV files."""

import csv
import io
import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Decimal
from pathlib import Path
from typing import TextIO

import numpy as np

from multihop.core.arrays import Position
from multihop.core.errors import InputError
from multihop.core.estimate import Estimate, Solution, Status
from multihop.core.hardware import Hardware
from multihop.core.network import Network
from multihop.core.progress import stage
from multihop.io.atomic import make_folder, write_files, write_text
from multihop.io.drivers import read_driver
from multihop.io.tables.columns import Titles
from multihop.io.tables.geojson import feature_collection, is_geojson, point_feature
from multihop.io.tables.links import read_links
from multihop.io.tables.positions import (
    BY_ID,
    DEGREES,
    MAX_METRES,
    positions_of,
    read_site,
    true_ids,
    true_points,
)
from multihop.io.tables.table import escape, read_table
from multihop.simulation.field import Field
from multihop.simulation.scenario import MAX_NODES

FIELD_FILES = ("nodes.csv", "anchors.csv", "links.csv")
_VALUES = ("range", "rssi", "prr")
_BIASES = ("range_bias", "rssi_bias")


def read_network(
    anchors: str | Path | None,
    links: str | Path,
    columns: Titles = None,
    *,
    encoding: str | None = None,
    driver: Mapping[str, object] | None = None,
) -> Network:
    """Read a measured network: any anchors from CSV, and the links from CSV or JSON.

    `columns` gives the files' own names for ours, as in `{"target": "peer"}`. `encoding` is the
    code page of files that are not Unicode. `driver` holds an adapter's parameters, which say
    where JSON holds what. What was tolerated is in the network's `warnings`.
    """
    site = Network.from_links({}, ()) if anchors is None else read_site(anchors, columns, encoding)
    paths = read_driver(None, driver or {}, None)
    network = read_links(site, links, columns, encoding, paths, timed=False)
    assert isinstance(network, Network)
    return network


def read_anchors(
    path: str | Path, columns: Titles = None, *, encoding: str | None = None
) -> tuple[dict[str, Position], Hardware]:
    """The anchors' (x, y) or (x, y, z) by id, and what else their file says."""
    site = read_site(path, columns, encoding)
    return dict(site.anchors), site.hardware


def read_truth(
    path: str | Path,
    columns: Titles = None,
    *,
    encoding: str | None = None,
    dimensions: int = 2,
    network: Network | None = None,
) -> dict[str, Position]:
    """True (x, y) by id from a CSV file or, with 3 `dimensions`, (x, y, z) where it has a z.

    Rows with neither x nor y are left out. With the `network` that it is the truth of, ids are
    spelled as there, and latitude and longitude become its x and y.
    """
    optional = (*DEGREES, *"z" * (dimensions == 3))
    table = read_table(path, ("id", "x", "y"), optional, MAX_NODES, columns, encoding)
    points = true_points(table, network)
    truth = positions_of(table, true_ids(table, network), points, np.isnan(np.fmax(*points.T)))
    if not truth:
        raise InputError(f"{path}: there are no positions below the header")
    return truth


def write_positions(solution: Solution, target: str | Path | TextIO) -> None:
    """Write `id,x,y,radius,status,note` for every device: to a stream, or atomically to a file.

    `z`, `latitude`, `longitude`, `range_bias` and `rssi_bias` follow where any device has them.
    A name that ends in .geojson gets a point for each device instead.
    """
    estimates = solution.estimates.values()
    places = _decimal_places(estimates)
    notes = _notes(solution)
    if is_geojson(target):
        points = (point_feature(replace(e, note=notes[e.id])) for e in estimates)
        write_to(target, feature_collection(points, target))
        return
    extras = [
        k for k in ("z", *DEGREES, *_BIASES) if any(getattr(e, k) is not None for e in estimates)
    ]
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
        cells |= {k: angle for k in DEGREES if (angle := getattr(estimate, k)) is not None}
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


@stage("writing the files")
def write_field(field: Field, folder: str | Path) -> None:
    """Write anchors.csv, links.csv and, if the truth is known, nodes.csv, with every digit."""
    network, columns = field.network, links_columns(field.network)
    texts = (
        None if field.truth is None else positions_csv(field.truth, Hardware()),
        positions_csv(network.anchors, network.hardware),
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


def positions_csv(positions: Mapping[str, Sequence[float]], hardware: Hardware) -> str:
    """An anchors' file, with what the hardware says of each device."""
    rows = {name: dict(zip("xyz", position, strict=False)) for name, position in positions.items()}
    if hardware.georeference and rows:
        degrees = hardware.georeference.to_degrees(np.array([at[:2] for at in positions.values()]))
        for row, angles in zip(rows.values(), degrees.tolist(), strict=True):
            row.update(zip(DEGREES, angles, strict=True))
    for column, fact in BY_ID.items():
        for name, bias in getattr(hardware, fact).items():
            rows.setdefault(name, {})[column] = bias
    columns = [
        "x",
        "y",
        *(k for k in ("z", *DEGREES, *BY_ID) if any(k in row for row in rows.values())),
    ]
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
