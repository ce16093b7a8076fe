"""Rough layouts to start from: scaling of path lengths, then stress over ever fewer hops."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, diags
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from multihop.algorithms.framework.paths import near_pairs, rough_lengths
from multihop.core.arrays import Bools, Floats, Sparse
from multihop.core.components import Part
from multihop.numerics.mds import classical_mds
from multihop.numerics.rigid_fit import align
from multihop.numerics.smacof import Springs, relax

_MOST_EXACT = 400
"""Devices up to which every one is a landmark."""
_LANDMARKS = 40
_SHORTCUTS = 8


@dataclass(frozen=True, eq=False)
class InitialLayout:
    """A part's rough link lengths in metres, and the springs that they give."""

    part: Part
    graph: Sparse
    stages: tuple[Springs, ...]

    @classmethod
    def of(cls, part: Part) -> "InitialLayout":
        """Measure the paths of a part."""
        graph = part.graph(rough_lengths(part))
        small = len(part) <= _MOST_EXACT
        first, second, lengths, hops = near_pairs(part, graph, 4 if small else 3)
        typical = np.median(lengths[hops == 1])
        weights = 1 / (hops * (lengths + typical / 2) ** 2)
        stages = [hops <= most for most in ((4, 2) if small else (3, 2))]
        springs = (Springs(len(part), first[s], second[s], lengths[s], weights[s]) for s in stages)
        return cls(part, graph, tuple(springs))

    def anchored(self, fixed: Bools) -> Floats:
        """Scaled paths, drawn between the anchors: best where those are spread out."""
        known = self.part.known
        points = scale_paths(_with_shortcuts(self.graph, known, fixed), self.part.dimensions)
        points = align(points[fixed], known[fixed], scale=True)(points)
        return points + _smoothest((self.graph > 0) * 1.0, known - points, fixed)

    def centroids(self, fixed: Bools) -> Floats:
        """Each device at the mean of its neighbours, the nearest counting most, as by power."""
        lengths = np.nan_to_num(self.part.lengths, nan=np.inf)
        weights = self.graph.power(-3)
        if self.part.measure == "rssi":
            weights = self.part.graph(np.maximum(lengths / lengths.min(), 1) ** -3 + 1e-12)
        return _smoothest(weights, self.part.known, fixed)

    @cached_property
    def floating(self) -> Floats:
        """A layout that ignores the anchors, and so any that are clustered or wrong."""
        loose = np.zeros(len(self.part), dtype=bool)
        return relax(scale_paths(self.graph, self.part.dimensions), self.stages[0], loose, 30)

    def relaxed(self, points: Floats, fixed: Bools, variant: int = 0) -> Floats:
        """A layout under the springs, with the fixed anchors in their places.

        It passes through a further dimension, in which a folded or twisted region can swing round,
        and is then pressed flat. Each variant lifts the devices differently.
        """
        wide, near = self.stages
        springs = near if variant % 2 else wide
        points = relax(self._lifted(points, fixed, [variant]), springs, fixed, 35)
        points = relax(points, springs, fixed, 20, 0.1, self.part.dimensions)
        return relax(points[:, : self.part.dimensions], near, fixed, 30)

    def taut(self, points: Floats, fixed: Bools, variant: int = 0) -> Floats:
        """A layout under the ranges alone, for where walls make paths much longer than distances.

        With two more dimensions the stress has hardly a false minimum: this is the semidefinite
        relaxation at a low rank (Burer and Monteiro).
        """
        pairs = self.part.pairs
        lengths = np.asarray(self.graph[pairs.source, pairs.target]).ravel()
        weights = np.where(np.isfinite(pairs.range), 1.0, 0.01)
        springs = Springs(len(points), pairs.source, pairs.target, lengths, weights)
        points = self._lifted(points, fixed, [2 * variant, 2 * variant + 1])
        points = relax(points, springs, fixed, 250)
        points = relax(points, springs, fixed, 60, 0.03, self.part.dimensions)
        return relax(points[:, : self.part.dimensions], springs, fixed, 30)

    def _lifted(self, points: Floats, fixed: Bools, variants: list[int]) -> Floats:
        """With heights that look random, yet depend on neither the devices' order nor the unit."""
        typical = np.median(self.stages[1].lengths)
        phases = self.graph @ np.sqrt(self.part.degrees) / typical
        heights = typical * np.sin(np.outer(phases * ~fixed, 7 + 3 * np.array(variants)))
        return np.hstack([np.where(fixed[:, None], self.part.known, points), heights])


def scale_paths(graph: Sparse, dimensions: int) -> Floats:
    """Classical scaling of path lengths, through landmarks if many (de Silva and Tenenbaum)."""
    count = graph.shape[0]
    if count <= _MOST_EXACT:
        return classical_mds(csgraph.dijkstra(graph), dimensions)
    landmarks, rows = [], []
    gaps = csgraph.dijkstra(graph, indices=0)
    for _ in range(_LANDMARKS):
        landmarks.append(int(gaps.argmax()))
        rows.append(csgraph.dijkstra(graph, indices=landmarks[-1]))
        gaps = np.minimum(gaps, rows[-1])
    paths = np.array(rows)
    among = paths[:, landmarks]
    centred = paths**2 - (among**2).mean(axis=1)[:, None]
    points: Floats = -0.5 * (np.linalg.pinv(classical_mds(among, dimensions)) @ centred).T
    return points


def _with_shortcuts(graph: Sparse, known: Floats, fixed: Bools) -> Sparse:
    """The graph with the known distances between anchors, which straighten paths round holes."""
    anchors = np.flatnonzero(fixed)
    nearest = len(anchors) if len(anchors) <= 64 else _SHORTCUTS
    gaps, others = cKDTree(known[anchors]).query(known[anchors], nearest)
    ends = np.repeat(anchors, nearest), anchors[others.ravel()]
    shortcuts = type(graph)((gaps.ravel(), ends), shape=graph.shape)
    shortcuts = shortcuts.maximum(shortcuts.T)
    return graph - graph.multiply(shortcuts > 0) + shortcuts


def _smoothest(weights: Sparse, values: Floats, fixed: Bools) -> Floats:
    """The fixed rows' values, and for the rest the weighted mean of their neighbours'."""
    laplacian = (diags(np.asarray(weights.sum(axis=1)).ravel()) - weights).tocsr()[~fixed]
    values = values.copy()
    factor = splu(laplacian[:, ~fixed].tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    values[~fixed] = factor.solve(-laplacian[:, fixed] @ values[fixed])
    return values
