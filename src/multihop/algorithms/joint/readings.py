"""What ranges, signal strengths and reception ratios say about the length of their links."""

from dataclasses import dataclass

import numpy as np

from multihop.algorithms.joint.laws import Law
from multihop.algorithms.joint.noise import Spread, Tails
from multihop.core.arrays import Floats, Ints

Prediction = tuple[Floats, Floats, dict[Law, Floats]]
"""Values, and their derivatives by the slant length and by the laws."""

_NEAR_FIELD = 0.03
"""In typical lengths: nearer than this, a signal grows no stronger."""


@dataclass(frozen=True)
class RangeLaw:
    """A range is the slant length, but for a stretch and an offset that are zero as a rule."""

    def predict(self, slants: Floats, laws: Floats, handicaps: Floats) -> Prediction:
        """The ranges that these lengths should give, whatever the devices' gains."""
        ones, factor = np.ones_like(slants), 1 + laws[Law.STRETCH]
        by_law = {Law.STRETCH: slants, Law.OFFSET: ones}
        return factor * slants + laws[Law.OFFSET], factor * ones, by_law


@dataclass(frozen=True)
class FadingLaw:
    """A loss that is linear in the logarithm of length, and levels off where a receiver does.

    A link that is heard at all is heard above the floor, so far links seem stronger than they are.
    """

    level: Law
    slope: Law
    typical: float
    """The length at which the loss is the level."""
    least: float
    most: float
    knee: float
    """How gradually the loss levels off towards `least` and `most`."""

    def predict(self, slants: Floats, laws: Floats, handicaps: Floats) -> Prediction:
        """The losses that these lengths should give."""
        squares = slants**2 + (_NEAR_FIELD * self.typical) ** 2
        logs = 0.5 * np.log(squares / self.typical**2) + handicaps
        losses = laws[self.level] + laws[self.slope] * logs
        gains = np.ones_like(losses)
        for limit, sign in ((self.least, -1), (self.most, 1)):
            if np.isfinite(limit):
                excess, share = softplus(sign * (losses - limit) / self.knee)
                losses, gains = losses - sign * self.knee * excess, gains * (1 - share)
        by_law = {self.level: gains, self.slope: gains * logs}
        return losses, gains * laws[self.slope] * slants / squares, by_law


@dataclass(frozen=True, eq=False)
class Readings:
    """One kind of measurement, signed so that more means farther."""

    law: RangeLaw | FadingLaw
    links: Ints
    """The rows of the part's pairs that have one."""
    values: Floats
    spread: Spread
    tails: Tails
    deviations: Floats
    """Taken at the layout's lengths, not the measured ones, which would favour short readings."""
    spare: float = 0.0
    """How many readings the unknowns leave over to tell the spread."""
    trust: float = 0.0
    """How many more the spread that was expected is worth."""


def softplus(values: Floats) -> tuple[Floats, Floats]:
    """log(1 + exp(x)) and its derivative, the logistic function."""
    small = np.exp(-np.minimum(np.abs(values), 80))
    return np.maximum(values, 0) + np.log1p(small), np.where(values > 0, 1, small) / (1 + small)
