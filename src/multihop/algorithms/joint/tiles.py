"""Cuts a very large network into overlapping tiles, if anchors all over it keep errors local."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint import constants as tuned
from multihop.core.arrays import Bools, Ints, Sparse
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import Part, groups


def tiles(part: Part) -> list[tuple[Part, Bools]]:
    """Connected parts, each with the rows that it answers for. As a rule, just the whole."""
    whole = [(part, np.ones(len(part), dtype=bool))]
    if len(part) <= tuned.LARGEST_TILE or part.is_anchor.mean() < tuned.MANY_ANCHORS:
        return whole
    linked, found = part.adjacency, []
    hops, _, nearest = _hops(linked, np.flatnonzero(part.is_anchor))
    overlap = np.quantile(hops, 0.95) + tuned.TILE_OVERLAP
    # A device goes with its nearest anchor, so that an arm without any is not cut off.
    for core in filter(np.any, (half[nearest] for half in _halves(linked, whole[0][1]))):
        rows = np.flatnonzero(_hops(linked, np.flatnonzero(core))[0] <= overlap)
        count, labels = csgraph.connected_components(linked[rows][:, rows], directed=False)
        found += [(part.among(rows[own])[0], core[rows[own]]) for own in groups(labels, count)]
    held = all(tile.is_anchor.sum() > FEWEST_ANCHORS for tile, _ in found)
    if not held or sum(len(tile) for tile, _ in found) > 2 * len(part):
        return whole
    return [(tile, core) for tile, core in found if not tile.is_anchor[core].all()]


def _hops(linked: Sparse, starts: Ints) -> tuple[Ints, Ints, Ints]:
    found: tuple[Ints, Ints, Ints] = csgraph.dijkstra(
        linked, indices=starts, unweighted=True, min_only=True, return_predecessors=True
    )
    return found


def _halves(linked: Sparse, own: Bools) -> Iterator[Bools]:
    """Halved again and again, by which of two devices far apart each is nearer to."""
    if len(rows := np.flatnonzero(own)) <= tuned.LARGEST_TILE:
        yield own
        return
    ways = [_hops(linked, rows[:1])[0][rows]]
    for _ in range(2):
        ways.append(_hops(linked, rows[[ways[-1].argmax()]])[0][rows])
    for half in np.array_split(rows[np.argsort(ways[1] - ways[2], kind="stable")], 2):
        yield from _halves(linked, np.isin(np.arange(len(own)), half))
