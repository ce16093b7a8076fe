"""What heads tell their members, and through those the neighbouring heads."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from multihop.algorithms.framework.interface import Outcome
from multihop.core.arrays import Floats
from multihop.core.estimate import Fix

UNPLACED = -1
"""The round of a region that has a layout, but has yet to learn where that lies."""

Landmarks = tuple[tuple[int, int, tuple[float, ...], bytes], ...]
"""Anchors: the key, the regions in between, the given position, and samples in a region's frame."""


class Answers(NamedTuple):
    """A head's word to some of its members."""

    head: int
    round: int
    landmarks: Landmarks
    entries: Mapping[int, tuple[bytes, tuple[Any, ...]]]
    """By key: the samples for other heads, and the packed outcome."""


class Reports(NamedTuple):
    """What some guests of a region were told by their own heads."""

    host: int
    cells: Mapping[int, tuple[int, Landmarks]]
    """By head: its round and its landmarks."""
    guests: Mapping[int, tuple[int, bytes]]
    """By key: its head and its samples."""

    @property
    def round(self) -> int:
        """That of the slowest of those heads."""
        return min((each[0] for each in self.cells.values()), default=0)


def pack_samples(samples: Floats) -> bytes:
    """A position in full, and below it the samples of it in short: (1 + SAMPLES, d)."""
    errors = samples[1:] - samples[0]
    size = np.abs(errors).max() or 1.0
    parts = np.append(samples[0], size).astype("<f8"), (errors / size).astype("<f2")
    return b"".join(part.tobytes() for part in parts)


def read_samples(data: bytes, dimensions: int) -> Floats:
    """The inverse of `pack_samples`."""
    *position, size = np.frombuffer(data, "<f8", dimensions + 1)
    errors = np.frombuffer(data, "<f2", offset=8 * (dimensions + 1)).astype(float) * size
    samples: Floats = position + np.append(np.zeros(dimensions), errors).reshape(-1, dimensions)
    return samples


def pack_outcome(outcome: Outcome) -> tuple[Any, ...]:
    """What a head found about one device."""
    fix = outcome.fix
    if fix is None or fix.shape is None:
        return (outcome.reason,)
    shape = (fix.shape / (np.trace(fix.shape) or 1.0)).astype("<f4").tobytes()
    place = fix.position.tolist(), float(fix.radius), shape, fix.ambiguous
    return *place, outcome.suspect_links, outcome.remark, outcome.range_bias, outcome.rssi_bias


def read_outcome(packed: tuple[Any, ...], name: str) -> Outcome:
    """The inverse of `pack_outcome`. Only a misplaced anchor has a remark."""
    if len(packed) == 1:
        return Outcome(reason=packed[0])
    position, radius, shape, ambiguous, links, remark, range_bias, rssi_bias = packed
    shape = np.frombuffer(shape, "<f4").astype(float).reshape(len(position), -1)
    return Outcome(
        Fix(np.array(position), radius, shape, ambiguous),
        suspect_links=tuple(links),
        suspect_anchors=(name,) if remark else (),
        remark=remark,
        range_bias=range_bias,
        rssi_bias=rssi_bias,
    )
