"""The motion between a track's successive states, as terms of a least-squares problem."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.ndimage import uniform_filter1d

from multihop.core.arrays import Complexes, Floats, Ints
from multihop.tracking import constants as tuned
from multihop.tracking.settings import Tuning

_STUDENT = 3.0
"""The degrees of freedom of a step's error, which now and then is a slip or a kidnapping."""
_TRUST = 2.0
"""How many degrees of freedom the whole track's agility is worth at each moment."""
_WINDOW = 1.5
"""Seconds over which a tag's agility is taken to be the same."""


@dataclass(frozen=True, eq=False)
class Steps:
    """The errors of the steps in deviations, (steps, k), and their derivatives."""

    errors: Floats
    by_states: Floats
    """(steps, k, 2 k): by the states before and after."""
    by_own: Floats
    """(steps, k, own): by the motion's own unknowns, which are in deviations of their priors."""


class Chain(Protocol):
    """A state starts with the position."""

    own: int
    """How many unknowns the motion has of its own."""
    lengths: int
    """How many of a state's numbers grow with the track's size. They come first."""

    def places(self, states: Floats, nodes: Ints, times: Floats) -> tuple[Floats, Floats]:
        """Where the tag was at times near some nodes, and the derivatives by their states."""

    def steps(self, states: Floats, own: Floats) -> Steps:
        """The misfits of the motion."""

    def learn(self, errors: Floats, leverages: Floats, told: Floats) -> None:
        """Revise the noise. `told` is the sum of the readings' leverages at each node."""


