"""Weighs rival explanations of the misfits: biased ranges, a faulty radio, a misplaced anchor.

Each is fitted, and has odds by its evidence and its prior. The best is built upon, and the radii
cover all of them in proportion.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.joint import constants as tuned
from multihop.algorithms.joint.anchors import consensus, doubtful, out_of_reach, swapped_pair, tears
from multihop.algorithms.joint.search import Search, moved_singly
from multihop.core.arrays import Bools, Floats, group_medians, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import Part
from multihop.estimation.descent import descend
from multihop.estimation.fit import Fit
from multihop.estimation.learning import cautious, settle, usual_spread
from multihop.estimation.model import Model
from multihop.estimation.readings import RangeLaw
from multihop.estimation.state import Law, Prior, State
from multihop.estimation.uncertainty import floor, placing_of, with_floor
from multihop.numerics.rigid_fit import align

_ROUNDS = 4
_MOST_TRIED_SINGLY = 4
_MOST_TRIED_NEARBY, _NEARBY_HOPS = 10, 6


@dataclass(frozen=True, eq=False)
class Explanation:
    """A fit, the search that can improve it, and what it takes to be wrong."""

    fit: Fit
    search: Search
    faults: frozenset[str] = frozenset()
    swaps: int = 0

    @cached_property
    def surprise(self) -> float:
        """Its negative log-posterior."""
        model, part = self.fit.model, self.fit.model.part
        costs = {
            "stretch": tuned.STRETCH_COST,
            "offset": tuned.OFFSET_COST,
            "biases": tuned.BIASES_COST,
        }
        of_faults = sum(costs.get(fault, tuned.FAULTY_COST) for fault in self.faults)
        # A misplaced anchor may be anywhere about the others.
        extent = np.ptp(part.known[model.fixed], axis=0).max() + model.typical
        anywhere = tuned.MISPLACED_COST + part.dimensions * float(np.log(extent))
        misplaced = int((part.is_anchor & ~model.fixed).sum())
        return (
            self.fit.surprise + of_faults + misplaced * anywhere + self.swaps * tuned.MISPLACED_COST
        )

    @property
    def key(self) -> object:
        """Equal for two fits of the same explanation."""
        return self.faults, self.swaps, self.fit.model.fixed.tobytes()


def explain(part: Part, restarts: int, check_anchors: bool) -> list[Explanation]:
    """Every explanation that was tried, the best first."""
    search, fixed = Search(part, restarts), part.is_anchor
    if check_anchors:
        fixed = fixed & ~out_of_reach(search.initial)
    best = Explanation(_believing(search, fixed), search)
    if part.measure != "range":
        return [replace(best, fit=search.finished(_without_misplaced(best, check_anchors)))]
    tried, finished, beliefs = {best.key: best}, False, {fixed.tobytes()}
    for _ in range(_ROUNDS):
        for rival in _of_ranges(best):
            tried[rival.key] = _likeliest(rival, tried.get(rival.key, rival))
        if (leader := _likeliest(*tried.values())) is best or len(part) > tuned.FEW_SPARE:
            leader = tried[leader.key] = replace(leader, fit=leader.search.finished(leader.fit))
            best, finished = leader, True
            for rival in _of_anchors(best, beliefs) if check_anchors else ():
                tried[rival.key] = _likeliest(rival, tried.get(rival.key, rival))
            if (leader := _likeliest(*tried.values())) is best:
                break
        best, finished = leader, False
    if not finished:
        tried[best.key] = replace(best, fit=best.search.finished(best.fit))
    return [tried.pop(best.key), *sorted(tried.values(), key=lambda each: each.surprise)]


def _likeliest(*rivals: Explanation) -> Explanation:
    """A lone one is not weighed, which in a large field takes seconds."""
    return rivals[0] if len(rivals) == 1 else min(rivals, key=lambda each: each.surprise)


def _of_ranges(best: Explanation) -> Iterator[Explanation]:
    """The explanations with one more fault of the ranges that are worth a try."""
    fit, spare = best.fit, best.fit.model.readings[0].spare
    if spare < 0.5:
        return
    few, cost = spare < tuned.FEW_SPARE, fit.model.cost(fit.state)
    if few and _is_poor(fit.model):
        yield replace(best, fit=_narrowed(fit))
    if "stretch" not in best.faults and (unbuckled := _unbuckled(best)):
        freed = _freed(fit.model, Law.STRETCH)
        yield replace(best, fit=_refitted(freed, unbuckled), faults=best.faults | {"stretch"})
    enough = min(tuned.PROMISING * spare, tuned.CLOSE_CALL / (1 if few else 2))
    if not best.search.is_thorough(fit.model.fixed):
        enough = max(enough, tuned.IMMATERIAL * (len(fit.model.part.pairs) - fit.state.points.size))
    for faults, model, start in _faults(fit, few):
        if faults <= best.faults:
            continue
        trial = Fit(model, descend(model, start, 1 + few))
        gain = cost - model.cost(trial.state)
        if gain > enough:
            trial = _refitted(model, trial.state)
        elif not few:
            continue
        yield replace(best, fit=trial, faults=best.faults | faults)


def _faults(fit: Fit, few: bool) -> Iterator[tuple[set[str], Model, State]]:
    """Faults by name, each with the model that allows for it and a state to start from."""
    model, state, part, ranges = fit.model, fit.state, fit.model.part, fit.model.readings[0]
    if not model.is_floating:
        yield {"stretch"}, _freed(model, Law.STRETCH), state
    yield {"offset"}, _freed(model, Law.OFFSET), state
    excess, score = _mean_excesses(fit)
    middle, high, top = np.quantile(ranges.values, [0.5, 0.62, 0.95])
    bunched = top - middle < tuned.BUNCHED * middle and len(ranges.values) >= tuned.FEWEST_BUNCHED
    if _is_poor(model) and bunched:
        levelling = replace(ranges, law=RangeLaw(float(high)))
        yield {"ceiling"}, replace(model, readings=(levelling, *model.readings[1:])), state
    if np.median(part.degrees) > 1 and ranges.spare > 1.5 and (few or score > 2):
        # Fixed and mobile radios are seldom of one make, so each kind has a spread of its own.
        scale = max(float(excess.std()), ranges.spread.deviation)
        scales = scale * np.where(part.only_anchors_link & part.is_anchor, 3.0, 1.0)
        freed = replace(
            _freed(model, Law.OFFSET), bias_scales=np.maximum(scales, model.bias_scales)
        )
        yield {"offset", "biases"}, freed, state
    scores = np.maximum(tears(fit), few * model.fixed * np.abs(excess) / ranges.spread.deviation)
    scores *= part.degrees > np.where(model.fixed, 1, part.dimensions + 1)
    for row in np.argsort(-scores)[:2][np.sort(-scores)[:2] < -1].tolist():
        scales, biases = model.bias_scales.copy(), state.biases.copy()
        scales[row] = max(tuned.FAULTY_SCALE * model.typical, abs(excess[row]))
        biases[row] += excess[row]
        yield {f"radio {row}"}, replace(model, bias_scales=scales), replace(state, biases=biases)


def _freed(model: Model, law: Law) -> Model:
    scale = tuned.STRETCH_SCALE if law == Law.STRETCH else tuned.OFFSET_SCALE * model.typical
    return replace(model, priors={**model.priors, law: Prior(0.0, scale)})


def _is_poor(model: Model) -> bool:
    """Whether the ranges seem worse than expected, as they do when a fault hides among them."""
    ranges = model.readings[0]
    return ranges.spread.deviation > usual_spread(model, ranges)[0].deviation


def _refitted(model: Model, state: State) -> Fit:
    """The fit under a model with more freedom. From a poor fit it first has to find its way."""
    if _is_poor(model):
        model, state = cautious(model, descend(cautious(model, state)[0], state, 6))
    return Fit(*settle(model, state, 5, steps=2))


def _mean_excesses(fit: Fit) -> tuple[Floats, float]:
    """The median error of each device's ranges, and by how many deviations those exceed chance."""
    model, ranges, count = fit.model, fit.model.readings[0], len(fit.model.part)
    errors, terms = model.errors(ranges, fit.state), model.terms(fit.state)[0]
    ends = np.concatenate([terms.first, terms.second])
    pulls, own = (np.bincount(ends, np.tile(v, 2), count) for v in (terms.slopes, terms.slopes**2))
    # Errors that share a device go together if devices have biases.
    score = (pulls**2 - own).sum() / np.sqrt(2 * (own**2).sum() + 1e-300)
    return np.nan_to_num(group_medians(ends, np.tile(errors, 2), count)), float(score)


