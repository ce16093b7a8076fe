"""A measured network: all that a survey knows, and no ground truth."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from multihop.core.arrays import Bools, Floats, Ints, group_medians
from multihop.core.errors import InputError
from multihop.core.geography import Georeference
from multihop.core.hardware import (
    Hardware,
    Measure,
    RangeError,
    distance_from_prr,
    distance_from_rssi,
    horizontal,
)

_QUANTITIES = ("range", "rssi", "prr")
_FACTS = ("radio_range", "height", "dimensions", "side")
_COMPOUND = {"range_error": RangeError, "georeference": Georeference}
_BY_ID = ("range_bias", "rssi_bias", "anchor_radius")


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
        return cls._of((), anchors, links, hardware)

    @classmethod
    def _of(
        cls,
        first_ids: Iterable[str],
        anchors: Mapping[str, Sequence[float]],
        links: Iterable[Link],
        hardware: Hardware | None,
    ) -> "Network":
        for name, position in anchors.items():
            if len(position) not in (2, 3) or not all(map(math.isfinite, position)):
                raise InputError(f"anchor '{name}' needs a finite x, y and optional z: {position}")
        rows = list(links)
        ends = (end for row in rows for end in (row.source, row.target))
        ids = tuple(dict.fromkeys([*first_ids, *anchors, *ends]))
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

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        anchors: Mapping[Any, Sequence[float]] | None = None,
        hardware: Hardware | None = None,
    ) -> "Network":
        """Build a network from any kind of NetworkX graph. Its nodes' names become text.

        Edges may have `range`, `rssi` and `prr`. Unless `anchors` gives their positions, the
        anchors are the nodes with a true `anchor` attribute, and stand at their `pos`.
        """
        names = {node: str(node) for node in graph}
        if twice := [name for name, count in Counter(names.values()).items() if count > 1]:
            raise InputError(f"two nodes of the graph are both '{twice[0]}' as text")
        if anchors is None:
            anchors = {n: data.get("pos") for n, data in graph.nodes.items() if data.get("anchor")}
        positions = {str(node): _position(node, place) for node, place in anchors.items()}
        links = (
            Link(names[one], names[other], *_measurements(one, other, data))
            for one, other, data in graph.edges(data=True)
        )
        hardware = hardware or _hardware(graph)
        return cls._of(names.values(), positions, links, hardware)

    def to_networkx(self, samples: bool = False) -> Any:
        """A Graph with an edge for each of `pairs` or, with `samples`, a MultiDiGraph of `links`.

        `from_networkx` reads either back, hardware included.
        """
        import networkx as nx  # It takes a quarter of a second to import.

        hardware = self.hardware
        facts = {name: getattr(hardware, name) for name in _FACTS}
        for name in _COMPOUND:
            if (whole := getattr(hardware, name)) is not None:
                facts |= {f"{name}_{part}": value for part, value in asdict(whole).items()}
        graph = nx.MultiDiGraph() if samples else nx.Graph()
        graph.graph.update({name: value for name, value in facts.items() if value is not None})
        graph.add_nodes_from(self.ids, anchor=False)
        graph.add_nodes_from((n, {"anchor": True, "pos": at}) for n, at in self.anchors.items())
        for name in _BY_ID:
            nx.set_node_attributes(graph, dict(getattr(hardware, name)), name)
        links = self.links if samples else self.pairs
        rows = np.column_stack([getattr(links, name) for name in _QUANTITIES]).tolist()
        for source, target, row in zip(links.source, links.target, rows, strict=True):
            values = {k: v for k, v in zip(_QUANTITIES, row, strict=True) if not math.isnan(v)}
            graph.add_edge(self.ids[source], self.ids[target], **values)
        return graph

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
        The biases that the hardware knows of are taken off.
        """
        links = self.links
        unheard = (links.prr == 0) & np.isnan(links.range) & np.isnan(links.rssi)
        links = links.take((links.source != links.target) & ~unheard)
        count = max(len(self.ids), 1)
        low, high = np.minimum(links.source, links.target), np.maximum(links.source, links.target)
        keys, groups = np.unique(low * count + high, return_inverse=True)
        ranges = np.where(links.range >= 0, links.range, np.nan)
        ranges, rssi, prr = (
            group_medians(groups, values, len(keys)) for values in (ranges, links.rssi, links.prr)
        )
        low, high = keys // count, keys % count
        for values, known in ((ranges, self.hardware.range_bias), (rssi, self.hardware.rssi_bias)):
            if known:
                biases = np.array([known.get(name, 0.0) for name in self.ids])
                values -= biases[low] + biases[high]  # noqa: PLW2901 - in place
        return Links(low, high, np.maximum(ranges, 0.0), rssi, prr)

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
        height = self.hardware.common_height
        return np.where(
            self.is_anchor, self.known_positions[:, 2], np.nan if height is None else height
        )

    @cached_property
    def lengths(self) -> Floats:
        """The length of each of `pairs`: metres for ranges, level in 2D; else nominal, or NaN."""
        pairs = self.pairs
        if self.measure == "rssi":
            return distance_from_rssi(pairs.rssi)
        if self.measure == "prr":
            return distance_from_prr(pairs.prr)
        if self.hardware.dimensions == 3:
            return pairs.range
        return horizontal(pairs.range, self.heights[pairs.source] - self.heights[pairs.target])


def _position(node: object, place: Any) -> tuple[float, ...]:
    try:
        return tuple(map(float, place))
    except (TypeError, ValueError):
        raise InputError(f"anchor '{node}' needs a 'pos' of x, y and optional z: {place}") from None


def _measurements(one: object, other: object, data: Mapping[str, Any]) -> list[float | None]:
    values = {name: data.get(name) for name in _QUANTITIES}
    try:
        return [None if value is None else float(value) for value in values.values()]
    except (TypeError, ValueError):
        raise InputError(f"the edge {one} - {other} holds more than numbers: {values}") from None


def _hardware(graph: Any) -> Hardware:
    facts = graph.graph
    by_id: dict[str, Any] = {
        name: {str(node): data[name] for node, data in graph.nodes.items() if name in data}
        for name in _BY_ID
    }
    plain = {name: facts[name] for name in _FACTS if name in facts}
    for name, kind in _COMPOUND.items():
        keys = {part.name: f"{name}_{part.name}" for part in fields(kind)}
        if parts := {part: facts[key] for part, key in keys.items() if key in facts}:
            plain[name] = kind(**parts)
    return Hardware(**plain, **by_id)
