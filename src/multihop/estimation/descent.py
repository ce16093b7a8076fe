"""Levenberg-Marquardt, with a damping for each device so that no loose one holds up the rest."""

from dataclasses import replace

import numpy as np

from multihop.core.arrays import Bools, Floats, norms
from multihop.estimation.information import Linearization, Normal
from multihop.estimation.model import Model, by_device
from multihop.estimation.state import Law, State

_FEWEST_CUT = 600
_LEAST_GAIN = 1e-3
"""For each device: a step that lowers the cost by less is the last."""


def descend(model: Model, state: State, steps: int) -> State:
    """Move positions, biases and laws downhill, for at most this many steps."""
    part, count, terms = model.part, len(state.points), model.terms(state)
    cost, damping = model.cost(state, terms), np.zeros(count)
    caution = 0.3
    for _ in range(steps if not model.pinned.all() else 0):
        linear = Linearization.of(model, state, terms)
        gradient, law_gradient = linear.gradient()
        normal = Normal(linear, damping + 2 * caution, bending=caution / 3)
        moves, changes = normal.solve(-gradient, -law_gradient)
        moves = moves.reshape(count, -1)
        shifts = moves[:, : part.dimensions]
        sizes = norms(shifts - part.adjacency @ shifts / part.degrees[:, None]) / model.typical
        damping /= 3
        for share in (1.0, 0.4, 0.1, 0.02):
            trial = _moved(model, state, share * moves, share * changes)
            trial_terms = model.terms(trial)
            gain = cost - model.cost(trial, trial_terms)
            if share == 1:
                rises = by_device(trial_terms, count) - by_device(terms, count)
                damping += np.maximum(rises - 1, 0) / (sizes**2 + 1e-3)
            if gain > 0:
                state, terms, cost = trial, trial_terms, cost - gain
                break
        caution = max(caution / 5, 0.003) if share == 1 else min(caution * 2, 1.0)
        if not gain > 0 or (share == 1 and gain < _LEAST_GAIN * np.count_nonzero(~model.fixed)):
            break
    return state


def descend_near(model: Model, state: State, moved: Bools, steps: int) -> State:
    """Descend after some devices were moved. In a large field only their surroundings follow."""
    part = model.part
    near = moved + part.adjacency @ moved
    if len(part) < _FEWEST_CUT or not 0 < np.count_nonzero(near) < len(part) / 2:
        return descend(model, state, steps)
    # The still devices round the free ones are kept, for their links and their missing links.
    rim = near + part.adjacency @ near
    rows = np.flatnonzero(rim + part.adjacency @ rim)
    still = (model.fixed | (near == 0))[rows]
    local = model.around(rows)
    exact = replace(local.part, hardware=replace(part.hardware, anchor_radius={}))
    local = replace(local, part=exact, fixed=still, priors={}, bias_scales=np.zeros(len(rows)))
    points = state.points.copy()
    points[rows] = descend(local, State(points[rows], state.biases[rows], state.laws), steps).points
    return state.at(points)


def _moved(model: Model, state: State, moves: Floats, changes: Floats) -> State:
    steps, dimensions = np.zeros(len(Law)), model.part.dimensions
    steps[list(model.priors)] = changes
    # The radio range is a logarithm, of which a long step would overflow.
    steps[Law.REACH] = np.clip(steps[Law.REACH], -0.5, 0.5)
    biases = state.biases + moves[:, dimensions:].sum(axis=1)
    return State(state.points + moves[:, :dimensions], biases, state.laws + steps)
