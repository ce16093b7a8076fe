"""Rough layouts to start from: scaling of path lengths, then stress over ever fewer hops."""

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.geometry import align, classical_mds
from multihop.algorithms.stress import Springs, relax
from multihop.algorithms.survey import Part
from multihop.arrays import Floats, norms

_LANDMARKS = 40


def first_layout(part: Part) -> Floats:
    lengths = np.nan_to_num(part.lengths, nan=1.0) + 1e-9
    graph = part.graph(lengths)
    paths = csgraph.dijkstra(graph)
    hops = csgraph.dijkstra(graph, unweighted=True)
    points = classical_mds(paths)
    a = part.is_anchor
    if part.measure != "range":
        i, j = np.triu_indices(a.sum(), 1)
        paths *= np.median(norms(part.known[a][i] - part.known[a][j]) / paths[a][:, a][i, j])
    points = align(points[a], part.known[a], scale=True)(points)
    points[a] = part.known[a]
    for most in (6, 3, 2):
        i, j = np.nonzero(np.triu(hops <= most, 1))
        points = relax(points, Springs(len(part), i, j, paths[i, j], hops[i, j] ** -3.0), a, 40)
    return points
