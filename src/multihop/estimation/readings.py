"""What ranges, signal strengths and reception ratios say about the length of their links."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.estimation.constants import (
    ABRUPT,
    FEWEST_FOR_LIMITS,
    KNEE,
    LOG_LENGTH_SPREAD,
    NEAR_FIELD,
    USUAL_SLOPE,
)
from multihop.estimation.noise import Spread, Tails
from multihop.estimation.state import Law


class Prediction(NamedTuple):
    """What links should read, and the derivatives of that."""

    values: Floats
    by_distance: Floats
    by_bias: Floats
    by_law: dict[Law, Floats]


@dataclass(frozen=True)
class RangeLaw:
    """A range is the distance, stretched, plus an offset and the biases of its two ends."""

    most: float = np.inf
    """Where they level off, as those that are derived from a signal do."""

    def predict(self, distances: Floats, biases: Floats | float, laws: Floats) -> Prediction:
        """The ranges that these distances should give."""
        factor = 1 + laws[Law.STRETCH]
        ranges = factor * distances + laws[Law.OFFSET] + biases
        ranges, shares = _levelled(ranges, -np.inf, self.most, KNEE * self.most / 4)
        by_law = {Law.STRETCH: shares * distances, Law.OFFSET: shares}
        return Prediction(ranges, factor * shares, shares, by_law)


@dataclass(frozen=True)
class SignalLaw:
    """A loss that is linear in the logarithm of distance, and levels off where a receiver does.

    A link that is heard at all is heard above the floor, so far links seem stronger than they are.
    """

    level: Law
    slope: Law
    usual_slope: float
    typical: float
    """The distance at which the loss is the level."""
    least: float
    most: float

    @classmethod
    def of(cls, quantity: str, losses: Floats, typical: float) -> "SignalLaw":
        """The form of the law, from the readings alone. They may be in any unit."""
        slope = usual_slope(quantity, losses)
        if quantity == "prr":
            return cls(Law.PRR_LEVEL, Law.PRR_SLOPE, slope, typical, losses.min(), losses.max())
        if len(losses) < FEWEST_FOR_LIMITS:
            return cls(Law.RSSI_LEVEL, Law.RSSI_SLOPE, slope, typical, -np.inf, np.inf)
        edge, near, middle = np.quantile(losses, [0.998, 0.9, 0.5])
        most = float(edge) if edge - near < ABRUPT * (near - middle) else np.inf
        # The strongest signals are few and far apart, unless they pile up at a ceiling.
        least = losses.min() if np.count_nonzero(losses == losses.min()) > 2 else -np.inf
        return cls(Law.RSSI_LEVEL, Law.RSSI_SLOPE, slope, typical, least, most)

    def predict(self, distances: Floats, biases: Floats | float, laws: Floats) -> Prediction:
        """The losses that these distances should give."""
        squares = distances**2 + (NEAR_FIELD * self.typical) ** 2
        logs = 0.5 * np.log(squares / self.typical**2) + biases
        losses = laws[self.level] + laws[self.slope] * logs
        knee = min(KNEE * self.usual_slope, (self.most - self.least) / 8)
        losses, shares = _levelled(losses, self.least, self.most, knee)
        by_bias, by_law = shares * laws[self.slope], {self.level: shares, self.slope: shares * logs}
        return Prediction(losses, by_bias * distances / squares, by_bias, by_law)


def _levelled(values: Floats, least: float, most: float, knee: float) -> tuple[Floats, Floats]:
    """The values, bent smoothly to stay within two limits, and the derivative of that."""
    shares = np.ones_like(values)
    for limit, sign in ((least, -1), (most, 1)):
        if np.isfinite(limit) and knee > 0:
            excess, lost = softplus(sign * (values - limit) / knee)
            values, shares = values - sign * knee * excess, shares * (1 - lost)
    return values, shares


def usual_slope(quantity: str, losses: Floats) -> float:
    """The loss to expect for each unit of log distance. RSSI is dB unless it spreads too far."""
    spread = float(losses.std()) / LOG_LENGTH_SPREAD
    return 2 * spread if quantity == "prr" else max(USUAL_SLOPE, spread)


@dataclass(frozen=True, eq=False)
class Readings:
    """One kind of measurement, signed so that more means farther."""

    law: RangeLaw | SignalLaw
    biased: bool
    """Whether the devices' biases are of this kind."""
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
