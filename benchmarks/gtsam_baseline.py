"""What a GTSAM user would write: range factors and Levenberg-Marquardt from a nearest-4 start."""

import time

import gtsam
import numpy as np
from scipy.sparse import csgraph

from multihop import Solution
from multihop.core.arrays import norms
from multihop.core.components import estimates_for, split
from multihop.core.estimate import Fix

_HUBER_THRESHOLD = 1.345


def nearest_four(part):
    """Each device from its path lengths to the four nearest anchors, by Gauss-Newton."""
    anchors = np.flatnonzero(part.is_anchor)
    paths = csgraph.dijkstra(part.graph(part.lengths + 1e-9), indices=anchors).T
    nearest = np.argsort(paths, axis=1)[:, :4]
    centres, lengths = part.known[anchors][nearest], np.take_along_axis(paths, nearest, axis=1)
    weights = 1 / (lengths + 1e-6)
    points = np.einsum("na,nax->nx", weights, centres) / weights.sum(axis=1)[:, None]
    for _ in range(30):
        offsets = points[:, None] - centres
        distances = norms(offsets) + 1e-9
        slopes = offsets / distances[..., None]
        normal = np.einsum("nax,nay->nxy", slopes, slopes) + 0.1 * np.eye(2)
        pull = np.einsum("nax,na->nx", slopes, lengths - distances)
        points += np.linalg.solve(normal, pull[..., None])[..., 0]
    return np.where(part.is_anchor[:, None], part.known, points)


def optimize(part, start, deviation, huber):
    """The positions that GTSAM's default Levenberg-Marquardt reaches."""
    graph, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
    pinned = gtsam.noiseModel.Isotropic.Sigma(2, 1e-4)
    for row, point in enumerate(start):
        values.insert(row, point)
        if part.is_anchor[row]:
            graph.add(gtsam.PriorFactorPoint2(row, point, pinned))
    error = part.hardware.range_error
    for a, b, length in zip(part.pairs.source, part.pairs.target, part.lengths, strict=True):
        sigma = max(error.deviation(length), 1e-3) if deviation is None else deviation
        noise = gtsam.noiseModel.Isotropic.Sigma(1, sigma)
        if huber:
            loss = gtsam.noiseModel.mEstimator.Huber.Create(_HUBER_THRESHOLD)
            noise = gtsam.noiseModel.Robust.Create(loss, noise)
        graph.add(gtsam.RangeFactor2(int(a), int(b), length, noise))
    result = gtsam.LevenbergMarquardtOptimizer(graph, values).optimize()
    return np.array([result.atPoint2(row) for row in range(len(part))])


def locate_with_gtsam(network, deviation=None, huber=False, seconds=None, start_of=nearest_four):
    """A solution without radii. `seconds` gains GTSAM's own CPU times, which omit the start."""
    parts, notes = split(network)
    fixes = {}
    for part in parts:
        start = start_of(part)
        started = time.process_time()
        points = optimize(part, start, deviation, huber) + part.origin
        if seconds is not None:
            seconds.append(time.process_time() - started)
        fixes |= {name: Fix(point, 0.0) for name, point in zip(part.ids, points, strict=True)}
    return Solution("gtsam", estimates_for(network, fixes, notes))
