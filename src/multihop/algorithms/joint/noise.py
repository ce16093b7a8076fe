"""The law of a reading's error: a Gaussian core, a shoulder on each side, and wild values."""

from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats

_SHOULDER = 4.0
"""The width of a shoulder, in deviations of the core."""
_WILD = 10.0
"""The scale of the Cauchy law of wild values, likewise."""
_WIDTHS = np.array([1.0, _SHOULDER, _WILD * np.sqrt(np.pi / 2)])
_USUAL_SHARES = np.array([[0.01, 0.005], [0.04, 0.01]])
_WEIGHT_OF_USUAL = 20.0
_GROWTHS = (0.0, 0.25, 0.6, 0.9, 0.995)
_MOST_FITTED = 3000


@dataclass(frozen=True, eq=False)
class Tails:
    """How many errors are not of the core. Blocked paths make the long side the heavier."""

    shares: Floats
    """(short or long, shoulder or wild): shares of the errors on that side."""

    @classmethod
    def usual(cls) -> "Tails":
        """What to expect before any error is seen."""
        return cls(_USUAL_SHARES)

    @classmethod
    def cautious(cls) -> "Tails":
        """Tails so heavy that a rough layout is not torn by its misfits."""
        return cls(np.array([[0.3, 0.1], [0.3, 0.1]]))

    def densities(self, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Core, shoulder and wild, at errors in deviations. Their sum is one at zero."""
        peaks = np.column_stack([1 - self.shares.sum(axis=1), self.shares]) / _WIDTHS
        short, long = peaks / peaks.sum(axis=1, keepdims=True)
        squares, is_long = errors * errors, errors > 0
        return (
            np.where(is_long, long[0], short[0]) * np.exp(np.maximum(-0.5 * squares, -80)),
            np.where(is_long, long[1], short[1])
            * np.exp(np.maximum(squares * (-0.5 / _SHOULDER**2), -80)),
            np.where(is_long, long[2], short[2]) / (1 + squares / _WILD**2),
        )

    def area(self) -> float:
        """The integral of the densities, relative to the core's alone."""
        peaks = np.column_stack([1 - self.shares.sum(axis=1), self.shares]) / _WIDTHS
        return float(np.mean(1 / peaks.sum(axis=1)))

    def loss(self, errors: Floats) -> tuple[Floats, Floats]:
        """The negative log-likelihood, and its slope divided by the error."""
        core, shoulder, wild = self.densities(errors)
        total = core + shoulder + wild
        weights = core + shoulder / _SHOULDER**2 + 2 * wild / (_WILD**2 + errors * errors)
        return -np.log(total), weights / total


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
    errors = errors[::stride]
    if lengths is not None:
        sizes = {g: Spread(1.0, g).at(lengths[::stride]) for g in (growth, *_GROWTHS)}
        growth = min(sizes, key=lambda g: _misfit(errors, sizes[g]) - 2.0 * (g == growth))
        errors = errors / sizes[growth]
    deviation, tails, is_long = _median_deviation(errors), Tails.usual(), errors > 0
    sides = np.array([~is_long, is_long], dtype=float)
    for _ in range(8):
        parts = np.array(tails.densities(errors / deviation))
        parts /= parts.sum(axis=0)
        counts = sides @ parts[1:].T + _WEIGHT_OF_USUAL * _USUAL_SHARES
        tails = Tails(np.minimum(counts / (sides.sum(axis=1) + _WEIGHT_OF_USUAL)[:, None], 0.4))
        squares = (parts[0] + parts[1] / _SHOULDER**2) @ errors**2
        deviation = float(np.sqrt(squares / parts[:2].sum())) + 1e-100
    return Spread(deviation, growth), tails


def _median_deviation(errors: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(errors))) + 1e-100


def _misfit(errors: Floats, sizes: Floats) -> float:
    """The negative log-likelihood of Student's t with 4 degrees of freedom."""
    deviations = sizes * _median_deviation(errors / sizes)
    return float((2.5 * np.log1p((errors / deviations) ** 2 / 4) + np.log(deviations)).sum())
