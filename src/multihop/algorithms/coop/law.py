"""What the radios measure and whom they hear, learnt from the fit so far and shared by gossip.

Each device sums up its own links in a tally, and blends that with its neighbours' tallies. So the
law at a device rests on some hundreds of links around it, and can differ across a field.
"""

import math
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.hardware import Hardware, Measure

STRAY = 0.002
"""The chance of a link far beyond the radio range."""
LEAST_BLOCKED = 0.004

_BINS = 20
_BIN_WIDTH = 0.08
_SHIFTS, _SOFTNESSES, _BLOCKED = (
    grid.ravel()
    for grid in np.meshgrid(
        (0.8, 0.88, 0.94, 0.97, 0.985, 1.0, 1.015, 1.03, 1.06, 1.12, 1.25),
        (0.015, 0.025, 0.04, 0.06, 0.09, 0.14, 0.22, 0.35),
        (LEAST_BLOCKED, 0.03, 0.1, 0.25, 0.5, 0.9, 0.995),
    )
)
_DEVICES, _LOG_REACH, _SPARE, _LOG_NOISE, _RANGES, _LOG_UNIT, _WILD, _SLANTED, _RISE = range(9)
_HISTOGRAM = 9
TALLY_SIZE = _HISTOGRAM + 2 * _BINS


def link_chance(margin: Floats, blocked: Floats | float) -> tuple[Floats, Floats]:
    """The chance of a link at a margin inside the radio range, and its slope in the margin."""
    inside = 0.5 + 0.5 * np.tanh(0.5 * margin)
    span = 1 - blocked - STRAY
    return STRAY + span * inside, span * inside * (1 - inside)


def _log_likelihoods() -> Floats:
    """(laws, 2 bins): the log chance of a link in each bin, then of no link."""
    middles = (np.arange(_BINS) + 0.5) * _BIN_WIDTH
    margins = (_SHIFTS[:, None] - middles) / _SOFTNESSES[:, None]
    chances, _ = link_chance(margins, _BLOCKED[:, None])
    return np.log(np.hstack([chances, 1 - chances]))


_LOG_LIKELIHOODS = _log_likelihoods()
_LAWS = np.stack([np.log(_SHIFTS), np.log(_SOFTNESSES), np.log(_BLOCKED)])
_POOLED_DEVICES = 12
"""About how many devices' evidence a blended tally holds."""
_WRONG_SCALE = 0.12
"""Ranges are taken to be in metres unless the anchors contradict them by more than this."""


@dataclass(frozen=True)
class Law:
    """Lengths are in metres."""

    measure: Measure
    given: Hardware
    reach: float
    softness: float
    """The width of the edge of the radio's reach, as a share of it."""
    blocked: float
    """The share of pairs in range that have no link."""
    noise: float
    """The deviation of a range of one reach, as a share of it; for signals, of the logarithm."""
    unit: float
    """Metres in one of the sensor's units."""
    rise: float = 0.0
    """The square of the height between anchors and the rest, when ranges still include it."""
    tail: float = 4.0
    """The degrees of freedom of the Student law of range errors: few where some are wild."""
    stretch: float = 0.0
    """The logarithm of the positions' distances over the ranges. Walls make it negative."""
    absence: float = 1.0
    """From 0 to 1: the weight of the evidence of missing links."""
    roughness: float = 0.0
    """From 0 to 1: how badly signals contradict each other. It is near 1 from 8 dB of shadowing."""

    @property
    def logarithmic(self) -> bool:
        """Whether errors multiply a length, as those of signals do."""
        return self.measure in ("rssi", "prr")

    def error_shape(self, distances: Floats) -> Floats:
        """The deviation of ranges of these lengths, for a noise of 1."""
        if self.logarithmic:
            return distances + 0.05 * self.reach
        told = self.given.range_error
        if told is None or not (told.metres or told.share):
            return 0.35 * self.reach + 0.65 * distances
        # Short links that were far stiffer than the rest would slow the rounds down.
        return np.maximum(told.deviation(distances) / told.deviation(self.reach), 0.5) * self.reach

    @property
    def least_noise(self) -> float:
        """The noise that the user gave, below which none is learnt."""
        told = None if self.logarithmic else self.given.range_error
        least = 0.15 if self.logarithmic else 2e-4
        return max(told.deviation(self.reach) / self.reach if told else 0.0, least)


