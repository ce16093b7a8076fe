"""A network cut into the connected parts that can be located."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from multihop.core.arrays import Bools, Floats, Ints, Sparse
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.estimate import Estimate, Fix, anchor_estimate
from multihop.core.hardware import Hardware, Measure
from multihop.core.network import Links, Network

_MOST_TABULATED = 1000
_MOST_HUBS = 0.4
"""Where all devices hear their neighbours, twice this share is needed to cover the links."""


@dataclass(frozen=True, eq=False)
class Part:
    """A connected part of a network, with rows of its own and its origin among its anchors."""

    ids: tuple[str, ...]
    origin: Floats
    known: Floats
    """(n, d): the anchors' positions from the origin, and NaN for the rest."""
    heights: Floats
    """(n,): in 2D, those that are known. NaN for the rest."""
    pairs: Links
    lengths: Floats
    """As `Network.lengths`."""
    measure: Measure
    hardware: Hardware
    outer_hubs: Bools | None = None
    """The `hubs` of the whole, if this is a piece of a part."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def dimensions(self) -> int:
        """How many coordinates are estimated."""
        return int(self.known.shape[1])

    @cached_property
    def is_anchor(self) -> Bools:
        """(n,): which devices have a given position."""
        return np.isfinite(self.known[:, 0])

    @cached_property
    def anchor_radii(self) -> Floats:
        """(n,): how far each anchor may be from its given position. Zero for the other devices."""
        given = self.hardware.anchor_radius
        return np.array([given.get(name, 0.0) for name in self.ids]) * self.is_anchor

    @cached_property
    def adjacency(self) -> Sparse:
        """(n, n): one for each link, both ways."""
        return self.graph(np.ones(len(self.pairs)))

    @cached_property
    def degrees(self) -> Ints:
        """(n,): how many links each device has."""
        return np.asarray(np.diff(self.adjacency.indptr), dtype=np.int64)

    @cached_property
    def only_anchors_link(self) -> bool:
        """Whether every link has an anchor at one end, as when tags range to a fixed set."""
        return bool((self.is_anchor[self.pairs.source] | self.is_anchor[self.pairs.target]).all())

    @cached_property
    def hubs(self) -> Bools:
        """The few devices that all links end in, where the others only listen. Else the anchors."""
        if self.outer_hubs is not None:
            return self.outer_hubs
        source, target, hubs = self.pairs.source, self.pairs.target, np.zeros(len(self), dtype=bool)
        hubs[np.where(self.degrees[source] < self.degrees[target], target, source)] = True
        few = hubs.sum() <= _MOST_HUBS * len(self)
        return hubs if few and not self.only_anchors_link else self.is_anchor

    @cached_property
    def only_hubs_link(self) -> bool:
        """Whether the other devices never hear each other, so that their silence says nothing."""
        return bool((self.hubs[self.pairs.source] | self.hubs[self.pairs.target]).all())

    @cached_property
    def _table(self) -> Bools:
        table: Bools = self.adjacency.toarray() > 0
        return table

    def are_linked(self, first: Ints, second: Ints) -> Bools:
        """Which of these pairs of rows have a link."""
        if len(self) <= _MOST_TABULATED:
            return self._table[first, second]
        return np.asarray(self.adjacency[first, second] if len(first) else []).ravel() > 0

    def among(self, rows: Ints) -> tuple["Part", Bools]:
        """The part that some rows in rising order make up, and which links it keeps."""
        places = np.full(len(self), -1)
        places[rows] = np.arange(len(rows))
        pairs = replace(
            self.pairs, source=places[self.pairs.source], target=places[self.pairs.target]
        )
        kept = (pairs.source >= 0) & (pairs.target >= 0)
        ids, known, heights = (
            tuple(self.ids[row] for row in rows),
            self.known[rows],
            self.heights[rows],
        )
        return Part(
            ids,
            self.origin,
            known,
            heights,
            pairs.take(kept),
            self.lengths[kept],
            self.measure,
            self.hardware,
            self.hubs[rows],
        ), kept

    def graph(self, values: Floats) -> Sparse:
        """(n, n): a value for each link, both ways."""
        return symmetric(self.pairs.source, self.pairs.target, values, len(self))


def symmetric(first: Ints, second: Ints, values: Floats, count: int) -> Sparse:
    """The sparse matrix that holds each value at (first, second) and at (second, first)."""
    ends = (np.concatenate([first, second]), np.concatenate([second, first]))
    return csr_matrix((np.tile(values, 2), ends), shape=(count, count))


def split(network: Network, fewest: int = FEWEST_ANCHORS) -> tuple[list[Part], dict[str, str]]:
    """The parts with enough anchors, and for every other non-anchor the reason why not."""
    pairs, count = network.pairs, len(network.ids)
    graph = symmetric(pairs.source, pairs.target, np.ones(len(pairs)), count)
    total, labels = csgraph.connected_components(graph, directed=False)
    parts, reasons, dimensions = [], {}, network.hardware.dimensions
    needed = anchors_needed(fewest, network.measure)
    for rows, links in zip(groups(labels, total), groups(labels[pairs.source], total), strict=True):
        anchors = network.is_anchor[rows]
        spots = len(np.unique(network.known_positions[rows[anchors], :dimensions], axis=0))
        if spots >= needed and not anchors.all():
            parts.append(part_of(network, rows, links))
            continue
        reason = f"its links lead to {spots} of the {needed} anchor positions that it needs"
        for row in rows[~anchors]:
            reasons[network.ids[row]] = reason if len(links) else "it has no links"
    return parts, reasons


def anchors_needed(fewest: int, measure: Measure) -> int:
    """Only ranges give a scale by themselves."""
    return max(fewest, 1 if measure == "range" else 2)


def groups(labels: Ints, count: int) -> list[Ints]:
    """The rows that bear each label from 0 to `count` - 1, in order."""
    ends = np.cumsum(np.bincount(labels, minlength=count))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1]) if count else []


def part_of(network: Network, rows: Ints, links: Ints) -> Part:
    """The connected part of some rows in rising order, with at least one anchor, and its pairs."""
    pairs = network.pairs.take(links)
    source, target = np.searchsorted(rows, pairs.source), np.searchsorted(rows, pairs.target)
    dimensions = network.hardware.dimensions
    known = network.known_positions[rows, :dimensions]
    origin = np.nanmean(known, axis=0)
    lengths = network.lengths[links]
    return Part(
        tuple(network.ids[row] for row in rows),
        origin,
        known - origin,
        network.heights[rows] if dimensions == 2 else np.full(len(rows), np.nan),
        Links(source, target, pairs.range, pairs.rssi, pairs.prr),
        lengths,
        network.measure if np.isfinite(lengths).any() else "none",
        network.hardware,
    )


def estimates_for(
    network: Network, fixes: Mapping[str, Fix], notes: Mapping[str, str]
) -> dict[str, Estimate]:
    """An estimate for every id. A note is about an anchor, or says why there is no fix."""
    estimates = {}
    for name in network.ids:
        if name in network.anchors:
            estimates[name] = anchor_estimate(network, name, notes.get(name, ""))
        elif name in fixes:
            estimates[name] = fixes[name].as_estimate(name)
        else:
            estimates[name] = Estimate.unlocated(name, notes[name])
    return estimates
