"""Phases Ib, IIa and IIb of section 3.2."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from multihop.algorithms.baselines.pdm import (
    NO_ROWS,
    Row,
    distance_map,
    proximities,
    proximity_matrix,
    read_rows,
    row_data,
)
from multihop.algorithms.framework.interface import Distributed, Outcome, Promotion
from multihop.algorithms.framework.likely_places import likely_places
from multihop.algorithms.framework.references import References, shortage, true_anchors
from multihop.algorithms.framework.view import View
from multihop.algorithms.papers.hybloc.invitations import NOTE, HyblocParameters, reply
from multihop.core.arrays import Floats, distances_between, norms
from multihop.core.estimate import Fix
from multihop.numerics.geometry import multilaterate
from multihop.numerics.mds import classical_mds
from multihop.numerics.rigid_fit import align
from multihop.protocol.payload import pack, unpack

_TICKS_PER_HOP = 2
_QUIET_TICKS = 10
"""A primary anchor starts once it hears no new one for this long: its share depends on all."""
_FLOOD_TICKS = 30
"""How long an anchor keeps its row back for secondary anchors that it has not heard."""
_BENT_MAP = 1.25
"""MDS unfolds a field with holes, which takes it farther astray than the paths alone suggest."""


@dataclass(frozen=True, eq=False)
class AnchorMap:
    """Where all anchors are, and the map from proximities to distances."""

    positions: Floats
    transform: Floats
    stress: float
    """How far the proximities are from any flat map, as a share of them."""
    misfit: float
    """How far the map misses the primary anchors, as the angle by which it may be turned."""


@lru_cache(32)
def map_anchors(
    ids: tuple[str, ...], rows: tuple[Row, ...], places: bytes, metric: bool, kept: float
) -> AnchorMap | None:
    """Place the secondary anchors, whose `places` are NaN, by MDS (Ib), and learn the map (IIa)."""
    proximity = proximity_matrix(ids, rows)
    if proximity is None:
        return None
    known = np.frombuffer(places).reshape(-1, 2)
    primary = np.isfinite(known[:, 0])
    relative = classical_mds(proximity)
    placed = align(relative[primary], known[primary], scale=not metric)(relative)
    positions = np.where(primary[:, None], known, placed)
    stress = np.linalg.norm(distances_between(relative, relative) - proximity)
    stress /= np.linalg.norm(proximity)
    extent = np.linalg.norm(known[primary] - known[primary].mean(axis=0))
    misfit = np.linalg.norm((placed - known)[primary]) / extent / np.sqrt(primary.sum() - 2)
    return AnchorMap(
        positions, distance_map(proximity, positions, kept), float(stress), float(misfit)
    )


class Hybloc:
    """One device, in whichever of the three roles falls to it."""

    def __init__(self, parameters: HyblocParameters) -> None:
        self._parameters = parameters
        self._ticks_as_anchor = self._quiet_ticks = 0
        self._heard: tuple[str, ...] = ()
        self._fix = lru_cache(1)(_place)
        self._located = Outcome()
        self._row = b""

    def step(self, view: View) -> Outcome:
        """Pass on invitations, share proximities as an anchor, and find a position."""
        if view.position is not None and self._quiet_ticks < _QUIET_TICKS:
            same = view.anchors.ids == self._heard
            self._heard, self._quiet_ticks = view.anchors.ids, self._quiet_ticks + 1 if same else 0
            return Outcome(again=len(view.anchors) > 0)
        answer = reply(view, self._parameters)
        is_anchor = answer.accepted or (view.position is not None and len(view.anchors) > 0)
        # Every new anchor changes every row. Waiting for the walks to end saves those floods.
        floods_at = _TICKS_PER_HOP * answer.hops_to_go
        self._ticks_as_anchor = self._ticks_as_anchor + 1 if is_anchor else 0
        secondaries = int(view.anchors.promoted.sum())
        primaries = len(view.anchors) - secondaries + (view.position is not None)
        complete = secondaries + answer.accepted >= self._parameters.secondaries_for(primaries)
        complete = complete or any("ids" in data for data in view.anchors.data)
        if is_anchor and (secondaries or complete):
            waited = floods_at + complete * _FLOOD_TICKS
            self._ticks_as_anchor = max(self._ticks_as_anchor, waited + 1)
        promoted = answer.accepted and self._ticks_as_anchor > floods_at
        sharing = self._ticks_as_anchor > floods_at + _FLOOD_TICKS
        if view.position is None:
            self._located = self._locate(view)
        # A row floods the whole field. So once one is out, the next waits for the paths to settle.
        row: bytes = pack(row_data(view)) if sharing else b""
        if not (row and self._row) or view.timed_out:
            self._row = row
        return Outcome(
            self._located.fix,
            self._located.reason,
            promotion=Promotion() if promoted else None,
            data=unpack(self._row) if self._row else {},
            notes={NOTE: answer.sent} if answer.sent else {},
            again=is_anchor and not sharing,
            waiting=row != self._row,
        )

    def _locate(self, view: View) -> Outcome:
        anchors = view.anchors
        if len(anchors) >= 3 and not all("ids" in data for data in anchors.data):
            return self._located if self._located.fix else Outcome(reason=NO_ROWS)
        primaries = true_anchors(view)
        if reason := shortage(primaries):
            return Outcome(reason=reason)
        places = np.where(anchors.promoted[:, None], np.nan, anchors.positions).tobytes()
        anchor_map = map_anchors(
            anchors.ids, read_rows(anchors), places, view.has_ranges, self._parameters.kept
        )
        if anchor_map is None:
            return Outcome(reason=NO_ROWS)
        own = proximities(view, anchors).tobytes()
        return Outcome(self._fix(anchor_map, own, References.of(view, primaries)))


def _place(anchor_map: AnchorMap, own_proximities: bytes, primaries: References) -> Fix:
    """Phase IIb."""
    frame = primaries.frame
    centres = frame.to_local(anchor_map.positions)
    distances = np.maximum(anchor_map.transform @ np.frombuffer(own_proximities), 0.0) / frame.unit
    position = multilaterate(centres, distances)
    # The primary anchors alone give a radius. A map that is flat and fits them gives a smaller
    # one, which grows with the way from them, and beyond the secondary anchors' reach. The
    # factors come from simulated fields of all shapes.
    cloud = likely_places(primaries)
    radius = _BENT_MAP * cloud.radius(position)
    if not cloud.ambiguous:
        residual = np.sqrt(np.mean((norms(centres - position) - distances) ** 2))
        beyond = max(distances.min() - 1, 0.0)
        way = primaries.distances.mean()
        by_map = np.hypot(40 * (anchor_map.stress * way) ** 2, 2 * anchor_map.misfit * way)
        radius = min(radius, by_map + 0.7 * beyond + 4 * residual + 0.1)
    return cloud.fix(position, radius)


HYBLOC = Distributed(
    Hybloc, "Secondary anchors for few or clustered ones (Cheng et al.)", HyblocParameters
)
