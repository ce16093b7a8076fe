"""Each device's own gain: antennas, housings and mounting make some louder on all their links.

A gain is kept as a handicap, the logarithm of how much longer the device's links seem. It shows
both in their strength and in their number.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import cg

from multihop.algorithms.joint.laws import Layout
from multihop.algorithms.joint.model import Model
from multihop.algorithms.joint.normal import Normal, stiffness
from multihop.algorithms.joint.readings import RangeLaw
from multihop.core.arrays import Floats, Ints, norms
from multihop.core.components import symmetric

_LARGEST = 1.0
_LONGEST_STEP = 0.3
_MOST_JOINT = 400
_EAGERNESS = 0.95
"""Below one, so that the step stays bounded where the linearization is poor."""


def with_gains(model: Model, layout: Layout, jointly: bool = False) -> tuple[Model, Layout]:
    """A Gauss-Newton step on the handicaps, shrunk so that equal radios get none.

    At a settled layout the step can be taken `jointly` with the positions. That matters at the
    edge of a field, where a quiet device looks much like a distant one.
    """
    if model.part.measure not in ("rssi", "prr"):
        return model, layout
    terms, count = model.terms(layout), len(model.part)
    all_terms, terms = (
        terms,
        terms[sum(isinstance(readings.law, RangeLaw) for readings in model.readings) :],
    )
    first, second = np.hstack([[t.first, t.second] for t in terms])
    levers = np.concatenate([t.by_distance for t in terms])
    levers *= norms(layout.points[first] - layout.points[second])
    weights = np.concatenate([t.curvatures for t in terms]) * levers**2
    pulls = weights * model.handicap(first, second)
    pulls -= np.concatenate([t.slopes for t in terms]) * levers
    pulls -= weights * pulls.sum() / (weights.sum() + 1e-100)
    ends = np.concatenate([first, second])
    sums, totals = (np.bincount(ends, np.tile(each, 2), count) for each in (pulls, weights))
    # The handicaps' variance is the covariance of errors that share a device, less its own doubt.
    couples = totals @ totals - 2 * weights @ weights
    shared = sums @ sums - 2 * pulls @ pulls - 2 * np.sqrt(2 * totals @ totals)
    if min(shared, couples) <= 0:
        return replace(model, handicaps=np.zeros(count)), layout
    matrix = symmetric(first, second, weights, count) + diags(totals + couples / shared)
    if jointly and count <= _MOST_JOINT:
        lawless = replace(model, beliefs={})
        normal = Normal(lawless, stiffness(lawless, layout, all_terms, 0.3), np.ones(count))
        coupling = _coupling(layout.points, first, second, weights)
        yields = normal.solve(coupling, np.zeros((0, count)))[0]
        schur = matrix.toarray() - _EAGERNESS * coupling.T @ yields
        changes = np.linalg.solve(schur, sums - matrix @ model.handicaps)
        changes /= max(np.abs(changes).max() / _LONGEST_STEP, 1)
        layout = layout.at(layout.points - (yields @ changes).reshape(-1, 2))
        handicaps = model.handicaps + changes
    else:
        handicaps = cg(matrix, sums, atol=0, maxiter=100)[0]
    return replace(model, handicaps=np.clip(handicaps, -_LARGEST, _LARGEST)), layout


def _coupling(points: Floats, first: Ints, second: Ints, weights: Floats) -> Floats:
    """(2n, n): the cost's second derivative by a position and a handicap."""
    offsets, count = points[first] - points[second], len(points)
    forces = offsets * (weights / (norms(offsets) ** 2 + 1e-100))[:, None]
    coupling = np.zeros((count, count, 2))
    for moved, sign in ((first, 1), (second, -1)):
        for handicapped in (first, second):
            np.add.at(coupling, (moved, handicapped), sign * forces)
    return coupling.transpose(0, 2, 1).reshape(2 * count, count)
