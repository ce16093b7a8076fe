"""Narrows the Gaussian of the ranges by who hears whom past the corners of a map.

Two devices hear each other if they are within reach and pass every corner. Those are limits with
hardly any slope, which no descent can use, so they are taken in by expectation propagation (Minka,
"Expectation Propagation for Approximate Bayesian Inference", UAI 2001). How sharp the limits are
is learnt, by how well all other evidence predicts each pair.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, cho_factor, cho_solve
from scipy.sparse import csr_matrix, diags, hstack, vstack
from scipy.special import ndtr

from multihop.core.arrays import Bools, Floats, Ints, Sparse, norms
from multihop.estimation import constants as tuned
from multihop.estimation.connectivity import kinds_of, unlinked_within
from multihop.estimation.descent import descend
from multihop.estimation.fit import Fit
from multihop.estimation.maps.margins import corners, faces, footholds
from multihop.estimation.maps.walls import Walls
from multihop.estimation.state import Law

_ROUNDS, _DAMPING = 16, 0.4
_MOST_DEVICES = 330
"""Up to this many, `Normal` has the exact covariance even with biases."""
_EDGE, _CORNER, _FACE = range(3)


@dataclass(frozen=True, eq=False)
class _Limits:
    """Margins that must all be positive for a pair to link, or for a device to be in free space."""

    kinds: Ints
    owners: Ints
    margins: Floats
    widths: Floats
    slopes: Sparse
    """By the devices' moves, then by that of the reach, and last by a shift of the map."""
    held: Bools
    """For each owner: whether it has the link, or is a device."""
    unknown: Floats
    """For each owner: the chance that it passes the limits which are not in this table."""


@dataclass(frozen=True)
class _Sharpness:
    """The metres over which the edge and the corners fade, and the chances left on either side."""

    edge: float
    corner: float
    missed: float
    through: float


def narrowed(fit: Fit, walls: Walls, widening: float) -> tuple[Floats, Floats] | None:
    """The positions and their covariances, of a plane fit to ranges that is small enough."""
    model, size = fit.model, fit.state.points.size
    plane = model.part.dimensions == 2 and model.part.measure == "range"
    if not plane or walls.clear is None or len(model.part) > _MOST_DEVICES:
        return None
    priors = dict(model.priors)
    priors.pop(Law.REACH, None)
    # The walls still lengthen ranges, but their faces are among the limits, and count only there.
    faceless = replace(walls, plan=replace(walls.plan, play=model.typical))
    plain = replace(model, connectivity=None, priors=priors, walls=faceless)
    state, shift = descend(plain, fit.state, 4), 1.0
    # The second pass is linear about the first one's result, and knows whether the map is shifted.
    for _ in range(2):
        normal = Fit(plain, state).normal
        steps = normal.solve(*(-each for each in normal.linear.gradient()))[0]
        start = np.append(steps.reshape(len(state.points), -1)[:, :2], np.zeros(3))
        own, reach = normal.root[:, :2].reshape(size, -1) * widening, np.exp(walls.log_range)
        root = block_diag(own, tuned.REACH_DOUBT * reach, shift * walls.plan.play * np.eye(2))
        limits = _limits(fit, walls, state.points, root[:, :-2] @ root[:, :-2].T)
        limits = replace(limits, margins=limits.margins + limits.slopes @ start)
        moves, covariance = _propagated(limits, root, walls)
        state = state.at(state.points + (start + moves)[:size].reshape(-1, 2))
        if moves[-2:] @ np.linalg.solve(covariance[-2:, -2:], moves[-2:]) < tuned.SHIFTED:
            shift = tuned.USUAL_SHIFT
    return state.points, _blocks(covariance, len(state.points))


def _propagated(limits: _Limits, root: Floats, walls: Walls) -> tuple[Floats, Floats]:
    """The mean and the covariance of moves that keep the limits, from the root of their prior's."""
    reach = float(np.exp(walls.log_range))
    least = tuned.LEAST_BLUR * walls.plan.play
    sharpness = _Sharpness(tuned.SIGHT_EDGE * reach, 2 * least, 0.02, walls.through)
    blurs = np.geomspace(least, 40 * least, 7)
    choices = {"edge": np.append(blurs, reach * np.array([0.1, 0.2])), "corner": blurs}
    choices |= dict.fromkeys(("missed", "through"), np.geomspace(tuned.LEAST_THROUGH, 0.9, 8))
    precisions, pulls = np.zeros((2, len(limits.margins)))
    for number in range(_ROUNDS + 1):
        forces = (limits.slopes.T @ diags(precisions) @ limits.slopes) @ root
        covariance = root @ cho_solve(cho_factor(np.eye(root.shape[1]) + root.T @ forces), root.T)
        moves = covariance @ (limits.slopes.T @ pulls)
        variances = _variances(limits.slopes, covariance)
        doubts = variances / np.maximum(1 - precisions * variances, 1e-6)
        means = (limits.slopes @ moves / variances - pulls) * doubts
        for name, values in choices.items() if number % 3 == 1 else ():
            trials = [replace(sharpness, **{name: value}) for value in values]
            sharpness = max(trials, key=lambda s: _judged(limits, s, means, doubts)[0])
        _, slopes, bends = _judged(limits, sharpness, means, doubts)
        # A limit that would widen the Gaussian only shifts it.
        new = np.maximum(bends / np.maximum(1 - bends * doubts, 0.02), 0)
        precisions += _DAMPING * (new - precisions)
        pulls += _DAMPING * (slopes + new * (means + doubts * slopes) - pulls)
    return moves, covariance


