"""Measures RAL's table as section 4.3 does: the mean of ten fields, each ten radio ranges wide.

The strict minimum belongs to the one worst pair, falls as the field grows, and ends far below
Eq. 8. The first percentile agrees with Eq. 8, as the paper's own measurements do.

Run `python benchmarks/ral_table.py` to write the shipped file again.
"""

import math

import networkx as nx
import numpy as np

from multihop import generate
from multihop.algorithms.papers.ral.table import DENSITIES, DOIS, MOST_HOPS, PATH
from multihop.core.arrays import Floats, distances_between

_SIDE = 10
_FIELDS = 10
_SOURCES = 60
_PERCENTILE = 1


def measure(doi: float, density: float, seed: int) -> Floats:
    """For each hop count, a low percentile of the distance that it spans, divided by the hops."""
    nodes = round(density * _SIDE**2 / math.pi)
    radio = {"range": 1, "doi": doi}
    field = generate({"area": {"size": _SIDE}, "nodes": nodes, "radio": radio}, seed)
    points = np.array(list((field.truth or {}).values()))
    distances = distances_between(points, points[:_SOURCES])
    graph, hops = field.network.to_networkx(), np.zeros(distances.shape)
    for source in range(_SOURCES):
        reached = nx.single_source_shortest_path_length(graph, str(source), MOST_HOPS)
        hops[list(map(int, reached)), source] = list(reached.values())
    least = np.full(MOST_HOPS, np.nan)
    for count in range(1, MOST_HOPS + 1):
        if (hops == count).any():
            least[count - 1] = np.percentile(distances[hops == count], _PERCENTILE) / count
    return least


def main() -> None:
    """Write the table."""
    lines = [",".join(["doi", "density", *(f"hops_{h}" for h in range(1, MOST_HOPS + 1))])]
    for doi in DOIS:
        for density in DENSITIES:
            row = np.nanmean([measure(doi, density, seed) for seed in range(_FIELDS)], axis=0)
            row[0] = 0.0  # Eq. 8: a neighbour can be arbitrarily close.
            lines.append(",".join([f"{doi:g}", f"{density}", *(f"{v:.3f}" for v in row)]))
    PATH.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
