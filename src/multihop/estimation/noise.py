"""The law of a reading's error: a Gaussian core, a shoulder on each side, and wild values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multihop.core.arrays import Floats
from multihop.estimation.constants import SHOULDER, TAILS_TRUST, USUAL_TAILS, WILD

_WIDTHS = np.array([1.0, SHOULDER, WILD * np.sqrt(np.pi / 2)])
_GROWTHS = (0.0, 0.25, 0.6, 0.9, 0.995)
_MOST_FITTED = 3000


@dataclass(frozen=True, eq=False)
class Tails:
    """How many errors are not of the core."""

    shares: Floats
    """(short or long, shoulder or wild): shares of the errors on that side."""

    @cached_property
    def _peaks(self) -> Floats:
        peaks: Floats = _with_core(self.shares) / _WIDTHS
        return peaks

    def densities(self, errors: Floats) -> tuple[Floats, Floats, Floats]:
        """Core, shoulder and wild, at errors in deviations. Their sum is one at zero."""
        short, long = self._peaks / self._peaks.sum(axis=1, keepdims=True)
        squares, is_long = errors * errors, errors > 0
        core = np.exp(np.maximum(-0.5 * squares, -80))
        shoulder = np.exp(np.maximum(squares * (-0.5 / SHOULDER**2), -80))
        return (
            np.where(is_long, long[0], short[0]) * core,
            np.where(is_long, long[1], short[1]) * shoulder,
            np.where(is_long, long[2], short[2]) / (1 + squares / WILD**2),
        )

    def area(self) -> float:
        """The integral of the densities."""
        return float(np.sqrt(2 * np.pi) * np.mean(1 / self._peaks.sum(axis=1)))

    def surprise(self) -> float:
        """The cost of these shares under their prior, above that of the usual ones."""
        usual = _with_core(USUAL_TAILS)
        return float(TAILS_TRUST * (usual * np.log(usual / _with_core(self.shares))).sum())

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
    errors = errors[::stride]
    if lengths is not None:
        sizes = {g: Spread(1.0, g).at(lengths[::stride]) for g in (growth, *_GROWTHS)}
        growth = min(sizes, key=lambda g: _misfit(errors, sizes[g]) - 2.0 * (g == growth))
        errors = errors / sizes[growth]
    deviation, tails, is_long = _median_deviation(errors), Tails(USUAL_TAILS), errors > 0
    sides = np.array([~is_long, is_long], dtype=float)
    for _ in range(8):
        parts = np.array(tails.densities(errors / deviation))
        parts /= parts.sum(axis=0)
        counts = sides @ parts[1:].T + TAILS_TRUST * USUAL_TAILS
        tails = Tails(np.minimum(counts / (sides.sum(axis=1) + TAILS_TRUST)[:, None], 0.4))
        squares = (parts[0] + parts[1] / SHOULDER**2) @ errors**2
        deviation = float(np.sqrt(squares / parts[:2].sum())) + 1e-100
    return Spread(deviation, growth), tails


def _median_deviation(errors: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(errors))) + 1e-100


def _misfit(errors: Floats, sizes: Floats) -> float:
    """The negative log-likelihood of Student's t with 4 degrees of freedom."""
    deviations = sizes * _median_deviation(errors / sizes)
    return float((2.5 * np.log1p((errors / deviations) ** 2 / 4) + np.log(deviations)).sum())
