"""Checks each anchor's given position against where its links would put it."""

from itertools import combinations

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint.model import by_device
from multihop.algorithms.joint.search import Fit, narrowed
from multihop.core.arrays import Bools, Floats, Ints, distances_between
from multihop.core.components import FEWEST_ANCHORS, Part

MANY_ANCHORS = 10
"""Among fewer, one wrong anchor strains them all, and their median strain says nothing."""
_MOST_CHECKED = 48
_MOST_COMPARED = 200
_STRAINED = 20.0
"""Chi-square with two degrees of freedom, which one sound anchor in 20,000 exceeds."""
_MEDIAN_STRAIN = 2 * np.log(2)
_TORN = 2.0
"""The mean cost of a link above that of the median device's, at which an anchor is in doubt."""


def out_of_reach(initial: InitialLayout) -> Bools:
    """Anchors that are farther from others than the paths between them are long."""
    part, doubted = initial.part, np.zeros(len(initial.part), dtype=bool)
    anchors = np.flatnonzero(part.is_anchor)
    typical = float(np.median(initial.graph.data))
    reach = np.inf if len(anchors) <= _MOST_COMPARED else 8 * typical
    pairs = []
    for batch in np.array_split(np.arange(len(anchors)), len(anchors) // 64 + 1):
        paths = csgraph.dijkstra(initial.graph, indices=anchors[batch], limit=reach)[:, anchors]
        gaps = distances_between(part.known[anchors[batch]], part.known[anchors])
        first, second = np.nonzero(gaps > 1.8 * paths + 2 * typical)
        pairs.append(np.column_stack([batch[first], second]))
    clashes = np.vstack(pairs)
    while len(clashes) and len(anchors) - doubted.sum() > FEWEST_ANCHORS:
        counts = np.bincount(clashes.ravel())
        if counts.max() <= 2:
            break
        doubted[anchors[counts.argmax()]] = True
        clashes = clashes[(clashes != counts.argmax()).all(axis=1)]
    return doubted


def consensus(points: Floats, part: Part, tolerance: float) -> Bools:
    """The most anchors that one turn, shift or reflection brings to their given positions."""
    anchors = np.flatnonzero(part.is_anchor)
    found, given = (each[anchors] @ np.array([1, 1j]) for each in (points, part.known))
    first, second = np.triu_indices(min(len(anchors), _MOST_CHECKED), 1)
    fits = []
    for shape in (found, found.conj()):
        turns = np.exp(
            1j * (np.angle(given[second] - given[first]) - np.angle(shape[second] - shape[first]))
        )
        centred = shape - (shape[first] + shape[second])[:, None] / 2
        moved = turns[:, None] * centred + (given[first] + given[second])[:, None] / 2
        fits.append(np.minimum(np.abs(moved - given) / tolerance, 1))
    misfits = np.vstack(fits)
    agreeing = np.zeros(len(part), dtype=bool)
    agreeing[anchors] = misfits[misfits.sum(axis=1).argmin()] < 1
    return agreeing


def strains(fit: Fit) -> tuple[Ints, Floats]:
    """Anchors, and the chi-square of the move that each would make if it alone were let go."""
    normal, count = fit.normal, len(fit.model.part)
    stiff, anchors = normal.stiff, np.flatnonzero(fit.model.fixed)
    anchors = anchors[:: len(anchors) // _MOST_CHECKED + 1]
    place = np.full(count, -1)
    place[anchors] = np.arange(len(anchors))
    blocks = stiff.blocks[[0, 1, 1, 2]].T.reshape(-1, 2, 2)
    own, coupling = np.zeros((len(anchors), 2, 2)), np.zeros((count, 2, len(anchors), 2))
    for ends, others in ((stiff.first, stiff.second), (stiff.second, stiff.first)):
        at = place[ends] >= 0
        np.add.at(own, place[ends[at]], blocks[at])
        np.subtract.at(coupling.transpose(0, 2, 1, 3), (others[at], place[ends[at]]), blocks[at])
    rows = (2 * anchors[:, None] + np.arange(2)).ravel()
    forces, law_forces = coupling.reshape(2 * count, -1), stiff.border[rows].T
    moves, changes = normal.solve(forces, law_forces)
    yielded = (forces.T @ moves + law_forces.T @ changes).reshape(len(anchors), 2, -1, 2)
    held = own - np.einsum("aiaj->aij", yielded) + np.eye(2) / fit.model.typical**2
    # What is left of the gradient at the free devices would otherwise count as a pull.
    pulls = stiff.gradient[rows] - moves.T @ stiff.gradient - changes.T @ stiff.law_gradient
    pulls = pulls.reshape(-1, 1, 2)
    return anchors, np.abs(pulls @ np.linalg.pinv(held) @ pulls.transpose(0, 2, 1)).ravel()


def overconfidence(chi_squares: Floats) -> float:
    """By what factor the anchors stray more than the covariance says, beyond what chance does.

    Walls and reflections make neighbouring links err together, which the misfits do not show.
    """
    chance = 1 + 1.5 / np.sqrt(len(chi_squares))
    return max(1.0, float(np.sqrt(np.median(chi_squares) / _MEDIAN_STRAIN / chance)))


def doubtful(fit: Fit) -> Ints:
    """The believed anchors whose links pull hard at them or are torn, the worst first."""
    model = fit.model
    costs = by_device(model.terms(fit.layout), len(model.part)) / model.part.degrees
    scores = (costs - np.median(costs)) / _TORN
    anchors, chi_squares = strains(fit)
    allowed = _STRAINED * (overconfidence(chi_squares) ** 2 if len(anchors) >= MANY_ANCHORS else 1)
    scores[anchors] = np.maximum(scores[anchors], chi_squares / allowed)
    rows = np.flatnonzero(model.fixed & (scores > 1) & (model.part.degrees >= 2))
    return rows[np.argsort(-scores[rows])]


def swapped_pair(fit: Fit) -> tuple[int, int] | None:
    """Two anchors whose links misfit, and fit once the two change places."""
    fit = narrowed(fit) or fit
    model, points = fit.model, fit.layout.points
    terms, degrees = model.terms(fit.layout), model.part.degrees
    costs, cost = by_device(terms, len(points)) / degrees, model.cost(fit.layout, terms)
    limit = np.median(costs) + _TORN / 2
    torn = np.flatnonzero(model.fixed & (costs > limit))
    best, found = 0.0, None
    for first, second in combinations(torn[np.argsort(-costs[torn])][:6].tolist(), 2):
        trial = points.copy()
        trial[[first, second]] = points[[second, first]]
        terms = model.terms(fit.layout.at(trial))
        left = (by_device(terms, len(points)) / degrees)[[first, second]]
        if (gain := cost - model.cost(fit.layout, terms)) > best and left.max() < limit + 1:
            best, found = gain, (first, second)
    return found
