"""Takes the better of two states region by region, and remembers the close calls."""

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint.constants import CLOSE_CALL, MOVED, NUDGED, WALL_COST
from multihop.core.arrays import Floats, Ints, norms
from multihop.core.components import groups
from multihop.estimation.descent import descend_near
from multihop.estimation.fit import Fit, Rival
from multihop.estimation.model import Model
from multihop.estimation.state import State
from multihop.numerics.rigid_fit import align


def challenged(fit: Fit, points: Floats, steps: int = 4) -> Fit:
    """The fit with whatever is better in a proposal, once that has descended."""
    moved = (points != fit.state.points).any(axis=1)
    proposal = descend_near(fit.model, fit.state.at(points), moved, steps)
    if fit.model.is_floating:
        weights = np.ones(len(points))
        for _ in range(3):
            turned = align(proposal.points, fit.state.points, weights + 1e9 * fit.model.fixed)
            weights = (
                1
                / (norms(turned(proposal.points) - fit.state.points) + MOVED * fit.model.typical)
                ** 2
            )
            weights /= weights.max()
        proposal = proposal.at(turned(proposal.points))
    state, rivals = _fuse(fit.model, fit.state, proposal)
    return Fit(fit.model, state, (*fit.rivals, *rivals))


def _fuse(model: Model, state: State, proposal: State) -> tuple[State, list[Rival]]:
    shifts = norms(proposal.points - state.points)
    is_moved = shifts > MOVED * model.typical
    if not len(moved := np.flatnonzero(is_moved)):
        return min(state, proposal, key=model.cost), []
    linked = model.part.adjacency
    count, labels = csgraph.connected_components(linked[moved][:, moved], directed=False)
    nearest = csgraph.dijkstra(linked, indices=moved, min_only=True, return_predecessors=True)[2]
    regions = labels[np.searchsorted(moved, nearest)]
    (old, old_cost), (new, new_cost) = (
        _by_region(model, each, regions, count, shifts) for each in (state, proposal)
    )
    gains, of_missing = old - new
    # Where there are walls, one more of them would explain all the links that a region misses.
    most = WALL_COST / max(1 - (model.connectivity.weight if model.connectivity else 1), 1e-6)
    gains += most * np.tanh(of_missing / most)
    taken = gains > 0.05
    best = proposal if taken.all() else state
    if taken.any() and not taken.all():
        points = np.where(taken[regions, None], proposal.points, state.points)
        mixed = State(points, np.where(taken[regions], proposal.biases, state.biases), state.laws)
        best = descend_near(model, mixed, taken[regions] & is_moved, 2)
        if model.cost(best) > max(old_cost, new_cost) and model.walls is None:
            taken[:] = gains.sum() > 0
            best = proposal if gains.sum() > 0 else state
    rivals = []
    nudged = np.flatnonzero(shifts > NUDGED * model.typical)
    for members, gain, is_taken in zip(groups(regions[nudged], count), gains, taken, strict=True):
        if (margin := gain if is_taken else -gain) < CLOSE_CALL:
            rows, other = nudged[members], state if is_taken else proposal
            odds = float(np.exp(-max(margin, 0)))
            rivals.append(Rival(rows, best.points[rows], other.points[rows], odds))
    return best, rivals


def _by_region(
    model: Model, state: State, regions: Ints, count: int, shifts: Floats
) -> tuple[Floats, float]:
    """Each region's cost, apart from and of which links there are, and the whole cost.

    A term belongs to the end that moved the more.
    """
    terms = model.terms(state)
    costs = np.array([np.bincount(regions, model.own_costs(state), count), np.zeros(count)])
    pairs = [*model.sight_terms(state), *((t.first, t.second, t.costs) for t in terms)]
    for number, (first, second, own) in enumerate(pairs, 1):
        missing = int(model.connectivity is not None and number >= len(pairs) - 1)
        owners = np.where(shifts[first] >= shifts[second], first, second)
        costs[missing] += np.bincount(regions[owners], own, count)
    return costs, model.cost(state, terms)
