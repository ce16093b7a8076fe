"""MDS-MAP(P): Shang and Ruml, "Improved MDS-Based Localization", INFOCOM 2004.

Each device maps its two-hop neighbourhood, and the maps are merged one by one.
"""

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from multihop.algorithms.baselines.centralized import link_lengths, solve_parts
from multihop.algorithms.baselines.mds_map import TWO_HOP_WEIGHT, MdsParameters, absolute_map
from multihop.algorithms.framework.interface import Centralized
from multihop.core.arrays import Floats, Ints, Sparse
from multihop.core.components import Part
from multihop.core.estimate import Solution
from multihop.core.network import Network
from multihop.numerics.mds import classical_mds
from multihop.numerics.rigid_fit import align
from multihop.numerics.smacof import Springs, relax

MOST_DEVICES = 20_000
_LARGEST_PATCH = 80
"""In a dense network a patch keeps only its nearest devices, which bounds the work."""
_REFINING_STEPS = 15


def _patch(graph: Sparse, centre: int) -> Ints:
    """The devices within two hops, those one hop away first, each group nearest first."""
    near = graph[centre]
    onward = graph[near.indices]
    paths = np.repeat(near.data, np.diff(onward.indptr)) + onward.data
    ranked = np.concatenate(
        [[centre], near.indices[np.argsort(near.data)], onward.indices[np.argsort(paths)]]
    )
    rows: Ints = ranked[np.sort(np.unique(ranked, return_index=True)[1])][:_LARGEST_PATCH]
    return rows


def _local_map(graph: Sparse, rows: Ints) -> Floats:
    """Classical scaling of a patch, refined by least squares over one and two hops."""
    local = graph[rows][:, rows]
    paths, direct = csgraph.floyd_warshall(local), local.toarray()
    linked = (direct > 0) * 1.0
    first, second = np.nonzero(np.triu(linked + linked @ linked, 1))
    measured = direct[first, second] > 0
    lengths = np.where(measured, direct[first, second], paths[first, second])
    springs = Springs(len(rows), first, second, lengths, np.where(measured, 1, TWO_HOP_WEIGHT))
    return relax(classical_mds(paths), springs, np.zeros(len(rows), dtype=bool), _REFINING_STEPS)


def _merged(part: Part, graph: Sparse) -> Floats:
    """Grow a core map by the patch that shares most devices with it; shared ones are averaged."""
    count = len(part)
    patches = [_patch(graph, centre) for centre in range(count)]
    sizes = np.array([len(rows) for rows in patches])
    ends = np.concatenate(patches), np.repeat(np.arange(count), sizes)
    holders = csr_matrix((np.ones(sizes.sum()), ends), shape=(count, count))
    sums, votes, shared = np.zeros((count, 2)), np.zeros(count), np.zeros(count)
    centre = int(part.degrees.argmax())
    for _ in range(count):
        rows = patches[centre]
        points, common = _local_map(graph, rows), votes[rows] > 0
        if common.any():
            points = align(points[common], sums[rows[common]] / votes[rows[common], None])(points)
        sums[rows] += points
        votes[rows] += 1
        shared += np.bincount(holders[rows[~common]].indices, minlength=count)
        shared[centre] = -np.inf
        centre = int(shared.argmax())
    return sums / votes[:, None]


def _solve(network: Network, parameters: MdsParameters) -> Solution:
    def place(part: Part) -> Floats:
        graph = part.graph(link_lengths(part))
        return absolute_map(part, graph, _merged(part, graph), parameters.refine)

    return solve_parts(network, "mds-map-p", MOST_DEVICES, place)


MDS_MAP_P = Centralized(
    _solve, "Two-hop maps by classical scaling, patched together", MdsParameters
)
