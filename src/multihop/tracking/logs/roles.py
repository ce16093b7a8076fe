"""Which devices of a log are tags, and where the others stand."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from multihop.algorithms.joint.report import solve
from multihop.core.arrays import Bools, Ints
from multihop.core.estimate import Solution, anchor_estimate
from multihop.core.track import Log


def tag_rows(log: Log, moving: Collection[str]) -> Bools:
    """The devices to track: those that move, and those whose only links are with anchors.

    The latter are no use as references, and so they are tracked in case that they do move.
    """
    network, pairs = log.network, log.network.pairs
    among = pairs.take(~network.is_anchor[pairs.source] & ~network.is_anchor[pairs.target])
    rows: Ints = np.arange(len(network.ids))
    lone = ~np.isin(rows, [among.source, among.target]) & ~network.is_anchor
    tags: Bools = lone | np.isin(rows, [network.index[name] for name in moving])
    return tags


def locate_references(log: Log, tags: Bools) -> Solution:
    """The anchors, and the devices that stand still, by the links that no tag is part of."""
    network, links = log.network, log.network.links
    if (tags | network.is_anchor).all():
        return Solution("joint", {name: anchor_estimate(network, name) for name in network.anchors})
    still = replace(network, links=links.take(~tags[links.source] & ~tags[links.target]))
    solution = solve(still, restarts=2, check_anchors=True)
    kept = {
        name: each for name, each in solution.estimates.items() if not tags[network.index[name]]
    }
    return replace(solution, estimates=kept)
