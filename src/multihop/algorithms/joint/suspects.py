"""Fits a part while doubting its anchors, and names the anchors and links that do not fit."""

from dataclasses import replace

import numpy as np

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint.anchors import (
    MANY_ANCHORS,
    consensus,
    doubtful,
    out_of_reach,
    swapped_pair,
)
from multihop.algorithms.joint.bias import unbiased
from multihop.algorithms.joint.laws import Law
from multihop.algorithms.joint.radius import uncertainty
from multihop.algorithms.joint.search import (
    Fit,
    first_fit,
    polished,
    redrawn,
    repaired,
    sharpened,
    turned_at_necks,
)
from multihop.algorithms.joint.warp import is_distorted
from multihop.core.arrays import Bools, Ints, norms
from multihop.core.components import FEWEST_ANCHORS, Part

_ROUNDS = 3
_MOST_TRIED_SINGLY = 4
_SKETCH_ERROR = 0.8
_FAR_IN_RADII = 2.5
_LEAST_MISPLACEMENT = 0.15
"""In typical lengths."""
_CONVINCING = 10.0
_WILD_IN_DEVIATIONS = 6.0
_LEAST_WILD = 0.02
_FALSE_LINK = 2.0
"""In radio ranges."""


def fit_part(part: Part, restarts: int, check_anchors: bool) -> Fit:
    """The best fit, in which an anchor that its links contradict has left its given position."""
    initial = InitialLayout.of(part)
    if not check_anchors:
        return _fitted(initial, part.is_anchor, restarts)
    fit = _believing(initial, part.is_anchor & ~out_of_reach(initial), restarts)
    for _ in range(_ROUNDS):
        better = _with_swap(fit, restarts)
        if not better and not (is_distorted(fit) and fit.model.fixed.sum() >= MANY_ANCHORS):
            better = _without_doubtful(initial, fit, restarts)
        if not better:
            break
        fit, initial = better, replace(initial, part=better.model.part)
    # Blaming the wrong anchors can fit as well, with the whole field turned or mirrored.
    tolerance = _LEAST_MISPLACEMENT * fit.model.typical
    in_place = norms(fit.layout.points - part.known) < tolerance
    if (in_place != part.is_anchor).any():
        majority = consensus(fit.layout.points, part, tolerance)
        if majority.sum() > max(in_place.sum(), FEWEST_ANCHORS):
            return _believing(replace(initial, part=part), majority, restarts)
    return fit


def _with_swap(fit: Fit, restarts: int) -> Fit | None:
    """A clearly better fit with two anchors' positions exchanged, which needs only a link each."""
    pair, part = swapped_pair(fit), fit.model.part
    if pair is None:
        return None
    known = part.known.copy()
    known[list(pair)] = known[list(pair[::-1])]
    trial = _believing(InitialLayout.of(replace(part, known=known)), fit.model.fixed, restarts)
    return trial if trial.surprise(True) + _CONVINCING / 2 < fit.surprise(True) else None


def _fitted(initial: InitialLayout, fixed: Bools, restarts: int) -> Fit:
    fit = sharpened(unbiased(repaired(first_fit(initial, fixed, restarts)), initial))
    other = turned_at_necks(redrawn(fit, initial, restarts), initial, restarts)
    if other.model.cost(other.layout) < fit.model.cost(fit.layout) - _CONVINCING / 3:
        other = turned_at_necks(redrawn(other.settled(4), initial, restarts), initial, restarts)
    return polished(other)


def _believing(initial: InitialLayout, fixed: Bools, restarts: int) -> Fit:
    """A fit from these anchors, and from the others that turn out to be where they were given."""
    fit = _fitted(initial, fixed, restarts)
    part = initial.part
    if (fixed == part.is_anchor).all():
        return fit
    limits = np.maximum(
        _FAR_IN_RADII * uncertainty(fit).radii, _LEAST_MISPLACEMENT * fit.model.typical
    )
    cleared = norms(fit.layout.points - part.known) <= limits
    return _fitted(initial, cleared, restarts) if (cleared != fixed).any() else fit


def _without_doubtful(initial: InitialLayout, fit: Fit, restarts: int) -> Fit | None:
    """A clearly better fit that believes fewer anchors, if there is one."""
    fixed = fit.model.fixed
    best, bar = None, fit.surprise(with_reach=True)
    for believed in _beliefs_to_try(initial, fit):
        trial = _believing(initial, believed, restarts)
        dropped = int(fixed.sum() - trial.model.fixed.sum())
        surprise = trial.surprise(with_reach=True) + _CONVINCING * dropped
        if (trial.model.fixed != fixed).any() and surprise < bar:
            best, bar = trial, surprise
    return best


def _beliefs_to_try(initial: InitialLayout, fit: Fit) -> list[Bools]:
    """Sets of anchors to believe instead, if any anchor is in doubt."""
    fixed = fit.model.fixed
    spare = int(fixed.sum()) - FEWEST_ANCHORS
    rows = doubtful(fit) if spare > 0 else np.empty(0, dtype=np.int64)
    if not len(rows):
        return []
    # Among few anchors a wrong one makes its sound neighbours look as bad, so each is tried alone.
    choices = [rows[: spare // 2]] if spare > 3 else list(rows[:_MOST_TRIED_SINGLY, None])
    beliefs = [fixed & ~np.isin(np.arange(len(fixed)), choice) for choice in choices]
    agreeing = consensus(initial.floating, initial.part, _SKETCH_ERROR * fit.model.typical)
    is_new = all((agreeing != other).any() for other in (fixed, *beliefs))
    if is_new and agreeing.sum() >= max(FEWEST_ANCHORS, 0.6 * initial.part.is_anchor.sum()):
        beliefs.append(agreeing)
    return beliefs


def suspect_links(fit: Fit) -> Ints:
    """The links whose reading is wild, or whose ends are far out of each other's reach."""
    model, layout = fit.model, fit.layout
    lengths = model.lengths(layout.points)
    suspect = np.zeros(len(lengths), dtype=bool)
    if model.reach is not None:
        log_range = layout.laws[Law.REACH]
        suspect = (
            model.reach.beyond(lengths, model.link_kinds, log_range, model.link_handicaps)[0] > 15
        )
        suspect &= lengths > _FALSE_LINK * np.exp(log_range + model.reach.shifts[model.link_kinds])
    for readings in model.readings:
        limits = _WILD_IN_DEVIATIONS * np.maximum(
            readings.deviations, 0.7 * readings.spread.deviation
        )
        if np.isfinite(model.part.pairs.range[readings.links]).all():
            limits = np.maximum(limits, _LEAST_WILD * model.typical)
        suspect[readings.links] |= np.abs(model.errors(readings, layout)) > limits
    return np.flatnonzero(suspect)
