"""Turns any driver's message into samples. The adapter node and the bag reader share it."""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from multihop.core.errors import InputError
from multihop.core.parameters import parameter
from multihop.live.paths import POSITION, FieldPath, IdPattern
from multihop.protocol.samples import LINKS_TOPIC, Sample, measured

ADAPTER = "adapter"
"""The node's name, and so its section in a parameter file."""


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

    def __post_init__(self) -> None:
        if self.type and not re.fullmatch(r"[a-z]\w*/(msg/)?[A-Z]\w*", self.type):
            raise InputError(f"'type' is written as in uwb_msgs/msg/Range, got '{self.type}'")

    @property
    def full_type(self) -> str:
        """The type as `package/msg/Name`, or empty."""
        return self.type and f"{self.type.split('/')[0]}/msg/{self.type.split('/')[-1]}"


class Translator:
    """Reads the samples out of a driver's messages, and counts those that it must drop."""

    def __init__(self, driver: Driver) -> None:
        if bool(driver.source) == bool(driver.source_id):
            raise InputError("the driver needs either 'source', the path to an id, or 'source_id'")
        if not driver.target:
            raise InputError("the driver needs 'target', the path to the other id")
        self.dropped: Counter[str] = Counter()
        self._driver = driver
        self._source = IdPattern(driver.source) if driver.source else None
        self._target = IdPattern(driver.target)
        self._values = (
            (driver.range, driver.scale),
            (driver.rssi, driver.rssi_scale),
            (driver.range_deviation, driver.scale),
        )
        self._paths = [FieldPath(text) for text, _ in self._values if text]
        self._paths += [*(self._source.paths if self._source else ()), *self._target.paths]

    def check(self, example: Any) -> None:
        """Raise InputError for a path that a message lacks. An empty list hides its entries."""
        for path in self._paths:
            with contextlib.suppress(IndexError):
                path.read(example)

    def samples(self, message: Any) -> list[Sample]:
        """The sound samples of a message. InputError means that the paths do not suit its type."""
        try:
            rows = list(_rows({POSITION: 0, **{p.text: p.read(message) for p in self._paths}}))
        except IndexError:
            self.dropped["lists are too short or of unequal length"] += 1
            return []
        samples = []
        for sample in map(self._sample, rows):
            failed = (self._driver.range or self._driver.rssi) and not (sample.range or sample.rssi)
            if defect := "has no measurement" if failed else sample.defect:
                self.dropped[defect] += 1
            else:
                samples.append(sample)
        return samples

    def _sample(self, row: dict[str, Any]) -> Sample:
        source = self._source.spell(row) if self._source else self._driver.source_id
        values = (measured(_number(row[p]) * scale) if p else None for p, scale in self._values)
        return Sample(source, self._target.spell(row), *values)


def _rows(values: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """One row for each entry of the lists among the values. A single value is in every row."""
    lists = {name: value for name, value in values.items() if isinstance(value, list)}
    if not lists:
        yield values
        return
    for position in range(max(map(len, lists.values()))):
        entries = {name: value[position] for name, value in lists.items()}
        yield from _rows({**values, **entries, POSITION: position})


def _number(value: str | float) -> float:
    try:
        return float(value)
    except ValueError:
        return math.nan