class Coasting:
    """A position and a velocity under white acceleration, whose size changes along the track."""

    own = 0

    def __init__(self, times: Floats, dimensions: int, trusted: Floats) -> None:
        """`trusted` is the weight of each step: near zero where the track was found anew."""
        self.lengths, self._trusted = 2 * dimensions, trusted
        self._times, self._seconds = times, np.maximum(np.diff(times), 1e-3)
        self._agilities = np.full(len(self._seconds), tuned.AGILITIES[-2])

    def places(self, states: Floats, nodes: Ints, times: Floats) -> tuple[Floats, Floats]:
        """Along the velocity."""
        unit, lags = np.eye(states.shape[1] // 2), (times - self._times[nodes])[:, None, None]
        slopes = np.concatenate([unit + 0 * lags, unit * lags], axis=2)
        return (slopes @ states[nodes, :, None])[..., 0], slopes

    def steps(self, states: Floats, own: Floats) -> Steps:
        """The change of velocity, and what the mean velocity leaves of the way, are independent."""
        seconds, d = self._seconds, states.shape[1] // 2
        slopes = np.zeros((len(seconds), 2, 4))
        slopes[:, 0, ::2], slopes[:, 0, 1::2], slopes[:, 1, 1::2] = (
            (-1, 1),
            -seconds[:, None] / 2,
            (-1, 1),
        )
        variances = (self._agilities / self._trusted)[:, None] * np.column_stack(
            [seconds**3 / 12, seconds]
        )
        slopes = np.kron(slopes / np.sqrt(variances)[..., None], np.eye(d))
        errors = (slopes @ np.hstack([states[:-1], states[1:]])[..., None])[..., 0]
        return Steps(errors, slopes, np.zeros((*errors.shape, 0)))

    def learn(self, errors: Floats, leverages: Floats, told: Floats) -> None:
        """MacKay's update within a window. What the readings tell is what the steps give way to."""
        size = max(round(_WINDOW / float(np.median(self._seconds))), 3)
        squares = self._agilities * (errors**2).sum(axis=1)
        usual = np.exp(np.average(np.log(self._agilities), weights=told[1:] + 1e-9))
        usual *= (errors**2).sum() / (told.sum() + 1e-9)
        squares, told = (size * uniform_filter1d(each, size) for each in (squares, told[1:]))
        self._agilities = np.maximum(
            (squares + _TRUST * usual) / (told + _TRUST), tuned.LEAST_AGILITY
        )


class Driving:
    """A pose that follows odometry, whose scale, drift and share of each turn are unknown."""

    own, lengths = 3, 2
    _DOUBTS = np.array([tuned.SCALE_DOUBT, tuned.DRIFT_DOUBT, tuned.TURN_DOUBT])

    def __init__(self, times: Floats, odometry: Floats, tuning: Tuning, trusted: Floats) -> None:
        self._odometry, self._tag = odometry.copy(), tuning.tag
        self._odometry[:, 3] = np.unwrap(odometry[:, 3])
        self.positions, self.yaws = self._at(times)
        self._shifts = np.diff(self.positions) * np.exp(-1j * self.yaws[:-1])
        self._turns, ways, seconds = np.diff(self.yaws), np.abs(self._shifts), np.diff(times)
        shifting = tuning.odom_position_noise**2 * ways
        turning = tuning.odom_heading_noise**2 * ways + tuning.odom_turn_noise**2 * abs(self._turns)
        self._variances = np.column_stack([shifting, shifting, turning])
        # Where odometry has stopped, the robot may have done anything.
        stamps = np.concatenate([[-np.inf], odometry[:, 0], [np.inf]])
        blind = np.diff(stamps)[np.searchsorted(stamps, times[1:]) - 1] > tuned.ODOMETRY_TIMEOUT
        creeps = np.array([tuned.CREEP, tuned.CREEP, tuned.HEADING_CREEP])
        self._creeps = seconds[:, None] * (creeps**2 + (tuned.WALK * blind)[:, None] ** 2)
        self._factors, self._weights = np.ones(3), np.outer(trusted, np.ones(3))

    def places(self, states: Floats, nodes: Ints, times: Floats) -> tuple[Floats, Floats]:
        """By the odometry in between, and the tag's offset."""
        positions, yaws = self._at(times)
        levers = positions + self._tag * np.exp(1j * yaws) - self.positions[nodes]
        levers *= np.exp(1j * (states[nodes, 2] - self.yaws[nodes]))
        slopes = np.tile(np.eye(2, 3), (len(nodes), 1, 1))
        slopes[:, 0, 2], slopes[:, 1, 2] = -levers.imag, levers.real
        return states[nodes, :2] + levers.view(float).reshape(-1, 2), slopes

    def steps(self, states: Floats, own: Floats) -> Steps:
        """In the map's frame."""
        (scale, drift, turn), forward = own * self._DOUBTS, self._shifts.real
        shifts = (self._shifts * np.exp(1j * states[:-1, 2])).view(float).reshape(-1, 2)
        expected = np.column_stack(
            [(1 + scale) * shifts, (1 + turn) * self._turns + drift * forward]
        )
        errors = np.diff(states, axis=0) - expected
        errors[:, 2] = np.angle(np.exp(1j * errors[:, 2]))
        slopes, by_own = (
            np.tile(np.eye(3, 6, 3) - np.eye(3, 6), (len(errors), 1, 1)),
            np.zeros((len(errors), 3, 3)),
        )
        slopes[:, 0, 2], slopes[:, 1, 2] = expected[:, 1], -expected[:, 0]
        by_own[:, :2, 0], by_own[:, 2, 1], by_own[:, 2, 2] = -shifts, -forward, -self._turns
        sizes = np.sqrt(self._weights / (self._factors * self._variances + self._creeps))[..., None]
        return Steps(errors * sizes[..., 0], slopes * sizes, by_own * self._DOUBTS * sizes)

    def learn(self, errors: Floats, leverages: Floats, told: Floats) -> None:
        """MacKay's update for position and heading, and Student's weights for the steps."""
        for axes in (slice(0, 2), slice(2, 3)):
            squares = (errors[:, axes] ** 2).sum(axis=1, keepdims=True)
            freedom = max(float((1 - leverages[:, axes]).sum()), 0.0)
            ratio = (np.minimum(squares, 1).sum() + _TRUST) / (freedom + _TRUST)
            self._factors[axes] = np.clip(self._factors[axes] * ratio, *tuned.GRADES[[0, -1], 1])
            self._weights[:, axes] = _STUDENT / (_STUDENT + squares / self._weights[:, axes])

    def _at(self, times: Floats) -> tuple[Complexes, Floats]:
        x, y, yaws = (np.interp(times, self._odometry[:, 0], each) for each in self._odometry.T[1:])
        return x + 1j * y, yaws
