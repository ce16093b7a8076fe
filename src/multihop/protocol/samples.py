"""One measurement by a real radio, and the rules that it must keep to be believed."""

import math
from array import array
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.network import Links, Network
from multihop.protocol.frames import MAX_DISTANCE, MAX_ID_LENGTH

LINKS_TOPIC = "/links"
LINKS_TYPE = "multihop_localization/msg/Links"
POOLED_TOPIC = "/field/links"
MOBILE_TOPIC = "/field/mobile"
TAGS_TOPIC = "/field/tags"
STRONGEST = 200.0
"""No RSSI is this far from 0 dBm."""
NO_RSSI = (100.0, 127.0, -127.0, -128.0)
"""What BLE and Wi-Fi stacks report in place of an RSSI, beside 0."""
NO_RANGE = frozenset(
    metres
    for count in (999, 9999, 99_999, 999_999, 9_999_999, 2**15 - 1, 2**16 - 1, 2**31 - 1, 2**32 - 1)
    for unit in (1, 10, 100, 1000)
    if (metres := float(np.float32(count / unit))) > 30
)
"""Likewise in place of a range: nines or a full counter, in m to mm, and in single precision."""
_NOMINAL = {"snr": (1.0, -100.0), "lqi": (0.3, -100.0)}
"""dB for each unit, and the dBm at zero. The law is learnt, so they need only be about right."""

_OUT_OF_BOUNDS = "RSSI is out of bounds"
_Value = TypeVar("_Value", float, Floats)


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
        if not abs(self.rssi or 0.0) < STRONGEST:
            return _OUT_OF_BOUNDS
        return None

    def sifted(self, dropped: Counter[str], alone: bool = True) -> "Sample | None":
        """What can be believed of it, if anything. The rest is counted.

        A sample that is judged `alone`, as a live one is, loses the usual placeholders too.
        """
        sample = self
        if defect := self.defect:
            dropped[defect] += 1
            if not (self.range and defect == _OUT_OF_BOUNDS):
                return None
            sample = self._replace(rssi=None)
        if alone and sample.range and array("f", [sample.range])[0] in NO_RANGE:
            dropped["range is a placeholder"] += 1
            sample = sample._replace(range=None)
        if alone and sample.rssi in NO_RSSI:
            dropped["RSSI is a placeholder"] += 1
            sample = sample._replace(rssi=None)
        return sample


def nominal_rssi(quantity: str, value: _Value) -> _Value:
    """An `snr` or an `lqi` on about the scale of dBm, so that it can serve as an RSSI."""
    slope, level = _NOMINAL[quantity]
    return level + slope * value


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
