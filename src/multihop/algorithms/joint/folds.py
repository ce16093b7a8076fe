"""Proposals that turn a flap or an arm over."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint.laws import Layout
from multihop.algorithms.joint.model import Model, by_device
from multihop.core.arrays import Bools, Floats, norms
from multihop.numerics.hinged_groups import HingedGroup, grow_hinged_groups
from multihop.numerics.reflection import mirrored

_LARGEST = 60
_MOST_NECKS = 3
_WIDEST_NECK = 6
_LEAST_SHIFT = 0.25
"""In typical lengths: a flap that turning moves less is not worth a try."""


def find_flaps(model: Model) -> list[HingedGroup]:
    """The flaps of more than one device."""
    linked = model.part.adjacency
    columns, starts = linked.indices.tolist(), linked.indptr.tolist()
    neighbours = [set(columns[a:b]) for a, b in pairwise(starts)]
    flaps = grow_hinged_groups(neighbours, model.fixed.tolist(), _LARGEST)
    return [flap for flap in flaps if len(flap.rows) > 1]


def find_necks(model: Model) -> list[HingedGroup]:
    """Arms too large to grow: what lies beyond some number of hops from every anchor."""
    linked, hops, necks = model.part.adjacency, _hops_from_anchors(model), []
    for level in range(1, int(hops.max())):
        outer = np.flatnonzero(hops >= level)
        labels = csgraph.connected_components(linked[outer][:, outer], directed=False)[1]
        for label in np.flatnonzero(np.bincount(labels) > _LARGEST / 2):
            arm = outer[labels == label]
            hinge = np.setdiff1d(linked[arm].indices, arm)
            rim = arm[hops[arm] == level]
            necks.append(
                HingedGroup(arm, hinge)
                if len(hinge) <= len(rim)
                else HingedGroup(np.setdiff1d(arm, rim), rim)
            )
    necks = [neck for neck in necks if len(neck.hinge) <= _WIDEST_NECK and len(neck.rows)]
    return sorted(necks, key=lambda neck: (len(neck.hinge), -len(neck.rows)))[:_MOST_NECKS]


def _hops_from_anchors(model: Model) -> Floats:
    anchors, linked = np.flatnonzero(model.fixed), model.part.adjacency
    hops: Floats = csgraph.dijkstra(linked, indices=anchors, unweighted=True, min_only=True)
    return hops


def fold_proposals(
    model: Model, points: Floats, flaps: list[HingedGroup], most: int
) -> list[Floats]:
    """Layouts with flaps turned over, the loosest first, and as many in each as keep apart."""
    turned = []
    for flap in flaps:
        images, off_line = mirrored(points[flap.rows], points[flap.hinge])
        shift = float(norms(images - points[flap.rows]).mean())
        if shift > max(_LEAST_SHIFT * model.typical, 3.5 * off_line):
            turned.append(
                (
                    off_line / shift + 0.01 * len(flap.hinge) + 1e-3 * model.typical / shift,
                    flap,
                    images,
                )
            )
    proposals: list[tuple[Floats, set[int]]] = [(points.copy(), set()) for _ in range(most)]
    for _, flap, images in sorted(turned, key=lambda entry: entry[0]):
        for proposal, touched in proposals:
            if touched.isdisjoint(flap.rows.tolist()):
                proposal[flap.rows] = images
                touched.update(flap.rows.tolist(), flap.hinge.tolist())
                break
    return [proposal for proposal, touched in proposals if touched]


def untwisted(
    model: Model, layout: Layout, tried: Bools, smallest: int
) -> tuple[Floats | None, Bools]:
    """The arm beyond the most strained spot not yet tried, turned over about its own direction.

    An arm without anchors can be mirrored at a neck too wide to count as a hinge, and is then
    strained only there. Also returns the spot's surroundings.
    """
    linked, degrees, points = model.part.adjacency, model.part.degrees, layout.points
    strains = by_device(model.terms(layout), len(points))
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
    return (turned if len(arm) >= smallest else None), away <= 1
