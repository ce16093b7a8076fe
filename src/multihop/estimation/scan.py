"""Tries each device all round its neighbours, with those held still but allowed their own doubt."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from multihop.core.arrays import Floats, Ints, norms
from multihop.estimation.connectivity import kinds_of
from multihop.estimation.information import Linearization
from multihop.estimation.model import Model
from multihop.estimation.readings import RangeLaw
from multihop.estimation.state import Law, State

_SPOTS = {2: 48, 3: 192}
_BATCH = 2_000_000
"""Links times spots that are scanned at once."""


@dataclass(frozen=True, eq=False)
class Scan:
    """The cost of some devices at many spots."""

    rows: Ints
    spots: Floats
    """(rows, spots, d)."""
    costs: Floats
    """(rows, spots): above each device's lowest."""
    steps: Floats
    """(rows,): the distance between neighbouring spots."""


def scan(model: Model, state: State, rows: Ints, turn: int = 0) -> Scan:
    """Scan these devices.

    A device with a range is tried on the circle or sphere that it gives, and `turn` picks the
    range: the shortest, the next, and so on. The others are tried all over a disk or a ball.
    """
    sizes = np.cumsum(model.part.degrees[rows]) * _SPOTS[model.part.dimensions] // _BATCH
    batches, doubts = np.split(rows, np.flatnonzero(np.diff(sizes)) + 1), _doubts(model, state)
    results = [_scan_batch(model, state, batch, doubts, turn) for batch in batches]
    spots, costs, steps = (np.concatenate(column) for column in zip(*results, strict=True))
    return Scan(rows, spots, costs - costs.min(axis=1, keepdims=True), steps)


def _doubts(model: Model, state: State) -> Floats:
    """Each device's variance along one axis if all the others were right."""
    linear, count, size = Linearization.of(model, state), len(model.part), model.part.dimensions
    traces = linear.curvatures * (linear.by_first[:size] ** 2).sum(axis=0)
    totals = np.bincount(linear.first, traces, count) + np.bincount(linear.second, traces, count)
    doubts: Floats = ~model.fixed * size / (totals + 20 / model.typical**2)
    return doubts


def _scan_batch(
    model: Model, state: State, rows: Ints, doubts: Floats, turn: int
) -> tuple[Floats, Floats, Floats]:
    incident = model.part.graph(np.arange(1.0, len(model.part.pairs) + 1))[rows]
    links, others, starts = incident.data.astype(np.int64) - 1, incident.indices, incident.indptr
    owners = np.repeat(np.arange(len(rows)), np.diff(starts))
    spots, steps = _spots(model, state, rows, links, others, starts, turn)
    lengths = norms(spots[owners] - state.points[others, None])
    blurs = (doubts[others] + steps[owners] ** 2 / 12)[:, None]
    costs = np.add.reduceat(_link_costs(model, state, links, lengths, blurs), starts[:-1])
    costs += model.position_priors(spots, rows[:, None])[0]
    if model.connectivity is not None or model.walls is not None:
        # Missing links and walls only add cost, so they need be tried only where the links fit.
        limits = np.maximum(costs[:, 0] + 4, costs.min(axis=1) + 12)
        which, where = np.nonzero(costs < limits[:, None])
        tried = rows[which], spots[which, where]
        more = _missing_costs(model, state, *tried, doubts) + _sight_costs(model, state, *tried)
        costs += more.max() + 10
        costs[which, where] += more - more.max() - 10
    return spots, costs, steps


@cache
def _patterns(dimensions: int) -> tuple[Floats, Floats, float, float]:
    """Even points on the unit sphere, the first on the x axis; others within it; their spacings."""
    count = _SPOTS[dimensions]
    shares, golden = np.arange(count) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    if dimensions == 2:
        rim, turns = (np.column_stack([np.cos(a), np.sin(a)]) for a in (2 * np.pi * shares, golden))
        return rim, np.sqrt(shares)[:, None] * turns, 2 * np.pi / count, np.sqrt(np.pi / count)
    across = 2 * np.sqrt(shares * (1 - shares))
    rim = np.column_stack([1 - 2 * shares, across * np.cos(golden), across * np.sin(golden)])
    within = np.cbrt(np.arange(count) * np.sqrt(2) % 1)[:, None] * rim
    return rim, within, np.sqrt(4 * np.pi / count), np.cbrt(4 * np.pi / 3 / count)


