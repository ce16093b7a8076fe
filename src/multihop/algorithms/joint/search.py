"""Finds the best layout: several starts, then moves of single devices and of whole flaps."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multihop.algorithms.framework.initial_layout import InitialLayout
from multihop.algorithms.joint.descent import descend, descend_near
from multihop.algorithms.joint.folds import find_flaps, find_necks, fold_proposals, untwisted
from multihop.algorithms.joint.fusion import Rival, fuse
from multihop.algorithms.joint.laws import Layout
from multihop.algorithms.joint.learning import cautious, first_model, learn, settle
from multihop.algorithms.joint.model import Model, by_device
from multihop.algorithms.joint.normal import Normal, stiffness
from multihop.algorithms.joint.scan import scan
from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.components import Part
from multihop.numerics.hinged_groups import HingedGroup
from multihop.numerics.reflection import mirrored
from multihop.numerics.rigid_fit import align
from multihop.numerics.smacof import relax

_MOST_RESTARTED = 2000
_FEW_SPARE = 60
_MANY_ANCHORS = 0.05
_TORN = 5.0
_SMALL_ARM = 8
_LARGE_ARM = 20
_FEW_LINKS = 5
_NARROW = 0.25
_DETOURS = 0.45
"""If the ranges alone fit better than paths by this factor, the paths are mostly detours."""
_WORTH_TRYING = 5.0
"""A distant spot whose cost is higher by less than this may win once its neighbours adapt."""


@dataclass(frozen=True, eq=False)
class Fit:
    """The best layout so far, with its model and the placings that nearly won."""

    model: Model
    layout: Layout
    flaps: list[HingedGroup]
    rivals: tuple[Rival, ...] = ()

    def challenged(self, points: Floats, steps: int = 4) -> "Fit":
        """The fit with whatever is better in a proposal, once that has descended."""
        moved = (points != self.layout.points).any(axis=1)
        proposal = descend_near(self.model, self.layout.at(points), moved, steps)
        layout, rivals = fuse(self.model, self.layout, proposal)
        return Fit(self.model, layout, self.flaps, (*self.rivals, *rivals))

    def settled(self, rounds: int) -> "Fit":
        """The fit with its model learnt again, and no rivals, since their costs have changed."""
        return Fit(*settle(*learn(self.model, self.layout), rounds), self.flaps)

    def surprise(self, with_reach: bool = False) -> float:
        """The negative log-evidence, by which fits under different models compare."""
        model, terms = self.model, self.model.terms(self.layout)
        total = 0.0
        for readings, of_readings in zip(model.readings, terms, strict=False):
            sizes = np.log(readings.deviations / readings.spread.deviation * readings.tails.area())
            total += float((of_readings.costs + sizes).sum())
            # Each unknown absorbs one reading. Counting the believed anchors' is the same in all.
            told = max(len(sizes) - 2 * int((~model.part.is_anchor).sum()), len(sizes) / 4)
            total += told * np.log(readings.spread.deviation)
        if with_reach and model.reach is not None:
            total += sum(float(t.costs.sum()) for t in terms[len(model.readings) :])
            total -= model.reach.weight * float(
                np.log(model.reach.ceilings[model.link_kinds]).sum()
            )
        return total

    @cached_property
    def normal(self) -> Normal:
        """The normal equations here."""
        return Normal(self.model, stiffness(self.model, self.layout, self.model.terms(self.layout)))


def first_fit(initial: InitialLayout, fixed: Bools, restarts: int) -> Fit:
    """The best regions of several starts, under a cautious model."""
    part = initial.part
    thorough, redraw = _needs_restarts(fixed), initial.relaxed
    starts = [initial.relaxed(initial.anchored(fixed), fixed)]
    if thorough:
        floating = align(initial.floating[fixed], part.known[fixed])(initial.floating)
        starts.insert(0, initial.relaxed(floating, fixed))
    if part.measure == "range":
        taut = initial.taut(starts[-1], fixed)
        if _misfit(part, taut) < _DETOURS * min(_misfit(part, points) for points in starts):
            starts, redraw = [taut, *starts], initial.taut
        elif thorough:
            starts.append(taut)
    model, layout = first_model(part, starts[0], fixed)
    fit = Fit(model, descend(model, layout, 5), find_flaps(model))
    for points in starts[1:]:
        fit = fit.challenged(points, 5)
    for variant in range(len(starts) - 1, 1 + restarts * thorough):
        fit = fit.challenged(redraw(fit.layout.points, fixed, variant), 5)
    return replace(_arms_turned(fit, initial, restarts * thorough, _SMALL_ARM), rivals=())


def _arms_turned(fit: Fit, initial: InitialLayout, tries: int, smallest: int) -> Fit:
    """Challenge the fit with the arms beyond its most strained spots turned over."""
    tried = np.zeros(len(initial.part), dtype=bool)
    for _ in range(tries):
        turned, spot = untwisted(fit.model, fit.layout, tried, smallest)
        tried |= spot
        if turned is not None:
            fit = fit.challenged(relax(turned, initial.stages[1], fit.model.fixed, 25), 6)
    return fit


def _needs_restarts(fixed: Bools) -> bool:
    """In a large field with anchors all over, a fault stays local and restarts cost the most."""
    return len(fixed) <= _MOST_RESTARTED or bool(fixed.mean() < _MANY_ANCHORS)


def _misfit(part: Part, points: Floats) -> float:
    lengths = norms(points[part.pairs.source] - points[part.pairs.target])
    return float(np.nanmedian(np.abs(lengths - part.lengths)))


def moved_singly(fit: Fit, turn: int, least: float = 0.4) -> Fit:
    """Challenge each device with the best spot that is `least` typical lengths away or more."""
    model, points = fit.model, fit.layout.points
    doubts = local_doubts(fit)
    found = scan(model, fit.layout, _insecure(fit), doubts, turn)
    away = norms(found.spots - points[found.rows, None]) > least * model.typical
    far_costs = np.where(away, found.costs, np.inf)
    best = far_costs.argmin(axis=1)
    margins = far_costs.min(axis=1) - np.where(away, np.inf, found.costs).min(axis=1)
    chosen = np.flatnonzero(margins < _WORTH_TRYING)
    if not len(chosen):
        return fit
    # A move that may lose must not drag down a neighbour's move that wins.
    ranks = np.full(len(points), np.inf)
    ranks[found.rows[chosen]] = margins[chosen]
    linked = model.part.adjacency
    first = ranks <= np.minimum.reduceat(ranks[linked.indices], linked.indptr[:-1])
    chosen = chosen[first[found.rows[chosen]] | (margins[chosen] < -1)]
    proposal = points.copy()
    proposal[found.rows[chosen]] = found.spots[chosen, best[chosen]]
    return fit.challenged(proposal)


def _insecure(fit: Fit) -> Ints:
    """The free devices with few links, with neighbours near one line, or under most strain."""
    model, points, part = fit.model, fit.layout.points, fit.model.part
    strains = by_device(model.terms(fit.layout), len(part)) / part.degrees
    places = points @ np.array([1, 1j]) / model.typical
    mean, square, size = (
        part.adjacency @ v / part.degrees for v in (places, places**2, abs(places) ** 2)
    )
    across = (size - abs(mean) ** 2 - abs(square - mean**2)) / 2
    insecure = (part.degrees <= _FEW_LINKS) | (across < _NARROW**2) | (len(part) <= 10 * _FEW_LINKS)
    insecure |= strains >= np.quantile(strains[~model.fixed], 0.85)
    return np.flatnonzero(insecure & ~model.fixed)


def local_doubts(fit: Fit) -> Floats:
    """Each device's variance along one axis if all the others were right."""
    model = fit.model
    stiff, count = stiffness(model, fit.layout, model.terms(fit.layout)), len(model.part)
    traces = stiff.blocks[0] + stiff.blocks[2]
    totals = np.bincount(stiff.first, traces, count) + np.bincount(stiff.second, traces, count)
    doubts: Floats = ~model.fixed * 2 / (totals + 20 / model.typical**2)
    return doubts


