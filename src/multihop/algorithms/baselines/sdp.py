"""The semidefinite relaxation of Biswas and Ye, IPSN 2004.

Noisy ranges crowd its solution towards the centre. The two remedies are those of Biswas, Liang,
Toh, Ye and Wang, IEEE Transactions on Automation Science and Engineering 3(4), 2006: a term that
spreads the devices, and a local descent from the relaxation's answer.
"""

import warnings
from dataclasses import dataclass
from types import ModuleType

import numpy as np
from scipy.sparse import csr_matrix

from multihop.algorithms.baselines.centralized import link_lengths, solve_parts
from multihop.algorithms.framework.interface import Centralized
from multihop.core.arrays import Floats, Ints, Sparse, norms
from multihop.core.components import Part
from multihop.core.errors import MultihopError, SetupError
from multihop.core.estimate import Solution
from multihop.core.network import Network
from multihop.core.parameters import parameter
from multihop.numerics.smacof import Springs, relax

MOST_DEVICES = 500
_REFINING_STEPS = 300


@dataclass(frozen=True)
class SdpParameters:
    """The settings of `sdp`."""

    spreading: float = parameter(0.3, "The weight of the term that spreads the devices", 0, 1)
    refine: bool = parameter(True, "Descend on the ranges' squared errors afterwards")
    iterations: int = parameter(500, "The most iterations of the conic solver", 10, 100_000)


def _cvxpy() -> ModuleType:
    try:
        import cvxpy
    except ImportError:
        raise SetupError("sdp needs CVXPY: pip install 'multihop-localization[sdp]'") from None
    module: ModuleType = cvxpy
    return module


def _lifted(part: Part, unit: float) -> Floats:
    """(n, 2 + free): for each device the vector v whose position is the first two rows of Z v."""
    free = ~part.is_anchor
    return np.hstack([np.nan_to_num(part.known) / unit, np.eye(len(part))[:, free]])


def _squared_distances(vectors: Floats, first: Ints, second: Ints) -> Sparse:
    """The linear map from the flattened Z = [[I, X], [X', Y]] to each pair's squared distance."""
    offsets, size = vectors[first] - vectors[second], vectors.shape[1]
    columns = np.argsort(offsets == 0, axis=1, kind="stable")[:, :3]
    values = np.take_along_axis(offsets, columns, axis=1)
    products = (values[:, :, None] * values[:, None, :]).ravel()
    places = (columns[:, :, None] * size + columns[:, None, :]).ravel()
    rows = np.repeat(np.arange(len(first)), 9)
    return csr_matrix((products, (rows, places)), shape=(len(first), size * size))


def _relaxation(part: Part, lengths: Floats, parameters: SdpParameters) -> Floats:
    cp, pairs = _cvxpy(), part.pairs
    unit = float(max(norms(part.known[part.is_anchor]).max(), 3 * np.median(lengths)))
    vectors = _lifted(part, unit)
    useful = ~(part.is_anchor[pairs.source] & part.is_anchor[pairs.target])
    squares = _squared_distances(vectors, pairs.source[useful], pairs.target[useful])
    gram = cp.Variable((vectors.shape[1],) * 2, PSD=True)
    misfit = cp.norm1(squares @ cp.vec(gram, order="C") - (lengths[useful] / unit) ** 2)
    # The objective is bounded while the weight stays below the graph's least eigenvalue.
    centred = vectors - vectors.mean(axis=0)
    laplacian = np.diag(part.degrees) - part.adjacency.toarray()
    least = np.linalg.eigvalsh(laplacian[~part.is_anchor][:, ~part.is_anchor])[0]
    spread = parameters.spreading * least * cp.sum(cp.multiply(centred.T @ centred, gram))
    problem = cp.Problem(cp.Minimize(misfit - spread), [gram[:2, :2] == np.eye(2)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            problem.solve(solver=cp.SCS, max_iters=parameters.iterations, eps=1e-4)
        except cp.SolverError as error:
            raise MultihopError(f"sdp: the solver failed: {error}") from error
    if gram.value is None:
        raise MultihopError(f"sdp: the solver ended as {problem.status}: lower 'spreading'")
    points: Floats = unit * vectors @ gram.value[:, :2]
    return np.where(part.is_anchor[:, None], part.known, points)


def _solve(network: Network, parameters: SdpParameters) -> Solution:
    def place(part: Part) -> Floats:
        lengths, pairs = link_lengths(part), part.pairs
        points = _relaxation(part, lengths, parameters)
        springs = Springs(len(part), pairs.source, pairs.target, lengths, np.ones(len(pairs)))
        return relax(points, springs, part.is_anchor, _REFINING_STEPS * parameters.refine)

    return solve_parts(network, "sdp", MOST_DEVICES, place)


SDP = Centralized(_solve, "Semidefinite relaxation of the ranges", SdpParameters, needs_ranges=True)
