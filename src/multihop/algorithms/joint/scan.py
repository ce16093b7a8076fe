"""Tries each device all round its neighbours, with those held still but allowed their own doubt."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from multihop.algorithms.joint.laws import Law, Layout
from multihop.algorithms.joint.model import Model
from multihop.algorithms.joint.reach import kinds_of
from multihop.algorithms.joint.readings import RangeLaw
from multihop.core.arrays import Floats, Ints, norms

_SPOTS = 48
_BATCH = 40_000
"""Links that are scanned at once."""


@dataclass(frozen=True, eq=False)
class Scan:
    """The cost of some devices at many spots."""

    rows: Ints
    spots: Floats
    """(rows, spots, 2)."""
    costs: Floats
    """(rows, spots): above each device's lowest."""
    steps: Floats
    """(rows,): the distance between neighbouring spots."""


def scan(model: Model, layout: Layout, rows: Ints, doubts: Floats, turn: int = 0) -> Scan:
    """Scan these devices. `doubts` is every device's variance along one axis.

    A device with a range is tried on the circle that it gives, and `turn` picks the range: the
    shortest, the next, and so on. The others are tried on a disk.
    """
    sizes = np.cumsum(model.part.degrees[rows]) // _BATCH
    batches = np.split(rows, np.flatnonzero(np.diff(sizes)) + 1)
    tree = cKDTree(layout.points)
    results = [_scan_batch(model, layout, tree, batch, doubts, turn) for batch in batches]
    spots, costs, steps = (np.concatenate(column) for column in zip(*results, strict=True))
    return Scan(rows, spots, costs - costs.min(axis=1, keepdims=True), steps)


def _scan_batch(
    model: Model, layout: Layout, tree: cKDTree, rows: Ints, doubts: Floats, turn: int
) -> tuple[Floats, Floats, Floats]:
    incident = model.part.graph(np.arange(1.0, len(model.part.pairs) + 1))[rows]
    links, others, starts = incident.data.astype(np.int64) - 1, incident.indices, incident.indptr
    owners = np.repeat(np.arange(len(rows)), np.diff(starts))
    spots, steps = _spots(model, layout, rows, links, others, starts, turn)
    lengths = norms(spots[owners] - layout.points[others, None])
    blurs = (doubts[others] + steps[owners] ** 2 / 12)[:, None]
    costs = np.add.reduceat(_link_costs(model, layout, links, lengths, blurs), starts[:-1])
    if model.reach is not None:
        # Missing links only add cost, so they need be tried only where the links fit.
        limits = np.maximum(costs[:, 0] + 4, costs.min(axis=1) + 12)
        which, where = np.nonzero(costs < limits[:, None])
        missing = _missing_costs(model, layout, tree, rows[which], spots[which, where], doubts)
        costs += missing.max() + 10
        costs[which, where] += missing - missing.max() - 10
    return spots, costs, steps


def _spots(
    model: Model, layout: Layout, rows: Ints, links: Ints, others: Ints, starts: Ints, turn: int
) -> tuple[Floats, Floats]:
    """Spots for each device, the first of them at or near its position, and their spacing."""
    points, degrees = layout.points @ np.array([1, 1j]), np.diff(starts)
    radii = _level_ranges(model, layout)[links]
    order = np.lexsort((radii, np.repeat(np.arange(len(rows)), degrees)))
    pivots = order[starts[:-1] + turn % degrees]
    on_circle = np.isfinite(radii[pivots])
    middles = np.add.reduceat(points[others], starts[:-1]) / degrees
    centres = np.where(on_circle, points[others[pivots]], middles)
    reach = 1.5 * model.typical if model.reach is None else np.exp(layout.laws[Law.REACH])
    sizes = np.where(on_circle, radii[pivots], reach)
    counts = np.arange(_SPOTS)
    circle = np.exp(2j * np.pi * counts / _SPOTS)
    sunflower = np.sqrt(counts / _SPOTS) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * counts)
    facing = sizes * np.exp(1j * np.angle(points[rows] - centres))
    spots = centres[:, None] + facing[:, None] * np.where(on_circle[:, None], circle, sunflower)
    spots[~on_circle, 0] = points[rows[~on_circle]]
    steps = sizes * np.where(on_circle, 2 * np.pi / _SPOTS, np.sqrt(np.pi / _SPOTS))
    return np.stack([spots.real, spots.imag], axis=-1), steps


def _level_ranges(model: Model, layout: Layout) -> Floats:
    """The level length that each link's range gives; infinite without one."""
    radii = np.full(len(model.part.pairs), np.inf)
    for readings in model.readings:
        if isinstance(readings.law, RangeLaw):
            slants = (readings.values - layout.laws[Law.OFFSET]) / (1 + layout.laws[Law.STRETCH])
            rises = model.rises(readings.links, layout.laws)
            radii[readings.links] = np.sqrt(np.maximum(np.maximum(slants, 0) ** 2 - rises**2, 0))
    return radii


def _link_costs(
    model: Model, layout: Layout, links: Ints, lengths: Floats, blurs: Floats
) -> Floats:
    """(links, spots): the cost of each link at lengths that are unsure by the variance `blurs`."""
    costs = np.zeros_like(lengths)
    for readings in model.readings:
        places = np.searchsorted(readings.links[:-1], links)
        read = readings.links[places] == links
        places = places[read, None]
        values, slopes, _ = model.predict(readings, links[read, None], lengths[read], layout.laws)
        deviations = np.sqrt(readings.deviations[places] ** 2 + slopes**2 * blurs[read])
        errors = readings.values[places] - values
        costs[read] -= np.log(sum(readings.tails.densities(errors / deviations)))
    if model.reach is not None:
        kinds = model.link_kinds[links, None]
        reach, log_range = model.reach, layout.laws[Law.REACH]
        excess = reach.beyond(lengths, kinds, log_range, model.link_handicaps[links, None])[0]
        costs += reach.heard(reach.blurred(excess, kinds, log_range, blurs))[0]
    return costs


def _missing_costs(
    model: Model, layout: Layout, tree: cKDTree, rows: Ints, spots: Floats, doubts: Floats
) -> Floats:
    """The cost of the links that each device would be missing at its spot."""
    assert model.reach is not None
    part, log_range = model.part, layout.laws[Law.REACH]
    near = np.flatnonzero(part.is_anchor) if part.only_anchors_link else np.arange(len(part))
    tree = cKDTree(layout.points[near]) if part.only_anchors_link else tree
    horizon = model.reach.horizon(log_range)
    pairs = cKDTree(spots).sparse_distance_matrix(tree, horizon, output_type="ndarray")
    first, second = rows[pairs["i"]], near[pairs["j"]]
    missing = (first != second) & ~part.are_linked(first, second)
    kinds = kinds_of(part, first[missing], second[missing])
    handicaps = model.handicap(first[missing], second[missing])
    excess = model.reach.beyond(pairs["v"][missing], kinds, log_range, handicaps)[0]
    excess = model.reach.blurred(excess, kinds, log_range, doubts[second[missing]])
    return np.bincount(
        pairs["i"][missing], model.reach.unheard(excess, kinds)[0], len(rows)
    ).astype(float)
