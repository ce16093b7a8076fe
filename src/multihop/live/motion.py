"""Tells from the readings over time which devices move."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from multihop.core.arrays import Floats

FEWEST_SAMPLES = 6
_LEAST_CHANGES = 0.3, 8.0
"""Metres and dB by which the readings between devices at rest may drift, as when people pass."""
_CLEAR = 6.0
"""Deviations between the highest and the lowest of the medians that chance does not reach."""
_MOST_BLOCKS = 40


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
