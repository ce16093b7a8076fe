"""MDS-MAP: Shang, Ruml, Zhang and Fromherz, "Localization from Mere Connectivity", MobiHoc 2003."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.baselines.centralized import link_lengths, solve_parts
from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.paths import near_pairs
from multihop.core.arrays import Floats, Sparse
from multihop.core.components import Part
from multihop.core.estimate import Solution
from multihop.core.network import Network
from multihop.core.parameters import parameter
from multihop.numerics.mds import classical_mds
from multihop.numerics.rigid_fit import align
from multihop.numerics.smacof import Springs, relax

MOST_DEVICES = 4000
TWO_HOP_WEIGHT = 0.25
_REFINING_STEPS = 150
_FEWEST_FOR_AFFINE = 6


@dataclass(frozen=True)
class MdsParameters:
    """The settings of both MDS algorithms."""

    refine: bool = parameter(False, "Refine the whole map by least squares over one and two hops")


def absolute_map(part: Part, graph: Sparse, relative: Floats, refine: bool) -> Floats:
    """A relative map, refined if wished, then mapped linearly onto the anchors."""
    if refine:
        first, second, lengths, hops = near_pairs(part, graph, 2)
        springs = Springs(
            len(part), first, second, lengths, np.where(hops == 1, 1.0, TWO_HOP_WEIGHT)
        )
        relative = relax(relative, springs, np.zeros(len(part), dtype=bool), _REFINING_STEPS)
    anchors, known = part.is_anchor, part.known[part.is_anchor]
    similar = align(relative[anchors], known, scale=True)(relative)
    if len(known) < _FEWEST_FOR_AFFINE:
        return similar
    design = np.column_stack([similar, np.ones(len(part))])
    weights = design @ np.linalg.pinv(design[anchors])
    # An affine map also undoes shear, but magnifies errors beyond the anchors' spread.
    return (
        weights @ known if (weights**2).sum(axis=1).mean() < 1 and _spans_plane(known) else similar
    )


def _spans_plane(points: Floats) -> bool:
    long, short = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(short > 0.2 * long)


def _solve(network: Network, parameters: MdsParameters) -> Solution:
    def place(part: Part) -> Floats:
        graph = part.graph(link_lengths(part))
        return absolute_map(part, graph, classical_mds(csgraph.dijkstra(graph)), parameters.refine)

    return solve_parts(network, "mds-map", MOST_DEVICES, place)


MDS_MAP = Centralized(_solve, "Classical scaling of all shortest paths", MdsParameters)
