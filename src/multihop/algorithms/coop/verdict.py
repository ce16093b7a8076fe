"""What a device reports: its radius, any mirror solution, and what it finds suspect."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from multihop.algorithms.coop.exchange import Belief
from multihop.algorithms.coop.law import Law
from multihop.algorithms.coop.posterior import Posterior
from multihop.algorithms.coop.replicas import covariance
from multihop.algorithms.coop.survey import Start
from multihop.core.arrays import Complexes
from multihop.core.estimate import RADIUS_IN_DEVIATIONS, Fix, circle_radius

_MARGINS = {"range": 1.1, "none": 0.66, "rssi": 1.25, "prr": 1.25}
"""The radius over that of the replicas, which know nothing of wrong folds.

Without ranges they err on the safe side, where they take a sharp edge of the radio's reach as soft.
"""
_SHARP = 0.02
_BIAS_REACH = 6.0
"""Over about this many radio ranges, a bias of the ranges adds up unchecked."""
_DISTANT = 0.75
"""In radio ranges: a rival this far off is another solution, however wide the radius."""
_WILD = 4.5
"""A range that is off by this many deviations is suspect."""


def make_fix(belief: Belief, law: Law, start: Start, rivals: Sequence[complex]) -> Fix:
    """The fix, with a radius that covers the other positions that fit about as well."""
    spread = covariance(belief.errors) + np.eye(2) * belief.variance / 4
    radius = float(circle_radius(spread)) * _margin(law)
    if law.measure != "none" and law.given.range_error is None:
        radius *= _small_sample_factor(start.hood.redundancy)
    if law.measure == "range":
        # Ranges that are all too long, as through walls, bend the field and leave no residual.
        bias = max(abs(law.stretch) - law.noise / 5, 0.0)
        radius += min(bias * _BIAS_REACH, abs(law.stretch) / 4 + 0.1) * law.reach
    offsets = [rival - belief.position for rival in (*rivals, *_mirror(belief, law, start.anchors))]
    farthest = max(offsets, key=abs, default=0j)
    position = np.array([belief.position.real, belief.position.imag])
    ambiguous = abs(farthest) > min(2 * radius, _DISTANT * law.reach)
    if abs(farthest) <= radius and not ambiguous:
        return Fix(position, radius, spread)
    along = np.array([farthest.real, farthest.imag])
    shape = spread + np.outer(along, along) / 4
    return Fix(position, abs(farthest) + radius, shape, ambiguous)


def on_a_ring(fix: Fix, distance: float, centre_errors: Complexes, law: Law) -> Fix:
    """The fix of a device with a single link, which may stand anywhere around its neighbour."""
    if law.measure != "range":
        return Fix(fix.position, max(fix.radius, 2.1 * distance), ambiguous=True)
    doubt = float(circle_radius(covariance(centre_errors) + np.eye(2) * (0.05 * distance) ** 2))
    return Fix(fix.position, 2 * distance + doubt, ambiguous=True)


def _margin(law: Law) -> float:
    if law.measure == "none":
        return min(_MARGINS["none"] * math.sqrt(max(law.softness / _SHARP, 1.0)), 1.0)
    return _MARGINS[law.measure]


def _small_sample_factor(spare: float) -> float:
    """Widens the radius for a noise that was learnt from few ranges (the F law)."""
    spare = max(spare, 1.5)
    return math.sqrt(spare * (0.05 ** (-2 / spare) - 1)) / RADIUS_IN_DEVIATIONS


def _mirror(belief: Belief, law: Law, anchors: Complexes) -> list[complex]:
    """The position's image in the line of the anchors, if they are too near one to tell."""
    centre = anchors.mean()
    axis = np.exp(0.5j * np.angle(((anchors - centre) ** 2).sum()))
    if ((anchors - centre) / axis).imag.std() > 0.4 * max(law.noise, law.least_noise) * law.reach:
        return []
    return [complex(centre + axis * ((belief.position - centre) / axis).conjugate())]


def suspect_links(posterior: Posterior, position: complex) -> list[int]:
    """The neighbours whose range is far from what the positions make it."""
    if posterior.law.measure != "range":
        return []
    fit, law = posterior.linearize(position), posterior.law
    misses = np.abs(fit.distances[: len(fit.scores)] - posterior.measured * law.unit)
    wild: list[int] = np.flatnonzero(
        (abs(fit.scores) > _WILD) & (misses > 0.02 * law.reach)
    ).tolist()
    return wild


def swapped_anchors(posterior: Posterior, position: complex, wild: Sequence[int]) -> list[int]:
    """Those among the wild links' anchors whose ranges fit once two of them trade places."""
    law, points = posterior.law, posterior.points
    swapped: list[int] = []
    for pair in combinations([row for row in wild if posterior.variances[row] == 0], 2):
        ranges = posterior.measured[list(pair)] * law.unit
        misses = np.abs(np.abs(points[list(pair[::-1])] - position) - ranges)
        if (misses < (3 * max(law.noise, law.least_noise) + 0.01) * law.error_shape(ranges)).all():
            swapped += pair
    return swapped


def scale_warnings(law: Law) -> tuple[str, ...]:
    """Says so when the anchors' spacing overruled the ranges."""
    if law.measure != "range" or law.unit == 1:
        return ()
    word = "short" if law.unit > 1 else "long"
    return (f"the ranges are too {word} for the anchors' positions, and were scaled to fit them",)
