"""Tells whether the ranges and the anchors' positions are both in metres, and else in what."""

import math

import numpy as np

from multihop.core.arrays import Floats, Ints, group_medians, norms
from multihop.core.errors import InputError
from multihop.core.network import Links, Network

_UNITS = {"feet": 0.3048, "dm": 0.1, "inches": 0.0254, "cm": 0.01, "mm": 0.001}
_ADVICE = {
    **{
        1 / size: f"are the ranges in {unit}? Then name their column range_{unit}, or give "
        f"--column range_{unit}=NAME or a driver's scale={size:g}"
        for unit, size in _UNITS.items()
    },
    **{
        size: f"are the anchors in {unit}? Then name their columns x_{unit} and y_{unit}"
        + ", or are the ranges in km (range_km)?" * (unit == "mm")
        for unit, size in _UNITS.items()
    },
}
"""By the factor that a wrong unit makes the ranges too long by."""
_FACTORS = np.array([1.0, *_ADVICE])
_RARITY = np.array([1.0, *(3.0 if "inches" in advice else 1.0 for advice in _ADVICE.values())])
"""Inches are near enough to centimetres to be taken for them, and far less common."""
_UNKNOWN = "both must be in metres, not in a radio's own units or in latitude and longitude"
_DEGREES = (
    "the anchors' x and y look like degrees; if they are latitude and longitude, name the columns "
    "so, or give --column latitude=y --column longitude=x"
)
_DISSENT = 0.15
"""A verdict on the scale stands if at most this share of the pairs of anchors speaks against it."""
_SLACK, _GOOD_FIT, _FAIR_FIT = 0.03, 0.08, 0.25
"""Misfits, as shares of a layout's size."""
_BETTER = 2.5
"""A unit is named if its misfit is so many times less than that of metres."""
_MOST_DEVICES, _MOST_ANCHORS, _ENOUGH = 60, 8, 3
_DROPS = (0.0, 1.0, 2.0, 3.0, 4.5, 7.0)
"""Metres that devices of unknown height may be below the highest anchor."""


def check_scale(network: Network) -> list[str]:
    """Raise InputError for a unit that is wrong by far, and warn of one that may be wrong.

    Detours and wild values spoil the paths between some anchors, but a wrong unit spoils them all.
    """
    ranges = network.pairs.range
    if network.measure != "range":
        return [_DEGREES] * _look_like_degrees(network)
    if not (ranges > 0).any():
        return ["every range is zero"]
    lengths = np.where(ranges > 0, ranges, np.median(ranges[ranges > 0]))
    edges = _both_ways(network.pairs, lengths)
    first, second, near, far = _shared_neighbours(network, *edges)
    shared = _ratios(network, first, second, near + far)
    flooded = _ratios(network, *_paths_between_anchors(network, *edges))
    ratios = np.concatenate([shared, flooded])
    if not len(ratios):
        return [_DEGREES] * _look_like_degrees(network)
    low, middle, high = np.quantile(ratios, (_DISSENT, 0.5, 1 - _DISSENT))
    if low < 2.4 and middle > 0.9:
        return []
    # Devices far from a compact array of anchors make long paths too. But there, the ranges from
    # one device to two anchors differ by no more than the distance between those.
    gaps = _ratios(network, first, second, np.abs(near - far))
    compact = len(gaps) >= max(len(flooded), 2) and np.quantile(gaps, 0.75) < 1.5
    factor, witnesses = _fitting_factor(network, low)
    if factor is None:
        plain = low > 6 or high < 0.25 or (middle < 0.05 and high < 0.5)
        slight = witnesses < _ENOUGH <= len(flooded) and (low > 3 or high < 0.55)
        if not (plain or slight) or (compact and 1 < middle < 30):
            return []
        factor = min(_ADVICE, key=lambda each: abs(math.log(1.1 * each / low)))
        factor = factor if 0.3 < low / factor < 10 else math.nan
    if factor == 1:
        return []
    if middle < 0.05 or (middle > 30 and low > 15 and not compact):
        raise InputError(f"the ranges contradict the anchors' scale: {_text(network, factor, low)}")
    return [f"the ranges may not be on the anchors' scale: {_text(network, factor, low)}"]


def _text(network: Network, factor: float, ratio: float) -> str:
    if ratio > 1e3 and _look_like_degrees(network):
        return _DEGREES
    found = (
        f"{ratio:,.1f} times as long as" if ratio > 1 else f"{1 / ratio:,.1f} times shorter than"
    )
    advice = _ADVICE.get(factor, _UNKNOWN)
    return f"paths between anchors are {found} the distances between them; {advice}"


