"""Tells from the readings over time which devices move."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.network import Network
from multihop.core.track import Log

FEWEST_SAMPLES = 6
_LEAST_CHANGES = 0.3, 8.0
"""Metres and dB by which the readings between devices at rest may drift, as when people pass."""
_CLEAR = 6.0
"""Deviations between the highest and the lowest of the medians that chance does not reach."""
_MOST_BLOCKS, _MOST_NAMED = 40, 8
_LAST_READINGS, _LAST_SECONDS = 4, 0.2
"""A device that moved is located by at least so many of its last readings and seconds."""


def varies(values: Floats, is_signal: bool) -> bool:
    """Whether a link's readings, at least FEWEST_SAMPLES in order, change beyond their noise."""
    size = max(len(values) // _MOST_BLOCKS, 5 if len(values) >= 20 else 3)
    medians = np.median(values[len(values) % size :].reshape(-1, size), axis=1)
    # Second differences hold the noise, and next to nothing of a steady motion.
    noise = 1.48 * np.median(np.abs(np.diff(values, 2))) / np.sqrt(6)
    chance = _CLEAR * 1.25 * noise / np.sqrt(size)
    return bool(np.ptp(medians) > np.hypot(chance, max(_LEAST_CHANGES[is_signal], noise)))


def movers(links: Mapping[tuple[str, str], bool], anchors: Collection[str]) -> list[str]:
    """The fewest devices whose motion explains the links that vary, those with the most first.

    A device moves only if a third of its links vary, so a door that closes on one does not count.
    """
    ends: dict[str, dict[str, bool]] = defaultdict(dict)
    for (one, other), varying in links.items():
        for own, peer in ((one, other), (other, one)):
            ends[own][peer] = ends[own].get(peer, False) or varying
    counts = {name: sum(own.values()) for name, own in ends.items() if name not in anchors}
    counts, found = {name: count for name, count in counts.items() if count}, []
    while counts:
        name = max(counts, key=counts.__getitem__)
        if counts.pop(name) < max(len(ends[name]) / 3, min(len(ends[name]), 2), 1):
            continue
        found.append(name)
        for peer, varying in ends[name].items():
            del ends[peer][name]
            if peer in counts:
                counts[peer] -= varying
    return found


def moving_devices(log: Log) -> list[str]:
    """Those whose readings change, the busiest first."""
    network, links, verdicts = log.network, log.network.links, {}
    keys = np.minimum(links.source, links.target) * len(network.ids)
    keys += np.maximum(links.source, links.target)
    order = np.lexsort((log.times, keys))
    _, starts, counts = np.unique(keys[order], return_index=True, return_counts=True)
    for start, count in np.column_stack([starts, counts])[counts >= FEWEST_SAMPLES].tolist():
        rows = order[start : start + count]
        for is_signal, column in enumerate((links.range, links.rssi)):
            values = column[rows][np.abs(column[rows]) > 0]
            if len(values) >= FEWEST_SAMPLES and links.source[rows[0]] != links.target[rows[0]]:
                ends = network.ids[links.source[rows[0]]], network.ids[links.target[rows[0]]]
                verdicts[ends] = varies(values, bool(is_signal))
                break
    return movers(verdicts, network.anchors)


def snapshots(log: Log, moving: Collection[str]) -> Network:
    """The network with each round of a moving device's readings as a device of its own."""
    network, links = log.network, log.network.links
    ids, source, target = list(network.ids), links.source.copy(), links.target.copy()
    tags = [network.index[name] for name in moving]
    kept = ~np.isin(source, tags) & ~np.isin(target, tags)
    for row in tags[:_MOST_BLOCKS]:
        own = np.flatnonzero((links.source == row) | (links.target == row))
        own = own[np.argsort(log.times[own], kind="stable")]
        size = len(np.unique(links.source[own] + links.target[own]))
        for start in range(0, len(own), max(size, len(own) // _MOST_BLOCKS, 1)):
            rows = own[start : start + size]
            source[rows], target[rows] = len(ids), links.source[rows] + links.target[rows] - row
            kept[rows] = True
            ids.append(f"{network.ids[row]} at {start}")
    links = replace(links, source=source, target=target).take(kept)
    return replace(network, ids=tuple(ids), links=links)


def at_the_end(log: Log) -> Network:
    """The network, with only the last readings of each device that moves, and a warning."""
    network, kept = log.network, np.ones(len(log.times), dtype=bool)
    if not (moving := moving_devices(log)):
        return network
    for row in (network.index[name] for name in moving):
        own = (network.links.source == row) | (network.links.target == row)
        times = np.sort(log.times[own])[-_LAST_READINGS:]
        kept &= ~own | (log.times >= min(times[0], times[-1] - _LAST_SECONDS))
    named = ", ".join(f"'{name}'" for name in moving[:_MOST_NAMED]) + ", ..." * (
        len(moving) > _MOST_NAMED
    )
    warning = (
        f"{named} moved, so only the last readings count; `multihop track` gives the whole way"
    )
    return replace(network, links=network.links.take(kept), warnings=(*network.warnings, warning))
