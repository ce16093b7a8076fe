"""One measurement by a real radio, and the rules that it must keep to be believed."""

import math
from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from multihop.core.network import Links, Network
from multihop.protocol.frames import MAX_DISTANCE, MAX_ID_LENGTH

LINKS_TOPIC = "/links"
LINKS_TYPE = "multihop_localization/msg/Links"
POOLED_TOPIC = "/field/links"
MOBILE_TOPIC = "/field/mobile"
TAGS_TOPIC = "/field/tags"
_STRONGEST = 200.0


class Sample(NamedTuple):
    """The content of a Link message. None stands for a value that was not measured."""

    source: str
    target: str
    range: float | None = None
    rssi: float | None = None
    range_deviation: float | None = None

    @classmethod
    def of_link(cls, link: Any) -> "Sample":
        """Read a Link, be it from rclpy or from a recording."""
        values = map(measured, (link.range, link.rssi, link.range_deviation))
        return cls(link.source.strip(), link.target.strip(), *values)

    @property
    def defect(self) -> str | None:
        """What is impossible about it, if anything."""
        for name in (self.source, self.target):
            if not (0 < len(name) <= MAX_ID_LENGTH and name.isprintable()):
                return "id is empty, too long or unprintable"
        if self.source == self.target:
            return "links a device to itself"
        if not 0 <= (self.range or 0.0) <= MAX_DISTANCE:
            return "range is negative or not finite"
        if not 0 <= (self.range_deviation or 0.0) <= MAX_DISTANCE:
            return "range deviation is negative or not finite"
        if not abs(self.rssi or 0.0) < _STRONGEST:
            return "RSSI is out of bounds"
        return None


def measured(value: float) -> float | None:
    """A value, or None for the 0 and the NaN by which radios say that they have none."""
    return None if value == 0 or math.isnan(value) else float(value)


def network_of(
    anchors: Mapping[str, tuple[float, ...]], samples: Iterable[Sample], known: Sequence[str] = ()
) -> Network:
    """The network of some samples. The `known` devices keep their rows, linked or not."""
    rows = {name: row for row, name in enumerate(known or anchors)}
    ends, values = array("q"), array("d")
    for source, target, length, rssi, _ in samples:
        ends.extend([rows.setdefault(name, len(rows)) for name in (source, target)])
        values.extend([math.nan if value is None else value for value in (length, rssi)])
    first, second = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    ranges, strengths = np.array(values).reshape(-1, 2).T
    links = Links(first, second, ranges, strengths, np.full(len(first), np.nan))
    return Network(tuple(rows), anchors, links)
