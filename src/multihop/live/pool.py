"""Pools a stream of samples into one value for each link, which holds still until it changes."""

import math
import statistics
from collections import Counter, deque
from collections.abc import Iterable

import numpy as np

from multihop.live.motion import movers, varies
from multihop.protocol.samples import Sample

MAX_DEVICES = 1000
LINK_TIMEOUT = 60.0
_LINKS_PER_DEVICE = 100
_WINDOW = 32
_RUN = 7
"""This many samples in a row, all off to one side, are a change and no noise."""
_RANGE_STEP, _RANGE_SHARE, _RSSI_STEP = 0.03, 0.01, 2.0
"""The least changes worth following: in metres, as a share of the range, and in dB."""
_MISSED = 10
"""A link that is measured seldom lasts for at least this many of its intervals."""
_STRETCH, _SPACING = 12, 0.2
"""Motion is judged by stretches of this many samples, which are at least these seconds apart."""
_LEAST_REST, _REST = 10.0, 4.0
"""A device that moved counts again after a rest of these seconds, and of this many times as long
as it has moved. So a sensor that was carried comes back, and a tag that pauses does not."""


class Gauge:
    """The median of one quantity's recent samples."""

    def __init__(self, step: float, share: float = 0.0) -> None:
        """A change counts if it exceeds the noise, a `step`, and a `share` of the value."""
        self.value: float | None = None
        self._step, self._share = step, share
        self._samples: deque[float] = deque(maxlen=_WINDOW)
        self._basis = 0
        self._fresh = False

    def add(self, sample: float | None) -> None:
        """Take a sample, if there is one."""
        if sample is not None:
            self._samples.append(sample)
            self._fresh = True

    def revise(self) -> bool:
        """Bring the value up to date, and say whether it changed."""
        if not self._fresh:
            return False
        self._fresh, old = False, self.value
        if old is not None and self._has_jumped(old):
            self._samples, self._basis = deque(list(self._samples)[-_RUN:], maxlen=_WINDOW), 0
        median, count = statistics.median(self._samples), len(self._samples)
        # The value is refined each time that it can rest on twice the samples.
        refined = self._basis < _WINDOW and count >= min(2 * self._basis, _WINDOW)
        if refined or abs(median - (old or 0)) > self._tolerance(median, _deviation(self._samples)):
            self.value, self._basis = median, count
        return self.value != old

    def _has_jumped(self, value: float) -> bool:
        samples = list(self._samples)
        before, run = samples[:-_RUN], samples[-_RUN:]
        if not before or min(run) <= value <= max(run):
            return False
        noise = 2 * max(_deviation(before), _deviation(run))
        return abs(statistics.median(run) - value) > self._tolerance(value, noise)

    def _tolerance(self, value: float, noise: float) -> float:
        return max(self._step, self._share * abs(value), 2 * noise)


def _deviation(samples: Iterable[float]) -> float:
    values = list(samples)
    median = statistics.median(values)
    return 1.48 * statistics.median(abs(value - median) for value in values)


class _Link:
    def __init__(self, now: float) -> None:
        self.range, self.rssi = Gauge(_RANGE_STEP, _RANGE_SHARE), Gauge(_RSSI_STEP)
        self.heard_at = now
        self.interval = 0.0
        self._recent: deque[float] = deque(maxlen=2 * _STRETCH)
        self._recent_at, self._is_signal = -math.inf, False

    def add(self, sample: Sample, now: float) -> None:
        """Take a sample."""
        if now > self.heard_at:
            self.interval, self.heard_at = now - self.heard_at, now
        self.range.add(sample.range)
        self.rssi.add(sample.rssi)
        if self._is_signal != (is_signal := sample.range is None and self.range.value is None):
            self._recent.clear()
        self._is_signal, value = is_signal, sample.rssi if is_signal else sample.range
        if value is not None and now >= self._recent_at + _SPACING:
            self._recent.append(value)
            self._recent_at = now

    @property
    def keeps_changing(self) -> bool:
        """Whether it changed in both of its last two stretches. A single leap is no motion."""
        if len(self._recent) < 2 * _STRETCH:
            return False
        return all(varies(half, self._is_signal) for half in np.reshape(self._recent, (2, -1)))


