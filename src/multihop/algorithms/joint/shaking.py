"""Chance placings of what is loosely held, and of what a map or its own ranges speak against."""

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint import constants as tuned
from multihop.algorithms.joint.folds import fold_proposals
from multihop.algorithms.joint.fusion import challenged
from multihop.algorithms.joint.search import Search
from multihop.core.arrays import Bools, Floats, norms
from multihop.core.components import groups
from multihop.estimation.fit import Fit
from multihop.numerics.hinged_groups import HingedGroup
from multihop.numerics.reflection import mirrored
from multihop.numerics.smacof import Springs, relax


def objections(fit: Fit) -> Floats:
    """The cost of what any map, and its wildest ranges, hold against each device's place."""
    model, rows = fit.model, np.arange(len(fit.model.part))
    heat = model.position_priors(fit.state.points, rows)[0]
    pairs = model.sight_terms(fit.state)
    if model.part.measure == "range":
        ranges = model.terms(fit.state)[0]
        pairs.append(
            (ranges.first, ranges.second, ranges.costs * (ranges.costs > tuned.CLOSE_CALL))
        )
    for first, second, costs in pairs:
        heat += np.bincount(np.append(first, second), np.tile(costs, 2), len(rows))
    return heat


def is_torn(fit: Fit, heat: Floats) -> Bools:
    """Which devices have more against them than a few lines of sight that just missed."""
    part = fit.model.part
    torn: Bools = heat > np.maximum(tuned.CLOSE_CALL, tuned.TORN_SIGHT * part.degrees)
    return torn & ~part.is_anchor


def shaken(fit: Fit, search: Search, rng: np.random.Generator) -> Fit:
    """The fit after such challenges, of which there are more for as long as anything is torn."""
    part, free = fit.model.part, ~fit.model.fixed
    lengths = np.asarray(search.initial.graph[part.pairs.source, part.pairs.target]).ravel()
    springs = Springs(len(part), part.pairs.source, part.pairs.target, lengths, 1 + 0 * lengths)
    hinged, heat, tries = (
        search.hinged_groups(fit.model),
        objections(fit),
        tuned.SHAKES * search.restarts,
    )
    rooms = _behind_torn_links(fit) if part.measure == "range" else []
    for proposal in fold_proposals(fit.model, fit.state.points, rooms, len(rooms)):
        fit = challenged(fit, proposal, 12)
    hinged = [*hinged, *rooms]
    for number in range(3 * tries):
        if number >= tries and heat.max() < tuned.CLOSE_CALL:
            break
        loose = part.degrees <= part.dimensions + rng.integers(tuned.FEW_LINKS + 1)
        chosen = free & (loose | (heat > rng.uniform(0.3, 1.5) * tuned.CLOSE_CALL))
        # The likeliest to be wrong as a whole has much against it, and hangs on little.
        odds = np.array([(heat[g.rows].sum() / len(g.hinge)) ** 3 / len(g.rows) for g in hinged])
        if odds.sum() > tuned.CLOSE_CALL and number % 2:
            group = hinged[rng.choice(len(odds), p=odds / odds.sum())]
            chosen[group.rows], chosen[group.hinge] = True, False
        if chosen.any():
            before = fit.state.points
            fit = challenged(fit, relax(_tossed(fit, chosen, rng), springs, ~chosen, 40), 6)
            if (norms(fit.state.points - before) > tuned.MOVED * fit.model.typical).any():
                heat = objections(fit)
    return fit


def _behind_torn_links(fit: Fit) -> list[HingedGroup]:
    """The groups that a door's few devices part from the other end of the wildest ranges."""
    import networkx as nx  # It is slow to import, and an ordinary search does without.

    model, found = fit.model, []
    ranges = model.terms(fit.state)[0]
    torn = np.flatnonzero(ranges.costs > tuned.CLOSE_CALL)
    graph, ends = nx.Graph(model.part.adjacency), np.column_stack([ranges.first, ranges.second])
    graph.remove_edges_from(ends[torn].tolist())
    for pair in ends[torn[np.argsort(-ranges.costs[torn])][: tuned.MOST_NECKS]].tolist():
        door = nx.minimum_node_cut(graph, *pair)
        rest = nx.restricted_view(graph, door, ())
        sides = [sorted(nx.node_connected_component(rest, end)) for end in pair]
        rows = np.array(sides[len(sides[1]) < len(sides[0])])
        if door and not model.fixed[rows].any():
            found.append(HingedGroup(rows, np.array(sorted(door))))
    return found


def _tossed(fit: Fit, chosen: Bools, rng: np.random.Generator) -> Floats:
    """Each connected group of the chosen, turned or mirrored at random about one of its peers."""
    linked, points, rows = fit.model.part.adjacency, fit.state.points.copy(), np.flatnonzero(chosen)
    count, labels = csgraph.connected_components(linked[rows][:, rows], directed=False)
    for group in (rows[members] for members in groups(labels, count)):
        inner, outer = linked[group].nonzero()
        link = rng.choice(np.flatnonzero(~chosen[outer]))
        # A group that hangs on one link can turn about both of its ends.
        for pivot in (outer[link], group[inner[link]])[: rng.integers(1, 3)]:
            for _ in range(rng.integers(1, 3)):
                spans = rng.normal(size=(points.shape[1] - 1, points.shape[1]))
                points[group] = mirrored(
                    points[group], points[pivot] + np.vstack([0 * spans[0], spans])
                )[0]
    return points
