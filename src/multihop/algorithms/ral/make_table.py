"""Measures RAL's table as section 4.3 does: the mean of ten fields, each ten radio ranges wide.

The strict minimum belongs to the one worst pair, falls as the field grows, and ends far below
Eq. 8. The first percentile agrees with Eq. 8, as the paper's own measurements do.

Run `python -m multihop.algorithms.ral.make_table` to write the shipped file again.
"""

import math

import numpy as np
from scipy.sparse import coo_matrix

from multihop.algorithms.ral.table import DENSITIES, DOIS, MOST_HOPS, PATH
from multihop.api import generate
from multihop.arrays import Floats, distances_between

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
    links = field.network.links
    ones = np.ones(len(links), dtype=np.float32)
    adjacency = coo_matrix((ones, (links.source, links.target)), (nodes, nodes))
    adjacency = (adjacency + adjacency.T).tocsr()
    reached = np.eye(nodes, _SOURCES, dtype=bool)
    least = np.full(MOST_HOPS, np.nan)
    for hops in range(1, MOST_HOPS + 1):
        new = (adjacency @ reached.astype(np.float32) > 0) & ~reached
        if new.any():
            least[hops - 1] = np.percentile(distances[new], _PERCENTILE) / hops
        reached |= new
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
