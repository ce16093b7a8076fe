"""Groups of devices that hang on the rest by a few others, and so may belong on their far side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Ints

_WIDEST_HINGE = 5
_WIDEST_BORDER = 14


@dataclass(frozen=True, eq=False)
class HingedGroup:
    """Devices whose only links to the rest go to those of the hinge."""

    rows: Ints
    hinge: Ints


def grow_hinged_groups(
    neighbours: Sequence[set[int]], fixed: Sequence[bool], largest: int
) -> list[HingedGroup]:
    """Grow a group from each thinly linked device, always by the one that adds fewest others.

    A `fixed` device can be part of a hinge, but not of a group.
    """
    found: dict[frozenset[int], set[int]] = {}
    visited: set[frozenset[int]] = set()
    for seed in _thinly_linked(neighbours, fixed):
        group, border = {seed}, set(neighbours[seed])
        closed = group | border
        while len(group) < largest and len(border) <= _WIDEST_BORDER:
            added = [(len(neighbours[row] - closed), row) for row in border if not fixed[row]]
            fewest, row = min(added, default=(1, -1))
            if fewest:
                if (key := frozenset(group)) in visited:
                    break
                visited.add(key)
                if 0 < len(border) <= _WIDEST_HINGE:
                    found[key] = border
            if row < 0:
                break
            group |= {row} if fewest else {row for count, row in added if not count}
            closed |= neighbours[row]
            border = closed - group
    return [
        HingedGroup(np.array(sorted(rows)), np.array(sorted(hinge)))
        for rows, hinge in found.items()
    ]


def _thinly_linked(neighbours: Sequence[set[int]], fixed: Sequence[bool]) -> list[int]:
    """The free devices with at most one link more than any free neighbour."""
    degrees = [np.inf if pin else len(near) for near, pin in zip(neighbours, fixed, strict=True)]
    return [
        row
        for row, degree in enumerate(degrees)
        if degree <= _WIDEST_BORDER - 2 and all(degree <= degrees[n] + 1 for n in neighbours[row])
    ]
