"""Learns, on one device, the facts about the hardware that the user left out.

- The radio range: from the longest links nearby, or without ranges from the anchors' spacing.
- The scale of lengths from RSSI or reception ratios: from the anchors' spacing.
- The range error: from groups of four devices that all hear each other, whose six ranges
  are one more than a plane figure needs.
"""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from multihop.algorithms.view import Anchors, Neighbours, View
from multihop.arrays import Floats, Ints, norms
from multihop.hardware import Hardware, RangeError
from multihop.protocol.tables import Tables

LINKS_NOTE = "_links"
_SCALE_DATA = "_scale"
_NEAREST_ANCHORS = 8
_CLIQUE_NEIGHBOURS = 12
_FEWEST_CLIQUES = 8
_SHARES = {"range": 0.06, "rssi": 0.45, "prr": 0.5, "none": 0.0}
"""The range error where the data cannot tell. For RSSI it is 6 dB of shadowing."""
_LEAST_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Calibrated:
    """A view in metres, if one can be had yet, and what the device shares to that end."""

    view: View | None
    data: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)


def calibrate(tables: Tables, hardware: Hardware) -> Calibrated:
    """Turn a sensor's tables into an algorithm's view."""
    raw = _raw_view(tables, hardware)
    anchors, neighbours, position = raw.anchors, raw.neighbours, raw.position
    data: dict[str, Any] = {}
    notes: dict[str, Any] = {}
    scale: float | None = 1.0
    if tables.measure in ("rssi", "prr") or (tables.measure == "none" and not hardware.radio_range):
        own = None if position is None else _scale_at_anchor(position, anchors, tables)
        data = {} if own is None else {_SCALE_DATA: own}
        scale = _shared_scale(anchors, own)
    if scale is None:
        return Calibrated(None, data)
    if scale != 1.0:
        anchors = replace(anchors, path_lengths=anchors.path_lengths * scale)
        neighbours = replace(neighbours, ranges=neighbours.ranges * scale)
    radio_range = hardware.radio_range or scale * raw.radio_range
    error = hardware.range_error
    if error is None and tables.measure == "range":
        notes[LINKS_NOTE] = (neighbours.ids, np.nan_to_num(neighbours.ranges, nan=-1.0))
        error = _error_from_cliques(neighbours)
    facts: dict[str, Any] = {"radio_range": radio_range, "range_error": error or raw.range_error}
    return Calibrated(replace(raw, anchors=anchors, neighbours=neighbours, **facts), data, notes)


def uncalibrated(tables: Tables, hardware: Hardware) -> Calibrated:
    """The view in the sensor's own units, for an algorithm that calibrates itself."""
    return Calibrated(_raw_view(tables, hardware))


def _raw_view(tables: Tables, hardware: Hardware) -> View:
    return View(
        tables.id,
        None if tables.position is None else np.array(tables.position),
        Anchors.from_rows(tables.anchors),
        Neighbours.from_rows(tables.neighbours),
        tables.measure,
        _reach(tables),
        RangeError(share=_SHARES[tables.measure]),
        tables.height,
        hardware,
    )


def _reach(tables: Tables) -> float:
    """The radio range in the links' own unit, which for connectivity alone is the radio range."""
    reaches = sorted(row.reach for row in tables.neighbours if row.reach > 0)
    return reaches[len(reaches) * 2 // 3] if reaches else 1.0


def _scale_at_anchor(position: Floats, anchors: Anchors, tables: Tables) -> float | None:
    """Metres in one unit of length, or in one radio range, by this anchor's distances to others."""
    others = anchors.take(~anchors.promoted)
    distances = norms(others.positions - position)
    if tables.measure == "none":
        # A straight path of h hops spans about h - 1/2 hops of nearly the whole radio range.
        hop_length = 1.0 - 1.6 / max(len(tables.neighbours), 4) ** 0.75
        ratios, share = distances / (0.7 + (others.hops - 1) * hop_length), 0.7
    else:
        ratios, share = distances / others.path_lengths, 0.5
    ratios = ratios[np.argsort(others.hops, kind="stable")]
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)][:_NEAREST_ANCHORS]
    return float(np.quantile(ratios, share)) if len(ratios) else None


def _shared_scale(anchors: Anchors, own: float | None) -> float | None:
    scales = [data.get(_SCALE_DATA) for data in anchors.data] + [own]
    valid = [scale for scale in scales if isinstance(scale, float) and scale > 0]
    return float(np.median(valid)) if valid else None


def _error_from_cliques(neighbours: Neighbours) -> RangeError | None:
    """The share that explains how far the cliques around this device are from being flat."""
    rows = np.flatnonzero(neighbours.ranges > 0)
    rows = rows[np.argsort(neighbours.ranges[rows], kind="stable")]
    rows = rows[:: math.ceil(len(rows) / _CLIQUE_NEIGHBOURS) or 1]
    if len(rows) < 3:
        return None
    among = np.full((len(rows), len(rows)), -1.0)
    for i, row in enumerate(rows):
        links = dict(zip(*neighbours.notes[row].get(LINKS_NOTE, ((), ())), strict=True))
        among[i] = [links.get(neighbours.ids[other], -1.0) for other in rows]
    a, b, c = _triples(len(rows))
    spokes, rims = neighbours.ranges[rows], np.array([among[b, c], among[a, c], among[a, b]])
    whole = (rims > 0).all(axis=0)
    if whole.sum() < _FEWEST_CLIQUES:
        return None
    squares = np.vstack([spokes[a], spokes[b], spokes[c], rims])[:, whole] ** 2
    # The volume of the four points is zero in a plane. Divide it by its sensitivity to the ranges.
    volume = _squared_volume(squares)
    nudged = squares[:, None, :] * (1 + 2e-6 * np.eye(6)[:, :, None])
    sensitivity = np.linalg.norm((_squared_volume(nudged) - volume) / 1e-6, axis=0)
    share = 1.4826 * float(np.median(np.abs(volume) / np.maximum(sensitivity, 1e-300)))
    return RangeError(share=round(min(max(share, _LEAST_SHARE), 1.0), 4))


@lru_cache
def _triples(count: int) -> Ints:
    return np.array(list(combinations(range(count), 3)), dtype=np.int64).T


def _squared_volume(squares: Floats) -> Floats:
    """Gram determinant from three squared spokes and the three squared rims opposite them."""
    a, b, c, bc, ac, ab = squares
    u, v, w = (b + c - bc) / 2, (a + c - ac) / 2, (a + b - ab) / 2
    volume: Floats = a * b * c + 2 * u * v * w - a * u * u - b * v * v - c * w * w
    return volume
