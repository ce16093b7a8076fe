"""For a site that bends the layout as a whole: find its shape first, then draw it to the anchors.

Indoors, corridors carry a signal far and walls cut it short. Such errors are shared by thousands
of links, which outvote the few to the anchors, so the layout bulges between them. The distortion
is smooth, though, and the anchors sample it. It is interpolated as a Brownian field (kriging).
"""

from dataclasses import replace

import numpy as np

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint.anchors import overconfidence, strains
from multihop.algorithms.joint.laws import Law
from multihop.algorithms.joint.learning import cautious, settle
from multihop.algorithms.joint.search import Fit
from multihop.core.arrays import Floats, Ints, distances_between, norms
from multihop.core.estimate import RADIUS_IN_DEVIATIONS
from multihop.numerics.rigid_fit import align

_FEWEST_ANCHORS = 6
_MOST_ANCHORS = 2000
_DISTORTED = 2.0
"""The anchors' overconfidence from which the site is taken to bend the layout."""
_NUGGET = 0.1
"""In typical lengths: the part of an anchor's residual that its neighbours do not share."""
_MISPLACED = 6.0
"""In median residuals."""


def is_distorted(fit: Fit) -> bool:
    """Whether links without ranges pull at most anchors far harder than chance would."""
    if fit.model.part.measure == "range" or fit.model.fixed.sum() < _FEWEST_ANCHORS:
        return False
    return not fit.model.part.only_anchors_link and overconfidence(strains(fit)[1]) > _DISTORTED


def warped(fit: Fit, check_anchors: bool) -> tuple[Floats, Floats]:
    """Positions and radii, as the mean over a few shapes, each of which has kinks of its own."""
    known, believed = fit.model.part.known, fit.model.fixed.copy()
    initial = InitialLayout.of(fit.model.part)
    stressed = initial.relaxed(initial.anchored(believed), believed)
    shapes = [
        _free_shape(fit, s) for s in (fit.layout.points, stressed, initial.centroids(believed))
    ]
    while True:
        rows = np.flatnonzero(believed)[:: believed.sum() // _MOST_ANCHORS + 1]
        results = [_kriged(shape, rows, known[rows], fit.model.typical) for shape in shapes]
        points, variances, surprises = (
            np.mean(each, axis=0) for each in zip(*results, strict=True)
        )
        worst = surprises.argmax()
        sound = surprises[worst] <= _MISPLACED * np.median(surprises)
        if sound or not check_anchors or len(rows) <= _FEWEST_ANCHORS:
            break
        believed[rows[worst]] = False
    radii = RADIUS_IN_DEVIATIONS * np.sqrt(variances * np.mean(surprises**2) / 2)
    return np.where(believed[:, None], known, points), radii


def _free_shape(fit: Fit, start: Floats) -> Floats:
    """A fit without anchors. One device and the signal's level stay, to set place and scale."""
    model = fit.model
    pin = np.arange(len(start)) == np.flatnonzero(model.fixed)[0]
    levels = (Law.RSSI_LEVEL, Law.PRR_LEVEL)
    beliefs = {law: belief for law, belief in model.beliefs.items() if law not in levels}
    scale = np.mean(model.lengths(fit.layout.points)) / np.mean(model.lengths(start))
    model, layout = cautious(
        replace(model, fixed=pin, beliefs=beliefs), fit.layout.at(scale * start)
    )
    return settle(model, layout, 3)[1].points


def _kriged(
    shape: Floats, rows: Ints, known: Floats, typical: float
) -> tuple[Floats, Floats, Floats]:
    """Ordinary kriging: positions, their variance, and each row's scaled leave-one-out residual."""
    points = align(shape[rows], known, scale=True)(shape)
    count, residuals = len(rows), known - points[rows]
    variogram = np.ones((len(points), count + 1))
    variogram[:, :count] = distances_between(points, points[rows]) / typical + _NUGGET
    system = np.vstack([variogram[rows], np.append(np.ones(count), 0)])
    np.fill_diagonal(system, 0)
    inverse = np.linalg.inv(system)
    weights = variogram @ inverse
    surprises = norms(inverse[:count, :count] @ residuals) / np.sqrt(-np.diag(inverse)[:count])
    return points + weights[:, :count] @ residuals, (weights * variogram).sum(axis=1), surprises