def _narrowed(fit: Fit) -> Fit:
    """The fit from the usual range error, if few ranges gave a larger one: wild ones hide so."""
    trial = Fit(*cautious(fit.model, fit.state, width=0))
    for turn in range(5):
        trial = moved_singly(trial, turn, least=0.04)
    return trial.settled(6)


def _unbuckled(best: Explanation) -> State | None:
    """Ranges that are too long buckle a layout between its anchors, and no descent smooths it.

    This is the anchor-free layout scaled to the anchors, if that scale is small and fits better.
    """
    part, fixed = best.search.part, best.fit.model.fixed
    if part.only_anchors_link or fixed.sum() < FEWEST_ANCHORS:
        return None
    if not (best.search.is_thorough(fixed) or best.search.has_long_paths):
        return None
    shape = best.search.initial.floating
    rigid, scaled = (align(shape[fixed], part.known[fixed], scale=s)(shape) for s in (False, True))
    misfits = [np.mean(norms(points - part.known)[fixed]) for points in (rigid, scaled)]
    stretch = float(np.std(rigid - rigid.mean(axis=0)) / np.std(scaled - scaled.mean(axis=0))) - 1
    if not 0.08 < stretch < 10 or misfits[1] > 0.6 * misfits[0]:
        return None
    points = np.where(fixed[:, None], part.known, scaled)
    return best.fit.state.at(points).with_law(Law.STRETCH, stretch)


