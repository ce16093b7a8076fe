"""How odometry moves a robot's filter, whose modes are grades of the odometry's noise.

The heading is kept as a plane vector. A step of odometry then moves the tag by an amount that is
linear in the state, so an unknown heading is simply a vector of zero with a wide covariance, and
the first metre of motion finds it. The vector's length is the odometry's scale.
"""

import cmath
import math

import numpy as np

from multihop.core.arrays import Complexes, Floats
from multihop.numerics.poses import UNKNOWN_HEADING_VARIANCE, Belief, Pose, wrap
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.gaussians import Gaussians
from multihop.tracking.settings import Tuning

_TAG, _HEADING, _DRIFT, _TURN, _OWN = slice(0, 2), slice(2, 4), 6, 7, 8
_UNIT, _QUARTER_TURN = np.eye(2), np.array([[0.0, -1.0], [1.0, 0.0]])


class RobotMotion:
    """Works on a filter of one tag."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning, self.gaussians = tuning, Gaussians(2, 2, tuned.GRADE_CHANCES)
        self._hint = 0.0
        self._slopes = np.tile(np.eye(_OWN), (len(tuned.GRADE_CHANCES), 1, 1))

    def start(self, hint: float) -> None:
        """After the position is set. The yaw `hint` is reported until motion says more."""
        self._hint = hint
        self.gaussians.mean[0, :, _HEADING] = _pair(cmath.rect(0.05, hint))
        for state, variance in (
            (_HEADING, 0.5),
            (_DRIFT, tuned.DRIFT_DOUBT**2),
            (_TURN, tuned.TURN_DOUBT**2),
        ):
            self.gaussians.variances[0, :, state] = variance

    def start_at(self, yaw: float, variance: float) -> None:
        """Likewise with a heading, after the position was set to that of the base frame."""
        self.start(yaw)
        mean, covariance = self.gaussians.mean[0], self.gaussians.covariance[0]
        # The moments of a unit vector whose angle is Gaussian.
        length, double = math.exp(-variance / 2), math.exp(-2 * variance)
        along = (1 + double) / 2 - length**2 + tuned.SCALE_DOUBT**2
        turn = _matrix(cmath.rect(1.0, yaw))
        mean[:, _HEADING] = max(length, 0.05) * turn[:, 0]
        covariance[:, _HEADING, _HEADING] = (
            turn @ np.diag([along, (1 - double) / 2 + 1e-4]) @ turn.T
        )
        change = np.eye(_OWN)
        change[_TAG, _HEADING] = _matrix(self.tuning.tag)
        mean[:, :_OWN] = mean[:, :_OWN] @ change.T
        self.gaussians.transform(change)

    @property
    def heading(self) -> complex:
        """Turns a step in the base frame into one on the map. Near zero while that is unknown."""
        return complex(self.gaussians.chances[0] @ self._headings)

    @property
    def belief(self) -> Belief:
        """The pose of the base frame."""
        (mean,), (joint,) = self.gaussians.merged(slice(0, 4))
        tag, heading, lever = complex(*mean[:2]), complex(*mean[2:]), self.tuning.tag
        across = 1j * heading / max(abs(heading) ** 2, 1e-12)
        slopes = np.array(
            [
                [1, 0, -lever.real, lever.imag],
                [0, 1, -lever.imag, -lever.real],
                [0, 0, *_pair(across)],
            ]
        )
        covariance = slopes @ joint @ slopes.T
        if covariance[2, 2] < UNKNOWN_HEADING_VARIANCE:
            self._hint = cmath.phase(heading)
        else:
            covariance[2] = covariance[:, 2] = (0.0, 0.0, UNKNOWN_HEADING_VARIANCE)
        pose = Pose(tag - heading * lever, wrap(self._hint))
        return Belief(pose, (covariance + covariance.T) / 2)

    def move(self, step: Pose, seconds: float, speed: float) -> None:
        """Follow a step of odometry, over seconds in which it may also wander at a `speed`."""
        tuning, mean, covariance = self.tuning, self.gaussians.mean[0], self.gaussians.covariance[0]
        shift, forward = step.place(tuning.tag) - tuning.tag, step.position.real
        self._hint += step.yaw
        way, headings, slopes = abs(step.position), self._headings, self._slopes
        shifting, turning = tuned.GRADES.T * [
            [tuning.odom_position_noise**2 * (way + abs(shift)) / 2],
            [tuning.odom_heading_noise**2 * way + tuning.odom_turn_noise**2 * abs(step.yaw)],
        ] + seconds * (speed**2 + np.array([[tuned.CREEP**2], [tuned.HEADING_CREEP**2]]))
        # A random turn shortens the expected vector. In the end it is unknown, and no worse.
        kept = np.exp(-turning / 2)
        turns = kept * np.exp(1j * (step.yaw * (1 + mean[:, _TURN]) + forward * mean[:, _DRIFT]))
        slopes[:, _TAG, _HEADING], slopes[:, _HEADING, _HEADING] = _matrix(shift), _matrix(turns)
        across = _pairs(1j * turns * headings)
        slopes[:, _HEADING, _DRIFT:] = across[..., None] * (forward, step.yaw)
        mean[:, _TAG] += _pairs(headings * shift)
        mean[:, _HEADING] = along = _pairs(turns * headings)
        self.gaussians.transform(slopes)
        squares = along[..., None] * along[:, None]
        moments = (covariance[:, _HEADING, _HEADING] + squares) / (kept := kept[:, None, None]) ** 2
        even = moments.trace(axis1=1, axis2=2)[:, None, None] / 2 * _UNIT
        blur = (1 - kept**4) * even + (kept**4 - kept**2) * moments
        # An uncertain angle also shortens the vector's reach, by an uncertain amount.
        bend = np.minimum(self._variances(1j * headings * turns), 1.0) * turning
        blur += (tuned.SCALE_NOISE**2 * way + bend)[:, None, None] * squares
        covariance[:, _HEADING, _HEADING] += blur
        covariance[:, _TAG, _TAG] += shifting[:, None, None] * _UNIT
        covariance[:, _DRIFT, _DRIFT] += tuned.DRIFT_NOISE**2 * way

    def hold_scale(self) -> None:
        """Once the heading has a direction, tell it that its length is about 1."""
        heading, chances = self.heading, self.gaussians.chances[0]
        if chances @ self._variances(self._headings) < 2 * tuned.SCALE_DOUBT**2:
            return
        if chances @ self._variances(1j * self._headings) < (0.25 * abs(heading)) ** 2:
            unit = np.array(_pair(heading / abs(heading)))
            self.gaussians.observe(
                _HEADING, unit, np.outer(unit, unit)[None] / tuned.SCALE_DOUBT**2
            )

    @property
    def _headings(self) -> Complexes:
        headings: Complexes = self.gaussians.mean[0, :, 2] + 1j * self.gaussians.mean[0, :, 3]
        return headings

    def _variances(self, directions: Complexes) -> Floats:
        """Of each mode's heading, along a direction for each."""
        units = _pairs(np.exp(1j * np.angle(directions)))
        spread = self.gaussians.covariance[0, :, _HEADING, _HEADING]
        variances: Floats = (units[:, None] @ spread @ units[..., None]).ravel()
        return variances


def _pair(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _pairs(points: Complexes) -> Floats:
    return points.view(float).reshape(-1, 2)


def _matrix(factors: complex | Complexes) -> Floats:
    """The matrices that multiply a plane vector by complex numbers."""
    factors = np.asarray(factors)[..., None, None]
    matrices: Floats = factors.real * _UNIT + factors.imag * _QUARTER_TURN
    return matrices
