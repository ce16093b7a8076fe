"""Tracks as CSV or as TUM trajectories, and a simulated log as CSV."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.estimate import Status
from multihop.core.track import Log, Track, Tracks
from multihop.io.atomic import write_files
from multihop.io.tables.csv_files import as_csv, exact, links_columns, write_to
from multihop.io.tables.geojson import feature_collection, is_geojson, track_features
from multihop.io.tables.positions import DEGREES
from multihop.io.tables.table import escape

LOG_FILES = ("log.csv", "tracks.csv")


def write_tracks(tracks: Tracks, target: str | Path | TextIO) -> list[str]:
    """Write `time,id,x,y,radius,status`, then `z`, `yaw`, `latitude` and `longitude` if they apply.

    A name that ends in .tum gets a TUM trajectory instead, or one for each of several tracks. One
    that ends in .geojson gets a line for each track. Returns the files.
    """
    if isinstance(target, str | Path) and Path(target).suffix.lower() == ".tum":
        files = _tum_files(Path(target), list(tracks.tracks))
        write_files({files[name]: _tum(track).encode() for name, track in tracks.tracks.items()})
        return [str(path) for path in files.values()]
    if is_geojson(target):
        write_to(target, feature_collection(track_features(tracks), target))
        return [str(target)]
    own = tracks.tracks.values()
    extras = ["z"] * any(t.positions.shape[1] == 3 for t in own)
    extras += ["yaw"] * any(t.yaws is not None for t in own)
    extras += DEGREES * (tracks.georeference is not None)
    rows = sorted(_rows(tracks, extras), key=lambda row: row[0])
    lines = ((f"{time:.6f}".rstrip("0").rstrip("."), *rest) for time, *rest in rows)
    write_to(target, as_csv(("time", "id", "x", "y", "radius", "status", *extras), lines))
    return [str(target)] if isinstance(target, str | Path) else []


def _rows(tracks: Tracks, extras: list[str]) -> Iterator[tuple[Any, ...]]:
    """A device that stood still has one row, at the time of the first of any."""
    start = min(float(track.times[0]) for track in tracks.tracks.values())
    names = ["x", "y", "radius", *extras]
    for name, each in tracks.references.items():
        if each.status != Status.ANCHOR and each.position:
            cells = [_number(key, getattr(each, key, None)) for key in names]
            yield start, escape(name), *cells[:3], each.status, *cells[3:]
    for name, track in tracks.tracks.items():
        yaws = np.full(len(track.times), np.nan) if track.yaws is None else track.yaws
        columns = dict(zip("xyz", track.positions.T, strict=False), radius=track.radii, yaw=yaws)
        if tracks.georeference is not None:
            degrees = tracks.georeference.to_degrees(track.positions)
            columns.update(zip(DEGREES, degrees.T, strict=True))
        table, label = np.column_stack([columns[key] for key in names]), escape(name)
        for time, row, status in zip(
            track.times.tolist(), table.tolist(), track.statuses, strict=True
        ):
            cells = list(map(_number, names, row))
            yield time, label, *cells[:3], status, *cells[3:]


def _number(name: str, value: float | None) -> str:
    return "" if value is None or math.isnan(value) else f"{value:.{9 if name in DEGREES else 4}f}"


def _tum_files(path: Path, names: list[str]) -> dict[str, Path]:
    if len(names) == 1:
        return {names[0]: path}
    # Percent codes keep ids apart that a file name could not hold.
    safe = (re.sub(r"[^\w.-]", lambda match: f"%{ord(match[0]):02X}", name) for name in names)
    return {
        name: path.with_stem(f"{path.stem}_{text}") for name, text in zip(names, safe, strict=True)
    }


def _tum(track: Track) -> str:
    """`time x y z qx qy qz qw`. A heading that is unknown is written as zero."""
    table = np.zeros((len(track.times), 8))
    halves = 0.0 if track.yaws is None else np.nan_to_num(track.yaws) / 2
    table[:, 0], table[:, 1 : 1 + track.positions.shape[1]] = track.times, track.positions
    table[:, 6], table[:, 7] = np.sin(halves), np.cos(halves)
    return "".join(" ".join(f"{value:.6f}" for value in row) + "\n" for row in table.tolist())


def write_log(log: Log, truth: Mapping[str, Floats], folder: Path) -> None:
    """Write a simulated log and its true tracks, with every digit."""
    links = {"time": list(map(exact, log.times.tolist())), **links_columns(log.network)}
    axes = "xyz" if any(np.isfinite(rows[:, 3]).any() for rows in truth.values()) else "xy"
    places = (
        (exact(time), escape(name), *map(exact, place[: len(axes)]))
        for name, rows in truth.items()
        for time, *place in rows.tolist()
    )
    texts = (
        as_csv(tuple(links), zip(*links.values(), strict=True)),
        as_csv(("time", "id", *axes), places),
    )
    write_files({folder / name: text.encode() for name, text in zip(LOG_FILES, texts, strict=True)})
