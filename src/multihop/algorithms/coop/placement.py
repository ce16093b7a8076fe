"""A first position: the turn and shift that put a device's patch on the map."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from multihop.algorithms.coop.patch import Patch
from multihop.algorithms.coop.sightlines import Sightlines, Turns, blend
from multihop.core.arrays import Complexes, Floats

_NECK = 2.5
"""A hop over a single link turns the heading by this many times a patch's relative error."""
_CHARTED_HEADING = 0.03
"""The share of a heading's variance that is left where whole charts were fitted to the anchors."""


class Placement(NamedTuple):
    """A point z of the patch lies at `position` + `turn` z, with z conjugated if `mirrored`."""

    position: complex
    turn: complex
    """Its magnitude is the metres in one of the sensor's units."""
    mirrored: bool
    variance: float
    angle_variance: float


def place(lines: Sightlines, anchors: Complexes, patch: Patch, unit: float | None) -> Placement:
    """Weighted Procrustes of the sightlines onto the anchors. With no `unit` it fits the scale."""
    vectors = np.stack([lines.vectors, lines.vectors.conj()])
    scale, trust = _consistency(lines, anchors, patch, unit)
    variances = (lines.variances + patch.error**2) * scale**2
    weights = np.stack([trust, trust]) / variances
    for _ in range(3):
        totals = weights.sum(axis=1)
        centres, targets = (weights * vectors).sum(axis=1) / totals, weights @ anchors / totals
        arms, spokes = vectors - centres[:, None], anchors - targets[:, None]
        spreads = (weights * np.abs(arms) ** 2).sum(axis=1) + 1e-9 / scale**2
        sizes = unit or np.sqrt(((weights * np.abs(spokes) ** 2).sum(axis=1) + 1e-9) / spreads)
        turns = sizes * np.exp(1j * np.angle((weights * spokes * arms.conj()).sum(axis=1)))
        squares = np.abs(spokes - turns[:, None] * arms) ** 2
        weights = trust / (variances + squares / 4)
    positions = targets - turns * centres
    # Errors that the sightlines share cancel in the misfit, so its own size is the yardstick.
    yardstick = min((squares / variances).mean(axis=1).min() + 0.05, 1.0)
    costs = 2.5 * (trust * np.log1p(squares / (4 * yardstick * variances))).sum(axis=1)
    best = int(costs.argmin())
    margin, size = costs[1 - best] - costs[best], abs(turns[best])
    angle_variance = min(
        (_CHARTED_HEADING if patch.charted else 1.0) / (spreads[best] * size**2), 2.0
    )
    variance = 1 / totals[best] + angle_variance * abs(size * centres[best]) ** 2
    doubt = math.exp(-margin) / 4
    return Placement(
        complex(positions[best]),
        complex(turns[best]),
        best == 1,
        float(variance + doubt * abs(positions[0] - positions[1]) ** 2),
        float(angle_variance + doubt),
    )


def follow(
    own: Placement, patch: Patch, turns: Turns, rows: Sequence[int], theirs: Sequence[Placement]
) -> Placement:
    """Blend a device's own placement with those of its neighbours nearer to an anchor.

    Far from a cluster of anchors, the sightlines to them are too alike to give the heading. The
    heading that was found at the cluster is then the better one, though it came hop by hop.
    """
    # Through a neck the patches all bend alike, so their agreement says little.
    bend = (_NECK * patch.error / patch.reach / len(rows)) ** 2
    offers = [own, *(_carry(t, turns, row, bend) for row, t in zip(rows, theirs, strict=True))]
    positions, headings, mirrored, variances, angle_variances = (
        np.array(column) for column in zip(*offers, strict=True)
    )
    certainties = angle_variances**-1.5
    flipped = bool(certainties[mirrored].sum() > certainties[~mirrored].sum())
    alike = mirrored == flipped
    size = float(np.abs(headings[alike]) @ certainties[alike] / certainties[alike].sum())
    values = np.column_stack([positions - own.position, headings / np.abs(headings)])[alike]
    spreads = np.column_stack([variances, angle_variances])[alike]
    (shift, heading), (variance, angle_variance) = blend(values, spreads, 0.0)
    turn = cmath.rect(size, cmath.phase(heading))
    position = complex(own.position + shift)
    return Placement(position, turn, flipped, float(variance), float(angle_variance))


def _carry(their: Placement, turns: Turns, row: int, bend: float) -> Placement:
    """This device's placement, as a neighbour's implies it."""
    rotation, flip = complex(turns.rotations[row]), bool(turns.mirrored[row])
    arm = -complex(turns.own_centres[row]) / rotation
    here = arm + complex(turns.their_centres[row])
    if flip != their.mirrored:
        here, rotation = here.conjugate(), rotation.conjugate()
    size = abs(their.turn)
    drift = math.sqrt(their.variance) + 0.4 * size * abs(here) * math.sqrt(their.angle_variance)
    fresh = turns.shift_variances[row] + turns.angle_variances[row] * abs(arm) ** 2
    return Placement(
        their.position + their.turn * here,
        their.turn / rotation,
        flip != their.mirrored,
        drift**2 + float(fresh) * size**2,
        their.angle_variance + float(turns.angle_variances[row]) + bend,
    )


def _consistency(
    lines: Sightlines, anchors: Complexes, patch: Patch, unit: float | None
) -> tuple[float, Floats]:
    """The scale, and from 0 to 1 how well each anchor's distances to the others bear it out."""
    seen, claimed = _spans(lines.vectors), _spans(anchors)
    scale = unit or apparent_scale(lines, anchors)
    variances = lines.variances[:, None] + lines.variances + (0.1 * seen + 0.1 * patch.reach) ** 2
    scores = np.sort((claimed / scale - seen) ** 2 / variances, axis=1)[:, (len(anchors) + 1) // 2]
    return scale, 1 / (1 + (scores / (4 + 4 * np.sort(scores)[len(scores) // 2])) ** 2)


def apparent_scale(lines: Sightlines, anchors: Complexes) -> float:
    """The median of the anchors' distances from each other over those between the sightlines."""
    seen, claimed = _spans(lines.vectors), _spans(anchors)
    usable = (seen > 0) & (claimed > 0)
    ratios = np.sort(claimed[usable] / seen[usable])
    return float(ratios[len(ratios) // 2]) if len(ratios) else 1.0


def _spans(points: Complexes) -> Floats:
    return np.abs(points[:, None] - points)
