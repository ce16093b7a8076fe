"""Turns any driver's message into samples. The adapter node and the bag reader share it."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from multihop.core.errors import InputError
from multihop.core.parameters import parameter
from multihop.live.paths import POSITION, FieldPath, IdPattern, Keyed
from multihop.protocol.samples import LINKS_TOPIC, Sample, measured, nominal_rssi

ADAPTER = "adapter"
"""The node's name, and so its section in a parameter file."""
_ENDS = ("source", "target")


@dataclass(frozen=True)
class Driver:
    """Where a driver's message holds what."""

    topic: str = parameter("", "The driver's topic")
    type: str = parameter("", "Its type, as in uwb_msgs/msg/Range; empty takes the publisher's")
    source: str = parameter("", "The path to one id, or a pattern such as T{tagId}")
    source_id: str = parameter("", "In place of source: a fixed id, where the message has none")
    target: str = parameter("", "The path to the other id, as in nodes[].id, or a pattern")
    range: str = parameter("", "The path to the range")
    rssi: str = parameter("", "The path to the RSSI")
    range_deviation: str = parameter("", "The path to the range's standard deviation")
    scale: float = parameter(1.0, "Metres per unit of range: 0.001 for millimetres", 1e-12, 1e6)
    rssi_scale: float = parameter(1.0, "dBm per unit of RSSI: -1 for one without its sign", -10, 10)
    links_topic: str = parameter(LINKS_TOPIC, "Where the adapter publishes")
    target_id: str = parameter("", "In place of target: a fixed id, for a topic of one pair")
    snr: str = parameter("", "In place of rssi: the path to a signal-to-noise ratio in dB")
    lqi: str = parameter("", "In place of rssi: the path to a link quality, from 0 to 255")

    def __post_init__(self) -> None:
        if self.type and not re.fullmatch(r"[a-z]\w*/(msg/)?[A-Z]\w*", self.type):
            raise InputError(f"'type' is written as in uwb_msgs/msg/Range, got '{self.type}'")

    @property
    def full_type(self) -> str:
        """The type as `package/msg/Name`, or empty."""
        return self.type and f"{self.type.split('/')[0]}/msg/{self.type.split('/')[-1]}"

    def for_topic(self, topic: str) -> "Driver | None":
        """The driver of a topic, if it is one of its own. Its name may give the ids."""
        pattern = re.escape(self.topic.strip("/")) or ".*"
        for end in _ENDS:
            pattern = pattern.replace(re.escape(f"{{{end}}}"), f"(?P<{end}_id>[^/]+)", 1)
        match = re.fullmatch(pattern, topic.strip("/"))
        ids: dict[str, Any] = match.groupdict() if match else {}
        return replace(self, **ids) if match else None


class Translator:
    """Reads the samples out of a driver's messages, and counts those that it must drop."""

    def __init__(self, driver: Driver, alone: bool = True, time: str = "") -> None:
        """`alone` is as in `Sample.sifted`. `time` is a path to what `timed` tells."""
        self._ends: list[IdPattern | str] = []
        for end in _ENDS:
            path, fixed = getattr(driver, end), getattr(driver, f"{end}_id")
            if bool(path) == bool(fixed):
                raise InputError(
                    f"the driver needs either '{end}', the path to an id, or '{end}_id'"
                )
            self._ends.append(IdPattern(path) if path else fixed)
        signals = [name for name in ("rssi", "snr", "lqi") if getattr(driver, name)]
        if len(signals) > 1:
            raise InputError(f"the driver takes one signal, got {' and '.join(signals)}")
        self.dropped: Counter[str] = Counter()
        self._driver, self._alone, self._time = driver, alone, time
        self._kind = signals[0] if signals else "rssi"
        self._values = (driver.range, getattr(driver, self._kind), driver.range_deviation)
        self.paths = [FieldPath(text) for text in (*self._values, time) if text]
        self.paths += [p for end in self._ends if isinstance(end, IdPattern) for p in end.paths]

    def check(self, example: Any) -> None:
        """Raise InputError for a path that a message lacks. An empty list hides its entries."""
        for path in self.paths:
            with contextlib.suppress(IndexError):
                path.read(example)

    def samples(self, message: Any) -> list[Sample]:
        """The sound samples of a message. InputError means that the paths do not suit its type."""
        return [sample for sample, _ in self.timed(message)]

    def timed(self, message: Any) -> list[tuple[Sample, Any]]:
        """Likewise, each with its time as the message has it, or None."""
        try:
            rows = list(_rows({POSITION: 0, **{p.text: p.read(message) for p in self.paths}}))
        except IndexError:
            self.dropped["lists are too short or of unequal length"] += 1
            return []
        found = []
        for row in rows:
            sample, needs_value = self._sample(row), any(self._values[:2])
            if needs_value and not (sample.range or sample.rssi):
                self.dropped["has no measurement"] += 1
            elif (sound := sample.sifted(self.dropped, self._alone)) and (
                sound.range or sound.rssi or not needs_value
            ):
                found.append((sound, row.get(self._time)))
        return found

    def _sample(self, row: dict[str, Any]) -> Sample:
        source, target = (end if isinstance(end, str) else end.spell(row) for end in self._ends)
        length, signal, deviation = (_number(row.get(path)) for path in self._values)
        if self._kind == "rssi":
            signal *= self._driver.rssi_scale
        elif signal or self._kind == "snr":
            signal = nominal_rssi(self._kind, signal)
        scale = self._driver.scale
        return Sample(source, target, *map(measured, (length * scale, signal, deviation * scale)))


def _rows(values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """One row for each entry of the lists among the values. A single value is in every row."""
    lists = {name: value for name, value in values.items() if isinstance(value, list)}
    if not lists:
        yield values
        return
    keys = next((value.keys for value in lists.values() if isinstance(value, Keyed)), None)
    for position in range(max(map(len, lists.values()))):
        entries = {name: _entry(value, position, keys) for name, value in lists.items()}
        yield from _rows({**values, **entries, POSITION: keys[position] if keys else position})


def _entry(values: list[Any], position: int, keys: list[str] | None) -> Any:
    if not (keys and isinstance(values, Keyed)) or values.keys == keys:
        return values[position]
    return values[values.keys.index(keys[position])] if keys[position] in values.keys else None


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