def _spots(
    model: Model, state: State, rows: Ints, links: Ints, others: Ints, starts: Ints, turn: int
) -> tuple[Floats, Floats]:
    """Spots for each device, the first of them at or near its position, and their spacing."""
    points, degrees = state.points, np.diff(starts)
    radii = _ranged_lengths(model, state)[links]
    order = np.lexsort((radii, np.repeat(np.arange(len(rows)), degrees)))
    pivots = order[starts[:-1] + turn % degrees]
    on_rim = np.isfinite(radii[pivots])
    middles = np.add.reduceat(points[others], starts[:-1]) / degrees[:, None]
    centres = np.where(on_rim[:, None], points[others[pivots]], middles)
    reach = 1.5 * model.typical if model.connectivity is None else np.exp(state.laws[Law.REACH])
    sizes = np.where(on_rim, radii[pivots], reach)
    rim, within, rim_step, step = _patterns(model.part.dimensions)
    pattern = np.where(on_rim[:, None, None], rim, within)
    # A reflection takes the x axis to the direction in which the device lies.
    facing = points[rows] - centres
    normals = facing - np.outer(norms(facing), rim[0])
    normals = (normals / (norms(normals)[:, None] + 1e-300))[:, None]
    pattern -= 2 * (pattern * normals).sum(axis=2, keepdims=True) * normals
    spots = centres[:, None] + sizes[:, None, None] * pattern
    spots[~on_rim, 0] = points[rows[~on_rim]]
    return spots, sizes * np.where(on_rim, rim_step, step)


def _ranged_lengths(model: Model, state: State) -> Floats:
    """The length that each link's range gives; infinite without one."""
    radii, laws = np.full(len(model.part.pairs), np.inf), state.laws
    for readings in model.readings:
        if isinstance(readings.law, RangeLaw):
            biases = model.link_biases(state.biases)[readings.links] * readings.biased
            slants = (readings.values - laws[Law.OFFSET] - biases) / (1 + laws[Law.STRETCH])
            rises = model.rises(readings.links, laws)
            radii[readings.links] = np.sqrt(np.maximum(np.maximum(slants, 0) ** 2 - rises**2, 0))
    return radii


def _link_costs(model: Model, state: State, links: Ints, lengths: Floats, blurs: Floats) -> Floats:
    """(links, spots): the cost of each link at lengths that are unsure by the variance `blurs`."""
    costs, biases = np.zeros_like(lengths), model.link_biases(state.biases)[links, None]
    for readings in model.readings:
        places = np.searchsorted(readings.links[:-1], links)
        read = readings.links[places] == links
        places = places[read, None]
        found = model.predict(readings, links[read, None], lengths[read], biases[read], state.laws)
        deviations = np.sqrt(readings.deviations[places] ** 2 + found.by_distance**2 * blurs[read])
        errors = readings.values[places] - found.values
        costs[read] -= np.log(sum(readings.tails.densities(errors / deviations)))
    if (law := model.connectivity) is not None:
        kinds, log_range = model.link_kinds[links, None], state.laws[Law.REACH]
        excess = law.beyond(lengths, kinds, log_range, biases * model.has_gains)[0]
        costs += law.heard(law.blurred(excess, kinds, log_range, blurs))[0]
    return costs


def _missing_costs(model: Model, state: State, rows: Ints, spots: Floats, doubts: Floats) -> Floats:
    """The cost of the links that each device would be missing at its spot."""
    part, law, log_range = model.part, model.connectivity, state.laws[Law.REACH]
    if law is None:
        return np.zeros(len(rows))
    pairs, first, second = _unheard(model, state, rows, spots, law.horizon(log_range))
    kinds = kinds_of(part, first, second)
    gains = (state.biases[first] + state.biases[second]) * model.has_gains
    excess = law.beyond(pairs["v"], kinds, log_range, gains)[0]
    excess = law.blurred(excess, kinds, log_range, doubts[second])
    return np.bincount(pairs["i"], law.unheard(excess, kinds)[0], len(rows)).astype(float)


def _sight_costs(model: Model, state: State, rows: Ints, spots: Floats) -> Floats:
    """The cost of what the walls would let each device hear at its spot, and of what they hide."""
    if (walls := model.walls) is None:
        return np.zeros(len(rows))
    part, points, gains = model.part, state.points, state.biases * model.has_gains
    owners, others = part.adjacency[rows].nonzero()
    pairs, first, second = _unheard(model, state, rows, spots, walls.horizon)
    missing = walls.of_missing(part, first, second, spots[pairs["i"]], points[second], gains)
    costs = np.append(walls.of_links(spots[owners], points[others]), missing)
    return np.bincount(np.append(owners, pairs["i"]), costs, len(rows)).astype(float)


def _unheard(
    model: Model, state: State, rows: Ints, spots: Floats, horizon: float
) -> tuple[Any, Ints, Ints]:
    """Spots `i` with their distances `v` to devices that they do not hear, and both ends' rows."""
    part = model.part
    near = np.flatnonzero(part.hubs) if part.only_hubs_link else np.arange(len(part))
    tree = cKDTree(state.points[near])
    pairs = cKDTree(spots).sparse_distance_matrix(tree, horizon, output_type="ndarray")
    first, second = rows[pairs["i"]], near[pairs["j"]]
    missing = (first != second) & ~part.are_linked(first, second)
    return pairs[missing], first[missing], second[missing]
