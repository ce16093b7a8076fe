"""Rough distances from a part's links alone: link lengths in metres, and paths along them."""

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from multihop.core.arrays import Floats, Ints, Sparse, norms
from multihop.core.components import Part
from multihop.numerics.shared_neighbours import length_from_shared_neighbours

_MOST_PROBES = 40
_MOST_SOURCES = 400
_PATHS_PER_DEVICE = 60
_SHORT_LINKS = 12


def rough_lengths(part: Part) -> Floats:
    """A length above zero, in metres, for every link, whatever was measured on it."""
    lengths, read = part.lengths.copy(), np.isfinite(part.lengths)
    if part.measure != "range" or not read.all():
        guesses = _from_shared_neighbours(part)
        if read.any():
            guesses *= np.median(lengths[read]) / np.median(guesses[read])
        # Shortest paths would string together the errors of lengths as poor as RSSI's.
        blend = lengths if part.measure == "range" else np.sqrt(lengths * guesses)
        lengths = np.where(read, blend, guesses)
    extent = float(norms(part.known[part.is_anchor]).mean())
    lengths = np.maximum(lengths, 0.02 * np.median(lengths) or 1e-3 * extent or 1.0)
    return lengths if part.measure == "range" else lengths * metres_per_unit(part, lengths)


def _from_shared_neighbours(part: Part) -> Floats:
    """In radio ranges: the nearer two devices are, the more of their neighbours they share."""
    first, second, linked = part.pairs.source, part.pairs.target, part.adjacency
    if part.only_anchors_link:
        return np.full(len(first), 0.7)
    shared = np.asarray((linked @ linked)[first, second]).ravel()
    others = (part.degrees[first] + part.degrees[second]) / 2 - 1
    return length_from_shared_neighbours(shared, others)


def metres_per_unit(part: Part, lengths: Floats) -> float:
    """The scale of link lengths, from the paths between nearby anchors; 1 without any."""
    anchors = np.flatnonzero(part.is_anchor)
    probes = anchors[:: len(anchors) // _MOST_PROBES + 1]
    paths = csgraph.dijkstra(part.graph(lengths), indices=probes)[:, anchors]
    gaps = norms(part.known[probes, None] - part.known[anchors])
    paths[gaps == 0] = np.inf
    near = np.isfinite(paths) & (paths <= np.sort(paths)[:, :6][:, -1:] * (1 + 1e-9))
    return float(np.median(gaps[near] / paths[near])) if near.any() else 1.0


def near_pairs(part: Part, graph: Sparse, most_hops: int) -> tuple[Ints, Ints, Floats, Ints]:
    """Both rows, the path length and the hop count of pairs a few hops apart.

    A path of fewest hops is used, since the shortest one collects the links' negative errors.
    Dense graphs are extended along their short links only, which bounds the work.
    """
    count = len(part)
    links = graph.tocoo()
    keys, lengths = links.row.astype(np.int64) * count + links.col, links.data
    found, seen = [(keys, lengths)], np.sort(keys)
    steps = _shortest_links(graph, _SHORT_LINKS if count > _MOST_SOURCES else 2 * _SHORT_LINKS)
    for _ in range(most_hops - 1):
        if len(keys) > _PATHS_PER_DEVICE * max(count, _MOST_SOURCES):
            rows = np.linspace(0, len(keys) - 1, _PATHS_PER_DEVICE * max(count, _MOST_SOURCES))
            keys, lengths = keys[rows.astype(np.int64)], lengths[rows.astype(np.int64)]
        keys, lengths = _extended(keys, lengths, steps, seen)
        found.append((keys, lengths))
        seen = np.sort(np.concatenate([seen, keys]))
    hops = np.repeat(np.arange(1, most_hops + 1), [len(keys) for keys, _ in found])
    keys, lengths = (np.concatenate(column) for column in zip(*found, strict=True))
    first, second = np.divmod(keys, count)
    once = first < second
    return first[once], second[once], lengths[once], hops[once]


def _shortest_links(graph: Sparse, most: int) -> Sparse:
    links = graph.tocoo()
    order = np.lexsort((links.data, links.row))
    limits = links.data[order][np.minimum(graph.indptr[:-1] + most, graph.indptr[1:]) - 1]
    ranks = np.argsort(order) - graph.indptr[links.row]
    kept = (links.data <= limits[links.row]) & (ranks < 2 * most)
    return csr_matrix((links.data[kept], (links.row[kept], links.col[kept])), shape=graph.shape)


def _extended(keys: Ints, lengths: Floats, steps: Sparse, seen: Ints) -> tuple[Ints, Floats]:
    """The pairs that one more hop reaches for the first time, each by its shortest way."""
    count = steps.shape[0]
    origins, ends = np.divmod(keys, count)
    onward = steps[ends]
    sizes = np.diff(onward.indptr)
    keys = np.repeat(origins, sizes) * count + onward.indices
    lengths = np.repeat(lengths, sizes) + onward.data
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    keys, lengths = keys[order][starts], np.minimum.reduceat(lengths[order], starts)
    new = seen[np.minimum(np.searchsorted(seen, keys), len(seen) - 1)] != keys
    new &= keys // count != keys % count
    return keys[new], lengths[new]
