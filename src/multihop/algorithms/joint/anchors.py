"""Finds the anchors whose given positions are in doubt."""

from itertools import combinations

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint.constants import LEAST_MISPLACEMENT, STRAINED, TORN_DEVICE
from multihop.core.arrays import Bools, Floats, Ints, Sparse, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import Part
from multihop.estimation.fit import Fit
from multihop.estimation.model import by_device
from multihop.numerics.rigid_fit import align

_MOST_COMPARED = 200
_MOST_SUBSETS = 120
_ENOUGH_FOR_A_MEDIAN = 10
"""Among fewer anchors, one wrong one strains them all, and their median strain says nothing."""


def out_of_reach(initial: InitialLayout) -> Bools:
    """Anchors that are farther from others than the paths between them are long."""
    part, doubted = initial.part, np.zeros(len(initial.part), dtype=bool)
    anchors = np.flatnonzero(part.is_anchor)
    typical = float(np.median(initial.graph.data))
    first, second, paths = _paths_between(initial.graph, anchors)
    gaps = norms(part.known[first] - part.known[second])
    clashes = np.column_stack([first, second])[gaps > 1.8 * paths + 2 * typical]
    while len(clashes) and len(anchors) - doubted.sum() > FEWEST_ANCHORS:
        counts = np.bincount(clashes.ravel())
        if counts.max() <= 2:
            break
        doubted[counts.argmax()] = True
        clashes = clashes[(clashes != counts.argmax()).all(axis=1)]
    return doubted


def _paths_between(graph: Sparse, anchors: Ints) -> tuple[Ints, Ints, Floats]:
    """Pairs of anchors, both ways, and their paths. Among many, only those next to each other."""
    if len(anchors) <= _MOST_COMPARED:
        paths = csgraph.dijkstra(graph, indices=anchors)[:, anchors]
        return np.repeat(anchors, len(anchors)), np.tile(anchors, len(anchors)), paths.ravel()
    ways, _, nearest = csgraph.dijkstra(
        graph, indices=anchors, min_only=True, return_predecessors=True
    )
    links = graph.tocoo()
    paths = ways[links.row] + links.data + ways[links.col]
    order = np.argsort(paths)
    first, second = (nearest[ends[order]].astype(np.int64) for ends in (links.row, links.col))
    best = np.unique(first * len(ways) + second, return_index=True)[1]
    return first[best], second[best], paths[order][best]


def consensus(points: Floats, part: Part, tolerance: float) -> Bools:
    """The most anchors that one turn, shift or reflection brings to their given positions."""
    anchors, size = np.flatnonzero(part.is_anchor), part.dimensions + 1
    found, given = points[anchors], part.known[anchors]
    shuffled = np.random.default_rng(0).random((_MOST_SUBSETS, len(anchors))).argsort(axis=1)
    misfits = min(
        (
            np.minimum(norms(align(found[rows], given[rows])(found) - given) / tolerance, 1)
            for rows in np.unique(np.sort(shuffled[:, :size]), axis=0)
        ),
        key=np.sum,
    )
    return np.isin(np.arange(len(part)), anchors[misfits < 1])


def tears(fit: Fit) -> Floats:
    """How much more each device's links cost than most do. Above 1 it is in doubt."""
    part = fit.model.part
    costs = by_device(fit.model.terms(fit.state), len(part)) / part.degrees
    excess: Floats = (costs - np.median(costs)) / TORN_DEVICE
    return excess


def doubtful(fit: Fit) -> Ints:
    """The believed anchors whose links pull hard at them or are torn, the worst first."""
    scores, (anchors, moves, chi_squares) = tears(fit), fit.strains
    allowed = STRAINED * (fit.overconfidence**2 if len(anchors) >= _ENOUGH_FOR_A_MEDIAN else 1)
    far = norms(moves) > LEAST_MISPLACEMENT / 2 * fit.model.typical
    scores[anchors] = np.maximum(scores[anchors], far * chi_squares / allowed)
    rows = np.flatnonzero(fit.model.fixed & (scores > 1) & (fit.model.part.degrees >= 2))
    return rows[np.argsort(-scores[rows])]


def swapped_pair(fit: Fit) -> list[int] | None:
    """Two anchors whose links misfit, and fit once the two change places."""
    model, points, scores = fit.model, fit.state.points, tears(fit)
    torn = np.flatnonzero(model.fixed & (scores > 0.5))
    best, found = model.cost(fit.state), None
    for pair in map(list, combinations(torn[np.argsort(-scores[torn])][:6].tolist(), 2)):
        swapped = points.copy()
        swapped[pair] = points[pair[::-1]]
        trial = Fit(model, fit.state.at(swapped))
        if (cost := model.cost(trial.state)) < best and tears(trial)[pair].max() < 1:
            best, found = cost, pair
    return found
