"""Where a live track was found anew: after a kidnapping, or after a false first fix."""

from collections.abc import Callable, Sequence

import numpy as np

from multihop.core.arrays import Floats, norms
from multihop.core.track import Track
from multihop.tracking.filtering.tracker import Tracker
from multihop.tracking.references import Reading

_LEAP, _BROKEN = 3.0, 1e-7
"""A leap of this many radii breaks a smoother's chain, whose step there has this weight."""
_LOOK_BACK = 8.0
"""The most seconds by which the break came before the search that mended it."""


def mend_breaks(
    live: Track,
    ways: Floats,
    states: Floats,
    carried: Callable[[int, slice], Floats],
    readings: Sequence[Reading],
    tracker: Tracker,
) -> Floats:
    """Move each break back to where the readings change sides, and return the steps' weights.

    `ways` are the steps' plausible lengths. The `states` after a break are replaced by those that
    are `carried` back from the node at which the track was found anew.
    """
    leaps, weights = norms(np.diff(live.positions, axis=0)) - ways, np.ones(len(ways))
    allowed = _LEAP * live.radii[1:] + live.radii[:-1] * (np.array(live.statuses[:-1]) != "lost")
    heard, d = np.array([each.time for each in readings]), live.positions.shape[1]
    for found in (np.flatnonzero(leaps > allowed) + 1)[::-1].tolist():
        rows = slice(int(np.searchsorted(live.times, live.times[found - 1] - _LOOK_BACK)), found)
        first, last = np.searchsorted(heard, live.times[[rows.start, found - 1]], side="right")
        nodes = np.searchsorted(live.times[rows], heard[first:last])
        other, gains = carried(found, rows), np.zeros(found - rows.start)
        for node, reading in zip(nodes.tolist(), readings[first:last], strict=True):
            both = np.array([states[rows][node, :d], other[node, :d]])
            gains[node] -= np.diff(_costs(both, reading, tracker))[0]
        kept = int(np.append(0, np.cumsum(gains)).argmin())
        states[rows][kept:] = other[kept:]
        if rows.start + kept:
            weights[rows.start + kept - 1] = _BROKEN
    return weights


def _costs(positions: Floats, reading: Reading, tracker: Tracker) -> Floats:
    quantity = tracker.quantities[reading.is_signal]
    offsets = positions - tracker.references[reading.peer].position
    expected = quantity.expect(offsets, np.array(reading.height), tracker.laws)
    # Roughly, since the positions are.
    return np.log1p((reading.value - expected.values) ** 2 / (9 * quantity.variance))
