"""Proposals that turn a hinged group or an arm over."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint.constants import (
    LARGEST_GROUP,
    LEAST_SHIFT,
    MOST_NECKS,
    WIDEST_NECK,
)
from multihop.core.arrays import Bools, Floats, norms
from multihop.estimation.model import Model, by_device
from multihop.estimation.state import State
from multihop.numerics.hinged_groups import HingedGroup, grow_hinged_groups
from multihop.numerics.reflection import mirrored


def find_hinged_groups(model: Model) -> list[HingedGroup]:
    """The groups of more than one device."""
    linked = model.part.adjacency
    columns, starts = linked.indices.tolist(), linked.indptr.tolist()
    neighbours = [set(columns[a:b]) for a, b in pairwise(starts)]
    groups = grow_hinged_groups(neighbours, model.fixed.tolist(), LARGEST_GROUP)
    return [group for group in groups if len(group.rows) > 1]


def find_necks(model: Model) -> list[HingedGroup]:
    """Arms too large to grow: what lies beyond some number of hops from every anchor."""
    linked, hops, necks = model.part.adjacency, _hops_from_anchors(model), []
    for level in range(1, int(hops.max())):
        outer = np.flatnonzero(hops >= level)
        labels = csgraph.connected_components(linked[outer][:, outer], directed=False)[1]
        for label in np.flatnonzero(np.bincount(labels) > LARGEST_GROUP / 2):
            arm = outer[labels == label]
            hinge = np.setdiff1d(linked[arm].indices, arm)
            rim = arm[hops[arm] == level]
            necks.append(
                HingedGroup(arm, hinge)
                if len(hinge) <= len(rim)
                else HingedGroup(np.setdiff1d(arm, rim), rim)
            )
    necks = [neck for neck in necks if len(neck.hinge) <= WIDEST_NECK and len(neck.rows)]
    return sorted(necks, key=lambda neck: (len(neck.hinge), -len(neck.rows)))[:MOST_NECKS]


def _hops_from_anchors(model: Model) -> Floats:
    anchors, linked = np.flatnonzero(model.fixed), model.part.adjacency
    hops: Floats = csgraph.dijkstra(linked, indices=anchors, unweighted=True, min_only=True)
    return hops


def fold_proposals(
    model: Model, points: Floats, groups: list[HingedGroup], most: int
) -> list[Floats]:
    """Layouts with groups turned over, the loosest first, and as many in each as keep apart."""
    turned, linked = [], model.part.adjacency
    starts = linked.indptr.tolist()
    for group in groups:
        # A hinge counts as often as it is linked, since one link at a door may give way.
        links = np.concatenate([linked.indices[starts[r] : starts[r + 1]] for r in group.rows])
        hinge = points[links[(links[:, None] == group.hinge).any(axis=1)]]
        images = mirrored(points[group.rows], hinge if len(group.hinge) > 1 else hinge[:1])[0]
        off_line = float(norms(mirrored(hinge, hinge)[0] - hinge).mean())
        shift = float(norms(images - points[group.rows]).mean())
        if shift > max(LEAST_SHIFT * model.typical, 2.5 * off_line):
            turned.append(
                (
                    off_line / shift + 0.01 * len(group.hinge) + 1e-3 * model.typical / shift,
                    group,
                    images,
                )
            )
    proposals: list[tuple[Floats, set[int]]] = [(points.copy(), set()) for _ in range(most)]
    for _, group, images in sorted(turned, key=lambda entry: entry[0]):
        for proposal, touched in proposals:
            if touched.isdisjoint(group.rows.tolist()):
                proposal[group.rows] = images
                touched.update(group.rows.tolist(), group.hinge.tolist())
                break
    return [proposal for proposal, touched in proposals if touched]


def untwisted(model: Model, state: State, tried: Bools) -> tuple[Floats, Bools]:
    """The arm beyond the most strained spot not yet tried, turned over about its own direction.

    An arm without anchors can be mirrored at a neck too wide to count as a hinge, and is then
    strained only there. Also returns the spot's surroundings.
    """
    linked, degrees, points = model.part.adjacency, model.part.degrees, state.points
    strains = by_device(model.terms(state), len(points))
    excess = strains - degrees * np.median(strains / degrees)
    heat = (excess + linked @ excess) / np.sqrt(degrees + linked @ degrees)
    free = np.flatnonzero(~model.fixed)
    spot = int(free[np.where(tried, -np.inf, heat)[free].argmax()])
    hops = _hops_from_anchors(model)
    outer = np.flatnonzero(hops >= hops[spot])
    labels = csgraph.connected_components(linked[outer][:, outer], directed=False)[1]
    arm = outer[labels == labels[np.searchsorted(outer, spot)]]
    away = csgraph.dijkstra(linked, indices=spot, unweighted=True)
    turned = points.copy()
    axis = np.array([points[away <= 1].mean(axis=0), points[arm[away[arm] <= 2]].mean(axis=0)])
    turned[arm] = mirrored(points[arm], axis)[0]
    return turned, away <= 1
