"""A sensor's copy of one neighbour's state, and its measurement of the link between them."""

import math
import statistics
from collections import deque
from functools import lru_cache

from multihop.core.hardware import Measure, distance_from_prr, distance_from_rssi, horizontal
from multihop.protocol.frames import Advert, Frame, Notes, Signal
from multihop.protocol.timing import ASK_INTERVAL, OVERDUE

WINDOW = 9
"""A link's value is the median of this many samples."""
HYSTERESIS = 0.01
"""A link is revised when its length has changed by this share, and by more than its noise."""


class SampleWindow:
    """Pools a link's samples, and holds its value still while they only jitter."""

    def __init__(self) -> None:
        self._samples: deque[float] = deque(maxlen=WINDOW)
        self.value = math.inf

    def clear(self) -> None:
        """Forget every sample."""
        self._samples.clear()
        self.value = math.inf

    def add(self, sample: float) -> bool:
        """Take a sample, and say whether the value was revised."""
        samples = self._samples
        samples.append(sample)
        if sample == self.value:
            return False
        median = statistics.median(samples)
        noise = statistics.median(abs(other - median) for other in samples)
        if abs(median - self.value) <= max(HYSTERESIS * median, 3 * noise):
            return False
        self.value = median
        return True


def measure_of(signal: Signal) -> Measure:
    """The best quantity in a signal."""
    if signal.range is not None:
        return "range"
    if signal.rssi is not None:
        return "rssi"
    return "none" if signal.prr is None else "prr"


def slant_length(signal: Signal, measure: Measure) -> float | None:
    """The length that a signal gives by one quantity, if it holds that quantity."""
    if measure == "range":
        return signal.range
    if measure == "rssi" and signal.rssi is not None:
        return distance_from_rssi(signal.rssi)
    if measure == "prr" and signal.prr is not None:
        return distance_from_prr(signal.prr)
    return None


@lru_cache(maxsize=256)
def _merge_notes(old: Notes, new: Notes) -> Notes:
    """Cached, since all the receivers of a frame that share a process make the same merge."""
    return tuple(sorted(note for note in {**dict(old), **dict(new)}.items() if note[1]))


class Neighbour:
    """What one neighbour has said since it booted."""

    def __init__(self, boot: int, now: float) -> None:
        self.boot = boot
        self.version = 0
        self.complete = True
        """False from a missed frame until the neighbour has sent its whole state."""
        self.adverts: dict[str, Advert] = {}
        self.notes: Notes = ()
        self.height: float | None = None
        self.reach = 0.0
        self.window = SampleWindow()
        self.length = math.inf
        self.ask_at = now + OVERDUE
        self.asks = 0

    def heard(self, now: float) -> None:
        """Note that the neighbour is alive, and when to ask for its state next."""
        self.asks = 0
        self.ask_at = now + OVERDUE if self.complete else min(self.ask_at, now + ASK_INTERVAL / 2)

    def level(self, own_height: float | None) -> None:
        """Set the link's length from its samples, less the rise where both heights are known."""
        self.length = self.window.value
        if own_height is not None and self.height is not None and self.length < math.inf:
            self.length = float(horizontal(self.length, self.height - own_height))

    def apply(
        self, frame: Frame, kept: dict[str, Advert], changed: set[str], refreshed: set[str]
    ) -> bool:
        """Take in a frame, and say whether it changed anything besides the adverts.

        Origins go into `changed`, or into `refreshed` if they cannot alter the `kept` routes.
        A late frame is ignored. One after a gap is used, though the copy is then incomplete.
        """
        whole = frame.base == 0
        if frame.version < self.version or (frame.version == self.version and not whole):
            return False
        self.complete = whole or (self.complete and frame.base == self.version)
        self.version = frame.version
        if whole or frame.adverts or frame.withdrawn:
            self._apply_adverts(frame, kept, changed, refreshed)
        before = (self.notes, self.height, self.reach)
        self.height, self.reach = frame.height, frame.reach
        if whole or frame.notes:
            self.notes = _merge_notes(() if whole else self.notes, frame.notes)
        return before != (self.notes, self.height, self.reach)

    def _apply_adverts(
        self, frame: Frame, kept: dict[str, Advert], changed: set[str], refreshed: set[str]
    ) -> None:
        adverts = self.adverts
        whole = frame.base == 0
        gone = adverts.keys() - {a[0][0] for a in frame.adverts} if whole else frame.withdrawn
        for origin in gone:
            if adverts.pop(origin, None) is not None:
                changed.add(origin)
        for advert in frame.adverts:
            origin = advert[0][0]
            old = adverts.get(origin)
            if old != advert:
                adverts[origin] = advert
                mine = kept.get(origin)
                if old and old[1] == advert[1]:
                    # Several neighbours relay a new beacon, and only the first is news.
                    moot = old[0][2:] == advert[0][2:] or (mine and mine[0] == advert[0])
                else:
                    moot = (
                        mine and not old and mine[0] == advert[0] and self._is_behind(advert, mine)
                    )
                (refreshed if moot else changed).add(origin)

    def _is_behind(self, advert: Advert, mine: Advert) -> bool:
        """Whether every route through this neighbour is longer, and of more hops, than all own."""
        hops, length, _ = mine[1][-1]
        return advert[1][0][0] >= hops and advert[1][-1][1] + self.length >= length