def folded(fit: Fit, most: int) -> Fit:
    """Challenge the fit with flaps turned over."""
    before = fit.layout.points
    for proposal in fold_proposals(fit.model, before, fit.flaps, most):
        now = fit.layout.points
        stale = norms(now - before) > 0.3 * fit.model.typical
        turned = (proposal != before).any(axis=1) & ~stale
        if turned.any():
            fit = fit.challenged(np.where(turned[:, None], proposal, now))
    return fit


def mirrored_whole(fit: Fit) -> Fit:
    """Challenge the fit with its image in the anchors' line, if they are near one."""
    points, fixed = fit.layout.points, fit.model.fixed
    images, off_line = mirrored(points, points[fixed])
    if off_line > 0.7 * fit.model.typical:
        return fit
    return fit.challenged(np.where(fixed[:, None], points, images), 8)


def narrowed(fit: Fit) -> Fit | None:
    """The fit under the usual range error, if few ranges gave a larger one: wild ones hide so."""
    model = fit.model
    if model.part.measure != "range" or not 1.5 < model.readings[0].spare < _FEW_SPARE:
        return None
    trial = Fit(*cautious(model, fit.layout, width=0), fit.flaps)
    if trial.model.readings[0].spread.deviation > model.readings[0].spread.deviation:
        return None
    for turn in range(5):
        trial = moved_singly(trial, turn, least=0.04)
    return trial


