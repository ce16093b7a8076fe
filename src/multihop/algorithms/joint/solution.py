"""Fits each part of a network, and puts the results into the user's terms."""

import numpy as np

from multihop.algorithms.joint.bias import bias_warnings
from multihop.algorithms.joint.radius import Uncertainty, uncertainty
from multihop.algorithms.joint.search import Fit
from multihop.algorithms.joint.suspects import fit_part, suspect_links
from multihop.algorithms.joint.warp import is_distorted, warped
from multihop.core.arrays import Floats, norms
from multihop.core.components import Part, estimates_for, split
from multihop.core.estimate import Fix, Solution
from multihop.core.network import Network


def solve(network: Network, restarts: int, check_anchors: bool) -> Solution:
    """Locate every part of a network that has three anchors."""
    parts, reasons = split(network)
    fixes: dict[str, Fix] = {}
    misplaced: dict[str, str] = {}
    links: list[tuple[str, str]] = []
    warnings: list[str] = []
    for part in parts:
        fit = fit_part(part, restarts, check_anchors)
        points, doubt = _placed(fit, check_anchors)
        columns = points + part.origin, doubt.radii, doubt.shapes, doubt.ambiguous
        fixes |= {name: Fix(*row) for name, *row in zip(part.ids, *columns, strict=True)}
        misplaced |= _misplaced_anchors(part, points, fit.model.typical)
        wild = part.pairs.take(suspect_links(fit))
        links += [(part.ids[a], part.ids[b]) for a, b in zip(wild.source, wild.target, strict=True)]
        warnings += bias_warnings(fit)
    estimates = estimates_for(network, fixes, reasons | misplaced)
    return Solution(
        "joint", estimates, tuple(dict.fromkeys(warnings)), tuple(links), tuple(misplaced)
    )


def _placed(fit: Fit, check_anchors: bool) -> tuple[Floats, Uncertainty]:
    if not is_distorted(fit):
        return fit.layout.points, uncertainty(fit)
    points, radii = warped(fit, check_anchors)
    return points, Uncertainty(radii, np.tile(np.eye(2), (len(radii), 1, 1)), radii < 0)


def _misplaced_anchors(part: Part, points: Floats, typical: float) -> dict[str, str]:
    """A note for each anchor that the fit has somewhere else than it was given."""
    notes = {}
    shifts = norms(points - part.known)
    moved = np.flatnonzero(shifts > 1e-6 * typical)
    for row in moved:
        x, y = points[row] + part.origin
        note = f"its links place it at ({x:.2f}, {y:.2f}), {shifts[row]:.3g} m from here"
        gaps = norms(part.known[moved] - points[row]) + norms(points[moved] - part.known[row])
        if gaps.min() < 0.4 * shifts[row]:
            note += f": is it swapped with '{part.ids[moved[gaps.argmin()]]}'?"
        notes[part.ids[row]] = note
    return notes
