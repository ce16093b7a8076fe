"""For a site that bends the layout as a whole: find its shape first, then draw it to the anchors.

Indoors, corridors carry a signal far and walls cut it short. Such errors are shared by thousands
of links, which outvote the few to the anchors, so the layout bulges between them. The distortion
is smooth, though, and the anchors sample it. It is interpolated as a Brownian field (kriging).
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import diags, identity
from scipy.sparse.linalg import splu

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint import constants as tuned
from multihop.core.arrays import Bools, Floats, Ints, distances_between, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import Part
from multihop.core.estimate import gaussian_radius
from multihop.estimation.fit import Fit
from multihop.estimation.learning import cautious, settle
from multihop.estimation.state import Guide, State
from multihop.estimation.uncertainty import Placing, widened
from multihop.numerics.rigid_fit import align

_MOST_ANCHORS = 2000
_NEGLIGIBLE = 0.15


def unbent(fit: Fit, placing: Placing, initial: InitialLayout, check_anchors: bool) -> Placing:
    """The placing, moved towards the kriged one by as much as the anchors strain against it."""
    model, part, fixed = fit.model, fit.model.part, fit.model.fixed.copy()
    # Moving a sound layout does harm, unlike widening its radii, and so takes clearer evidence.
    share = fit.bending**2
    if share < _NEGLIGIBLE or part.only_hubs_link or fixed.sum() <= FEWEST_ANCHORS:
        return placing
    rows = np.flatnonzero(fixed)[:: fixed.sum() // _MOST_ANCHORS + 1]
    starts = initial.centroids(fixed), initial.relaxed(initial.anchored(fixed), fixed)
    shapes = [_loosened(fit, start) for start in starts]
    # A start that is far from any good layout, as beyond clustered anchors, stays far from one.
    excess = np.array([_misfit(shape) for shape in shapes]) - _misfit(fit)
    weights = share * np.exp(-((np.maximum(excess, 0) / tuned.BAD_SHAPE) ** 2)) + 1e-12

    def kriged(rows: Ints) -> list[Floats]:
        results = [_kriged(s.state.points, rows, part.known[rows], model.typical) for s in shapes]
        return [np.average(each, 0, weights) for each in zip(*results, strict=True)]

    points, radii, errors = kriged(rows)
    while check_anchors and len(rows) > 2 * FEWEST_ANCHORS:
        if errors.max() <= tuned.MISPLACED_ERRORS * np.median(errors):
            break
        others = np.delete(rows, errors.argmax())
        trial = kriged(others)
        # At the end of an arm that is much bent, the blame only passes to the next anchor.
        if trial[2].max() > errors.max() / 2:
            break
        fixed[rows[errors.argmax()]], rows, (points, radii, errors) = False, others, trial
    points = np.where(fixed[:, None], part.known, points)
    if model.has_gains:
        points = _smoothed(points, ~fixed, initial.part)
    share = float(weights.max())
    placing = replace(placing, points=placing.points + share * (points - placing.points))
    return widened(placing, np.sqrt((1 - share) * placing.radii**2 + share * radii**2))


def _loosened(fit: Fit, start: Floats) -> Fit:
    """A fit in which the anchors give way."""
    model = fit.model
    precisions = (
        np.outer(model.fixed, np.ones(start.shape[1])) / (tuned.LOOSENESS * model.typical) ** 2
    )
    guide = Guide(np.nan_to_num(model.part.known), precisions)
    loose = replace(model, fixed=np.zeros_like(model.fixed), guide=guide)
    return Fit(*settle(*cautious(loose, State(start, 0 * fit.state.biases, fit.state.laws)), 2))


def _misfit(fit: Fit) -> float:
    """The mean negative log-likelihood for a link, under the fit's own laws."""
    model = fit.model
    total = sum(float(terms.costs.sum()) for terms in model.terms(fit.state))
    total += sum(np.log(each.deviations * each.tails.area).sum() for each in model.readings)
    if model.connectivity is not None:
        total -= np.log(model.connectivity.ceilings[model.link_kinds]).sum()
    return float(total) / len(model.part.pairs)


def _kriged(shape: Floats, rows: Ints, known: Floats, typical: float) -> tuple[Floats, ...]:
    """Ordinary kriging: positions, radii, and the scaled error of each anchor when left out."""
    points = align(shape[rows], known, scale=True)(shape)
    count, residuals = len(rows), known - points[rows]
    variogram = np.ones((len(points), count + 1))
    variogram[:, :count] = distances_between(points, points[rows]) / typical + tuned.NUGGET
    system = np.vstack([variogram[rows], np.append(np.ones(count), 0)])
    np.fill_diagonal(system, 0)
    inverse = np.linalg.inv(system)
    weights = variogram @ inverse
    surprises = norms(inverse[:count, :count] @ residuals) / np.sqrt(-np.diag(inverse)[:count])
    variances = np.maximum((weights * variogram).sum(axis=1), 0) / shape.shape[1]
    radii = gaussian_radius(np.eye(shape.shape[1])) * np.sqrt(variances) * np.median(surprises)
    return points + weights[:, :count] @ residuals, radii, surprises


def _smoothed(points: Floats, free: Bools, part: Part) -> Floats:
    """Each device drawn towards its strongest neighbours, whose links walls have bent the least."""
    nearness = part.graph(np.nan_to_num(part.lengths, nan=np.inf) ** -tuned.POWER + 1e-12)
    shares = (1 - tuned.OWN_SHARE) * free / np.asarray(nearness.sum(axis=1)).ravel()
    system = (identity(len(part)) - diags(shares) @ nearness).tocsc()
    smooth: Floats = splu(system).solve(np.where(free, tuned.OWN_SHARE, 1.0)[:, None] * points)
    return np.where(free[:, None], smooth, points)
