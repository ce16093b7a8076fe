"""The protocol's times, in seconds, and the timer that spaces out its refreshes."""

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
"""A neighbour that ignores this many requests is gone. At 30% loss, 1 in 50,000 is wronged."""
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
