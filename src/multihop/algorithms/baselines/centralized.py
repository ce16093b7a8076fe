"""Runs a centralized baseline on each part of a network, and gives its positions a radius.

None of the baselines' papers has a radius. This one is the distance to a second opinion, a stress
layout started from the baseline's own, plus what that layout's misfits say of its own error.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.framework.paths import rough_lengths
from multihop.core.arrays import Floats, norms
from multihop.core.components import Part, estimates_for, split
from multihop.core.errors import InputError
from multihop.core.estimate import Fix, Solution
from multihop.core.network import Network
from multihop.numerics.smacof import Springs, relax

_LEAST_MISFIT = 0.005


def solve_parts(
    network: Network, name: str, most: int, place: Callable[[Part], Floats]
) -> Solution:
    """The solution from `place`, which positions all of a part's devices. `most` limits those."""
    parts, notes = split(network)
    largest = max(map(len, parts), default=0)
    if largest > most:
        raise InputError(
            f"{name} takes at most {most:,} connected devices, got {largest:,}: use joint"
        )
    fixes = {}
    for part in parts:
        points = place(part)
        for device, point, radius in zip(part.ids, points, _radii(part, points), strict=True):
            fixes[device] = Fix(point + part.origin, radius)
    return Solution(name, estimates_for(network, fixes, notes))


def link_lengths(part: Part) -> Floats:
    """Lengths in metres, or with connectivity alone one hop for each link."""
    return np.ones(len(part.pairs)) if part.measure == "none" else rough_lengths(part)


def _radii(part: Part, points: Floats) -> Floats:
    initial, pairs = InitialLayout.of(part), part.pairs
    second = initial.relaxed(points, part.is_anchor)
    wanted = np.asarray(initial.graph[pairs.source, pairs.target]).ravel()
    if part.measure == "range":
        links = Springs(len(part), pairs.source, pairs.target, wanted, np.ones(len(pairs)))
        second = relax(second, links, part.is_anchor, 60)
    squares = (norms(second[pairs.source] - second[pairs.target]) - wanted) ** 2
    local = np.asarray(part.graph(squares).sum(axis=1)).ravel() / part.degrees
    misfits = np.sqrt((local + squares.mean()) / 2 + (_LEAST_MISFIT * np.median(wanted)) ** 2)
    anchors = np.flatnonzero(part.is_anchor)
    hops = csgraph.dijkstra(part.adjacency, indices=anchors, unweighted=True, min_only=True)
    # Beyond the anchors' spread, an error in the layout's direction grows with the distance.
    levers = norms(second) / np.sqrt((part.known[anchors] ** 2).sum())
    own = misfits * (1.5 + hops + 4 * levers) + np.median(wanted) / part.degrees**2
    radii: Floats = 1.3 * norms(points - second) + own
    return radii
