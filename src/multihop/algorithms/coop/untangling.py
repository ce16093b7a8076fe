"""Searches for the layout of a region that has no fold in it. Lengths are in radio ranges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from multihop.algorithms.coop.layout import Graph
from multihop.algorithms.coop.relaxation import Bounds, Layouts
from multihop.core.arrays import Bools, Complexes, Floats
from multihop.numerics.hinged_groups import HingedGroup, grow_hinged_groups
from multihop.numerics.mds import classical_mds

_DIMENSIONS = 4
_FOCUS = 2.5
"""Only this far from the head does the layout have to be right."""
_ROUNDS_OF_FLIPS, _FLIPS_TRIED = 3, 6
_LIMIT = 0.25
"""A miss beyond this may be a wild range, and pulls no harder."""
_REPULSION = 0.5
_TIE_WEIGHT = 2.0
_LEAST_SHIFT = 0.2


class Untangled(NamedTuple):
    """The best layout, and what came close to it."""

    points: Complexes
    flips: list[tuple[HingedGroup, Complexes, float]]
    """A flap, how its devices move when it is turned over, and the strain that this adds."""


def untangle(graph: Graph) -> Untangled:
    """Relax in four dimensions, where folds come undone, flatten, and try turning flaps over."""
    focus = 1 / (1 + (graph.paths[0] / _FOCUS) ** 4)
    bounds = _of_links(graph)
    layouts = _of_paths(graph).relax(_starts(graph), 20, flatten=0.1)
    layouts = bounds.relax(bounds.relax(layouts, 30, flatten=0.4)[..., :2].copy(), 15)
    best = layouts[(bounds.strains(layouts) @ focus).argmin()]
    linked = np.isfinite(graph.direct)
    neighbours = [set(row.nonzero()[0].tolist()) for row in linked]
    flaps = grow_hinged_groups(
        neighbours, [bool(row.any()) for row in graph.tied], int(0.7 * len(linked))
    )
    flaps = [flap for flap in flaps if graph.paths[0, flap.rows].min() < _FOCUS]
    for _ in range(_ROUNDS_OF_FLIPS):
        points = best @ np.array([1, 1j])
        tries = [(flap, flipped) for flap in flaps for flipped in _flips(points, flap, linked)]
        if not tries:
            return Untangled(points, [])
        layouts = _as_layouts(np.array([flipped for _, flipped in tries]))
        chosen = np.arange(len(tries))
        if len(tries) > _FLIPS_TRIED:
            layouts = bounds.relax(layouts, 4)
            chosen = np.argsort(bounds.strains(layouts) @ focus)[:_FLIPS_TRIED]
        layouts = bounds.relax(np.concatenate([best[None], layouts[chosen]]), 20)
        costs = bounds.strains(layouts) @ focus
        if costs.min() > 0.995 * costs[0]:
            ends = layouts @ np.array([1, 1j])
            flips = zip(chosen, ends[1:] - ends[0], (costs[1:] - costs[0]).tolist(), strict=True)
            return Untangled(ends[0], [(tries[i][0], moves, cost) for i, moves, cost in flips])
        best = layouts[costs.argmin()]
    return Untangled(best @ np.array([1, 1j]), [])


def _starts(graph: Graph) -> Layouts:
    """Classical MDS of the paths, as it is and with its lesser axes mixed in."""
    points = classical_mds(graph.targets, _DIMENSIONS + 2)
    other = points[:, :_DIMENSIONS].copy()
    other[:, 1:] += points[:, 3:] * [1.0, 1.0, -1.0] - points[:, 2:5] * [0.0, 1.5, 0.0]
    return np.array([points[:, :_DIMENSIONS], other], dtype=np.float32)


def _of_paths(graph: Graph) -> Bounds:
    """Every pair as far apart as its shortest path is long, which spreads the region out."""
    targets = graph.targets
    weights = 0.3 / (targets + 0.3) ** 2 / np.maximum(targets / 2, 1.0) ** 2
    weights = np.where(graph.measured, _link_weights(graph), weights)
    return Bounds(targets, targets, weights, weights, 10.0)


def _of_links(graph: Graph) -> Bounds:
    """Links at their lengths, and the other pairs out of range."""
    measured, weights = graph.measured, _link_weights(graph)
    repulsion = _REPULSION * graph.apart * (graph.unlinked & ~measured)
    low, high = np.where(measured, graph.targets, 1.0), np.where(measured, graph.targets, np.inf)
    stiffness = 1.2 * weights + 0.25 * repulsion * (graph.paths < 1.6)
    return Bounds(low, high, weights + repulsion, stiffness, _LIMIT)


def _link_weights(graph: Graph) -> Floats:
    return np.where(graph.tied, _TIE_WEIGHT, graph.measured / (graph.targets + 0.3) ** 2)


def _flips(points: Complexes, flap: HingedGroup, linked: Bools) -> Iterator[Complexes]:
    """The flap mirrored in the line of its hinge and, if that is short, in its own direction."""
    centre = points[flap.hinge].mean()
    hinge, arms = points[flap.hinge] - centre, points[flap.rows] - centre
    axes = []
    if len(hinge) > 1:
        axis = np.exp(0.5j * np.angle(hinge @ hinge))
        axes.append((axis, np.abs((hinge / axis).imag).max()))
    if len(arms) > 1 and (width := np.abs(hinge).max()) < 0.4:
        rim = linked[np.ix_(flap.hinge, flap.rows)].any(axis=0)
        axes.append((np.exp(1j * np.angle(arms[rim].sum())), width / 2))
    for axis, off_line in axes:
        images = axis**2 * arms.conj()
        if np.abs(images - arms).mean() > max(_LEAST_SHIFT, 2.5 * off_line):
            flipped = points.copy()
            flipped[flap.rows] = centre + images
            yield flipped


def _as_layouts(points: Complexes) -> Layouts:
    return np.stack([points.real, points.imag], axis=-1).astype(np.float32)
