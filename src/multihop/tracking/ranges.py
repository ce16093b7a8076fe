"""The sensors that a robot navigates by, its ranges to them, and how such ranges err."""

import math
import statistics
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.estimate import Estimate, Status
from multihop.core.hardware import RangeError
from multihop.protocol.frames import MAX_DISTANCE

SURVEY_ERROR = 0.02
"""Metres by which even an anchor is off."""
_CAUTION = 1.5
"""Sensors' errors have heavier tails than a Gaussian, and a robot meets the worst in clusters."""
LEAST_DEVIATION = 0.02
BLOCKED_SHARE = 0.2
WILD_SHARE = 0.03
_DETOUR = 0.7
"""The mean metres that a blocked path adds."""
_SCATTER_SAMPLES = 200
_DISCORD_SAMPLES = 9
_DISCORD_SPAN = 5.0
_DISCORD_QUANTILE = 0.85


@dataclass(frozen=True, eq=False)
class Reference:
    """A sensor, where it says that it is."""

    position: complex
    spread: Floats
    """The symmetric root of its covariance: (2, 2)."""

    @classmethod
    def of(cls, estimate: Estimate) -> "Reference | None":
        """None for a sensor that is unlocated, or that may be in either of two places."""
        if estimate.status not in (Status.ANCHOR, Status.LOCATED):
            return None
        xx, xy, yy = estimate.covariance or (0.0, 0.0, 0.0)
        position = complex(estimate.x or 0.0, estimate.y or 0.0)
        if not all(
            abs(value) <= MAX_DISTANCE for value in (xx, xy, yy, position.real, position.imag)
        ):
            return None
        variances, axes = np.linalg.eigh([[xx, xy], [xy, yy]])
        deviations = np.sqrt(_CAUTION**2 * np.maximum(variances, 0) + SURVEY_ERROR**2)
        return cls(position, (axes * deviations) @ axes.T)

    @cached_property
    def deviation(self) -> float:
        """Its error along a typical direction."""
        return math.sqrt(float((self.spread**2).sum()) / 2)

    def resembles(self, other: "Reference") -> bool:
        """Whether the two differ by little against their uncertainty."""
        mine, theirs = self.deviation, other.deviation
        return abs(self.position - other.position) < mine / 2 and 0.7 < mine / theirs < 1.4


@dataclass(frozen=True)
class Range:
    """A level distance from the tag to a sensor."""

    peer: str
    time: float
    length: float
    error: RangeError
    tag: complex
    """Where odometry had the tag at the time."""
    from_rssi: bool = False

    def deviation(self, distance: float) -> float:
        """Its standard deviation, were this the true distance."""
        return max(self.error.deviation(distance), LEAST_DEVIATION)

    def excess(self, distance: float) -> float:
        """By how much it is too long. An RSSI errs by a factor, and so on a logarithmic scale."""
        if self.from_rssi:
            return distance * math.log(max(self.length, 1e-3) / distance)
        return self.length - distance


def densities(excess: Any, deviation: Any) -> tuple[Any, Any, Any]:
    """How likely a range's excess is over a clear path, over a blocked one, and as a wild value."""
    detour = _DETOUR + 3 * deviation
    score = excess / deviation
    clear = np.exp(-0.5 * score * score) / (deviation * math.sqrt(math.tau))
    # An exponential detour, whose edge at zero the noise rounds off.
    blocked = (1 + np.tanh(0.85 * score - 0.85)) * np.exp(-abs(excess) / detour) / (2 * detour)
    return clear, blocked, 1 / (30 * detour)


class Discord:
    """Finds by how many metres the sensors about the robot are worse than they say.

    Ranges that keep differing from the sensors' own positions, by more than those positions allow
    for, show a field that is out of shape here. All of it may then be shifted too, unseen.
    So do ranges that are too long to some sensors and too short to none, as through walls.
    """

    def __init__(self) -> None:
        self.metres = 0.0
        self._misfits: dict[str, deque[float]] = {}
        self._heard: dict[str, tuple[float, float]] = {}
        self._due = -math.inf

    def add(self, new: Range, reference: Reference, tag: complex, noise: float) -> None:
        """Take a range from where the tag is believed to have been."""
        distance = max(abs(tag - reference.position), 1e-3)
        misfits = self._misfits.setdefault(new.peer, deque(maxlen=_DISCORD_SAMPLES))
        misfits.append(new.excess(distance))
        # The median of n samples has about π / 2n of their variance.
        jitter = noise * new.deviation(distance) * math.sqrt(math.pi / (2 * len(misfits)))
        self._heard[new.peer] = (new.time, math.hypot(reference.deviation, jitter))
        if new.time >= self._due:
            self._due = new.time + 0.5
            self._revise(new.time)

    def _revise(self, now: float) -> None:
        for peer in [peer for peer, (time, _) in self._heard.items() if time < now - _DISCORD_SPAN]:
            del self._heard[peer], self._misfits[peer]
        if len(self._heard) < 6:
            return
        misfits = np.array([statistics.median(self._misfits[peer]) for peer in self._heard])
        allowed = np.array([allowed for _, allowed in self._heard.values()])
        unexplained = np.quantile(np.abs(misfits) - allowed, _DISCORD_QUANTILE)
        low, high = np.quantile(misfits, (1 - _DISCORD_QUANTILE, _DISCORD_QUANTILE))
        # An antenna's delay adds the same to every range, which the track allows for.
        lengthened = min(3 * (high + low), 0.75 * (high - low))
        self.metres = max(0.0, float(unexplained), float(lengthened))


class Scatter:
    """Finds by what factor the ranges are noisier than they were said to be.

    A range that lies between two others to the same sensor differs from their mean by noise
    alone, wherever the robot and the sensor are.
    """

    def __init__(self) -> None:
        self.factor = 1.0
        self._recent: dict[str, tuple[Range, ...]] = {}
        self._scores: deque[float] = deque(maxlen=_SCATTER_SAMPLES)
        self._count = 0

    def add(self, new: Range) -> None:
        """Take a range."""
        recent = self._recent[new.peer] = (*self._recent.get(new.peer, ())[-2:], new)
        if len(recent) < 3:
            return
        first, middle, last = recent
        deviation = middle.deviation((first.length + middle.length + last.length) / 3)
        bend = abs(first.tag - 2 * middle.tag + last.tag)
        curve = abs(last.tag - first.tag) ** 2 / (4 * max(middle.length, 0.1))
        if bend + curve < deviation:
            swing = abs(first.length - 2 * middle.length + last.length)
            self._scores.append(swing / (math.sqrt(6) * deviation))
            self._count += 1
            if self._count % 20 == 0:
                # The lower quartile, since one wild range spoils three scores.
                self.factor = max(1.0, 0.8 * statistics.quantiles(self._scores)[0] / 0.319)
