"""Smooths a live track piece by piece, and judges each position by the readings around it."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multihop.core.arrays import Floats, norms
from multihop.core.track import Track
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.tracker import Tracker
from multihop.tracking.logs.breaks import mend_breaks
from multihop.tracking.logs.chains import Chain, Coasting, Driving
from multihop.tracking.logs.replay import Replayed, robot_times
from multihop.tracking.logs.smoother import Smoother
from multihop.tracking.references import Reading
from multihop.tracking.robot.localizer import KNOWN_HEADING
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State, unseen_variance, usual_share
from multihop.tracking.tags.mirror_images import covering

_PIECE, _OVERLAP = 5000, 300
"""The most positions that are solved at once, and those on either side that only help."""


def smooth_tag(
    live: Replayed, readings: Sequence[Reading], tracker: Tracker, timeout: float
) -> Track:
    """The smoothed track of a tag without odometry."""
    assert live.velocities is not None and live.images is not None  # noqa: PT018
    times, d = live.track.times, live.track.positions.shape[1]
    states = np.hstack([live.track.positions, live.velocities])
    readings = [each for each in readings if each.time > times[0] - tuned.SEARCH_SPANS[0]]
    ways = np.maximum(norms(live.velocities[1:]), tuned.WALK) * np.diff(times)

    def carried(node: int, rows: slice) -> Floats:
        return np.tile(states[node] * (np.arange(2 * d) < d), (rows.stop - rows.start, 1))

    trusted = mend_breaks(live.track, ways, states, carried, readings, tracker)

    def chain(rows: slice) -> Chain:
        return Coasting(times[rows], d, trusted[rows.start : rows.stop - 1])

    states, covariances, statuses = _smoothed(
        times, states, chain, readings, tracker, timeout, live.flat
    )
    statuses[(statuses == State.TRACKING) & live.images.any(axis=1)] = State.AMBIGUOUS
    return Track(
        times, states[:, :d], covering(covariances[:, :d, :d], live.images), _names(statuses)
    )


def smooth_robot(
    live: Track, odometry: Floats, readings: Sequence[Reading], tracker: Tracker, tuning: Tuning
) -> Track:
    """The smoothed track of a robot. It begins with the log, and not with the first fix."""
    assert live.yaws is not None
    times = robot_times(odometry, readings)
    whole = Driving(times, odometry, tuning, np.ones(len(times) - 1))
    early, known = len(times) - len(live.times), np.flatnonzero(np.isfinite(live.yaws))
    positions, yaws = whole.positions[early:], whole.yaws[early:]
    # A heading holds back along the odometry, to where the filter did not know it yet.
    turns = np.zeros(len(yaws))
    if len(known):
        turns = (live.yaws - yaws)[known[np.searchsorted(known[:-1], np.arange(len(yaws)))]]
    states = np.column_stack([live.positions, yaws + turns])

    def carried(node: int, rows: slice) -> Floats:
        rows, turn = slice(early + rows.start, early + rows.stop), states[node, 2] - yaws[node]
        ways = (whole.positions[rows] - positions[node]) * np.exp(1j * turn)
        places = states[node, :2] + ways.view(float).reshape(-1, 2)
        return np.column_stack([places, whole.yaws[rows] + turn])

    trusted = mend_breaks(live, np.abs(np.diff(positions)), states, carried, readings, tracker)
    states = np.vstack([carried(0, slice(-early, 0)), states])
    trusted = np.append(np.ones(early), trusted)

    def chain(rows: slice) -> Chain:
        return Driving(times[rows], odometry, tuning, trusted[rows.start : rows.stop - 1])

    states, covariances, statuses = _smoothed(
        times, states, chain, readings, tracker, tuning.range_timeout
    )
    unknown = (covariances[:, 2, 2] > KNOWN_HEADING) | (not len(known))
    statuses[(statuses == State.TRACKING) & unknown] = State.NO_HEADING
    yaws = np.where(unknown, np.nan, np.angle(np.exp(1j * states[:, 2])))
    return Track(times, states[:, :2], covariances[:, :2, :2], _names(statuses), yaws)


def _smoothed(
    times: Floats,
    start: Floats,
    chain: Callable[[slice], Chain],
    readings: Sequence[Reading],
    tracker: Tracker,
    timeout: float,
    flat: bool = False,
) -> tuple[Floats, Floats, NDArray[Any]]:
    """The states, their covariances, and each one's `State`."""
    readings = [each for each in readings if not each.is_signal] or readings
    heard, count, d = (
        np.array([each.time for each in readings]),
        len(times),
        tracker.gaussians.dimensions,
    )
    states, covariances = start.copy(), np.zeros((count, start.shape[1], start.shape[1]))
    statuses = np.full(count, State.TRACKING)
    borders = np.linspace(0, count, -(-count // _PIECE) + 1).astype(int).tolist()
    for first, last in pairwise(borders):
        # A piece reaches as far as it must to hold some readings, as in a long outage.
        before, after = np.searchsorted(heard, times[[first, last - 1]]) + np.array(
            [-_OVERLAP, _OVERLAP]
        )
        since, until = heard[np.clip([before, after], 0, len(heard) - 1)]
        low = max(min(first - _OVERLAP, int(np.searchsorted(times, since))), 0)
        high = min(max(last + _OVERLAP, int(np.searchsorted(times, until))), count)
        rows, kept = slice(low, high), slice(first - low, last - low)
        chosen = np.flatnonzero(
            ((heard >= times[low]) | (not low)) & ((heard <= times[high - 1]) | (high == count))
        )
        quantity = deepcopy(tracker.quantities[readings[0].is_signal])
        own = [readings[row] for row in chosen.tolist()]
        found = Smoother(
            chain(rows), times[rows], start[rows], own, tracker.references, quantity, tracker.priors
        ).solve(flat)
        usual = usual_share(tracker.used, tracker.rejected)
        fitting, metres, silence = _around(
            times[first:last], heard[chosen], found.fits / usual, found.metres
        )
        states[first:last], covariances[first:last] = found.states[kept], found.covariances[kept]
        doubts = unseen_variance(quantity, fitting, metres)
        covariances[first:last, :d, :d] += doubts[:, None, None] * np.eye(d)
        statuses[first:last][silence > timeout] = State.NO_RANGES
        statuses[first:last][fitting < tuned.LOST] = State.LOST
    return states, covariances, statuses


def _around(times: Floats, heard: Floats, *columns: NDArray[Any]) -> tuple[Floats, ...]:
    """The mean of each column over the readings near each time, and the seconds to the nearest."""
    middle, half = np.searchsorted(heard, times), tuned.VERDICT_READINGS
    low = np.minimum(
        np.searchsorted(heard, times - tuned.VERDICT_SECONDS), np.maximum(middle - half, 0)
    )
    high = np.maximum(
        np.searchsorted(heard, times + tuned.VERDICT_SECONDS), np.minimum(middle + half, len(heard))
    )
    sums = (np.append(0, np.cumsum(column)) for column in columns)
    padded = np.concatenate([[-np.inf], heard, [np.inf]])
    silence = np.minimum(times - padded[middle], padded[middle + 1] - times)
    return *((total[high] - total[low]) / (high - low) for total in sums), silence


def _names(statuses: NDArray[Any]) -> tuple[str, ...]:
    return tuple(state.name.lower() for state in statuses)
