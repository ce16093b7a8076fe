"""Learns, on one device, the facts about the hardware that the user left out.

- The radio range: from the longest ranges nearby, or else from the hops between anchors.
- The scale of lengths from RSSI or reception ratios: from the anchors' spacing.
- The range error: from groups of four devices that all hear each other, whose six ranges
  are one more than a plane figure needs.
"""

import math
import statistics
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from multihop.algorithms.framework.references import hop_stride, shared_numbers
from multihop.algorithms.framework.view import Anchors, Neighbours, View
from multihop.core.arrays import Floats, Ints, norms
from multihop.core.hardware import Hardware, RangeError
from multihop.protocol.tables import Tables

LINKS_NOTE = "_links"
_SCALE_DATA = "_scale"
_REACH_DATA = "_reach"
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


def calibrate(tables: Tables, hardware: Hardware, anchors: Anchors | None = None) -> Calibrated:
    """Turn a sensor's tables into an algorithm's view. Their `anchors` may be at hand already."""
    raw = _raw_view(tables, hardware, anchors)
    anchors, neighbours, position = raw.anchors, raw.neighbours, raw.position
    data: dict[str, Any] = {}
    notes: dict[str, Any] = {}
    scale: float | None = 1.0
    radio_range: float | None = hardware.radio_range or raw.radio_range
    if tables.measure in ("rssi", "prr"):
        own = None if position is None else _scale_at_anchor(position, anchors)
        scale = _agree(_SCALE_DATA, anchors, own, data)
    if tables.measure != "range" and not hardware.radio_range:
        own = None if position is None else _reach_at_anchor(position, anchors)
        radio_range = _agree(_REACH_DATA, anchors, own, data)
    if scale is None or radio_range is None:
        return Calibrated(None, data)
    if scale != 1.0:
        anchors = replace(anchors, path_lengths=anchors.path_lengths * scale)
        neighbours = replace(neighbours, ranges=neighbours.ranges * scale)
    error = hardware.range_error
    if error is None and tables.measure == "range":
        notes[LINKS_NOTE] = (neighbours.ids, np.nan_to_num(neighbours.ranges, nan=-1.0))
        error = _error_from_cliques(neighbours)
    if error and tables.measure == "range" and not hardware.radio_range:
        radio_range /= 1 + error.share  # The longest ranges are those that read too long.
    facts: dict[str, Any] = {"radio_range": radio_range, "range_error": error or raw.range_error}
    return Calibrated(replace(raw, anchors=anchors, neighbours=neighbours, **facts), data, notes)


def uncalibrated(tables: Tables, hardware: Hardware, anchors: Anchors | None = None) -> Calibrated:
    """The view in the sensor's own units, for an algorithm that calibrates itself."""
    return Calibrated(_raw_view(tables, hardware, anchors))


def _raw_view(tables: Tables, hardware: Hardware, anchors: Anchors | None) -> View:
    return View(
        tables.id,
        None if tables.position is None else np.array(tables.position),
        anchors or Anchors.from_rows(tables.anchors),
        Neighbours.from_rows(tables.neighbours),
        tables.measure,
        _reach(tables),
        RangeError(share=_SHARES[tables.measure]),
        tables.height,
        hardware,
        tables.timed_out,
    )


def _reach(tables: Tables) -> float:
    """The radio range in the links' own unit, which for connectivity alone is the radio range."""
    reaches = sorted([row.reach for row in tables.neighbours if row.reach > 0])
    return reaches[len(reaches) * 2 // 3] if reaches else 1.0


def _scale_at_anchor(position: Floats, anchors: Anchors) -> float | None:
    """Metres in one unit of length, by this anchor's distances to others."""
    return _usual_ratio(position, anchors, anchors.path_lengths, 0.5)


def _reach_at_anchor(position: Floats, anchors: Anchors) -> float | None:
    """The radio range. Detours only ever lower a ratio, so the choice is from the upper half."""
    strides = hop_stride(anchors.path_densities / (anchors.path_hops + 1))
    return _usual_ratio(position, anchors, 0.7 + (anchors.hops - 1) * strides, 0.7)


def _usual_ratio(position: Floats, anchors: Anchors, spans: Floats, share: float) -> float | None:
    """A quantile of distance over span, among the nearest anchors."""
    distances = norms(anchors.positions - position)
    rows = np.flatnonzero(~anchors.promoted & (spans > 0) & (distances > 0))
    if not len(rows):
        return None
    rows = rows[np.lexsort((distances[rows], anchors.hops[rows]))[:_NEAREST_ANCHORS]]
    return float(np.quantile(distances[rows] / spans[rows], share))


def _agree(name: str, anchors: Anchors, own: float | None, data: dict[str, Any]) -> float | None:
    """The median of the anchors' values. This device's own goes into its beacon's data."""
    values = [value for value in shared_numbers(anchors, name).tolist() if value > 0]
    if own is not None:
        data[name] = own
        values.append(own)
    return statistics.median(values) if values else None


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
