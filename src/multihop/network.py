"""A measured network: all that a survey knows, and no ground truth."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from multihop.arrays import Bools, Floats, Ints, group_medians
from multihop.errors import InputError
from multihop.hardware import Hardware, Measure, distance_from_prr, distance_from_rssi, horizontal


@dataclass(frozen=True)
class Link:
    """One measurement between two devices. With no values it says only that they are in range."""

    source: str
    target: str
    range: float | None = None
    rssi: float | None = None
    prr: float | None = None


@dataclass(frozen=True, eq=False)
class Links:
    """Links as columns. The ends index the network's ids, and NaN stands for no value."""

    source: Ints
    target: Ints
    range: Floats
    rssi: Floats
    prr: Floats

    def __len__(self) -> int:
        return len(self.source)

    def take(self, rows: Ints | Bools) -> "Links":
        """The chosen rows."""
        return Links(
            self.source[rows], self.target[rows], self.range[rows], self.rssi[rows], self.prr[rows]
        )


@dataclass(frozen=True, eq=False)
class Network:
    """Devices, the anchors among them, and every measurement as it was taken."""

    ids: tuple[str, ...]
    anchors: Mapping[str, tuple[float, ...]]
    """(x, y) or (x, y, z) by id."""
    links: Links
    """A pair may repeat, in either direction."""
    hardware: Hardware = field(default_factory=Hardware)
    warnings: tuple[str, ...] = ()
    """What was tolerated in the files that it came from."""

    @classmethod
    def from_links(
        cls,
        anchors: Mapping[str, Sequence[float]],
        links: Iterable[Link],
        hardware: Hardware | None = None,
    ) -> "Network":
        """Build a network from anchor positions and measurements."""
        for name, position in anchors.items():
            if len(position) not in (2, 3) or not all(map(math.isfinite, position)):
                raise InputError(f"anchor '{name}' needs a finite x, y and optional z: {position}")
        rows = list(links)
        ids = tuple(dict.fromkeys([*anchors, *(end for r in rows for end in (r.source, r.target))]))
        index = {name: i for i, name in enumerate(ids)}
        columns = Links(
            np.array([index[row.source] for row in rows], dtype=np.int64),
            np.array([index[row.target] for row in rows], dtype=np.int64),
            np.array([row.range for row in rows], dtype=float),
            np.array([row.rssi for row in rows], dtype=float),
            np.array([row.prr for row in rows], dtype=float),
        )
        positions = {name: tuple(map(float, position)) for name, position in anchors.items()}
        return cls(ids, positions, columns, hardware or Hardware())

    @cached_property
    def index(self) -> dict[str, int]:
        """The row of each id."""
        return {name: i for i, name in enumerate(self.ids)}

    @cached_property
    def known_positions(self) -> Floats:
        """(n, 3): the anchors' x, y and z, and NaN for all that is not given."""
        positions = np.full((len(self.ids), 3), np.nan)
        for name, position in self.anchors.items():
            positions[self.index[name], : len(position)] = position
        return positions

    @cached_property
    def is_anchor(self) -> Bools:
        """(n,): which devices know their position."""
        return np.isfinite(self.known_positions[:, 0])

    @cached_property
    def pairs(self) -> Links:
        """One row for each linked pair, source < target, with the median of its samples.

        Negative ranges are a driver's way to say that it failed, and leave only the connectivity.
        A pair whose every sample has a reception ratio of zero, and nothing else, is no link.
        """
        links = self.links
        unheard = (links.prr == 0) & np.isnan(links.range) & np.isnan(links.rssi)
        links = links.take((links.source != links.target) & ~unheard)
        count = max(len(self.ids), 1)
        low, high = np.minimum(links.source, links.target), np.maximum(links.source, links.target)
        keys, groups = np.unique(low * count + high, return_inverse=True)
        ranges = np.where(links.range >= 0, links.range, np.nan)
        pooled = (group_medians(groups, v, len(keys)) for v in (ranges, links.rssi, links.prr))
        return Links(keys // count, keys % count, *pooled)

    @cached_property
    def measure(self) -> Measure:
        """The best quantity among those that a fair share of the links have."""
        pairs = self.pairs
        counts: dict[Measure, int] = {
            "range": int(np.isfinite(pairs.range).sum()),
            "rssi": int(np.isfinite(pairs.rssi).sum()),
            "prr": int(np.isfinite(pairs.prr).sum()),
        }
        enough = max(1, max(counts.values()) / 4)
        return next((name for name, count in counts.items() if count >= enough), "none")

    @cached_property
    def heights(self) -> Floats:
        """(n,): the anchors' z, and the hardware's height for the rest; NaN where unknown."""
        height = np.nan if self.hardware.height is None else self.hardware.height
        return np.where(self.is_anchor, self.known_positions[:, 2], height)

    @cached_property
    def lengths(self) -> Floats:
        """The length of each of `pairs`: level metres for ranges, else nominal units, or NaN."""
        pairs = self.pairs
        if self.measure == "rssi":
            return distance_from_rssi(pairs.rssi)
        if self.measure == "prr":
            return distance_from_prr(pairs.prr)
        return horizontal(pairs.range, self.heights[pairs.source] - self.heights[pairs.target])