def _judged(
    limits: _Limits, sharpness: _Sharpness, means: Floats, doubts: Floats
) -> tuple[float, Floats, Floats]:
    """The log-likelihood of margins that are unsure, its slopes, and its negative curvatures."""
    blurs = np.array([sharpness.edge, sharpness.corner, sharpness.corner])[limits.kinds]
    leaks = np.array([1e-3, sharpness.through, tuned.LEAST_THROUGH])[limits.kinds]
    sizes = np.sqrt(doubts + blurs**2)
    near = (limits.margins + means) / sizes
    ends = np.array([near, np.minimum(near + limits.widths / sizes, 40)])
    passing = leaks + (1 - leaks) * (ndtr(ends[0]) + ndtr(-ends[1]))
    densities = (1 - leaks) * np.exp(-(ends**2) / 2) / np.sqrt(2 * np.pi) * np.array([[1], [-1]])
    logs = np.bincount(limits.owners, np.log(passing), len(limits.held))
    chances = (1 - sharpness.missed) * limits.unknown * np.exp(logs)
    odds = np.where(limits.held, 1, -chances / (1 - chances))[limits.owners] / passing
    slopes = odds * densities.sum(axis=0) / sizes
    bends = slopes**2 + odds * (ends * densities).sum(axis=0) / sizes**2
    return float(np.log(np.where(limits.held, chances, 1 - chances)).sum()), slopes, bends


def _limits(fit: Fit, walls: Walls, points: Floats, covariance: Floats) -> _Limits:
    part, plan, law = fit.model.part, walls.plan, walls.clear
    assert law is not None
    own = _blocks(covariance, len(points))
    spots = footholds(
        plan, points, own, part.adjacency, -tuned.SIGHT_WEIGHT * np.log(walls.through)
    )
    spots[part.is_anchor] = points[part.is_anchor]
    missing = unlinked_within(part, points, walls.horizon + 2 * plan.play)
    first, second = map(np.append, (part.pairs.source, part.pairs.target), missing)
    kinds, pairs = kinds_of(part, first, second), np.arange(len(first))
    seen, tight = corners(plan, points, spots, first, second)
    rows, offs, normals = faces(plan, points, spots)
    along = points[second] - points[first]
    lengths, reach = norms(along) + 1e-300, np.exp(walls.log_range + law.shifts[kinds])
    by_reach = csr_matrix(
        (np.ones(len(pairs)), (pairs, 0 * pairs + points.size)), (len(pairs), points.size + 1)
    )
    along /= lengths[:, None]
    slopes = vstack(
        [
            _by(first, along, points) - _by(second, along, points) + by_reach,
            _by(first[tight.lines], (1 - tight.shares[:, None]) * tight.normals, points)
            + _by(second[tight.lines], tight.shares[:, None] * tight.normals, points),
            _by(rows, normals, points),
        ]
    )
    shifts = np.vstack([np.zeros((len(pairs), 2)), tight.normals, normals])
    slopes = hstack([slopes, csr_matrix(-shifts)]).tocsr()
    sorts = np.repeat([_EDGE, _CORNER, _FACE], [len(pairs), len(tight.lines), len(rows)])
    owners = np.concatenate([pairs, tight.lines, len(pairs) + np.arange(len(rows))])
    margins = np.concatenate([reach - lengths, tight.margins, offs])
    widths, unsure = np.full(len(sorts), np.inf), np.zeros(len(sorts), dtype=bool)
    widths[sorts == _CORNER], unsure[sorts == _CORNER] = tight.widths, tight.at_end
    deviations = np.sqrt(_variances(slopes, covariance))
    unsure |= deviations > tuned.STRAIGHT * fit.model.typical
    counted = np.append(seen & (law.ceilings[kinds] > 0), ~part.is_anchor[rows])
    doubtful = np.log(np.where(unsure, ndtr(margins / (deviations + plan.play / 2)), 1) + 1e-9)
    kept, places = counted[owners] & ~unsure, np.cumsum(counted) - 1
    held = np.append(pairs < len(part.pairs), np.ones(len(rows), dtype=bool))
    unknown = np.exp(np.minimum(np.bincount(owners, doubtful), 0))
    table = sorts[kept], places[owners[kept]], margins[kept], widths[kept], slopes[kept]
    return _Limits(*table, held[counted], unknown[counted])


def _by(rows: Ints, normals: Floats, points: Floats) -> Sparse:
    """A margin for each of some devices, which grows as that moves along a normal."""
    size = normals.shape[1]
    columns = (points.shape[1] * rows[:, None] + np.arange(size)).ravel()
    starts = np.arange(0, len(columns) + 1, size)
    return csr_matrix((normals.ravel(), columns, starts), (len(rows), points.size + 1))


def _blocks(covariance: Floats, count: int) -> Floats:
    """(n, 2, 2): the covariance of each device's move."""
    moves = covariance[: 2 * count, : 2 * count].reshape(count, 2, count, 2)
    return np.asarray(np.einsum("aiaj->aij", moves))


def _variances(slopes: Sparse, covariance: Floats) -> Floats:
    return np.asarray(slopes.multiply(slopes @ covariance).sum(axis=1)).ravel() + 1e-30