def sharpened(fit: Fit) -> Fit:
    """The narrowed fit, if it is the better once it has learnt its own model."""
    trial = narrowed(fit)
    return min(fit, trial.settled(6), key=Fit.surprise) if trial else fit


def repaired(fit: Fit) -> Fit:
    """Learn the errors' laws and repair the layout by turns."""
    fit = moved_singly(fit, 0).settled(1)
    return moved_singly(folded(fit, 2), 1).settled(6)


def redrawn(fit: Fit, initial: InitialLayout, restarts: int) -> Fit:
    """More starts from the ranges alone, if the part is small and slack, or some range is torn."""
    model, free = fit.model, int((~fit.model.fixed).sum())
    if model.part.measure != "range" or free < 2 or not _needs_restarts(model.fixed):
        return fit
    ranges = model.readings[0]
    torn = (np.abs(model.errors(ranges, fit.layout)) > _TORN * ranges.deviations).any()
    slack = free <= _FEW_SPARE and ranges.spare < 2 * free
    for variant in range(restarts * (int(torn) + 2 * slack)):
        # Every other start forgets the layout, by folding it through the anchors' centre.
        start = fit.layout.points * (-0.3 if variant % 2 else 1.0)
        fit = fit.challenged(initial.taut(start, model.fixed, variant + 3), 6)
    return fit


def turned_at_necks(fit: Fit, initial: InitialLayout, restarts: int) -> Fit:
    """Challenge the fit with large arms mirrored, now that the model shows where it is strained."""
    if not _needs_restarts(fit.model.fixed):
        return fit
    fit = _arms_turned(fit, initial, restarts, _LARGE_ARM)
    for neck in find_necks(fit.model):
        points = fit.layout.points.copy()
        beyond = np.intersect1d(fit.model.part.adjacency[neck.hinge].indices, neck.rows)
        axis = np.array([points[neck.hinge].mean(axis=0), points[beyond].mean(axis=0)])
        points[neck.rows] = mirrored(points[neck.rows], axis)[0]
        fit = fit.challenged(relax(points, initial.stages[1], fit.model.fixed, 15), 8)
    return fit


def polished(fit: Fit) -> Fit:
    """A last round of challenges under the final model, whose close calls are kept."""
    fit = moved_singly(folded(mirrored_whole(fit), 3), 0)
    return replace(fit, layout=descend(fit.model, fit.layout, 10))
