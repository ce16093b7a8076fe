"""What a tag's readings mean, by the laws of `estimation`, and how they have been seen to err."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from multihop.core.arrays import Floats
from multihop.estimation.constants import (
    BIAS_TRUST,
    MOST_LEVERAGE,
    SLOPE_DOUBT,
    USUAL_SLOPE,
    USUAL_TAILS,
)
from multihop.estimation.noise import Spread, Tails, fit_noise
from multihop.estimation.readings import RangeLaw, SignalLaw
from multihop.estimation.state import Law
from multihop.tracking import constants as tuned
from multihop.tracking.references import TagHeight
from multihop.tracking.settings import Tuning

LAWS = Law.RSSI_SLOPE + 1
"""How many of the laws a track has. It has no use for those of reception ratios."""
_SIGNALS = SignalLaw(Law.RSSI_LEVEL, Law.RSSI_SLOPE, USUAL_SLOPE, tuned.PIVOT, -np.inf, np.inf)


class Expected(NamedTuple):
    """What readings should be, and the derivatives of that."""

    values: Floats
    distances: Floats
    by_distance: Floats
    by_offset: Floats
    """(..., d)."""
    by_law: dict[Law, Floats]


class Quantity:
    """Ranges or signals: their law, and the sizes of their noise, biases and echoes."""

    def __init__(self, is_signal: bool, tuning: Tuning, level: float = 0.0) -> None:
        """`level` is that of a `TagHeight`."""
        self._level = level
        self.is_signal, self.count = is_signal, 0
        self.scale_law = Law.RSSI_LEVEL if is_signal else Law.STRETCH
        """The law that moves all distances by one factor."""
        self.typical = tuned.PIVOT
        self.tails = Tails(USUAL_TAILS)
        self.bias = tuned.USUAL_BIAS[is_signal]
        self.given = tuning
        self.spread = self.given_spread()
        self.echo = tuned.USUAL_ECHO * self.spread.deviation
        self._law = _SIGNALS if is_signal else RangeLaw()
        self._misfits: deque[tuple[float, float, float]] = deque(maxlen=tuned.MOST_LEARNT)
        self._due, self._echoes = tuned.FEWEST_LEARNT, np.zeros(2)

    @property
    def is_known(self) -> bool:
        """Whether the noise rests on enough readings to doubt a position by."""
        return self.count >= 3 * tuned.FEWEST_LEARNT

    def given_spread(self) -> Spread:
        """The noise that the user has stated."""
        if self.is_signal:
            return Spread(self.given.rssi_deviation)
        error = self.given.range_error
        deviation = max(error.deviation(self.typical), tuned.LEAST_NOISE[False])
        return Spread(deviation, min((error.share * self.typical / deviation) ** 2, 0.995))

    def expect(
        self, offsets: Floats, heights: Floats | None, laws: Floats, blurs: Floats | None = None
    ) -> Expected:
        """For tags at offsets (..., d) from references. `laws` is (LAWS, ...).

        In 2D, `heights` are the references' z, with NaN for those that are level with the tag.
        A tag that is unsure by the variance `blurs` is farther on average. For a logarithm that
        matters only close to the reference.
        """
        squares = (offsets * offsets).sum(axis=-1) + 1e-12
        if heights is not None:
            raised, square = np.isfinite(heights), laws[Law.HEIGHT]
            tops, depth = np.nan_to_num(heights - self._level), np.sqrt(np.maximum(square, 0))
            squares = np.maximum(squares + raised * (tops * (tops + 2 * depth) + square), 1e-4)
        if blurs is not None:
            squares = squares + (blurs**2 / (blurs + squares) if self.is_signal else blurs)
        distances = np.sqrt(squares)
        found = self._law.predict(distances, 0.0, laws)
        slopes = found.by_distance / distances
        if heights is not None:
            found.by_law[Law.HEIGHT] = raised * slopes * (1 + tops / np.maximum(depth, 0.5)) / 2
        by_offset = slopes[..., None] * offsets
        return Expected(found.values, distances, found.by_distance, by_offset, found.by_law)

    def lengths(self, values: Floats, laws: Floats) -> Floats:
        """The distances that give these readings."""
        if not self.is_signal:
            return np.maximum(
                (values - float(laws[Law.OFFSET])) / float(1 + laws[Law.STRETCH]), 1e-3
            )
        logs = (values - laws[Law.RSSI_LEVEL]) / max(laws[Law.RSSI_SLOPE], USUAL_SLOPE / 4)
        lengths: Floats = tuned.PIVOT * np.exp(np.clip(logs, -5, 10))
        return lengths

    def deviations(self, distances: Floats) -> Floats:
        """Of the noise alone."""
        return self.spread.at(distances / self.typical)

    def slopes(self, distances: Floats | float) -> Floats | float:
        """How much a reading grows with each metre, roughly."""
        return USUAL_SLOPE / distances if self.is_signal else 1.0

    @property
    def variance(self) -> float:
        """That of a typical reading of a new reference."""
        return self.spread.deviation**2 + self.bias**2 + self.echo**2

    def in_users_terms(self, laws: Floats) -> dict[str, float]:
        """Its law and its noise, by the names of parameters."""
        if not self.is_signal:
            own = {"range_scale": 1 + laws[Law.STRETCH], "range_offset": laws[Law.OFFSET]}
            return {**own, "range_error": self.spread.deviation}
        slope = laws[Law.RSSI_SLOPE]
        return {
            "rssi_power": slope * math.log(tuned.PIVOT) - laws[Law.RSSI_LEVEL],
            "rssi_exponent": slope * math.log(10) / 10,
            "rssi_deviation": self.spread.deviation,
        }

    def begin(self, typical: float, factor: float) -> None:
        """Before any is learnt: take the noise for that of a first fix, and more to be safe."""
        if not self.count:
            self.typical = typical
            given = self.given_spread()
            self.spread = Spread(tuned.UNKNOWN_NOISE * factor * given.deviation, given.growth)
            self.echo = tuned.USUAL_ECHO * factor * given.deviation

    def learn(self, misfits: Iterable[tuple[float, float, float]]) -> None:
        """Take each reading's error, the prediction's share of its variance, and its distance."""
        telling = [each for each in misfits if each[1] < MOST_LEVERAGE]
        self._misfits.extend(telling)
        self.count += len(telling)
        if self.count < self._due:
            return
        self._due = self.count + min(max(self.count // 4, 6), tuned.MOST_LEARNT)
        # The oldest were scaled by a noise that was itself still far off.
        errors, leverages, distances = np.array(self._misfits)[-max(self.count // 2, 24) :].T
        self.refit(errors * np.sqrt(1 - leverages), 1 - leverages, distances)

    def refit(self, scaled: Floats, shares: Floats, lengths: Floats) -> None:
        """Fit the noise to errors that are scaled to its size, of which each tells a share."""
        self.typical = max(float(np.median(lengths)), 1e-3)
        given = self.given_spread()
        sizes = None if self.is_signal else lengths / self.typical
        spread, self.tails = fit_noise(scaled, sizes, given.growth)
        # Few readings may fit well by luck.
        deviation = spread.deviation * math.sqrt(1 + 4 / shares.sum())
        self.spread = Spread(max(deviation, tuned.LEAST_NOISE[self.is_signal]), spread.growth)

    def learn_biases(self, squares: float, told: float) -> None:
        """From the biases' squares, and from how many of them the readings tell."""
        self.bias = self.size(squares, told, tuned.USUAL_BIAS[self.is_signal])

    def learn_echoes(self, squares: float, told: float) -> None:
        """Likewise, from the echoes that are new since the last call."""
        self._echoes = self._echoes * math.exp(-told / tuned.SCALE_MEMORY) + (squares, told)
        noise = self.spread.deviation / (1 if self.is_known else tuned.UNKNOWN_NOISE)
        self.echo = self.size(self._echoes[0], self._echoes[1], tuned.USUAL_ECHO * noise)

    def size(self, squares: float, told: float, usual: float) -> float:
        """MacKay's update of a deviation. The usual one holds until the readings tell."""
        trust = BIAS_TRUST * math.exp(-told / (2 * BIAS_TRUST))
        variance = (squares + trust * usual**2) / (told + trust)
        return max(math.sqrt(variance), tuned.LEAST_SHARE * self.spread.deviation)


def law_priors(tuning: Tuning, height: TagHeight) -> tuple[Floats, Floats]:
    """The mean and the deviation of each law."""
    slope = 10 * tuning.rssi_exponent / math.log(10)
    priors = np.zeros((LAWS, 2))
    priors[Law.STRETCH, 1], priors[Law.OFFSET, 1] = tuned.STRETCH_DOUBT, tuned.OFFSET_DOUBT
    priors[Law.HEIGHT] = height[1:]
    priors[Law.RSSI_LEVEL] = slope * math.log(tuned.PIVOT) - tuning.rssi_power, tuned.LEVEL_DOUBT
    priors[Law.RSSI_SLOPE] = slope, SLOPE_DOUBT * slope
    return priors[:, 0], priors[:, 1]
