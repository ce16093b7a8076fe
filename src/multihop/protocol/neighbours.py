"""A sensor's copy of one neighbour's state, and its measurement of the link between them."""

import math
import statistics
from collections import deque
from functools import lru_cache

from multihop.core.hardware import Measure, distance_from_prr, distance_from_rssi, horizontal
from multihop.protocol.frames import Advert, Frame, Notes, Route, Signal
from multihop.protocol.tables import NeighbourRow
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
        if len(samples) == 1:
            self.value = sample
            return True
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

    def __init__(self, name: str, boot: int) -> None:
        self.boot = boot
        self.version = 0
        self.adverts: dict[str, Advert] = {}
        self.row = NeighbourRow(name, math.nan, None, 0.0, ())
        self.window = SampleWindow()
        self.signal: Signal | None = None
        """The last that was measured, and below the length that it gave."""
        self.sample: float | None = None
        self.length = math.inf
        self.ping_at = self.repair_at = math.inf
        self.pings = self.repairs = 0
        """The requests that it has left unanswered: for a sign of life, and for its state."""

    @property
    def complete(self) -> bool:
        """False from a missed frame until the neighbour has sent its whole state."""
        return self.repair_at == math.inf

    def level(self, own_height: float | None) -> None:
        """Set the link's length from its samples, less the rise where both heights are known."""
        length, height = self.window.value, self.row.height
        if own_height is not None and height is not None and length < math.inf:
            length = float(horizontal(length, height - own_height))
        self.length = length
        self.row = self.row._replace(length=length if length < math.inf else math.nan)

    def apply(
        self, frame: Frame, notes: Notes, kept: dict[str, Advert], changed: set[str], now: float
    ) -> bool:
        """Take in a frame and those of its notes that are for here. True if the row has changed.

        Origins go into `changed`, unless they cannot alter the `kept` routes.
        A late frame is ignored. One after a gap is used, though the copy is then incomplete.
        """
        self.pings, self.ping_at = 0, now + OVERDUE
        whole = frame.base == 0
        if frame.version < self.version or (frame.version == self.version and not whole):
            return False
        if whole:
            self.repair_at, self.repairs = math.inf, 0
        elif frame.base > self.version and self.complete:
            self.repair_at = now + ASK_INTERVAL / 2
        self.version = frame.version
        if whole or frame.adverts or frame.withdrawn:
            self._apply_adverts(frame, kept, changed)
        row = self.row
        notes = _merge_notes(() if whole else row.notes, notes) if whole or notes else row.notes
        same_notes = notes is row.notes or notes == row.notes
        if same_notes and row.reach == frame.reach and row.height == frame.height:
            return False
        self.row = NeighbourRow(row.id, row.length, frame.height, frame.reach, notes)
        return True

    def _apply_adverts(self, frame: Frame, kept: dict[str, Advert], changed: set[str]) -> None:
        adverts, link = self.adverts, self.length
        whole = frame.base == 0
        gone = adverts.keys() - {a[0][0] for a in frame.adverts} if whole else frame.withdrawn
        for origin in gone:
            if adverts.pop(origin, None) is not None:
                changed.add(origin)
        for advert in frame.adverts:
            origin = advert[0][0]
            if origin in changed:
                adverts[origin] = advert
                continue
            beacon, routes = advert[0], advert[1]
            old, mine = adverts.get(origin), kept.get(origin)
            adverts[origin] = advert
            # Several neighbours relay a new beacon, and only the first is news.
            if mine is None or (mine[0] is not beacon and mine[0] != beacon):
                if old != advert:
                    changed.add(origin)
            elif old is None:
                if not _is_behind(routes, link, mine[1]):
                    changed.add(origin)
            elif old[1] != routes and not (
                _is_behind(routes, link, mine[1]) and _is_behind(old[1], link, mine[1])
            ):
                changed.add(origin)


def _is_behind(theirs: tuple[Route, ...], link: float, own: tuple[Route, ...]) -> bool:
    """Whether each route through a neighbour is beaten by an own one of fewer hops."""
    for hops, length, _ in theirs:
        for own_hops, own_length, _ in own:
            if own_hops <= hops and own_length <= length + link:
                break
        else:
            return False
    return True
