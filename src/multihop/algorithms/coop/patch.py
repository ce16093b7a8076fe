"""A device's map of its surroundings, in a frame of its own and in the sensor's units."""

from dataclasses import dataclass

import numpy as np

from multihop.algorithms.coop.layout import Graph, Layout, polish, unfold
from multihop.algorithms.coop.neighbourhood import Neighbourhood, in_radio_ranges
from multihop.core.arrays import Complexes, Floats, Ints
from multihop.core.hardware import Measure

_MOST_INNER = 32
_MOST_DEVICES = 44


@dataclass(frozen=True, eq=False)
class Patch:
    """The device itself comes first, at the origin."""

    ids: tuple[str, ...]
    points: Complexes
    weights: Floats
    """From 0 to 1: how firmly its links hold each point."""
    reach: float
    """The radio range as the links suggest it."""
    error: float
    """The typical error of a firmly held point."""
    blocked: float
    """The share of pairs in range that seem to have no link."""
    charted: bool = False
    """Whether it is cut from a head's chart."""
    rival: complex = 0j
    """Where else the device fits about as well, if anywhere."""

    @classmethod
    def of(
        cls, ids: tuple[str, ...], graph: Graph, layout: Layout, reach: float, measure: Measure
    ) -> "Patch":
        """From a layout in radio ranges."""
        points, misfit, looseness = layout
        weights = np.minimum(np.isfinite(graph.direct).sum(axis=1) / 4, 1.0) ** 2 / (1 + looseness)
        error = max(misfit, 1e-3 if measure == "range" else 0.1)
        return cls(ids, (points - points[0]) * reach, weights, reach, error * reach, graph.blocked)


def build_patch(hood: Neighbourhood, measure: Measure) -> Patch:
    """Lay out the nearest devices within two hops, which is enough where the field is dense."""
    lengths, reach = in_radio_ranges(hood.linked, hood.lengths)
    inner, members = _members(lengths)
    direct = np.full((len(members), len(members)), np.inf)
    direct[: len(inner)] = lengths[np.ix_(inner, members)]
    listed = np.arange(len(members)) < len(inner)
    known = listed[:, None] | listed
    graph = Graph.of(np.minimum(direct, direct.T), known, hood.blocked_share, measure == "range")
    layout = polish(graph, unfold(graph), guessed=measure == "none")
    return Patch.of(tuple(hood.ids[member] for member in members), graph, layout, reach, measure)


def _members(lengths: Floats) -> tuple[Ints, Ints]:
    """The nearest neighbours, and with them the outer devices that they hold best."""
    inner = np.append(0, 1 + np.argsort(lengths[0, 1 : len(lengths)], kind="stable"))[:_MOST_INNER]
    hold = (1 / (lengths[inner] + 1)).sum(axis=0)
    hold[inner] = 0
    outer = np.argsort(-hold, kind="stable")[: min(_MOST_DEVICES - len(inner), (hold > 0).sum())]
    return inner, np.append(inner, outer)
