"""Lays out a network that has no anchors, in a frame that three of its devices set."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint.explanations import Explanation, explain
from multihop.algorithms.joint.report import Findings, by_name, findings_of
from multihop.algorithms.joint.shaking import shaken
from multihop.algorithms.survey.rigidity import with_hinges
from multihop.core.arrays import Floats, norms
from multihop.core.checks import check_ids
from multihop.core.components import Part, part_of, symmetric
from multihop.core.errors import InputError, suggest
from multihop.core.estimate import Estimate, Fix, Solution, gaussian_radius, with_biases
from multihop.core.network import Network
from multihop.estimation.descent import descend
from multihop.estimation.fit import Fit
from multihop.estimation.uncertainty import Placing, widened
from multihop.numerics.rigid_fit import without_rigid_motion

_RESTARTS = 4
"""Twice `joint`'s, since no anchor holds a layout open."""


def survey(network: Network, frame: Sequence[str] | None) -> Solution:
    """The layout of the largest connected part."""
    _check(network, frame or ())
    part = _largest_part(by_name(network), frame or ())
    tried = explain(part, _RESTARTS, check_anchors=False)
    found = findings_of(part, [_tightened(tried[0]), *tried], check_anchors=False)
    placing, of_hinges = with_hinges(found.fit, found.placing)
    rows = _frame_rows(placing, part, frame or ())
    placing, estimates = _in_frame(found, placing, rows), {}
    for row, name in enumerate(part.ids):
        columns = placing.radii[row], placing.shapes[row], bool(placing.ambiguous[row])
        estimate = Fix(placing.points[row], *columns).as_estimate(name)
        estimates[name] = with_biases(estimate, network.hardware, *found.biases(row))
    apart = "no links lead to it from the surveyed devices"
    estimates = {
        name: estimates.get(name) or Estimate.unlocated(name, apart) for name in network.ids
    }
    warnings = (*network.warnings, *check_ids(network), *found.warnings, *of_hinges)
    solution = Solution("survey", estimates, warnings, tuple(found.suspect_pairs()))
    return replace(solution, frame=tuple(part.ids[row] for row in rows))


def _tightened(best: Explanation) -> Explanation:
    """The explanation fitted again from half the noise.

    With no anchors to hold it in, a layout swells to make room for ranges that were blocked.
    """
    fit = shaken(best.fit, best.search, np.random.default_rng(0))
    readings = tuple(replace(each, deviations=each.deviations / 2) for each in fit.model.readings)
    model = replace(fit.model, readings=readings)
    fit = Fit(model, descend(model, fit.state, 20)).settled(6)
    return replace(best, fit=best.search.finished(fit))


def _check(network: Network, frame: Sequence[str]) -> None:
    size = network.hardware.dimensions
    if not len(network.pairs):
        raise InputError("there are no links: no device hears another")
    if not (network.pairs.range > 0).any():
        raise InputError(
            "a survey needs ranges, since signals and hop counts have no scale of their own: "
            "tape the distance between two devices, and give them to `multihop locate` as anchors"
        )
    if frame and not 3 <= len(set(frame)) == len(frame) <= size + 1:
        more = " or four" * (size == 3)
        raise InputError(f"the frame takes three{more} different ids, got {', '.join(frame)}")
    for name in frame:
        if name not in network.index:
            raise InputError(f"the frame names no device '{name}': {suggest(name, network.ids)}")


def _largest_part(network: Network, frame: Sequence[str]) -> Part:
    """Or the one that holds the frame. Its best linked device stands in for an anchor."""
    pairs, count = network.pairs, len(network.ids)
    graph = symmetric(pairs.source, pairs.target, np.ones(len(pairs)), count)
    labels = csgraph.connected_components(graph, directed=False)[1]
    own = labels == (labels[network.index[frame[0]]] if frame else np.bincount(labels).argmax())
    for name in frame:
        if not own[network.index[name]]:
            raise InputError(f"no links lead from '{frame[0]}' to '{name}', so they set no frame")
    if own.sum() <= (size := network.hardware.dimensions):
        raise InputError(f"a survey needs {size + 1} devices that are linked, got {own.sum()}")
    pin = network.ids[int((np.diff(graph.indptr) * own).argmax())]
    hardware = replace(network.hardware, height=None, side=None, anchor_radius={}, map=None)
    pinned = replace(network, anchors={pin: (0.0,) * size}, hardware=hardware)
    return part_of(pinned, np.flatnonzero(own), np.flatnonzero(own[pairs.source]))


def _frame_rows(placing: Placing, part: Part, frame: Sequence[str]) -> list[int]:
    """The given devices, and for the rest sure ones that lie as far apart as can be."""
    points, rows = placing.points, [part.ids.index(name) for name in frame]
    worth = np.where(placing.ambiguous, 1e-3, 1) / (
        placing.radii + np.median(placing.radii) + 1e-300
    )
    for name, row in zip(frame, rows, strict=False):
        if placing.ambiguous[row] and not placing.ambiguous.all():
            raise InputError(f"'{name}' is not held firmly enough to set the frame: choose another")
    if not rows:
        rows.append(int((norms(points - np.median(points, axis=0)) * worth).argmax()))
    for count in range(1, part.dimensions + 1):
        offsets = points - points[rows[0]]
        axes = _axes(offsets[rows[1:count]])
        gaps = norms(offsets - offsets @ axes @ axes.T)
        if count == len(rows):
            rows.append(int(np.where(np.isin(range(len(gaps)), rows), -1, gaps * worth).argmax()))
        elif gaps[rows[count]] <= placing.radii[rows[count]]:
            where = ("", "the line of ", "the plane of ")[count - 1]
            raise InputError(
                f"'{frame[count]}' is only {gaps[rows[count]]:.2g} m from {where}"
                f"{', '.join(frame[:count])}, too near to set the frame: choose another, or none"
            )
    return rows


def _axes(offsets: Floats) -> Floats:
    """(d, k): unit vectors at right angles, each towards one of k offsets (Gram-Schmidt)."""
    axes, triangle = np.linalg.qr(offsets.T)
    return np.asarray(axes * np.where(np.diag(triangle) < 0, -1, 1))


def _in_frame(found: Findings, placing: Placing, rows: list[int]) -> Placing:
    """The placing in the frame, with radii that hold there and after the best rigid fit alike."""
    size = placing.points.shape[1]
    axes = _axes(placing.points[rows[1:]] - placing.points[rows[0]])
    points, held = (
        (placing.points - placing.points[rows[0]]) @ axes,
        np.zeros_like(placing.points, bool),
    )
    for count, row in enumerate(rows[:size]):
        held[row, count:] = True
    points[held] = 0
    moves = without_rigid_motion(points, axes.T @ found.fit.normal.root[:, :size])
    moves *= (found.placing.radii / _radii(moves))[:, None, None]
    radii = np.maximum(_radii(without_rigid_motion(points, moves, held)), placing.radii)
    return widened(replace(placing, points=points, shapes=axes.T @ placing.shapes @ axes), radii)


def _radii(moves: Floats) -> Floats:
    return gaussian_radius(moves @ moves.transpose(0, 2, 1)) + 1e-300
