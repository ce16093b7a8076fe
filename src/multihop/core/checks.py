"""Refuses a network that no algorithm could make sense of, and warns of lesser faults."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from multihop.core.arrays import Floats, Ints, group_medians, norms
from multihop.core.errors import InputError
from multihop.core.hardware import Hardware
from multihop.core.network import Links, Network

_FEWEST_ANCHORS = 3
_NEED = f"locating needs at least {_FEWEST_ANCHORS} anchors"
_MOST_NAMED = 8
_DISSENT = 0.15
"""A verdict on the scale stands if at most this share of the pairs of anchors speaks against it."""


def check_network(network: Network) -> tuple[str, ...]:
    """Raise InputError if nothing can be located, else return warnings."""
    return (*network.warnings, *_check_anchors(network), *check_scale(network))


def check_anchor_positions(anchors: Mapping[str, Sequence[float]]) -> None:
    """Raise InputError if no links could make up for these anchors."""
    if len(anchors) < _FEWEST_ANCHORS:
        have = f"only {len(anchors)} ({_listed(list(anchors))})" if anchors else "none"
        more = _FEWEST_ANCHORS - len(anchors)
        raise InputError(f"{_NEED}, but there are {have}: give the positions of {more} more")
    if len({position[:2] for position in anchors.values()}) == 1:
        raise InputError(f"{_NEED} in different places, but all {len(anchors)} have one x and y")


def check_dimensions(anchors: Mapping[str, Sequence[float]], hardware: Hardware) -> None:
    """Raise InputError if three dimensions are asked of anchors without a z."""
    flat = [name for name, position in anchors.items() if len(position) < 3]
    if hardware.dimensions == 3 and flat:
        raise InputError(
            f"three dimensions need every anchor's z, and these have none: {_listed(flat)}"
        )


def _check_anchors(network: Network) -> list[str]:
    anchors, pairs = network.anchors, network.pairs
    check_anchor_positions(anchors)
    check_dimensions(anchors, network.hardware)
    if not len(pairs):
        raise InputError("there are no links: no device hears another")
    linked = np.zeros(len(network.ids), dtype=bool)
    linked[pairs.source] = linked[pairs.target] = True
    absent = [name for name in anchors if not linked[network.index[name]]]
    warnings = ["every device is an anchor, so there is none to locate"] * all(network.is_anchor)
    if network.hardware.height is not None and all(len(p) < 3 for p in anchors.values()):
        warnings.append("the height has no effect, since the anchors have no z")
    if network.hardware.side and network.hardware.dimensions == 2:
        warnings.append("the side has no effect without --dimensions 3")
    if absent:
        verb = "appears" if len(absent) == 1 else "appear"
        text = f"{len(absent)} of {len(anchors)} anchors {verb} in no link: {_listed(absent)}"
        text += _near_matches(absent, network)
        if len(anchors) - len(absent) < _FEWEST_ANCHORS:
            raise InputError(f"{_NEED} with links, but {text}")
        warnings.append(text)
    return warnings


def _near_matches(absent: Sequence[str], network: Network) -> str:
    others = {_loosely(name): name for name in network.ids if name not in network.anchors}
    matches = [(name, others[key]) for name in absent if (key := _loosely(name)) in others]
    if not matches:
        return ""
    shown = ", ".join(f"'{anchor}' is not '{linked}'" for anchor, linked in matches[:3])
    return f"; ids are text and must match the links' exactly: {shown}"


def _loosely(name: str) -> str:
    """An id without what tools change in it: case, punctuation, leading zeros, `0x` and `.0`."""
    text = re.sub(r"^0x|[.,]0+$", "", name.casefold())
    return re.sub(r"[\W_]|(?<!\d)0+(?=[\da-f])", "", text)


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f"'{name}'" for name in names[:_MOST_NAMED]) + more


def check_scale(network: Network) -> list[str]:
    """Compare the lengths of paths between nearby anchors with the distances between them.

    Detours and wild values spoil some pairs of anchors, but a wrong unit spoils them all.
    """
    ranges = network.pairs.range
    if network.measure != "range":
        return []
    if not (ranges > 0).any():
        return ["every range is zero"]
    lengths = np.where(ranges > 0, ranges, np.median(ranges[ranges > 0]))
    edges = _both_ways(network.pairs, lengths)
    first, second, near, far = _shared_neighbours(network, *edges)
    shared = _ratios(network, first, second, near + far)
    flooded = _ratios(network, *_paths_between_anchors(network, *edges))
    ratios = np.concatenate([shared, flooded])
    if not len(ratios):
        return []
    low, middle, high = np.quantile(ratios, (_DISSENT, 0.5, 1 - _DISSENT))
    if not (low > 6 or high < 0.25 or (middle < 0.05 and high < 0.5)):
        return []
    # Devices far from a compact array of anchors make long paths too. But there, the ranges from
    # one device to two anchors differ by no more than the distance between those.
    gaps = _ratios(network, first, second, np.abs(near - far))
    compact = len(gaps) >= max(len(flooded), 2) and np.quantile(gaps, 0.75) < 5
    if middle < 0.05 or (middle > 30 and low > 15 and not compact):
        raise InputError(f"the ranges contradict the anchors' scale: {_scale_text(middle)}")
    if compact and 1 < middle < 30:
        return []
    return [f"the ranges may not be on the anchors' scale: {_scale_text(middle)}"]


def _scale_text(ratio: float) -> str:
    factor = 10 ** max(1, round(abs(math.log10(ratio / 1.3))))
    unit = {10: "dm", 100: "cm", 1000: "mm"}.get(factor)
    if ratio > 1:
        found = f"{ratio:,.0f} times as long as"
        guess = f"are the ranges in {unit}? Then name their column range_{unit}"
    else:
        found = f"{1 / ratio:,.0f} times shorter than"
        guess = f"are the anchors in {unit}? Then name their columns x_{unit} and y_{unit}"
    advice = guess if unit else "both must be in metres, not in degrees or a radio's own units"
    return f"paths between anchors are {found} the distances between them; {advice}"


def _both_ways(pairs: Links, lengths: Floats) -> tuple[Ints, Ints, Floats]:
    """The start, end and length of each link in each direction, sorted by start."""
    starts = np.concatenate([pairs.source, pairs.target])
    order = np.argsort(starts, kind="stable")
    ends = np.concatenate([pairs.target, pairs.source])
    return starts[order], ends[order], np.tile(lengths, 2)[order]


def _shared_neighbours(
    network: Network, starts: Ints, ends: Ints, lengths: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """Pairs of anchors that one device hears, a few for each device, and its ranges to them."""
    heard = network.is_anchor[ends]
    starts, ends, lengths = starts[heard], ends[heard], lengths[heard]
    rows = [np.flatnonzero(starts[step:] == starts[:-step]) for step in (1, 2)]
    one, other = np.concatenate(rows), np.concatenate([rows[0] + 1, rows[1] + 2])
    return ends[one], ends[other], lengths[one], lengths[other]


def _paths_between_anchors(
    network: Network, starts: Ints, ends: Ints, lengths: Floats
) -> tuple[Ints, Ints, Floats]:
    """Flood from all anchors at once. Each link where two floods meet completes a path."""
    count = len(network.ids)
    offsets = np.searchsorted(starts, np.arange(count + 1))
    owner, travelled = np.full(count, -1), np.zeros(count)
    frontier = np.flatnonzero(network.is_anchor)
    owner[frontier] = frontier
    while len(frontier):
        degrees = offsets[frontier + 1] - offsets[frontier]
        rows = np.repeat(offsets[frontier + 1] - np.cumsum(degrees), degrees)
        rows += np.arange(len(rows))
        rows = rows[owner[ends[rows]] < 0]
        rows = rows[np.argsort(travelled[starts[rows]] + lengths[rows])]
        frontier, shortest = np.unique(ends[rows], return_index=True)
        rows = rows[shortest]
        owner[frontier] = owner[starts[rows]]
        travelled[frontier] = travelled[starts[rows]] + lengths[rows]
    meet = owner[starts] < owner[ends]
    starts, ends = starts[meet], ends[meet]
    return owner[starts], owner[ends], travelled[starts] + lengths[meet] + travelled[ends]


def _ratios(network: Network, first: Ints, second: Ints, lengths: Floats) -> Floats:
    """For each pair of anchors in different places, its median length over its distance."""
    count, positions = len(network.ids), network.known_positions
    keys = np.minimum(first, second) * count + np.maximum(first, second)
    keys, groups = np.unique(keys, return_inverse=True)
    offsets = np.nan_to_num(positions[keys // count] - positions[keys % count])
    apart = norms(offsets)
    ratios: Floats = group_medians(groups, lengths, len(keys))[apart > 0] / apart[apart > 0]
    return ratios