def _of_anchors(best: Explanation, tried: set[bytes]) -> Iterator[Explanation]:
    """The explanations that believe other anchors, if any is in doubt. `tried` gains their sets."""
    fit, search, fixed = best.fit, best.search, best.fit.model.fixed
    part, spare = search.part, int(fixed.sum()) - FEWEST_ANCHORS
    if spare < 1:
        return
    if pair := swapped_pair(fit):
        known = part.known.copy()
        known[pair] = known[pair[::-1]]
        swapped = Search(replace(part, known=known), search.restarts)
        yield Explanation(swapped.rough(fixed), swapped, swaps=best.swaps + 1)
    rows = doubtful(fit)
    if not search.is_thorough(fixed) and len(rows) <= _MOST_TRIED_NEARBY:
        rows = rows[~np.array([_is_cleared_nearby(part, fixed, row) for row in rows], dtype=bool)]
    # Among few anchors a wrong one makes its sound neighbours look as bad, so each is tried alone.
    choices = [rows[: spare // 2]] if spare > 3 else list(rows[:_MOST_TRIED_SINGLY, None])
    beliefs = [fixed & ~np.isin(np.arange(len(fixed)), choice) for choice in choices]
    # Blaming the wrong anchors can fit as well, with the whole field turned or mirrored.
    if len(rows) and search.is_thorough(fixed):
        beliefs.append(consensus(search.initial.floating, part, 0.8 * fit.model.typical))
    if (fixed != part.is_anchor).any():
        beliefs.append(
            consensus(fit.state.points, part, tuned.LEAST_MISPLACEMENT * fit.model.typical)
        )
    for believed in beliefs:
        enough = believed.sum() >= max(FEWEST_ANCHORS, part.is_anchor.sum() / 2)
        if enough and believed.tobytes() not in tried:
            tried.add(believed.tobytes())
            yield Explanation(_believing(search, believed, fit), search, swaps=best.swaps)


def _is_cleared_nearby(part: Part, fixed: Bools, row: int) -> bool:
    """Whether its surroundings alone put an anchor where it is given. That spares a search."""
    hops = csgraph.dijkstra(part.adjacency, indices=row, unweighted=True, limit=_NEARBY_HOPS)
    rows = np.flatnonzero(np.isfinite(hops))
    others = fixed[rows] & (rows != row)
    if others.sum() <= FEWEST_ANCHORS or len(rows) > tuned.MOST_RESTARTED:
        return False
    fit = Search(part.among(rows)[0], 0).rough(others)
    return bool(_cleared(fit)[rows == row][0])


def _without_misplaced(best: Explanation, check_anchors: bool) -> Fit:
    """Without ranges, a site bends the layout by so much that evidence would blame sound anchors.

    So an anchor is set aside only if its links place it well beyond the radius that allows for it.
    """
    fit, fixed = best.fit, best.fit.model.fixed
    if not check_anchors or (spare := int(fixed.sum()) - FEWEST_ANCHORS) < 1:
        return fit
    anchors, moves, _ = fit.strains
    scores = tears(fit)
    usual = max(floor(fit), tuned.FAR * float(np.median(norms(moves)) if len(moves) else 0))
    scores[anchors] = np.maximum(scores[anchors], norms(moves) / usual)
    rows = np.flatnonzero(fixed & (scores > fit.overconfidence**2) & (fit.model.part.degrees > 2))
    if not len(rows):
        return fit
    doubted = np.isin(np.arange(len(fixed)), rows[np.argsort(-scores[rows])][: (spare + 1) // 2])
    return _believing(best.search, fixed & ~doubted, fit)


def _believing(search: Search, fixed: Bools, known: Fit | None = None) -> Fit:
    """A fit from these anchors, and from the others that turn out to be where they were given."""
    fit, part = search.rough(fixed), search.part
    if (fixed == part.is_anchor).all():
        return fit
    cleared = _cleared(fit)
    if known is not None and (cleared == known.model.fixed).all():
        return known
    return search.rough(cleared) if (cleared != fixed).any() else fit


def _cleared(fit: Fit) -> Bools:
    """The anchors that a fit has about where they were given."""
    part, radii = fit.model.part, with_floor(fit, placing_of(fit)).radii
    limits = np.maximum(tuned.FAR * radii, tuned.LEAST_MISPLACEMENT * fit.model.typical)
    return norms(fit.state.points - part.known) <= limits + tuned.ASTRAY * part.anchor_radii