class LinkPool:
    """The links among the static devices. Each direction is a link of its own."""

    def __init__(
        self,
        anchors: Iterable[str],
        mobile: Iterable[str] = (),
        max_devices: int = MAX_DEVICES,
        timeout: float = LINK_TIMEOUT,
    ) -> None:
        """A link that is silent for `timeout` seconds while others speak is gone; 0 is never."""
        self.accepted = 0
        self.dropped: Counter[str] = Counter()
        self.mobile = set(mobile)
        self.devices = set(anchors)
        self.moved: dict[str, float] = {}
        """Devices that were seen to move, and for how many seconds in all."""
        self._anchors = frozenset(self.devices)
        self._kept_out: dict[str, float] = {}
        """Those of them whose links do not count, and until when."""
        self._revised_at = 0.0
        self.heard_at = -math.inf
        """When the last sample of a static link came."""
        self._max_devices, self._timeout = max_devices, timeout or math.inf
        self._links: dict[tuple[str, str], _Link] = {}
        self._changed = False
        self._running = 0.0
        """Seconds in which samples came. A silent driver says nothing about any link."""

    def add(self, sample: Sample, now: float) -> None:
        """Take a sample, or count it as dropped."""
        pair = (sample.source, sample.target)
        if not self.mobile.isdisjoint(pair):
            return
        if (sound := sample.sifted(self.dropped)) is None:
            return
        if pair not in self._links and (overflow := self._overflow(pair)):
            self.dropped[overflow] += 1
            return
        self._running += min(max(now - self.heard_at, 0.0), self._timeout / 4, LINK_TIMEOUT)
        self.heard_at = now
        if pair not in self._links:
            self._links[pair], self._changed = _Link(self._running), True
            self.devices.update(pair)
        self._links[pair].add(sound, self._running)
        self.accepted += 1

    def set_mobile(self, name: str) -> None:
        """Keep a device out from now on, and forget what it has measured."""
        if len(self.mobile) < self._max_devices:
            self.mobile.add(name)

    def revise(self) -> list[Sample] | None:
        """Every link with its pooled values, or None if none has changed since the last call."""
        changed, self._changed = self._changed, False
        stirred: set[str] = set()
        for pair, link in list(self._links.items()):
            patience = max(self._timeout, _MISSED * link.interval)
            if self._running > link.heard_at + patience or not self.mobile.isdisjoint(pair):
                del self._links[pair]
                changed = True
            elif link.range.revise() | link.rssi.revise():
                changed |= self._kept_out.keys().isdisjoint(pair)
                stirred.update(pair)
        if not (self._notice_motion(stirred - self._anchors) or changed):
            return None
        links = (each for each in self._links.items() if self._kept_out.keys().isdisjoint(each[0]))
        return [Sample(*pair, link.range.value, link.rssi.value) for pair, link in links]

    def _notice_motion(self, stirred: set[str]) -> bool:
        """Keep devices out while they move and for a while after. Says whether that set changed."""
        before, now = set(self._kept_out), self._running
        passed, self._revised_at = now - self._revised_at, now
        links = {p: k.keeps_changing for p, k in self._links.items() if not stirred.isdisjoint(p)}
        for name in movers(links, {end for pair in links for end in pair} - stirred):
            self.moved[name] = self.moved.get(name, 0.0) + passed
            self._kept_out[name] = now + max(_LEAST_REST, _REST * self.moved[name])
        self._kept_out = {name: until for name, until in self._kept_out.items() if until > now}
        return before != self._kept_out.keys()

    def _overflow(self, pair: tuple[str, str]) -> str | None:
        new = sum(name not in self.devices for name in pair)
        if new and len(self.devices) + new > self._max_devices:
            return "too many devices"
        full = len(self._links) >= _LINKS_PER_DEVICE * self._max_devices
        return "too many links" if full else None
