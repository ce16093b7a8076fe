"""Levenberg-Marquardt, with a damping for each device so that no loose one holds up the rest."""

from dataclasses import replace

import numpy as np

from multihop.algorithms.joint.laws import Law, Layout
from multihop.algorithms.joint.model import Model, by_device
from multihop.algorithms.joint.normal import Normal, stiffness
from multihop.core.arrays import Bools, Floats, norms

_HOPS_FREED = 1
_FEWEST_CUT = 600
_LEAST_GAIN = 1e-3
"""For each device: a step that lowers the cost by less is the last."""


def descend(model: Model, layout: Layout, steps: int) -> Layout:
    """Move positions and laws downhill, for at most this many steps."""
    part, count, terms = model.part, len(layout.points), model.terms(layout)
    cost, damping = model.cost(layout, terms), np.zeros(count)
    caution = 0.3
    for _ in range(steps if not model.fixed.all() else 0):
        stiff = stiffness(model, layout, terms, bending=caution / 3)
        normal = Normal(model, stiff, damping + 2 * caution)
        moves, changes = normal.solve(-stiff.gradient, -stiff.law_gradient)
        moves = moves.reshape(-1, 2)
        sizes = norms(moves - part.adjacency @ moves / part.degrees[:, None]) / model.typical
        damping /= 3
        for share in (1.0, 0.4, 0.1, 0.02):
            trial = _moved(model, layout, share * moves, share * changes)
            trial_terms = model.terms(trial)
            gain = cost - model.cost(trial, trial_terms)
            if share == 1:
                rises = by_device(trial_terms, count) - by_device(terms, count)
                damping += np.maximum(rises - 1, 0) / (sizes**2 + 1e-3)
            if gain > 0:
                layout, terms, cost = trial, trial_terms, cost - gain
                break
        caution = max(caution / 5, 0.003) if share == 1 else min(caution * 2, 1.0)
        if gain <= 0 or (share == 1 and gain < _LEAST_GAIN * np.count_nonzero(~model.fixed)):
            break
    return layout


def descend_near(model: Model, layout: Layout, moved: Bools, steps: int) -> Layout:
    """Descend after some devices were moved. In a large field only their surroundings follow."""
    part = model.part
    near = moved * 1.0
    for _ in range(_HOPS_FREED):
        near = near + part.adjacency @ near
    # The still devices round the free ones are kept, for their links and their missing links.
    rim = near + part.adjacency @ near
    rows = np.flatnonzero(rim + part.adjacency @ rim)
    if len(part) < _FEWEST_CUT or not 0 < np.count_nonzero(near) < len(part) / 2:
        return descend(model, layout, steps)
    local = replace(model.around(rows), fixed=(model.fixed | (near == 0))[rows], beliefs={})
    points = layout.points.copy()
    points[rows] = descend(local, layout.at(points[rows]), steps).points
    return layout.at(points)


def _moved(model: Model, layout: Layout, moves: Floats, changes: Floats) -> Layout:
    laws = layout.laws.copy()
    laws[list(model.beliefs)] += changes
    # The radio range is a logarithm, of which a long step would overflow.
    laws[Law.REACH] = layout.laws[Law.REACH] + np.clip(
        laws[Law.REACH] - layout.laws[Law.REACH], -0.5, 0.5
    )
    return Layout(layout.points + moves, laws)
