"""How a track is doing, and the judgement behind it."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum
from typing import TypeVar

import numpy as np

from multihop.core.arrays import Floats
from multihop.tracking import constants as tuned
from multihop.tracking.radio_model import Quantity
from multihop.tracking.references import Reading

_Number = TypeVar("_Number", float, Floats)


class State(Enum):
    """How a track is doing, worst first."""

    SEARCHING = "no fix yet"
    LOST = "lost: the ranges contradict the pose"
    MIRRORED = (
        "the anchors look mirrored: the robot turns left where its odometry turns right. "
        "Seen from above, y must be 90 degrees counterclockwise from x, and so must a positive yaw"
    )
    NO_RANGES = "no ranges: the pose rests on odometry, and its covariance grows"
    AMBIGUOUS = "the references are in one line or plane, and the radius covers both sides"
    NO_ODOMETRY = "no odometry: the pose rests on ranges, and the heading is unknown"
    NO_HEADING = "the heading is unknown until the robot moves"
    TRACKING = "tracking"


class Health:
    """How well one tag's readings have lately fitted its filter, and when to search for it."""

    def __init__(self) -> None:
        self.recent: deque[Reading] = deque(maxlen=2000)
        self.searched_at = -math.inf
        self.reset(started=False)

    def reset(self, started: bool) -> None:
        """Forget the verdicts."""
        self.started = started
        self.fitting, self.misfit = 1.0, 0.0
        """The share of readings that fit, over the usual one, and the metres that they were off."""
        self.used_at = self._judged_at = -math.inf
        self.doubted_since = math.inf
        self.beaten = False
        """Whether the last search found a clearly better position."""

    @property
    def is_doubted(self) -> bool:
        """Whether so many readings misfit that the tag may be elsewhere."""
        return self.doubted_since < math.inf

    @property
    def is_lost(self) -> bool:
        """Whether nearly all do."""
        return self.fitting < tuned.LOST

    @property
    def has_waited(self) -> bool:
        """Whether the tag has been heard for so long that no more references are to be expected."""
        span = self.recent[-1].time - self.recent[0].time
        return span > 2 * tuned.SEARCH_SPANS[0] and len(self.recent) > tuned.VERDICT_READINGS

    def judge(self, times: Sequence[float], fits: float, metres: float) -> None:
        """Take the times of some readings, how many of them fit, and their mean misfit."""
        now = max(times)
        passed, self._judged_at = max(now - self._judged_at, 0.01), now
        rate = -math.expm1(
            -min(len(times) / tuned.VERDICT_READINGS, passed / tuned.VERDICT_SECONDS)
        )
        self.fitting += rate * (fits / len(times) - self.fitting)
        self.misfit += rate * (metres - self.misfit)
        self.used_at = max(self.used_at, now) if fits else self.used_at
        doubted = self.fitting < tuned.DOUBT
        self.doubted_since = min(self.doubted_since, *times) if doubted else math.inf

    def wants_search(self, now: float) -> bool:
        """Whether it is time to seek the tag. Without a position, or with a doubt, it soon is."""
        if not self.recent:
            return False
        interval = tuned.CHECK_INTERVALS[self.recent[-1].is_signal]
        if not self.started or self.is_doubted:
            interval = tuned.SEARCH_INTERVAL
        return now >= self.searched_at + min(
            interval, tuned.SEARCH_SPANS[0] if self.beaten else math.inf
        )


def usual_share(fitting: int, others: int) -> float:
    """Of readings that fit at the right position. If many are wild, that is no cause for doubt."""
    return max(
        (fitting + tuned.FEWEST_LEARNT) / (fitting + others + tuned.FEWEST_LEARNT), tuned.DOUBT
    )


def unseen_variance(quantity: Quantity, fitting: _Number, misfit: _Number) -> _Number:
    """What a position is off by beyond its model, from the `Health` of its readings."""
    floor = tuned.FLOOR * quantity.echo / quantity.slopes(quantity.typical)
    # A position that many readings contradict is as unsure as they are off.
    share = np.minimum(np.maximum((tuned.DOUBT - fitting) / (tuned.DOUBT - tuned.LOST), 0), 1)
    variance: _Number = floor**2 + (1.5 * share * misfit) ** 2
    return variance
