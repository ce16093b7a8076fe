"""The position and the law that a device takes into its first round."""

from dataclasses import replace

import numpy as np

from multihop.algorithms.coop.law import Law
from multihop.algorithms.coop.survey import Start
from multihop.algorithms.framework.view import View
from multihop.numerics.geometry import circle_crossings

_ROUGH = 0.22
"""A patch from signals with this error, in radio ranges, shows about 8 dB of shadowing."""


def opening(view: View, start: Start) -> tuple[complex, Law]:
    """The placement and a cautious law, unless the patch is known to be a poor guide."""
    patch, unit = start.patch, abs(start.placement.turn)
    blocked = min(max(3 * patch.blocked, 0.03), 0.99)
    law = Law(view.measure, view.given, patch.reach * unit, 0.1, blocked, 0.15, unit)
    if law.measure == "range":
        law = replace(law, absence=1 / (1 + (patch.blocked / 0.03) ** 2))
    if law.logarithmic:
        return _from_signals(start, law)
    if law.measure == "range" and start.hood.is_bare:
        return _from_anchors_in_range(start, law)
    return start.placement.position, law


def _from_signals(start: Start, law: Law) -> tuple[complex, Law]:
    """With rough signals, the centroid of the nearest anchors is better than the placement."""
    # Where the receiver's floor ends the links, their lengths stop short and have no tail.
    lengths = np.append(start.hood.lengths[start.hood.lengths > 0], 1e-9)
    long, longest = np.quantile(lengths, (0.85, 0.99))
    floored = float(np.clip((1.55 - longest / long) / 0.3, 0.0, 1.0))
    roughness = floored * min(start.patch.error / (_ROUGH * start.patch.reach), 1.0) ** 8
    weights = (np.abs(start.lines.vectors * law.unit) ** 2 + (0.05 * law.reach) ** 2) ** -1.5
    centroid, position = weights @ start.anchors / weights.sum(), start.placement.position
    position = complex(position + roughness * (centroid - position))
    return position, replace(law, noise=0.4, roughness=roughness)


def _from_anchors_in_range(start: Start, law: Law) -> tuple[complex, Law]:
    """The crossing of two anchors' circles that most of the others agree with (least median)."""
    own = dict(zip(start.hood.ids, start.hood.lengths[0].tolist(), strict=True))
    ranges = np.array([own.get(name, np.nan) for name in start.lines.ids])
    anchors, ranges = start.anchors[ranges >= 0], ranges[ranges >= 0]
    if len(anchors) < 3:
        return start.placement.position, law
    offsets = anchors - anchors[0]
    crossings = circle_crossings(np.column_stack([offsets.real, offsets.imag]), ranges) @ [1, 1j]
    if not len(crossings):
        return start.placement.position, law
    misses = np.sort(np.abs(np.abs(crossings[:, None] - offsets) - ranges), axis=1)
    medians = misses[:, len(anchors) // 2 + 1]
    noise = float(np.clip(3 * medians.min() / law.reach, 0.01, law.noise))
    return complex(anchors[0] + crossings[medians.argmin()]), replace(law, noise=noise)
