"""The Kalman filter that follows a robot once its position is roughly known.

The heading is kept as a plane vector. A step of odometry then moves the tag by an amount that is
linear in the state, so an unknown heading is simply a vector of zero with a wide covariance, and
the first metre of motion finds it. The vector's length is the odometry's scale.

A sensor's error stays the same however often the robot ranges to it. So each sensor in use has
its error in the state, correlated with those of its neighbours, and a thousand ranges to it are
worth no more than its position. What the filter learns of these errors never leaves it.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats
from multihop.numerics.poses import UNKNOWN_HEADING_VARIANCE, Belief, Pose
from multihop.tracking.ranges import BLOCKED_SHARE, WILD_SHARE, Range, Reference, densities
from multihop.tracking.settings import Tuning

SLOTS = 32
"""The most sensors in use at once. The nearest are preferred."""
_TAG, _HEADING, _DRIFT, _DELAY, _OWN = slice(0, 2), slice(2, 4), 4, 5, 6
"""The robot's part of the state. Each slot adds a sensor's x and y error and its link's bias,
all in standard deviations."""
_BIASES = slice(_OWN + 2, None, 3)

_SCALE_ERROR = 0.05
_SCALE_NOISE = 0.003
_DRIFT_ERROR = 0.01
"""Radians a metre by which odometry may steadily veer."""
_DRIFT_NOISE = 0.0005
_DELAY_ERROR = 0.1
"""Metres that the tag's own antenna may add to every range."""
_CREEP = 0.01
"""Metres that a robot may move in a second with its wheels still."""
_HEADING_CREEP = 0.003
_SHARED = 0.7
"""The share of a sensor's variance that the sensors beside it have in common with it."""
_SHARED_REACH = 5.0
"""That falls off over this many times the typical range."""
_BIAS = 0.5
"""Echoes add this share of a range's deviation, which lasts for _BIAS_LENGTH metres."""
_BIAS_LENGTH = 2.0
_SWITCH = 0.1
"""The chance that a path's being clear or blocked is decided anew between two ranges."""
_IDLE = 3.0


@dataclass
class _Slot:
    row: int
    reference: Reference
    heard: Range
    blocked: float = BLOCKED_SHARE


