"""Takes the better of two layouts region by region, and remembers the close calls."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint.descent import descend_near
from multihop.algorithms.joint.laws import Layout
from multihop.algorithms.joint.model import Model
from multihop.core.arrays import Floats, Ints, norms
from multihop.core.components import groups

_MOVED = 0.2
"""In typical lengths: a device that differs by more is in another solution."""
_CLOSE_CALL = 3.0
"""A solution whose cost is higher by less than this keeps a chance of 5% or more."""


@dataclass(frozen=True, eq=False)
class Rival:
    """Two placings of the same devices that fit about equally well."""

    rows: Ints
    kept: Floats
    other: Floats


def fuse(model: Model, layout: Layout, proposal: Layout) -> tuple[Layout, list[Rival]]:
    """The best mix of a layout and a proposal, and their close calls."""
    shifts = norms(proposal.points - layout.points)
    moved = np.flatnonzero(shifts > _MOVED * model.typical)
    if not len(moved):
        return min(layout, proposal, key=model.cost), []
    linked = model.part.adjacency
    count, labels = csgraph.connected_components(linked[moved][:, moved], directed=False)
    nearest = csgraph.dijkstra(linked, indices=moved, min_only=True, return_predecessors=True)[2]
    regions = labels[np.searchsorted(moved, nearest)]
    (old, old_cost), (new, new_cost) = (
        _by_region(model, each, regions, count, shifts) for each in (layout, proposal)
    )
    gains = old - new
    taken = gains > 0.05
    best, cost = (proposal, new_cost) if taken.all() else (layout, old_cost)
    if taken.any() and not taken.all():
        mixed = np.where(taken[regions, None], proposal.points, layout.points)
        best = descend_near(
            model, layout.at(mixed), taken[regions] & (shifts > _MOVED * model.typical), 2
        )
        cost = model.cost(best)
    if cost > min(old_cost, new_cost):
        taken[:] = new_cost < old_cost
        best = proposal if new_cost < old_cost else layout
    rivals = []
    for members, gain, is_taken in zip(groups(labels, count), gains, taken, strict=True):
        if gain * (1 if is_taken else -1) < _CLOSE_CALL:
            rows, other = moved[members], layout if is_taken else proposal
            rivals.append(Rival(rows, best.points[rows], other.points[rows]))
    return best, rivals


def _by_region(
    model: Model, layout: Layout, regions: Ints, count: int, shifts: Floats
) -> tuple[Floats, float]:
    """Each region's cost, and the whole. A term belongs to the end that moved the more."""
    terms, costs = model.terms(layout), np.zeros(count)
    for t in terms:
        owners = np.where(shifts[t.first] >= shifts[t.second], t.first, t.second)
        costs += np.bincount(regions[owners], t.costs, count)
    return costs, model.cost(layout, terms)
