"""The protocol's times, in seconds, and the two timers that adapt."""

import math
import random

TICK = 0.1
"""The least time between two frames of one sensor, and the length of a simulated round."""
FIRST_REPEAT = 1.0
REFRESH = 8.0
"""The longest that a living sensor stays silent."""
OVERDUE = 1.25 * REFRESH
"""A neighbour that was silent for this long is asked to speak."""
ASK_INTERVAL = 0.4
MAX_ASKS = 16
"""A neighbour that ignores this many requests is gone, unless so many is no surprise."""
WRONGED = 2e-5
"""The chance that a living neighbour is given up. With MAX_ASKS, that is so at 30% loss."""
MOST_REPAIRS = 64
"""A neighbour that speaks but ignores this many requests cannot hear them, and is asked seldom."""
REPEAT_RATE = 3.0
"""The bytes a second that a sensor spends on repeating its state, for those that it cannot hear."""
LEAST_REPEAT = 60.0
SEEK_INTERVAL = 0.5
"""The least time between two requests for one origin's new sequence number, or two answers."""
HOLD = 3 * REFRESH
"""How long a lost anchor stays in the table while its next beacon looks for a new route."""
FORGET = OVERDUE + MAX_ASKS * (ASK_INTERVAL + TICK) + HOLD
"""How long after a death its last trace has left the tables nearby."""
QUIET = 2 * TICK
"""The anchor table goes to the localizer when it has not changed for this long..."""
PATIENCE = 20 * TICK
"""...or when it has kept changing for this long."""
TIMEOUT = 5.0
"""A localizer that waits for its neighbours is woken when nothing has changed for this long."""
_REMEMBERED, _MEMORY = 16, 60.0
SLACK = 1e-6
"""Keeps rounding from putting a deadline into the next tick."""


class Trickle:
    """Intervals that double from FIRST_REPEAT to REFRESH, and start over on news (RFC 6206).

    Unlike in the RFC nothing is suppressed, since every sensor's state is its own.
    """

    def __init__(self, rng: random.Random, now: float) -> None:
        self._rng = rng
        self._interval = FIRST_REPEAT
        self.due = now

    def reset(self, now: float) -> None:
        """Start over with the shortest interval."""
        self._interval = FIRST_REPEAT
        self._schedule(now)

    def back_off(self, now: float) -> None:
        """Double the interval, after it has run out."""
        self._interval = min(2 * self._interval, REFRESH)
        self._schedule(now)

    def _schedule(self, now: float) -> None:
        self.due = now + self._interval * self._rng.uniform(0.75, 1.0)


class Patience:
    """How many requests a living neighbour may leave unanswered, by how many they lately took."""

    def __init__(self) -> None:
        self.asks = MAX_ASKS
        self.echoes = 0
        """How often news is repeated unasked, where asking would take too long."""
        self.stale_at = math.inf
        """If nobody has had to be asked by then, the losses are over."""
        self._mean, self._count, self._most = 1.0, 3, 0

    def answered(self, asks: int, now: float) -> None:
        """Note that an answer came after this many requests."""
        self._count = min(self._count + 1, _REMEMBERED)
        self._mean += (asks - self._mean) / self._count
        failing = max(1 - 1 / self._mean, WRONGED)
        self.asks = max(MAX_ASKS, round(math.log(WRONGED) / math.log(failing)))
        self.echoes, self._most = 0, max(self._most, asks)
        if self.asks > 1.5 * MAX_ASKS:
            # A request and its answer must both arrive, so a frame takes the root of as many tries.
            self.echoes = round(3 * math.sqrt(self._mean))
            # Other sensors' requests bring answers in bursts, so long silences are less rare.
            self.asks = max(self.asks, 5 * self._most)
        self.stale_at = now + max(_MEMORY, self.asks * ASK_INTERVAL)
