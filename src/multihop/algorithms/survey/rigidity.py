"""Finds the parts of a layout that its links alone leave free to flip, turn or bend."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np

from multihop.core.arrays import norms
from multihop.core.ids import listed
from multihop.estimation.constants import DISTANT
from multihop.estimation.fit import Fit
from multihop.estimation.uncertainty import Placing, widened

_MOST_TOLD = 8
_BODY = -1


def with_hinges(fit: Fit, placing: Placing) -> tuple[Placing, list[str]]:
    """The placing with radii that cover those motions, and a warning for each such part."""
    part, points = fit.model.part, placing.points
    radii, told, texts = placing.radii.copy(), np.zeros(len(part), dtype=bool), []
    for rows, hinge in _hinged(nx.Graph(part.adjacency), part.dimensions):
        offsets = points[rows] - points[hinge[0]]
        axes = np.linalg.qr((points[hinge[1:]] - points[hinge[0]]).T)[0]
        radii[rows] += 2 * norms(offsets - offsets @ axes @ axes.T)
        told[rows], verb = True, "flip" if len(hinge) == part.dimensions else "turn"
        moving, still = (listed([part.ids[row] for row in each]) for each in (rows, hinge))
        texts.append(f"{moving} can {verb} about {still}")
    ambiguous = told | placing.ambiguous | (radii > DISTANT * fit.model.typical)
    if len(texts) > _MOST_TOLD:
        texts[_MOST_TOLD:] = [f"so can {len(texts) - _MOST_TOLD} more parts"]
    if loose := [part.ids[row] for row in np.flatnonzero(ambiguous & ~told)]:
        texts.append(f"{listed(loose)} can bend away, or fit elsewhere too")
    warnings = [f"the layout is not rigid: {text}" for text in texts]
    return widened(replace(placing, ambiguous=ambiguous), radii), warnings


def _hinged(graph: nx.Graph, dimensions: int) -> Iterator[tuple[list[int], list[int]]]:
    """Each group that hangs on too few devices to be held, and those devices.

    A body grows by the devices that have one more separate path to it than there are dimensions.
    """
    body = _seed(graph, dimensions)
    rest, counts = set(graph) - body, dict.fromkeys(graph, 0)
    joining = list(body)

    def join(row: int) -> None:
        rest.remove(row)
        body.add(row)
        joining.append(row)

    while joining or rest:
        for peer in graph[joining.pop()] if joining else ():
            counts[peer] += 1
            if peer in rest and counts[peer] > dimensions:
                join(peer)
        if rest and not joining:
            row = max(sorted(rest), key=counts.__getitem__)
            tied = graph.subgraph(rest | set(nx.node_boundary(graph, rest))).copy()
            tied.add_edges_from((_BODY, each) for each in list(tied) if each in body)
            cut = nx.minimum_node_cut(tied, row, _BODY)
            tied.remove_nodes_from(cut)
            if len(cut) > dimensions:
                join(row)
            else:
                group = nx.node_connected_component(tied, row)
                yield sorted(group - body), sorted(cut)
                # What hangs on this group is judged as if it were held.
                for each in sorted(group & rest):
                    join(each)


def _seed(graph: nx.Graph, dimensions: int) -> set[int]:
    """The best linked device, and those of its best linked peers that hear each other the most."""
    first = max(graph, key=graph.degree)
    peers = sorted(graph[first], key=graph.degree, reverse=True)[:_MOST_TOLD]
    choices = combinations(peers, min(dimensions, len(peers)))
    return {first, *max(choices, key=lambda some: graph.subgraph(some).number_of_edges())}
