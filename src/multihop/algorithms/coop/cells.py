"""Divides a field into cells of bounded size, each a tree under its head, with guests around it.

The devices first form trees under those of the lowest keys, and count themselves. A tree that is
too large is split among those of its devices whose keys are low enough, and so on, level by level.
All of it is a function of the neighbours' notes, so it heals by itself after any fault.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from multihop.algorithms.coop import constants as tuned
from multihop.algorithms.coop.records import KEYS, MEMBER


class Branch(NamedTuple):
    """A device's place in the tree of one level."""

    head: int | None
    distance: float
    hops: int
    parent: int | None
    size: int | None
    """The devices below it, itself included, once none of them has a reason to change."""
    split: bool | None
    """Whether the head has found the tree too large."""


class Membership(NamedTuple):
    """A device's place in the tree of one region."""

    head: int
    outside: int
    """The hops from the cell."""
    rank: float
    parent: int | None


Neighbour = tuple[float, Sequence[Branch]]
"""The weight of the link to a neighbour, and its branches."""


def branches(
    key: int, neighbours: Mapping[int, Neighbour], old: Sequence[Branch], region: int
) -> list[Branch]:
    """A device's branch at each level, as far as is known. Its cell's is the one not split."""
    found: list[Branch] = []
    while not found or found[-1].split:
        level = len(found)
        lucky = key < KEYS * 2 ** (level - 1) / (tuned.USUAL_CELL * region)
        leads = not found or lucky or found[-1].head == key
        theirs = {k: (w, b[level] if len(b) > level else None) for k, (w, b) in neighbours.items()}
        most = max(int(tuned.LARGEST_CELL * region), 1) if found else region
        found.append(
            _branch(key, level, leads, theirs, most, old[level] if level < len(old) else None)
        )
        neighbours = {
            k: (w, b)
            for k, (w, b) in neighbours.items()
            if len(b) > level and b[level].head == found[-1].head
        }
    return found


def _branch(
    key: int,
    level: int,
    leads: bool,
    theirs: Mapping[int, tuple[float, Branch | None]],
    most: int,
    old: Branch | None,
) -> Branch:
    depth = tuned.TREE_DEPTH * (4 if level else 1)

    def merit(branch: Branch, weight: float) -> tuple[float, ...]:
        """Of the tree as seen over a link, or with no weight as it is. Less is better."""
        if branch.head is None or branch.hops + bool(weight) > depth:
            return (math.inf,)
        if not level:
            return branch.head, branch.hops + bool(weight)
        return branch.distance + weight, branch.head

    own = Branch(key if leads else None, 0.0, 0, None, None, None)
    offers = [(merit(b, weight), k, weight, b) for k, (weight, b) in theirs.items() if b]
    if offers and (best := min(offers))[0] < merit(own, 0):
        _, parent, weight, above = best
        own = Branch(
            above.head,
            above.distance + weight if level else 0.0,
            above.hops + 1,
            parent,
            None,
            above.split,
        )
    sizes = [b.size for _, b in theirs.values() if b and b.parent == key and b.head == own.head]
    content = all(b and merit(b, 0) <= merit(own, weight) for weight, b in theirs.values())
    if content and own.head is not None and None not in sizes:
        own = own._replace(size=min(1 + sum(filter(None, sizes)), most + 1))
    if own.parent is None and own.size is not None:
        return own._replace(split=own.size > most)
    # While a tree mends itself, the last verdict on it stands.
    return (
        own._replace(split=old.split) if own.split is None and old and old.head == own.head else own
    )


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
