"""The map of a region that a head draws, and from which its neighbours cut their patches."""

from dataclasses import replace
from typing import Any

import numpy as np

from multihop.algorithms.coop.layout import Graph, Layout, polish
from multihop.algorithms.coop.notes import stamped
from multihop.algorithms.coop.patch import Patch
from multihop.algorithms.coop.posterior import AS_LIKELY
from multihop.algorithms.coop.region import Region
from multihop.algorithms.coop.untangling import Untangled, untangle
from multihop.core.arrays import Complexes, Floats
from multihop.core.hardware import Measure
from multihop.protocol.payload import Packed

_FADE = 1.2
"""This many radio ranges from a device, a point of its patch has half its weight."""


def draw_chart(region: Region, blocked: float, measure: Measure) -> Packed:
    """The note with a region's layout. `blocked` is a first guess at the share of blocked pairs."""
    known = np.ones(region.direct.shape, dtype=bool)
    graph = Graph.of(region.direct, known, blocked, measure == "range")
    tied = replace(graph, gaps=_credible_gaps(region, graph)) if measure == "range" else graph
    found = untangle(tied)
    layout = polish(tied, found.points, guessed=False)
    if tied.tied.any() and not _bears_out(tied, layout):
        found = untangle(graph)
        layout = polish(graph, found.points, guessed=False)
    whole = Patch.of(region.ids, graph, layout, region.reach, measure)
    rivals = _rivals(region, found, whole.error / whole.reach) * whole.reach
    points, weights = whole.points.astype(np.complex64), whole.weights.astype(np.float16)
    others = {region.ids[row]: (rivals[row].real, rivals[row].imag) for row in rivals.nonzero()[0]}
    return stamped(whole.ids, points, weights, others, whole.reach, whole.error, whole.blocked)


def cut_patch(name: str, chart: tuple[Any, ...]) -> Patch:
    """A device's patch from a chart that has it, the nearest devices first."""
    _, ids, points, weights, rivals, reach, error, blocked = chart
    own = ids.index(name)
    points = points.astype(complex) - points[own]
    distances = np.abs(points) / reach
    distances[own] = -1e-9
    order = np.argsort(distances, kind="stable")
    weights = weights / (1 + (distances / _FADE) ** 4)
    near = (tuple(ids[row] for row in order.tolist()), points[order], weights[order])
    return Patch(*near, reach, error, blocked, True, complex(*rivals.get(name, ())))


def _credible_gaps(region: Region, graph: Graph) -> Floats:
    """The distances between anchors, but for any anchor whose paths to the others belie them."""
    gaps = np.abs(region.anchors[:, None] - region.anchors) / region.reach
    np.fill_diagonal(gaps, np.nan)
    wrong = (gaps > 1.2 * graph.paths + 0.1) | (gaps < 0.3 * graph.paths)
    while wrong.any():
        counts = wrong.sum(axis=1)
        worst = counts == counts.max()
        gaps[worst], gaps[:, worst] = np.nan, np.nan
        wrong[worst], wrong[:, worst] = False, False
    return gaps


def _bears_out(graph: Graph, layout: Layout) -> bool:
    """Whether the anchors' distances were met without stretching the links."""
    misses = np.abs(layout.points[:, None] - layout.points) - graph.targets
    linked = np.isfinite(graph.direct)
    stretch = abs(np.median(misses[linked]))
    return bool(
        np.abs(misses[graph.tied]).max() < 3 * layout.misfit + 0.05
        and stretch < 0.01 + layout.misfit / 2
    )


def _rivals(region: Region, found: Untangled, error: float) -> Complexes:
    """For the devices of closed flaps that fit either way up, the move to the other side."""
    rivals = np.zeros(len(region.ids), dtype=complex)
    for flap, shifts, strain in found.flips:
        # Each pair's strain is counted at both of its ends.
        if strain / (4 * error**2) < AS_LIKELY and not region.leaving[flap.rows].any():
            moves = shifts[flap.rows] - shifts[flap.hinge].mean()
            longer = np.abs(moves) > np.maximum(np.abs(rivals[flap.rows]), 0.15)
            rivals[flap.rows[longer]] = moves[longer]
    return rivals
