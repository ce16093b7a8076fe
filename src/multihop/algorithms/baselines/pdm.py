"""PDM: a linear map from path lengths to distances, learnt from the anchors' paths to each other.

Lim and Hou, "Localization for Anisotropic Sensor Networks", IEEE INFOCOM 2005. Each anchor's
proximities ride on its beacon. Every device hears them all, and so works out the map itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from multihop.algorithms.framework.interface import Distributed, Outcome, Parameters
from multihop.algorithms.framework.likely_places import likely_places
from multihop.algorithms.framework.references import USUAL_HOP, References, shortage, true_anchors
from multihop.algorithms.framework.view import Anchors, View
from multihop.core.arrays import Floats, distances_between
from multihop.core.estimate import Fix
from multihop.core.parameters import parameter
from multihop.numerics.geometry import multilaterate

Row = tuple[tuple[str, ...], bytes]
"""The ids that an anchor hears, and its proximities to them as float32."""
NO_ROWS = "the anchors have not shared their paths to each other"


@dataclass(frozen=True)
class PdmParameters(Parameters):
    """The paper floods the whole field."""

    kept: float = parameter(0.98, "The share of the singular values' sum that the map keeps", 0, 1)


def proximities(view: View, anchors: Anchors) -> Floats:
    """Path lengths, or hop counts where there are no ranges."""
    if not view.has_ranges:
        return anchors.hops.astype(float)
    lengths = anchors.path_lengths
    return np.where(np.isnan(lengths), USUAL_HOP * view.radio_range * anchors.hops, lengths)


def row_data(view: View) -> dict[str, Any]:
    """An anchor's row of the proximity matrix, for its beacon."""
    lengths = proximities(view, view.anchors).astype(np.float32)
    return {"ids": view.anchors.ids, "proximities": lengths}


def read_rows(anchors: Anchors) -> tuple[Row, ...]:
    """The row in each beacon's data. One that is missing or not whole is empty."""
    return tuple(map(_read_row, anchors.data))


def _read_row(data: Mapping[str, Any]) -> Row:
    ids, values = data.get("ids"), data.get("proximities")
    if isinstance(ids, tuple) and isinstance(values, np.ndarray) and values.shape == (len(ids),):
        return ids, values.astype(np.float32, copy=False).tobytes()
    return (), b""


def proximity_matrix(ids: tuple[str, ...], rows: tuple[Row, ...]) -> Floats | None:
    """P. A pair beyond each other's flood is joined through others. None while rows are missing."""
    if sum(not names for names, _ in rows) > 1:
        return None
    column = {name: i for i, name in enumerate(ids)}
    matrix = np.full((len(ids), len(ids) + 1), np.inf)
    for i, (names, values) in enumerate(rows):
        matrix[i, [column.get(name, -1) for name in names]] = np.frombuffer(values, np.float32)
    matrix = np.abs(np.minimum(matrix[:, :-1], matrix[:, :-1].T))
    np.fill_diagonal(matrix, 0.0)
    if np.isinf(matrix).any():
        for i in range(len(ids)):
            matrix = np.minimum(matrix, matrix[:, i, None] + matrix[i])
    return matrix if np.isfinite(matrix).all() and matrix.any() else None


def distance_map(proximity: Floats, positions: Floats, kept: float) -> Floats:
    """T = L Pᵀ (P Pᵀ)⁻¹, by a truncated singular value decomposition."""
    u, singular, vt = np.linalg.svd(proximity)
    rank = max(int(np.searchsorted(np.cumsum(singular), kept * singular.sum())) + 1, 3)
    rank = min(rank, int((singular > 1e-6 * singular[0]).sum()))
    inverse = (vt[:rank].T / singular[:rank]) @ u[:, :rank].T
    transform: Floats = distances_between(positions, positions) @ inverse
    return transform


@lru_cache(32)
def _learn(
    ids: tuple[str, ...], rows: tuple[Row, ...], places: bytes, kept: float
) -> Floats | None:
    proximity = proximity_matrix(ids, rows)
    positions = np.frombuffer(places).reshape(-1, 2)
    return None if proximity is None else distance_map(proximity, positions, kept)


class Pdm:
    """One device."""

    def __init__(self, parameters: PdmParameters) -> None:
        self._kept = parameters.kept
        self._fix = lru_cache(1)(_locate)

    def step(self, view: View) -> Outcome:
        """Share proximities as an anchor, or else map the device's own to distances."""
        if view.position is not None:
            return Outcome(data=row_data(view) if len(view.anchors) else {})
        anchors = true_anchors(view)
        if reason := shortage(anchors):
            return Outcome(reason=reason)
        places = anchors.positions.tobytes()
        transform = _learn(anchors.ids, read_rows(anchors), places, self._kept)
        if transform is None:
            return Outcome(reason=NO_ROWS)
        distances = np.maximum(transform @ proximities(view, anchors), 0.0)
        return Outcome(self._fix(References.of(view, anchors, distances=distances)))


def _locate(references: References) -> Fix:
    return likely_places(references).fix(multilaterate(references.positions, references.distances))


PDM = Distributed(Pdm, "Maps path lengths to distances (Lim and Hou)", PdmParameters)
