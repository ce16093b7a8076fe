"""Simulated errors that go through the same updates as the position: a distributed bootstrap.

Neighbours' errors are correlated, so variances cannot be passed along. Samples can. Both ends of
a link draw the same noise for it from a hash of their ids, and so every device's k-th replica is
part of one consistent error of the whole field.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from multihop.algorithms.coop.posterior import Linearization
from multihop.algorithms.coop.survey import Start
from multihop.core.arrays import Complexes, Floats

REPLICAS = 24
_CAUTION = 1.2
"""A placement's variance leaves out the bends that neighbouring patches share."""


def _signs(key: str, count: int) -> Floats:
    digest = np.frombuffer(hashlib.blake2b(key.encode(), digest_size=16).digest(), np.uint8)
    return np.where(np.unpackbits(digest)[:count], 1.0, -1.0)


def link_noise(name: str, neighbours: Sequence[str]) -> Floats:
    """(neighbours, REPLICAS): unit noise for each link, the same at both of its ends."""
    return np.array([_signs("\n".join(sorted((name, other))), REPLICAS) for other in neighbours])


def first_errors(start: Start) -> Complexes:
    """The errors of a first position, alike on devices that rely on the same anchors.

    Far outside the anchors, the error is mostly a turn about them.
    """
    weights = 1 / start.lines.variances
    signs = np.array([_signs(name, 3 * REPLICAS) for name in start.lines.ids])
    x, y, turn = (weights @ signs / np.sqrt(weights @ weights)).reshape(3, -1)
    centre = weights @ start.anchors / weights.sum()
    arm, spread = start.placement.position - centre, np.abs(start.anchors - centre).mean()
    shape = (1j * arm * turn + spread * (x + 1j * y) / 2**0.5) / (np.hypot(abs(arm), spread) or 1)
    errors: Complexes = _CAUTION * np.sqrt(start.placement.variance) * shape
    return errors


def error_steps(
    errors: Complexes, theirs: Complexes, noise: Floats, fit: Linearization
) -> Complexes:
    """What the Gauss-Newton step would be if the errors were these."""
    linked = len(theirs)
    directions, weights = fit.directions[:linked], fit.weights[:linked]
    # The devices that it does not hear send no replicas. The links stand in for them.
    mean, skew = fit.stiffness
    share = float(weights.sum()) / 2
    weights = weights * (1 + 0.5 * (mean - share) / share)
    stretch = ((errors - theirs) * directions.conj()[:, None]).real
    forces = (directions * weights) @ stretch + (directions * np.sqrt(weights)) @ noise
    steps: Complexes = (skew * forces.conj() - mean * forces) / fit.stiffness.determinant
    return steps


def covariance(errors: Complexes) -> Floats:
    """The 2 x 2 second moment of the replicas."""
    parts = np.stack([errors.real, errors.imag])
    return parts @ parts.T / len(errors)
