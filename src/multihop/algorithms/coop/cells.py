"""Divides a field into cells of bounded size, each a tree under its head, with guests around it.

The devices first form trees under those of the lowest keys, and count themselves. A tree that is
too large is split among its devices of the lowest keys, and so on, level by level.
All of it is a function of the neighbours' notes, so it heals by itself after any fault.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from multihop.algorithms.coop import constants as tuned
from multihop.algorithms.coop.records import KEYS, MEMBER
from multihop.protocol.frames import MAX_PAYLOAD

WHOLE = -1
"""The verdict on a tree that is small enough."""
_ROOM = 0.8 * MAX_PAYLOAD


class Branch(NamedTuple):
    """A device's place in the tree of one level."""

    head: int | None
    distance: float = 0.0
    hops: int = 0
    parent: int | None = None
    size: int | None = None
    """The devices below it, itself included, once none of them has a reason to change."""
    lowest: Sequence[int] = ()
    """The lowest few of their keys."""
    load: int = 0
    """The bytes of their records."""
    verdict: int | None = None
    """From the head: WHOLE, or the highest key that is to lead a tree of the next level."""


class Membership(NamedTuple):
    """A device's place in the tree of one region."""

    head: int
    outside: int
    """The hops from the cell."""
    rank: float
    parent: int | None


Neighbour = tuple[float, Sequence[Branch]]
"""The weight of the link to a neighbour, and its branches."""


Levels = dict[int, tuple[object, Branch]]
"""By level: what a branch was last worked out from, and that branch."""


@lru_cache(1 << 12)
def read_tree(note: tuple[Any, ...]) -> tuple[Branch, ...]:
    """The branches in a neighbour's note."""
    return tuple(Branch(*each) for each in note)


def branches(
    key: int,
    load: int,
    neighbours: Mapping[int, Neighbour],
    old: Sequence[Branch],
    region: int,
    memory: Levels | None = None,
) -> list[Branch]:
    """A device's branch at each level, as far as is known. Its cell's is the one that is WHOLE."""
    found: list[Branch] = []
    highest: int | None = KEYS
    memory = {} if memory is None else memory
    while highest is not None and highest != WHOLE:
        level = len(found)
        theirs = [(k, w, b[level] if len(b) > level else None) for k, (w, b) in neighbours.items()]
        inputs = load, key <= highest, theirs
        if level not in memory or memory[level][0] != inputs:
            memory[level] = inputs, _branch(key, level, *inputs)
        own = memory[level][1]
        if own.parent is None and own.size is not None:
            own = own._replace(verdict=_verdict(own, region, level))
        elif own.verdict is None and level < len(old) and old[level].head == own.head:
            own = own._replace(verdict=old[level].verdict)  # It stands while a tree mends itself.
        found.append(own)
        if (highest := own.verdict) is not None:
            neighbours = {k: neighbours[k] for k, _, b in theirs if b and b.head == own.head}
    return found


def _branch(
    key: int, level: int, load: int, leads: bool, theirs: list[tuple[int, float, Branch | None]]
) -> Branch:
    depth = tuned.TREE_DEPTH * (4 if level else 1)

    def merit(branch: Branch, weight: float) -> tuple[float, ...]:
        """Of the tree as seen over a link, or with no weight as it is. Less is better."""
        head, distance, hops = branch[:3]
        hops += weight > 0
        if head is None or hops > depth:
            return (math.inf,)
        return (distance + weight, head) if level else (head, hops)

    own = Branch(key if leads else None)
    # Among equal offers each device prefers another, so that no one parent carries them all.
    offers = [(merit(b, weight), k ^ key, k, weight, b) for k, weight, b in theirs if b]
    if offers and (best := min(offers))[0] < merit(own, 0):
        *_, parent, weight, above = best
        distance = above.distance + weight if level else 0.0
        own = Branch(above.head, distance, above.hops + 1, parent, verdict=above.verdict)
    below = [b for _, _, b in theirs if b and b.parent == key and b.head == own.head]
    if own.head is None or any(b.size is None for b in below):
        return own
    if not all(b and merit(b, 0) <= merit(own, weight) for _, weight, b in theirs):
        return own
    lowest = sorted([key, *(each for b in below for each in b.lowest)])[: tuned.MOST_PARTS]
    loads = [b.load for b in below]
    # A head sends no records, so what must fit a note is the largest of its branches.
    load = max(loads, default=0) if own.parent is None else load + sum(loads)
    return own._replace(size=1 + sum(b.size or 0 for b in below), lowest=lowest, load=load)


def _verdict(tree: Branch, region: int, level: int) -> int:
    assert tree.size is not None
    if tree.size <= (tuned.LARGEST_CELL * region if level else region) and tree.load <= _ROOM:
        return WHOLE
    usual = tuned.USUAL_CELL * region
    parts = max(round(tree.size / usual), 2)
    if parts <= len(tree.lowest):
        return tree.lowest[parts - 1]
    return max(int(KEYS * 2**level / usual), tree.lowest[-1])


def memberships(
    cell: Branch, neighbours: Mapping[int, tuple[float, Sequence[Membership]]]
) -> list[Membership]:
    """A device's own region, then those nearest of which it is a guest."""
    assert cell.head is not None
    offers = sorted(
        (theirs.outside + 1, theirs.rank + weight, theirs.head, key)
        for key, (weight, listed) in neighbours.items()
        for theirs in listed
        if theirs.head != cell.head and theirs.outside < tuned.OVERLAP
    )
    hosts = {head: Membership(head, hops, rank, key) for hops, rank, head, key in reversed(offers)}
    nearest = sorted(hosts.values(), key=lambda each: (each.outside, each.rank))[: tuned.MOST_HOSTS]
    return [Membership(cell.head, 0, MEMBER, cell.parent), *sorted(nearest)]
