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
from multihop.algorithms.joint.readings import RangeLaw
from multihop.algorithms.survey import symmetric
from multihop.arrays import norms

_LARGEST = 1.0


def with_gains(model: Model, layout: Layout) -> Model:
    """A Gauss-Newton step on the handicaps, shrunk so that equal radios get none."""
    if model.part.measure not in ("rssi", "prr"):
        return model
    terms, count = model.terms(layout), len(model.part)
    terms = terms[sum(isinstance(readings.law, RangeLaw) for readings in model.readings) :]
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
        return replace(model, handicaps=np.zeros(count))
    matrix = symmetric(first, second, weights, count) + diags(totals + couples / shared)
    handicaps = cg(matrix, sums, atol=0, maxiter=100)[0]
    return replace(model, handicaps=np.clip(handicaps, -_LARGEST, _LARGEST))
