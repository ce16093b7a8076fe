"""Notices, in two dimensions, that the devices are not at one height."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint import constants as tuned
from multihop.algorithms.joint.search import Search
from multihop.core.components import Part
from multihop.estimation.fit import Fit
from multihop.estimation.model import Model
from multihop.estimation.state import State
from multihop.numerics.smacof import Springs, relax

_MOST_TRIED = 200


def is_level(fit: Fit) -> bool:
    """False if a third dimension explains the ranges clearly better, or the anchors stand tall."""
    part = fit.model.part
    if part.dimensions == 3:
        return True
    if part.measure != "range":
        heights = np.nan_to_num(part.heights - np.nanmin(np.append(part.heights, np.inf)))
        extent = np.ptp(part.known[part.is_anchor], axis=0).max()
        return bool(heights[part.is_anchor].max() <= tuned.TALL * extent or not extent)
    first = int(np.flatnonzero(fit.model.fixed)[0])
    nearest = csgraph.breadth_first_order(part.adjacency, first, return_predecessors=False)
    rows = np.sort(nearest[:_MOST_TRIED])
    flat, state = (
        fit.model.around(rows),
        State(fit.state.points[rows], fit.state.biases[rows], fit.state.laws),
    )
    tall = _lifted(flat)
    extra = 3 * np.count_nonzero(~tall.is_anchor) - 2 * np.count_nonzero(~flat.fixed)
    spare = len(flat.readings[0].links) - 3 * int((~tall.is_anchor).sum())
    if spare < 4 or not _is_promising(flat, state, tall, spare):
        return True
    other = Search(tall, 0).rough(tall.is_anchor)
    gain = _misfit(flat, state) - _misfit(other.model, other.state)
    return bool(gain < tuned.HEIGHT_COST * extra + tuned.CLOSE_CALL)


def _lifted(flat: Model) -> Part:
    """The part in three dimensions. Anchors that have no z go free, if links can hold them."""
    part = flat.part
    known = np.column_stack([part.known, np.nan_to_num(part.heights)])
    held = flat.fixed
    if np.isnan(part.heights[held]).any() and not part.only_anchors_link:
        held = np.arange(len(part)) == held.argmax()
    return replace(
        part,
        origin=np.zeros(3),
        known=np.where(held[:, None], known, np.nan),
        heights=np.full(len(part), np.nan),
        lengths=part.pairs.range,
        hardware=replace(part.hardware, dimensions=3, height=None, side=None),
    )


def _is_promising(flat: Model, state: State, tall: Part, spare: int) -> bool:
    """A quick test: whether plain stress falls by much when the layout may leave its plane."""
    ranges, pairs = flat.readings[0], tall.pairs.take(flat.readings[0].links)
    springs = Springs(len(tall), pairs.source, pairs.target, pairs.range, np.ones(len(pairs)))
    lifts = (
        0.2
        * flat.typical
        * np.sin(7 * tall.graph(np.nan_to_num(tall.lengths)).sum(axis=1).A1 / flat.typical)
    )
    start = np.column_stack([state.points, np.nanmean(tall.known[:, 2]) + lifts])
    points = relax(np.where(np.isnan(tall.known), start, tall.known), springs, tall.is_anchor, 60)
    misfit = np.abs(flat.lengths(points)[ranges.links] - pairs.range).mean() / np.sqrt(spare)
    before = np.abs(flat.errors(ranges, state)).mean() / np.sqrt(spare + len(tall))
    return bool(misfit < tuned.FLATTER * before)


def _misfit(model: Model, state: State) -> float:
    ranges = model.readings[0]
    costs = ranges.tails.loss(model.errors(ranges, state) / ranges.deviations)[0]
    return float((costs + np.log(ranges.deviations * ranges.tails.area)).sum())