def tally(law: Law, distances: Floats, measured: Floats, slanted: Floats) -> Floats:
    """One device's evidence. Its neighbours come first among the `distances`.

    `measured` holds their lengths in the sensor's units, and `slanted` is 1 for a range that
    includes the unknown rise.
    """
    counts = np.zeros(TALLY_SIZE)
    counts[_DEVICES], counts[_LOG_REACH] = 1.0, math.log(law.reach)
    linked = len(measured)
    bins = np.minimum(distances / (_BIN_WIDTH * law.reach), _BINS).astype(np.int64)
    bins[:linked] = np.minimum(bins[:linked], _BINS - 1)
    bins[linked:] += _BINS
    counts[_HISTOGRAM:] = np.bincount(bins, minlength=2 * _BINS + 1)[:-1]
    ranged = (measured > 0).nonzero()[0]
    if len(ranged) > 2:
        _tally_ranges(counts, law, distances[ranged], measured[ranged], slanted[ranged])
    return counts


def _tally_ranges(
    counts: Floats, law: Law, level: Floats, lengths: Floats, slanted: Floats
) -> None:
    count = len(lengths)
    slant = (np.sqrt(level**2 + slanted * law.rise) if law.rise else level) + 1e-9 * law.reach
    logs = np.log(slant / lengths)
    if law.logarithmic:
        errors = np.abs(logs - math.log(law.unit))
    else:
        errors = np.abs(slant - law.unit * lengths) / law.error_shape(slant)
    noise = max(law.noise, law.least_noise)
    if slanted.any():
        weights = slanted / (1 + (errors / (2 * noise)) ** 2) * (law.reach / slant) ** 2
        counts[_SLANTED] = weights.sum()
        counts[_RISE] = weights @ ((law.unit * lengths) ** 2 - level**2)
    # A fit can zero any two residuals. The median of the others is 0.66 deviations.
    errors.sort()
    logs.sort()
    middle = (errors[(count + 1) // 2] + errors[count // 2 + 1]) / 2
    counts[_SPARE], counts[_LOG_NOISE] = count - 2, (count - 2) * math.log(middle / 0.66 + 1e-6)
    counts[_WILD] = count - errors.searchsorted(3 * noise)
    trim = (count + 2) // 5
    counts[_RANGES] = count - 2 * trim
    counts[_LOG_UNIT] = logs[trim : count - trim].sum()


def learn(law: Law, pooled: Floats, settled: bool, rescale: bool) -> Law:
    """The law that explains a blend of tallies best.

    The tail is left as it is until the positions have `settled`. The scale of ranges is as well,
    and changes only with leave to `rescale`.
    """
    scores = _LOG_LIKELIHOODS @ (pooled[_HISTOGRAM:] * _POOLED_DEVICES)
    beliefs = np.exp(scores - scores.max())
    shift, softness, blocked = np.exp(_LAWS @ beliefs / beliefs.sum()).tolist()
    sums = pooled[:_HISTOGRAM].tolist()
    reach = math.exp(sums[_LOG_REACH] / sums[_DEVICES]) * shift
    if law.measure == "none" and law.given.radio_range:
        reach = law.given.radio_range
    noise, unit, rise, tail = law.noise, law.unit, law.rise, law.tail
    log_unit = 0.0
    if sums[_SPARE] > 0:
        noise = math.exp(sums[_LOG_NOISE] / sums[_SPARE])
        log_unit = sums[_LOG_UNIT] / sums[_RANGES]
        if law.logarithmic or (settled and rescale and abs(log_unit) > _WRONG_SCALE):
            unit = math.exp(log_unit)
        elif settled:
            unit = 1.0
        if settled:
            tail = max(0.15 / (sums[_WILD] / sums[_SPARE] + 0.004), 2.5)
    if sums[_SLANTED] > 0:
        rise = max(sums[_RISE] / sums[_SLANTED], 0.0)
    learnt = (reach, softness, blocked, noise, unit, rise, tail, log_unit)
    return Law(law.measure, law.given, *learnt, law.absence, law.roughness)
