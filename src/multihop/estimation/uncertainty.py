"""How far each position may be from the truth, over all the placings that fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.estimate import gaussian_radius
from multihop.estimation import constants as tuned
from multihop.estimation.fit import Fit
from multihop.estimation.maps.sightlines import narrowed
from multihop.estimation.readings import SignalLaw
from multihop.estimation.scan import Scan, scan
from multihop.numerics.rigid_fit import without_rigid_motion

_WIDE_ARC = 1.0
"""In radii of the scan: a sixth of a circle to either side."""
_HALVINGS = 14


@dataclass(frozen=True, eq=False)
class Placing:
    """Each device's position, its radius, its covariance's shape, and whether it has a twin."""

    points: Floats
    radii: Floats
    shapes: Floats
    ambiguous: Bools


@dataclass(frozen=True, eq=False)
class Alternative:
    """Where some devices are under another explanation, and the odds of that against the best."""

    rows: Ints
    points: Floats
    radii: Floats
    odds: float


def placing_of(fit: Fit) -> Placing:
    """The Gaussian at the optimum, widened to cover the other placings under the same model."""
    model, points = fit.model, fit.state.points
    root = _sharpened(fit).normal.root[:, : model.part.dimensions] * widening(fit)
    if model.is_floating:
        root = without_rigid_motion(points, root)
    shapes = root @ root.transpose(0, 2, 1)
    if model.walls is not None:
        points, shapes = narrowed(fit, model.walls, widening(fit)) or (points, shapes)
    near = Placing(points, gaussian_radius(shapes), shapes, np.zeros(len(points), dtype=bool))
    rivals = []
    for rival in fit.rivals:
        here = points[rival.rows]
        current = norms(rival.kept - here) < norms(rival.other - here) / 2
        rows = rival.rows[current]
        rivals.append(Alternative(rows, rival.other[current], near.radii[rows], rival.odds))
    placing = _with_loose_devices(fit, covering(near, rivals, model.typical), near.radii)
    return replace(placing, radii=np.minimum(placing.radii, _tethers(fit, placing.radii)))


def floor(fit: Fit) -> float:
    """The radius that signals as noisy as these need on a site that bends them all alike."""
    model = fit.model
    if not model.readings or not isinstance(law := model.readings[0].law, SignalLaw):
        return 0.0
    noise = model.readings[0].spread.deviation / max(fit.state.laws[law.slope], law.usual_slope / 4)
    # Readings at a receiver's limits say less than their spread suggests.
    noise /= np.sqrt(model.expected(model.readings[0], fit.state).by_law[law.level].mean() + 1e-3)
    typical = np.median(model.lengths(fit.state.points))
    return float(tuned.FLOOR * np.sqrt(noise * model.part.dimensions / 2) * typical)


def with_floor(fit: Fit, placing: Placing) -> Placing:
    """The radii between the floor and what the anchors show, by how many anchors there are."""
    if not (least := floor(fit)):
        return placing
    anchors, share = int(np.count_nonzero(fit.model.fixed)), 1.0
    # Where tags hear only a few hubs, no anchor can be located from the others to tell.
    if not fit.model.part.only_hubs_link:
        # Anchors beyond those that a similarity takes up can also show that nothing is bent.
        straight = (1 - fit.bending) * -np.expm1(-2 * max(anchors - 4, 0) / tuned.FLOOR_ANCHORS)
        share = np.exp(-anchors / tuned.FLOOR_ANCHORS) * (1 - straight)
    lacking = share * np.maximum(least**2 - placing.radii**2, 0)
    return widened(placing, np.sqrt(placing.radii**2 + lacking))


def with_anchors_doubt(fit: Fit, placing: Placing) -> Placing:
    """The radii with what unsure anchors err by together, which no number of them averages out."""
    model = fit.model
    if not (shared := np.median(model.part.anchor_radii[model.fixed])):
        return placing
    # Sampled tags, and layouts that were drawn to the anchors, took those for exact.
    share = tuned.SHARED_BY_ANCHORS if model.part.measure == "range" else 1.0
    return widened(placing, np.sqrt(placing.radii**2 + share * shared**2))


def widened(placing: Placing, radii: Floats) -> Placing:
    """The placing with other radii. What they add to a covariance is round."""
    unit = np.eye(placing.points.shape[1])
    own = (placing.radii / gaussian_radius(placing.shapes + 1e-100 * unit)) ** 2
    added = np.maximum(radii**2 - placing.radii**2, 0) / gaussian_radius(unit) ** 2
    shapes = own[:, None, None] * placing.shapes + added[:, None, None] * unit
    return replace(placing, radii=radii, shapes=shapes)


def widening(fit: Fit) -> float:
    """Allows for errors that links share, and for a deviation learnt from few spare readings."""
    known = max((readings.spare + readings.trust for readings in fit.model.readings), default=1e9)
    freedom, surprise = max(known, 2.0), -2 * np.log(1 - tuned.HELD)
    student = float(np.sqrt(freedom * np.expm1(surprise / freedom) / surprise))
    tails = fit.model.readings[0].tails.widening() if fit.model.readings else 1.0
    return tuned.MARGIN * tails * max(student, fit.overconfidence)


def covering(best: Placing, others: Sequence[Alternative], typical: float) -> Placing:
    """The radii that hold the mixture of a placing and its alternatives, each by its odds."""
    if not others:
        return best
    count = len(best.points)
    rows = np.concatenate([np.arange(count), *(each.rows for each in others)])
    offsets = np.vstack([best.points, *(each.points for each in others)]) - best.points[rows]
    spreads = np.concatenate([best.radii, *(each.radii for each in others)]) + 1e-12 * typical
    weights = np.concatenate([np.ones(count), *(np.full(len(o.rows), o.odds) for o in others)])
    weights /= np.bincount(rows, weights)[rows]
    gaps = norms(offsets)
    # A round Gaussian at a gap lies within r about as often as a centred one within r less this.
    shifts = gaps**2 / (gaps + 0.4 * spreads)
    low, high = np.log(best.radii + 1e-12 * typical), np.full(count, -np.inf)
    np.maximum.at(high, rows, np.log(shifts + spreads))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        beyond = np.maximum(np.exp(middle)[rows] - shifts, 0) / spreads
        short = np.bincount(rows, weights * (1 - tuned.HELD) ** (beyond**2)) > 1 - tuned.HELD
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    shapes = best.shapes.copy()
    np.add.at(shapes, rows, weights[:, None, None] * offsets[:, :, None] * offsets[:, None])
    far = gaps > np.maximum(1.5 * best.radii[rows], tuned.DISTANT * typical)
    ambiguous = best.ambiguous | (np.bincount(rows, weights * far) > 1 - tuned.HELD)
    return Placing(best.points, np.exp(high), shapes, ambiguous)


def _sharpened(fit: Fit) -> Fit:
    law = fit.model.connectivity
    if law is None or not law.sharp:
        return fit
    law = replace(law, weight=tuned.EDGE_SHARPNESS * law.weight)
    return replace(fit, model=replace(fit.model, connectivity=law))


def _with_loose_devices(fit: Fit, placing: Placing, near: Floats) -> Placing:
    """With few links the chance lies along an arc or in two places, which only a scan shows."""
    model, degrees, distant = fit.model, fit.model.part.degrees, tuned.DISTANT * fit.model.typical
    few = degrees <= model.part.dimensions + tuned.MOST_LINKS_OF_LOOSE
    # The other place of a corner of a lone triangle is only the mirror image of the whole.
    few &= not (model.is_floating and degrees.min() == len(degrees) - 1 == model.part.dimensions)
    if not len(rows := np.flatnonzero(~model.fixed & few)):
        return placing
    found, each = scan(model, fit.state, rows), np.arange(len(rows))
    if model.walls is not None:
        placing = _centred(placing, found)
    offsets = found.spots - placing.points[rows, None]
    order = np.argsort(norms(offsets), axis=1)
    chances = np.take_along_axis(np.exp(-found.costs), order, axis=1).cumsum(axis=1)
    offsets = offsets[each, order[each, (chances >= tuned.HELD * chances[:, -1:]).argmax(axis=1)]]
    gaps, sizes = norms(offsets), norms(np.ptp(found.spots, axis=1)) / np.sqrt(4 * offsets.shape[1])
    far = (gaps > 2.5 * found.steps) & (gaps > near[rows])
    radii, shapes, ambiguous = placing.radii.copy(), placing.shapes.copy(), placing.ambiguous.copy()
    radii[rows] = np.maximum(radii[rows], far * (gaps + found.steps))
    shapes[rows[far]] += offsets[far, :, None] * offsets[far, None] / 4
    ambiguous[rows] |= far & (gaps > np.maximum(1.5 * near[rows], distant))
    ambiguous[rows] |= gaps > _WIDE_ARC * sizes
    # A single link leaves a whole arc open, whatever the missing links cut off it.
    ambiguous |= ~model.fixed & (degrees == 1) & (radii > distant)
    return Placing(placing.points, radii, shapes, ambiguous)


def _centred(placing: Placing, found: Scan) -> Placing:
    """Where walls leave a device a stretch to choose from, the spot that is nearest on average."""
    points, each = placing.points.copy(), np.arange(len(found.rows))
    spots = np.concatenate([points[found.rows, None], found.spots], axis=1)
    chances = np.exp(-found.costs)[..., None]
    misses = (norms(spots[:, :, None] - found.spots[:, None]) @ chances)[..., 0] / chances.sum(
        axis=1
    )
    misses[:, 1:] += found.steps[:, None] / 2 + np.where(found.costs > 3, np.inf, 0)
    points[found.rows] = spots[each, misses.argmin(axis=1)]
    return replace(placing, points=points)


def _tethers(fit: Fit, radii: Floats) -> Floats:
    """A bound on each radius, since no device is much farther from a neighbour than a link."""
    model = fit.model
    lengths = model.lengths(fit.state.points)
    longest = np.maximum(lengths, np.quantile(lengths, 0.95))
    ranged = np.isfinite(model.part.pairs.range)
    slack = model.part.graph(
        lengths + np.where(ranged, 1.2 * lengths, 3 * longest) + model.typical / 4
    )
    bounds: Floats = np.minimum.reduceat(slack.data + radii[slack.indices], slack.indptr[:-1])
    return bounds
