"""A device's map of its surroundings, in a frame of its own and in the sensor's units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from multihop.algorithms.coop.layout import lay_out, shortest_paths
from multihop.algorithms.coop.neighbourhood import LinkList, Neighbourhood
from multihop.arrays import Bools, Complexes, Floats, Ints
from multihop.hardware import Measure

MOST_INNER = 32
MOST_DEVICES = 44
_USUAL_LENGTH = 0.8
"""In radio ranges, of a link to an outer device that has no measurement."""
_MOST_BLOCKED = 0.05
"""With this share of the pairs in range blocked, a missing link no longer shapes a patch."""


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


def build_patch(hood: Neighbourhood, measure: Measure, outer: Mapping[str, LinkList]) -> Patch:
    """Lay out the nearest devices. `outer` has the links of some that are two hops away."""
    reach = _reach(hood)
    lengths = hood.lengths / reach
    if np.isnan(lengths[hood.linked]).any():
        lengths = np.where(np.isnan(lengths), _from_shared_neighbours(hood), lengths)
    lengths = np.where(hood.linked, lengths, np.inf)
    inner, members = _members(lengths)
    ids = tuple(hood.ids[member] for member in members)
    direct, listed = _link_matrix(ids, lengths[np.ix_(inner, members)], outer, reach)
    known = (listed[:, None] | listed) & ~np.eye(len(ids), dtype=bool)
    paths, unlinked = shortest_paths(direct), known & np.isinf(direct)
    blocked = hood.blocked_share
    if measure == "range":
        blocked = max(blocked, _blocked_share(paths, unlinked, known))
    apart = max(1 - blocked / _MOST_BLOCKED, 0.0)
    points, misfit, looseness = lay_out(direct, paths, unlinked, apart, measure == "none")
    weights = np.minimum(np.isfinite(direct).sum(axis=1) / 4, 1.0) ** 2 / (1 + looseness)
    error = max(misfit, 1e-3 if measure == "range" else 0.1)
    return Patch(ids, (points - points[0]) * reach, weights, reach, error * reach, blocked)


def _link_matrix(
    ids: tuple[str, ...], inner_rows: Floats, outer: Mapping[str, LinkList], reach: float
) -> tuple[Floats, Bools]:
    """The lengths among the members, infinite for no link, and whose links are all known."""
    direct = np.full((len(ids), len(ids) + 1), np.inf)
    direct[: len(inner_rows), :-1] = inner_rows
    listed = np.arange(len(ids)) < len(inner_rows)
    index = {name: column for column, name in enumerate(ids)}
    for row in range(len(inner_rows), len(ids)):
        if ids[row] in outer:
            names, lengths = outer[ids[row]]
            columns = [index.get(name, -1) for name in names]
            direct[row, columns] = np.where(lengths < 0, _USUAL_LENGTH, lengths / reach)
            listed[row] = True
    return np.minimum(direct[:, :-1], direct[:, :-1].T), listed


def _blocked_share(paths: Floats, unlinked: Bools, known: Bools) -> float:
    """Among the pairs that a short path proves to be in range, the share without a link."""
    close = known & (paths < 0.75)
    return float((close & unlinked).sum() / (close.sum() + 1))


def _reach(hood: Neighbourhood) -> float:
    """Under a disk radio, nine links in ten are shorter than 0.95 of its range."""
    measured = np.sort(hood.lengths[hood.lengths > 0])
    return float(measured[int(0.9 * (len(measured) - 1) + 0.5)]) / 0.95 if len(measured) else 1.0


def _from_shared_neighbours(hood: Neighbourhood) -> Floats:
    """Distances in radio ranges: the nearer two devices are, the more neighbours they share."""
    closed = np.maximum(hood.linked, np.eye(len(hood.linked), len(hood.ids)))
    sizes = closed.sum(axis=1)
    together = sizes[:, None] + sizes
    # Two disks that are d apart have a share of about 0.62 d to themselves. Six imagined devices
    # at the mean link length of 0.67 steady that where there are few real ones.
    estimates = np.full(closed.shape, _USUAL_LENGTH)
    unshared = together - 2 * closed @ closed.T
    estimates[:, : len(closed)] = (unshared / 0.62 + 0.67 * 6) / (together - 2 + 6)
    lengths: Floats = np.minimum(estimates, 0.95)
    return lengths


def _members(lengths: Floats) -> tuple[Ints, Ints]:
    """The nearest neighbours, and with them the outer devices that they hold best."""
    inner = np.append(0, 1 + np.argsort(lengths[0, 1 : len(lengths)], kind="stable"))[:MOST_INNER]
    hold = (1 / (lengths[inner] + 1)).sum(axis=0)
    hold[inner] = 0
    outer = np.argsort(-hold, kind="stable")[: min(MOST_DEVICES - len(inner), (hold > 0).sum())]
    return inner, np.append(inner, outer)
