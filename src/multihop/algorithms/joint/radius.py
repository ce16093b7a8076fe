"""How far each position may be from the truth."""

from dataclasses import dataclass, replace

import numpy as np

from multihop.algorithms.joint.anchors import overconfidence, strains
from multihop.algorithms.joint.readings import FadingLaw
from multihop.algorithms.joint.scan import scan
from multihop.algorithms.joint.search import Fit, local_doubts
from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.estimate import circle_radius

_MARGIN = 1.03
_HELD = 0.95
_WIDE_ARC = 7.5
"""In steps of the scan: a sixth of a circle to either side."""
_SHARPNESS = 2.0
_DISTANT = 0.3
"""In typical lengths: a rival nearer than this is no other solution."""
_MOST_LINKS_OF_LOOSE = 4


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """For each device: a radius, a matrix of its covariance's shape, and whether it has a twin."""

    radii: Floats
    shapes: Floats
    ambiguous: Bools


def uncertainty(fit: Fit) -> Uncertainty:
    """The Gaussian's radius at the optimum, widened to cover the other placings that fit."""
    points, typical = fit.layout.points, fit.model.typical
    shapes = _sharpened(fit).normal.covariances * (_MARGIN * _widening(fit)) ** 2
    near = circle_radius(shapes)
    radii, ambiguous = near.copy(), np.zeros(len(points), dtype=bool)

    def cover(rows: Ints, offsets: Floats, slack: Floats) -> None:
        reaches = norms(offsets) + slack
        grown = (norms(offsets) > near[rows]) & (reaches > radii[rows])
        radii[rows[grown]] = reaches[grown]
        shapes[rows[grown]] += offsets[grown, :, None] * offsets[grown, None, :] / 4
        ambiguous[rows] |= norms(offsets) > np.maximum(1.5 * near[rows], _DISTANT * typical)

    for rival in fit.rivals:
        offsets = rival.other - points[rival.rows]
        current = norms(rival.kept - points[rival.rows]) < norms(offsets) / 2
        cover(rival.rows[current], offsets[current], near[rival.rows[current]])
    loose = np.flatnonzero(~fit.model.fixed & (fit.model.part.degrees <= _MOST_LINKS_OF_LOOSE))
    if len(loose):
        offsets, steps = _farthest_likely(fit, loose)
        far = norms(offsets) > 2.5 * steps
        cover(loose[far], offsets[far], steps[far])
        ambiguous[loose] |= norms(offsets) > _WIDE_ARC * steps
    # A single link leaves a whole arc open, whatever the missing links cut off it.
    ambiguous |= ~fit.model.fixed & (fit.model.part.degrees == 1) & (radii > _DISTANT * typical)
    return Uncertainty(np.minimum(radii, _tethers(fit, radii)), shapes, ambiguous)


def _sharpened(fit: Fit) -> Fit:
    """The fit with a sharp edge given its due: the descent needs it softer than it is."""
    reach = fit.model.reach
    if reach is None or not reach.sharp:
        return fit
    reach = replace(reach, weight=_SHARPNESS * reach.weight)
    return replace(fit, model=replace(fit.model, reach=reach))


def _widening(fit: Fit) -> float:
    """Allows for errors that links share, and for a deviation learnt from few spare readings."""
    known = max((readings.spare + readings.trust for readings in fit.model.readings), default=1e9)
    freedom = max(known, 2.0)
    student = np.sqrt(
        freedom * np.expm1(-2 * np.log(1 - _HELD) / freedom) / (-2 * np.log(1 - _HELD))
    )
    return max(float(student) * _gain_factor(fit), overconfidence(strains(fit)[1]))


def _gain_factor(fit: Fit) -> float:
    """The gains were fitted as if known, but cannot all be told from a change of place."""
    model = fit.model
    if not model.handicaps.any() or not isinstance(law := model.readings[0].law, FadingLaw):
        return 1.0
    gains = fit.layout.laws[law.slope] * model.link_handicaps
    return float(np.sqrt(1 + 2 * gains.var() / model.readings[0].spread.deviation ** 2))


def _farthest_likely(fit: Fit, rows: Ints) -> tuple[Floats, Floats]:
    """The offset to the spot within which most of each device's chance lies, and the spots' step.

    With few links the chance lies along an arc or in two places, and no Gaussian describes it.
    """
    found = scan(fit.model, fit.layout, rows, local_doubts(fit))
    offsets = found.spots - fit.layout.points[rows, None]
    order = np.argsort(norms(offsets), axis=1)
    chances = np.take_along_axis(np.exp(-found.costs), order, axis=1).cumsum(axis=1)
    last = (chances >= _HELD * chances[:, -1:]).argmax(axis=1)
    each = np.arange(len(rows))
    return offsets[each, order[each, last]], found.steps


def _tethers(fit: Fit, radii: Floats) -> Floats:
    """A bound on each radius, since no device is much farther from a neighbour than a link."""
    model = fit.model
    lengths = model.lengths(fit.layout.points)
    longest = np.maximum(lengths, np.quantile(lengths, 0.95))
    ranged = np.isfinite(model.part.pairs.range)
    slack = model.part.graph(
        lengths + np.where(ranged, 1.2 * lengths, 3 * longest) + model.typical / 4
    )
    bounds: Floats = np.minimum.reduceat(slack.data + radii[slack.indices], slack.indptr[:-1])
    return bounds
