"""Simulated errors that go through the same steps as the positions: a distributed bootstrap.

Neighbouring regions' errors are correlated, so variances cannot be passed along. Samples can. Every
head draws the same noise for a link from the keys of its ends, and so the k-th sample of every
device is part of one consistent error of the whole field. Arrays are (1 + SAMPLES, n, d), with the
estimate itself first.
"""

from dataclasses import replace

import numpy as np

from multihop.algorithms.coop.constants import SAMPLES
from multihop.core.arrays import Floats, Ints, norms
from multihop.core.estimate import gaussian_radius
from multihop.estimation.constants import DISTANT
from multihop.estimation.fit import Fit
from multihop.estimation.uncertainty import Placing, widening


def _signs(keys: Ints) -> Floats:
    """(keys, SAMPLES): unit noise that depends on a key alone (SplitMix64's mixer)."""
    bits = keys.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return np.where(
        (bits[:, None] >> np.arange(63, 63 - SAMPLES, -1, dtype=np.int64).astype(np.uint64)) % 2,
        1.0,
        -1.0,
    )


def errors_of(fit: Fit, keys: Ints, guide_errors: Floats | None = None) -> Floats:
    """(SAMPLES, n, d): how a fit would move under other noise, and other errors of its guide."""
    linear, dimensions = fit.normal.linear, fit.model.part.dimensions
    noise = _signs(keys[linear.first] + keys[linear.second]) * widening(fit)
    noise *= np.sqrt(linear.curvatures)[:, None]
    jacobian = linear.jacobian(np.arange(len(noise)), linear.by_first.T)
    forces, precisions = (jacobian.T @ noise).reshape(len(keys), -1, SAMPLES), linear.priors[1]
    if precisions.shape[1] > dimensions:
        forces[:, -1] += np.sqrt(precisions[:, -1:]) * _signs(keys)
    for axis in range(dimensions):
        # The keys are shifted, to give each axis of an unsure anchor a noise of its own.
        strays = fit.model.anchor_deviations[:, None] * _signs(keys + axis + 1)
        forces[:, axis] += precisions[:, axis, None] * strays
    if guide_errors is not None:
        forces[:, :dimensions] += precisions[:, :dimensions, None] * guide_errors.transpose(1, 2, 0)
    moves = fit.normal.solve(forces.reshape(-1, SAMPLES), linear.by_law @ noise)[0]
    return moves.reshape(forces.shape)[:, :dimensions].transpose(2, 0, 1)


def stacked(points: Floats, errors: Floats) -> Floats:
    """The estimate, and below it its samples."""
    return np.concatenate([points[None], points + errors])


def variances(samples: Floats) -> Floats:
    """(n,): each device's, along one axis."""
    return np.asarray(((samples[1:] - samples[0]) ** 2).mean(axis=(0, 2)))


def covering(samples: Floats, local: Placing | None, typical: float) -> Placing:
    """The placing that holds the samples, and is nowhere surer than a region's own."""
    errors = samples[1:] - samples[0]
    shapes = np.einsum("sni,snj->nij", errors, errors) / SAMPLES
    sizes = np.sort(norms(errors), axis=0)
    radii = np.maximum(gaussian_radius(shapes), sizes[-2])
    ambiguous = sizes[-2] > np.maximum(5 * sizes[SAMPLES // 2], DISTANT * typical)
    placing = Placing(samples[0], radii + ambiguous * sizes[SAMPLES // 2], shapes, ambiguous)
    if local is None:
        return placing
    wider = local.radii > placing.radii
    return replace(
        placing,
        radii=np.maximum(placing.radii, local.radii),
        shapes=np.where(wider[:, None, None], local.shapes, shapes),
        ambiguous=ambiguous | local.ambiguous,
    )