class Track:
    """A robot's pose and the errors of the sensors about it, as one Gaussian."""

    def __init__(self, tuning: Tuning, tag: complex, covariance: Floats, hint: float = 0) -> None:
        """Start from the tag's position. The yaw `hint` is reported until motion says more."""
        self.tuning = tuning
        self._slots: dict[str, _Slot] = {}
        self._mean = np.zeros(_OWN + 3 * SLOTS)
        self._covariance = np.diag(
            [0, 0, 0.5, 0.5, _DRIFT_ERROR**2, _DELAY_ERROR**2, *[1.0] * (3 * SLOTS)]
        )
        self._mean[:4] = (*_pair(tag), *_pair(cmath.rect(0.05, hint)))
        self._covariance[_TAG, _TAG] = covariance

    @classmethod
    def of(cls, tuning: Tuning, belief: Belief) -> "Track":
        """Start from a pose of the base frame."""
        pose, variance = belief.pose, float(belief.covariance[2, 2])
        track = cls(tuning, pose.position, belief.covariance[:2, :2] + 1e-4 * np.eye(2), pose.yaw)
        # The moments of a unit vector whose angle is Gaussian.
        length, double = math.exp(-variance / 2), math.exp(-2 * variance)
        along, across = (1 + double) / 2 - length**2 + _SCALE_ERROR**2, (1 - double) / 2 + 1e-4
        turn = _matrix(cmath.rect(1.0, pose.yaw))
        track._mean[_HEADING] = max(length, 0.05) * turn[:, 0]
        track._covariance[_HEADING, _HEADING] = turn @ np.diag([along, across]) @ turn.T
        change = np.eye(_OWN)
        change[_TAG, _HEADING] = _matrix(tuning.tag)
        track._mean[:_OWN] = change @ track._mean[:_OWN]
        track._transform(change)
        return track

    @property
    def tag(self) -> complex:
        """The tag's position."""
        return complex(self._mean[0], self._mean[1])

    @property
    def heading(self) -> complex:
        """Turns a step in the base frame into one on the map. Near zero while that is unknown."""
        return complex(self._mean[2], self._mean[3])

    @property
    def belief(self) -> Belief:
        """The pose of the base frame."""
        heading, lever = self.heading, self.tuning.tag
        slopes = np.zeros((3, 4))
        slopes[:2, :2], slopes[:2, 2:] = np.eye(2), -_matrix(lever)
        slopes[2, 2:] = _pair(1j * heading / max(abs(heading) ** 2, 1e-12))
        covariance = slopes @ self._covariance[:4, :4] @ slopes.T
        if covariance[2, 2] > UNKNOWN_HEADING_VARIANCE:
            covariance[2] = covariance[:, 2] = (0.0, 0.0, UNKNOWN_HEADING_VARIANCE)
        pose = Pose(self.tag - heading * lever, cmath.phase(heading))
        return Belief(pose, (covariance + covariance.T) / 2)

    def move(self, step: Pose) -> None:
        """Follow a step of odometry."""
        tuning, heading, way = self.tuning, self.heading, abs(step.position)
        shift, forward = step.place(tuning.tag) - tuning.tag, step.position.real
        turn = cmath.rect(1.0, step.yaw + self._mean[_DRIFT] * forward)
        before = self._heading_variances()[1]
        slopes = np.eye(_OWN)
        slopes[_TAG, _HEADING], slopes[_HEADING, _HEADING] = _matrix(shift), _matrix(turn)
        slopes[_HEADING, _DRIFT] = _pair(1j * forward * turn * heading)
        self._mean[:4] = (*_pair(self.tag + heading * shift), *_pair(turn * heading))
        self._transform(slopes)
        self._covariance[_DRIFT, _DRIFT] += _DRIFT_NOISE**2 * way
        self._blur(
            tuning.odom_position_noise**2 * (way + abs(shift)) / 2,
            tuning.odom_heading_noise**2 * way + tuning.odom_turn_noise**2 * abs(step.yaw),
        )
        # An uncertain angle also shortens the vector's expected reach, by an uncertain amount.
        bend = max(0.0, min(self._heading_variances()[1], 1.0) ** 2 - before**2) / 2
        along = _pair(self.heading)
        self._covariance[_HEADING, _HEADING] += (_SCALE_NOISE**2 * way + bend) * np.outer(
            along, along
        )
        self._fade_biases(math.exp(-abs(shift) / _BIAS_LENGTH))

    def wait(self, seconds: float, speed: float = 0.0) -> None:
        """Let time pass, in which the robot may move and turn at a `speed` that nothing reports."""
        self._blur((_CREEP**2 + speed**2) * seconds, (_HEADING_CREEP**2 + speed**2) * seconds)

    def measure(
        self, new: Range, reference: Reference, lever: complex, noise: float
    ) -> float | None:
        """Take a range, and return the chance that its path was clear, or None if it is not used.

        `lever` leads in the base frame from the tag to where it was then. `noise` scales the
        range's deviation.
        """
        slot = self._slot(new, reference)
        if slot is None:
            return None
        row, spread = slot.row, slot.reference.spread
        sensor = slot.reference.position + complex(*(spread @ self._mean[row : row + 2]))
        offset = self.tag + self.heading * lever - sensor
        distance = max(abs(offset), 1e-3)
        direction, deviation = offset / distance, noise * new.deviation(distance)
        rows = [0, 1, 2, 3, row, row + 1, row + 2, _DELAY]
        slopes, across = (
            np.array([*_pair(u), *_pair(u * lever.conjugate()), *(-spread @ _pair(u)), *biases])
            for u, biases in ((direction, (_BIAS * deviation, 1.0)), (1j * direction, (0.0, 0.0)))
        )
        columns = self._covariance[:, rows]
        sideways = float(across @ columns[rows] @ across)
        # Where the two ends are uncertain against their distance, a circle is no straight line.
        curvature = min((sideways / distance) ** 2, sideways)
        gain = columns @ slopes
        variance = float(gain[rows] @ slopes) + deviation**2 + curvature
        excess = new.excess(distance) - _BIAS * deviation * self._mean[row + 2] - self._mean[_DELAY]
        clear = _judge(slot, excess, math.sqrt(variance))
        if clear > 0.01:
            self._correct(
                gain, excess, variance + (deviation**2 + curvature) * (1 / clear - 1), clear
            )
            self._hold_scale()
        return clear

    def _correct(self, gain: Floats, excess: float, variance: float, trust: float = 1.0) -> None:
        self._mean += gain * (trust * excess / variance)
        scaled = gain * math.sqrt(trust / variance)
        self._covariance -= scaled[:, None] * scaled

    def _hold_scale(self) -> None:
        """Once the heading has a direction, tell it that its length is about 1."""
        along, across = self._heading_variances()
        length = abs(self.heading)
        if along > 2 * _SCALE_ERROR**2 and across < (0.25 * length) ** 2:
            gain = self._covariance[:, _HEADING] @ _pair(self.heading / length)
            self._correct(gain, 1 - length, along + _SCALE_ERROR**2)

    def _heading_variances(self) -> tuple[float, float]:
        """Along the heading and across it."""
        (xx, xy), (_, yy) = self._covariance[_HEADING, _HEADING].tolist()
        x, y = _pair(cmath.rect(1.0, cmath.phase(self.heading)))
        along = xx * x * x + 2 * xy * x * y + yy * y * y
        return along, xx + yy - along

    def _transform(self, slopes: Floats) -> None:
        covariance = self._covariance
        rows = slopes @ covariance[:_OWN]
        own = rows[:, :_OWN] @ slopes.T
        rows[:, :_OWN] = (own + own.T) / 2
        covariance[:_OWN], covariance[:, :_OWN] = rows, rows.T

    def _blur(self, position_variance: float, yaw_variance: float) -> None:
        """Add a random shift and a random turn. In the end the heading is unknown, and no worse."""
        self._covariance[[0, 1], [0, 1]] += position_variance
        heading, kept = self._mean[_HEADING], math.exp(-yaw_variance / 2)
        moment = self._covariance[_HEADING, _HEADING] + np.outer(heading, heading)
        self._mean[_HEADING] *= kept
        self._covariance[_HEADING] *= kept
        self._covariance[:, _HEADING] *= kept
        even = np.trace(moment) / 2 * np.eye(2)
        turned = even + kept**4 * (moment - even)
        self._covariance[_HEADING, _HEADING] += turned - kept**2 * moment

    def _fade_biases(self, kept: float) -> None:
        self._mean[_BIASES] *= kept
        self._covariance[_BIASES] *= kept
        self._covariance[:, _BIASES] *= kept
        rows = np.arange(len(self._mean))[_BIASES]
        self._covariance[rows, rows] += 1 - kept**2

    def _slot(self, new: Range, reference: Reference) -> _Slot | None:
        slots = self._slots
        slot = slots.get(new.peer)
        if slot and (slot.reference is reference or slot.reference.resembles(reference)):
            slot.heard = new
            return slot
        if slot is not None:
            row = slots.pop(new.peer).row
        elif len(slots) < SLOTS:
            row = _OWN + 3 * len(slots)
        else:
            old = min(slots.values(), key=lambda each: each.heard.time)
            if old.heard.time > new.time - _IDLE:
                old = max(slots.values(), key=lambda each: abs(each.reference.position - self.tag))
                if abs(reference.position - self.tag) > 0.8 * abs(
                    old.reference.position - self.tag
                ):
                    return None
            row = slots.pop(old.heard.peer).row
        self._admit(row, reference, new.length)
        slots[new.peer] = _Slot(row, reference, new)
        return slots[new.peer]

    def _admit(self, row: int, reference: Reference, length: float) -> None:
        """Give a slot the error that its neighbours' errors predict: a Gaussian process."""
        slots = list(self._slots.values())
        places = np.array([*(slot.reference.position for slot in slots), reference.position])
        reach = _SHARED_REACH * float(np.median([length, *(slot.heard.length for slot in slots)]))
        kernel = _SHARED * np.exp(-np.abs(places - places[:, None]) / max(reach, 1e-3))
        np.fill_diagonal(kernel, 1.0)
        weights = np.linalg.solve(kernel[:-1, :-1], kernel[-1, :-1])
        blend = np.zeros((3, len(self._mean)))
        rows = np.array([slot.row for slot in slots], dtype=np.int64)
        blend[0, rows] = blend[1, rows + 1] = weights
        own, shared = 1 - weights @ kernel[-1, :-1], blend @ self._covariance
        block, inner = slice(row, row + 3), shared @ blend.T
        shared[:, block] = (inner + inner.T) / 2 + np.diag([own, own, 1.0])
        self._mean[block] = blend @ self._mean
        self._covariance[block], self._covariance[:, block] = shared, shared.T


def _judge(slot: _Slot, excess: float, deviation: float) -> float:
    """The chance that a range came over a clear path. A blocked path tends to stay blocked."""
    prior = slot.blocked + _SWITCH * (BLOCKED_SHARE - slot.blocked)
    clear, blocked, wild = densities(excess, deviation)
    clear, blocked, wild = (1 - prior) * clear, prior * blocked, WILD_SHARE * wild
    total = clear + blocked + wild
    slot.blocked = float((blocked + prior * wild) / total)
    return float(clear / total)


def _pair(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _matrix(factor: complex) -> Floats:
    """The matrix that multiplies a plane vector by a complex number."""
    return np.array([[factor.real, -factor.imag], [factor.imag, factor.real]])