def _look_like_degrees(network: Network) -> bool:
    """Whether the anchors lie within a degree or two, far from the origin and yet on the globe."""
    points = network.known_positions[network.is_anchor, :2]
    points = points[points.any(axis=1)]
    if len(points) < 2 or network.hardware.georeference is not None:
        return False
    least, most = np.sort(np.abs(points).max(axis=0))
    extent = np.ptp(points, axis=0).max()
    return bool(least <= 90 and 2 < most <= 180 and 0 < extent < min(most / 20, 2))


def _fitting_factor(network: Network, most: float) -> tuple[float | None, int]:
    """The factor that the direct ranges to anchors prove, if any, and how many witnesses it has.

    A witness is a link between two anchors, or a device that hears three. Paths between anchors
    are `most` times too long, which no factor can exceed by much.
    """
    pairs, known = network.pairs.take(network.pairs.range > 0), network.known_positions
    starts, ends, ranges = _both_ways(pairs, pairs.range)
    direct = np.flatnonzero(network.is_anchor[starts] & network.is_anchor[ends] & (starts < ends))
    apart = norms(np.nan_to_num(known[starts[direct]] - known[ends[direct]]))
    misfits = list(np.abs(1 - np.outer(apart / ranges[direct], _FACTORS)))
    heard = ~network.is_anchor[starts] & network.is_anchor[ends]
    devices = np.flatnonzero(np.bincount(starts[heard]) >= 3)
    top = np.nan_to_num(known[network.is_anchor, 2]).max()
    heights = np.array([*(top - np.array(_DROPS)), network.hardware.height or 0.0])
    for device in devices[:: len(devices) // _MOST_DEVICES + 1]:
        rows = np.flatnonzero(heard & (starts == device))[:_MOST_ANCHORS]
        anchors = np.nan_to_num(known[ends[rows]], nan=top)
        misfits.append(_misfits(anchors, ranges[rows], heights))
    if not misfits:
        return None, 0
    # A larger layout fits far devices too easily, so the paths must be too short for this one.
    possible = (_FACTORS / most < 1.35) & ((_FACTORS >= 1) | (most < 0.55))
    typical = np.median(misfits, axis=0)
    best = int(np.where(possible, (typical + _SLACK) * _RARITY, np.inf).argmin())
    # Ranges that level off are too short as well, and far devices' noise shrinks with the unit. So
    # a factor must fit closely, unless it shortens the ranges and puts the devices among anchors.
    limit = _FAIR_FIT if _FACTORS[best] > max(1, most / 1.4) else _GOOD_FIT
    # With one reading to spare, any unit may fit by chance.
    slack = _SLACK * (3 if len(misfits) == 1 and heard.sum() <= 3 else 1)
    if typical[best] < min(limit, (typical[0] - slack) / _BETTER):
        return float(_FACTORS[best]), len(misfits)
    return 1.0 if typical[0] < _FAIR_FIT else None, len(misfits)


def _misfits(anchors: Floats, ranges: Floats, heights: Floats) -> Floats:
    """For each factor, by what share a device's ranges fail to meet in a point."""
    places = anchors[:, :2] - anchors[:, :2].mean(axis=0)
    wanted = ranges / _FACTORS[:, None, None]  # (factors, heights, anchors)
    rises = (anchors[:, 2] - heights[:, None]) ** 2
    points = ((places**2).sum(axis=1) + rises - wanted**2) @ np.linalg.pinv(places).T / 2
    points += 1e-3 * wanted.mean(axis=-1, keepdims=True) * (1.0, 0.7)  # Off a line of anchors.
    least = np.full(len(_FACTORS), np.inf)
    for _ in range(12):  # Gauss-Newton
        offsets = points[..., None, :] - places
        distances = np.sqrt((offsets**2).sum(axis=-1) + rises) + 1e-12
        errors, slopes = wanted - distances, offsets / distances[..., None]
        least = np.minimum(least, (errors**2).sum(axis=-1).min(axis=1))
        normal = slopes.swapaxes(-1, -2) @ slopes + 1e-6 * np.eye(2)
        points += np.linalg.solve(normal, slopes.swapaxes(-1, -2) @ errors[..., None])[..., 0]
    sizes = np.minimum(ranges.mean() / _FACTORS, 2 * norms(places).max() + 1e-12)
    shares: Floats = np.sqrt(least / (len(ranges) - 2)) / sizes
    return shares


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
