"""The law of a reading's error: a Gaussian core, a shoulder on each side, and wild values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multihop.core.arrays import Floats
from multihop.estimation.constants import MOST_TAILS, SHOULDER, TAILS_TRUST, USUAL_TAILS, WILD

_WIDTHS = np.array([1.0, SHOULDER, WILD * np.sqrt(np.pi / 2)])
_SQUARES = np.array([1.0, SHOULDER, WILD]) ** 2
_GROWTHS = (0.0, 0.25, 0.6, 0.9, 0.995)
_MOST_FITTED = 3000
_CLEAR = 2.0
"""The nats by which another growth has to beat the expected one."""


@dataclass(frozen=True, eq=False)
class Tails:
    """How many errors are not of the core."""

    shares: Floats
    """(short or long, shoulder or wild): shares of the errors on that side."""

    @cached_property
    def _peaks(self) -> Floats:
        peaks: Floats = _with_core(self.shares) / _WIDTHS
        return peaks

    @cached_property
    def _heights(self) -> Floats:
        heights: Floats = self._peaks / self._peaks.sum(axis=1, keepdims=True)
        return heights

    def blurred(self, errors: Floats, blurs: Floats) -> Floats:
        """The three `densities` as one array, if the prediction is unsure by variances `blurs`."""
        variances = _SQUARES.reshape(3, *[1] * errors.ndim) + blurs
        squares = errors * errors / variances
        shapes = np.exp(-0.5 * np.minimum(squares, 160))
        shapes[2] = 1 / (1 + squares[2])
        heights = (self._heights * np.sqrt(_SQUARES)).T.take(errors > 0, axis=1)
        densities: Floats = heights * shapes / np.sqrt(variances)
        return densities

    def densities(self, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Core, shoulder and wild, at errors in deviations. Their sum is one at zero."""
        short, long = self._heights
        squares, is_long = errors * errors, errors > 0
        core = np.exp(np.maximum(-0.5 * squares, -80))
        shoulder = np.exp(np.maximum(squares * (-0.5 / SHOULDER**2), -80))
        return (
            np.where(is_long, long[0], short[0]) * core,
            np.where(is_long, long[1], short[1]) * shoulder,
            np.where(is_long, long[2], short[2]) / (1 + squares / WILD**2),
        )

    @cached_property
    def area(self) -> float:
        """The integral of the densities."""
        return float(np.sqrt(2 * np.pi) * np.mean(1 / self._peaks.sum(axis=1)))

    def surprise(self) -> float:
        """The cost of these shares under their prior, above that of the usual ones."""
        usual = _with_core(USUAL_TAILS)
        return float(TAILS_TRUST * (usual * np.log(usual / _with_core(self.shares))).sum())

    def widening(self) -> float:
        """The deviation of an estimate, over that which the weights of `loss` suggest.

        Weights take it as known which readings are of the core. Fisher's information does not.
        """
        errors = np.linspace(-60, 60, 601)
        costs, weights = self.loss(errors)
        chances = np.exp(-costs)
        return float(np.sqrt((chances @ weights) / (chances @ (weights * errors) ** 2)))

    def loss(self, errors: Floats) -> tuple[Floats, Floats]:
        """The negative log-likelihood, and its slope divided by the error."""
        core, shoulder, wild = self.densities(errors)
        total = core + shoulder + wild
        weights = core + shoulder / SHOULDER**2 + 2 * wild / (WILD**2 + errors * errors)
        return -np.log(total), weights / total


def _with_core(shares: Floats) -> Floats:
    return np.column_stack([1 - shares.sum(axis=1), shares])


@dataclass(frozen=True)
class Spread:
    """The core's deviation, of which a share of the variance grows with the square of length."""

    deviation: float
    """At the typical length."""
    growth: float = 0.0

    def at(self, lengths: Floats) -> Floats:
        """The deviations at lengths given in typical lengths."""
        return self.deviation * np.sqrt(1 - self.growth + self.growth * lengths**2)


def fit_noise(errors: Floats, lengths: Floats | None, growth: float) -> tuple[Spread, Tails]:
    """The likeliest law of these errors. It keeps `growth` unless they clearly want another."""
    stride = len(errors) // _MOST_FITTED + 1
    errors, growths = errors[::stride], [growth] if lengths is None else [growth, *_GROWTHS]
    lengths = np.ones(len(errors)) if lengths is None else lengths[::stride]
    sizes = np.array([Spread(1.0, each).at(lengths) for each in growths])
    squares, logs, best = (errors / sizes) ** 2, np.log(sizes), 0
    deviation = 1.4826 * float(np.median(np.abs(errors / sizes[0]))) + 1e-100
    tails, sides = Tails(USUAL_TAILS), np.array([errors <= 0, errors > 0], dtype=float)
    for _ in range(8):
        parts = np.array(tails.densities(errors / (sizes[best] * deviation)))
        parts /= parts.sum(axis=0)
        counts = sides @ parts[1:].T + TAILS_TRUST * USUAL_TAILS
        totals = np.maximum(sides.sum(axis=1) + TAILS_TRUST, counts.sum(axis=1) / MOST_TAILS)
        tails, tame = Tails(counts / totals[:, None]), parts[:2].sum(axis=0)
        variances = squares @ (parts[0] + parts[1] / SHOULDER**2) / tame.sum() + 1e-200
        misfits = tame.sum() * np.log(variances) / 2 + logs @ tame
        misfits[0] -= _CLEAR
        best = int(misfits.argmin())
        deviation = float(np.sqrt(variances[best]))
    return Spread(deviation, growths[best]), tails
