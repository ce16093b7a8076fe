"""Samples the model for tags that hear only anchors' signals, where the optimum misleads.

With so few readings, gains and positions trade off and no posterior is Gaussian. Given the rest,
the tags are independent of each other and so are the anchors, so each kind moves all at once
(Metropolis within Gibbs). Every array has the chains along its first axis.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from multihop.core.arrays import Bools, Floats, group_medians, norms
from multihop.estimation import constants as tuned
from multihop.estimation.connectivity import kinds_of
from multihop.estimation.fit import Fit
from multihop.estimation.learning import usual_spread
from multihop.estimation.readings import SignalLaw
from multihop.estimation.state import Law, State, student
from multihop.estimation.uncertainty import Placing


class _Chains(NamedTuple):
    points: Floats
    gains: Floats
    laws: Floats
    noise: Floats
    """(chains, 1): the logarithm of the deviation over the usual one."""


def can_sample(fit: Fit) -> bool:
    """Whether the sampler is for this network."""
    part, readings = fit.model.part, fit.model.readings
    # Ranges that level off were derived from signals, and say as little.
    signals = len(readings) == 1 and (fit.model.has_gains or np.isfinite(readings[0].law.most))
    pairs = np.count_nonzero(part.is_anchor) * np.count_nonzero(~part.is_anchor)
    few = pairs <= 20 * tuned.MOST_SAMPLED and bool((fit.model.fixed == part.is_anchor).all())
    return bool(signals and part.only_anchors_link and few and fit.model.fixed.sum() > 1)


def sampled(fit: Fit) -> tuple[Fit, Placing]:
    """The fit at the posterior's mean, and the circles about it that hold most of the samples."""
    sampler = _Sampler(fit)
    draws = [sampler.sweep() for _ in range(tuned.SWEEPS)][tuned.SWEEPS // 3 :: 2]
    points, gains, laws, noise = (np.concatenate(each) for each in zip(*draws, strict=True))
    centres = np.where(fit.model.fixed[:, None], fit.state.points, points.mean(axis=0))
    offsets = points - centres
    shapes = np.einsum("sni,snj->nij", offsets, offsets) / len(points)
    radii = np.quantile(norms(offsets), tuned.HELD, axis=0)
    # A mean that hardly any sample is near lies between two solutions.
    ambiguous = np.quantile(norms(offsets), 0.1, axis=0) > 0.4 * radii
    old, deviation = fit.model.readings[0], sampler.usual * float(np.exp(noise.mean()))
    deviations = old.deviations * deviation / old.spread.deviation
    readings = replace(old, spread=replace(old.spread, deviation=deviation), deviations=deviations)
    state = State(centres, gains.mean(axis=0), laws.mean(axis=0))
    mean = Fit(replace(fit.model, readings=(readings,)), state)
    return mean, Placing(centres, radii, shapes, ambiguous)


class _Sampler:
    """The chains, and the cost of each pair in each of them."""

    def __init__(self, fit: Fit) -> None:
        part, readings = fit.model.part, fit.model.readings[0]
        scales = np.full(len(part), tuned.USUAL_GAIN * fit.model.has_gains)
        self._model = replace(fit.model, bias_scales=scales)
        self.usual = usual_spread(fit.model, readings)[0].deviation
        self._tags, self._rng = ~part.is_anchor, np.random.default_rng(0)
        first, second = np.nonzero(np.outer(part.is_anchor, self._tags))
        missing = ~part.are_linked(first, second) & (fit.model.connectivity is not None)
        self._first = np.append(part.pairs.source, first[missing])
        self._second = np.append(part.pairs.target, second[missing])
        ends, pairs = np.append(self._first, self._second), np.arange(len(self._first))
        self._by_device = csr_matrix((np.ones(len(ends)), (ends, np.tile(pairs, 2))))
        # Anchors that hear each other are not independent, so then few of them move at a time.
        self._anchor_share = 0.3 if (fit.model.link_kinds == 2).any() else 1.0
        anchors = part.known[part.is_anchor]
        self._spread = (
            np.cov(anchors.T, bias=True) + np.eye(part.dimensions) * (0.2 * fit.model.typical) ** 2
        )
        self._pull = 1 + tuned.AMONG_ANCHORS * np.exp(-self._tags.sum() / tuned.MANY_TAGS)
        self._centre = anchors.mean(axis=0)
        count = max(tuned.CHAINS * tuned.MOST_SAMPLED // max(len(pairs), tuned.MOST_SAMPLED), 4)
        # The optimum may have spent the readings on the wrong thing, so the tags start afresh.
        points = np.where(self._tags[:, None], self._centre, fit.state.points)
        laws, gains = fit.state.laws.copy(), np.zeros(len(part))
        self._law_steps = np.zeros(len(Law))
        self._law_steps[list(fit.model.priors)] = [p.scale for p in fit.model.priors.values()]
        if isinstance(law := readings.law, SignalLaw):
            laws[law.slope], self._law_steps[[law.level, law.slope]] = law.usual_slope, self.usual
            errors = self._model.errors(readings, State(points, gains, laws))
            laws[law.level] += np.median(errors)
            owners = np.where(self._tags[part.pairs.source], part.pairs.target, part.pairs.source)
            excess = group_medians(owners[readings.links], errors - np.median(errors), len(part))
            gains = np.nan_to_num(excess) / law.usual_slope
        start = points, gains, laws, np.zeros(1)
        self._chains = _Chains(*(np.repeat(each[None], count, axis=0) for each in start))
        self._costs, self._own = self._pair_costs(self._chains), self._own_costs(self._chains)
        self._steps, self._shared_step = np.full(len(part), 0.3), 0.3

    def sweep(self) -> _Chains:
        """Move everything once."""
        self._move_devices(self._tags)
        self._move_devices(~self._tags & (self._rng.random(len(self._tags)) < self._anchor_share))
        if self._anchor_share < 1:
            self._costs = self._pair_costs(self._chains)
        self._move_shared()
        return self._chains

    def _move_devices(self, moved: Bools) -> None:
        old, normal = self._chains, self._rng.standard_normal
        # Steps of many sizes cross between solutions, and settle within one.
        sizes = moved * self._steps * np.exp(normal(old.gains.shape) / 2)
        moves = (sizes * self._tags * self._model.typical)[..., None] * normal(old.points.shape)
        changes = np.where(self._tags, np.minimum(sizes, tuned.USUAL_GAIN / 2), sizes)
        changes *= self._model.has_gains
        new = old._replace(
            points=old.points + moves, gains=old.gains + changes * normal(sizes.shape)
        )
        costs, own = self._pair_costs(new), self._own_costs(new)
        rises = (self._by_device @ (costs - self._costs).T).T + own - self._own
        taken = moved & (rises < self._rng.exponential(size=rises.shape))
        self._steps *= np.exp(moved * (taken.mean(axis=0) - 0.3) / 4)
        points = np.where(taken[..., None], new.points, old.points)
        self._chains = old._replace(points=points, gains=np.where(taken, new.gains, old.gains))
        self._costs = np.where(taken[:, self._first] | taken[:, self._second], costs, self._costs)
        self._own = np.where(taken, own, self._own)

    def _move_shared(self) -> None:
        old, step = self._chains, self._shared_step
        laws = old.laws + step * self._law_steps * self._rng.standard_normal(old.laws.shape)
        noise = old.noise + step * self._rng.standard_normal(old.noise.shape)
        new = old._replace(laws=laws, noise=noise)
        costs = self._pair_costs(new)
        rises = (
            (costs - self._costs).sum(axis=1) + self._shared_costs(new) - self._shared_costs(old)
        )
        taken = (rises < self._rng.exponential(size=rises.shape))[:, None]
        self._shared_step *= np.exp((taken.mean() - 0.3) / 2)
        self._chains = old._replace(
            laws=np.where(taken, laws, old.laws), noise=np.where(taken, noise, old.noise)
        )
        self._costs = np.where(taken, costs, self._costs)

    def _pair_costs(self, chains: _Chains) -> Floats:
        model, first, second = self._model, self._first, self._second
        readings, laws = model.readings[0], chains.laws.T[..., None]
        distances = norms(chains.points.take(first, axis=1) - chains.points.take(second, axis=1))
        gains, links = chains.gains[:, first] + chains.gains[:, second], readings.links
        values = model.predict(readings, links, distances[:, links], gains[:, links], laws).values
        sizes = readings.deviations / readings.spread.deviation * self.usual * np.exp(chains.noise)
        costs = np.zeros_like(distances)
        costs[:, links] = chains.noise - np.log(
            sum(readings.tails.densities((readings.values - values) / sizes))
        )
        if (law := model.connectivity) is not None:
            kinds, heard = kinds_of(model.part, first, second), len(model.part.pairs)
            excess = law.beyond(distances, kinds, laws[Law.REACH], gains)[0]
            costs[:, :heard] += law.heard(excess[:, :heard])[0]
            costs[:, heard:] += law.unheard(excess[:, heard:], kinds[heard:])[0]
        return costs

    def _own_costs(self, chains: _Chains) -> Floats:
        """Each device's priors. Tags are expected among their anchors, but need not be."""
        model, offsets = self._model, chains.points - self._centre
        squares = (offsets @ np.linalg.inv(self._spread) * offsets).sum(axis=-1)
        costs = model.position_priors(chains.points, np.arange(len(self._tags)))[0]
        total: Floats = (
            costs + model.bias_priors(chains.gains)[0] + self._pull * student(squares)[0]
        )
        return total

    def _shared_costs(self, chains: _Chains) -> Floats:
        costs: Floats = self._model.law_priors(chains.laws.T)[0].sum(axis=0)
        return costs + (chains.noise[:, 0] / 0.7) ** 2 / 2
