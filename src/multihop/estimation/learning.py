"""Learns from a state's misfits how good the readings are, and how far the radios differ."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.components import Part
from multihop.estimation import constants as tuned
from multihop.estimation.connectivity import Connectivity, fit_connectivity
from multihop.estimation.descent import descend
from multihop.estimation.information import Linearization, Normal
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.estimation.maps.walls import Walls
from multihop.estimation.model import Model
from multihop.estimation.noise import Spread, Tails, fit_noise
from multihop.estimation.readings import RangeLaw, Readings, SignalLaw
from multihop.estimation.state import Law, Prior, State

_MOST_PROBED = 3000
_FEWEST_PATCHED, _PATCHES = 4000, 8


def first_model(part: Part, points: Floats, fixed: Bools) -> tuple[Model, State]:
    """A cautious model of a rough layout."""
    pairs = part.pairs
    lengths = norms(points[pairs.source] - points[pairs.target])
    extent = float(np.median(norms(part.known[part.is_anchor] - np.nanmedian(part.known, axis=0))))
    typical = float(np.nanmedian(part.lengths if part.measure == "range" else lengths))
    typical = max(typical, 1e-4 * extent, 1e-12)
    laws, priors, readings = np.zeros(len(Law)), {}, []
    if np.isfinite(part.heights).any() and np.isnan(part.heights).any():
        # Anchors are mounted high as a rule, and level with them the height would have no slope.
        priors[Law.HEIGHT] = Prior(float(np.nanmean(part.heights)) - 0.1 * typical, typical / 2)
    unread = np.ones(len(pairs), dtype=bool)
    for name, values in (("range", pairs.range), ("rssi", -pairs.rssi), ("prr", -pairs.prr)):
        links = np.flatnonzero(np.isfinite(values))
        if not unread[links].any() or (name == "prr" and np.ptp(values[links]) == 0):
            continue
        unread[links] = False
        law = RangeLaw() if name == "range" else SignalLaw.of(name, values[links], typical)
        if isinstance(law, SignalLaw):
            slope = law.usual_slope
            losses = values[links] - slope * np.log(lengths[links] / typical + tuned.NEAR_FIELD)
            priors[law.level] = Prior(float(np.median(losses)), 3 * slope)
            priors[law.slope] = Prior(slope, tuned.SLOPE_DOUBT * slope)
        noise = Spread(1), Tails(tuned.CAUTIOUS_TAILS), np.ones(len(links))
        readings.append(Readings(law, name == part.measure, links, values[links], *noise))
    for slot, prior in priors.items():
        laws[slot] = prior.mean
    model = Model(part, typical, fixed, tuple(readings), None, priors, np.zeros(len(part)))
    return cautious(model, State(points, np.zeros(len(part)), laws))


def with_gains(model: Model) -> Model:
    """The model with a gain to solve for on every device, if it rests on signals."""
    if not (model.has_gains and model.readings):
        return model
    return replace(model, bias_scales=np.full(len(model.part), tuned.USUAL_GAIN))


def with_walls(model: Model, state: State, plan: FloorPlan) -> Model:
    """The model with a map, and with what its walls do in this state."""
    walls = Walls.learn(plan, model.part, state.points, state.biases * model.has_gains)
    scale = tuned.WALL_GAIN if model.has_gains else tuned.WALL_SCALE * model.typical
    return replace(model, walls=walls, priors={**model.priors, Law.WALL: Prior(0.0, scale)})


def cautious(model: Model, state: State, width: float = 1.5) -> tuple[Model, State]:
    """The model with deviations of `width` median misfits or more, and heavy tails."""
    readings = []
    for old in model.readings:
        usual, misfit = usual_spread(model, old)[0], np.median(np.abs(model.errors(old, state)))
        spread = Spread(max(width * float(misfit), usual.deviation), usual.growth / 2)
        readings.append(_with_noise(model, state, old, spread, Tails(tuned.CAUTIOUS_TAILS)))
    return _with_connectivity(replace(model, readings=tuple(readings)), state, tuned.CAUTIOUS_EDGE)


def settle(model: Model, state: State, rounds: int, steps: int = 3) -> tuple[Model, State]:
    """Descend and learn by turns, until the errors' size stays the same."""
    for _ in range(rounds):
        state = descend(model, state, steps)
        before = _sizes(model)
        model, state = learn(model, state)
        if np.allclose(_sizes(model), before, rtol=0.06, atol=0):
            break
    return model, descend(model, state, steps)


def _sizes(model: Model) -> list[float]:
    width = 0.0 if model.connectivity is None else float(model.connectivity.widths[0])
    deviations = (readings.spread.deviation for readings in model.readings)
    return [width**0.2, float(model.bias_scales.mean()) ** 0.3, *deviations]


def learn(model: Model, state: State) -> tuple[Model, State]:
    """Fit the laws of the errors, allowing for the share of each that the state has absorbed."""
    if model.walls is not None:
        model = with_walls(model, state, model.walls.plan)
    normal, probed, links = _probes(model, state)
    linear, readings, start = normal.linear, [], 0
    for old, own in zip(model.readings, linear.model.readings, strict=True):
        leverages, rows = np.full(len(old.links), np.nan), np.flatnonzero(probed[own.links])
        places = np.searchsorted(old.links, links[own.links[rows]])
        leverages[places] = normal.variances(start + rows) * linear.curvatures[start + rows]
        readings.append(_refitted(model, state, old, leverages))
        start += len(own.links)
    rows = np.flatnonzero(probed)[:: 1 if probed.all() else 4]
    rows = rows + start if model.connectivity else rows[rows < start]
    blur = np.sqrt(np.median(normal.variances(rows, of_lengths=True)))
    long = max(float(np.quantile(model.lengths(state.points), 0.95)), model.typical / 10)
    model = _with_bias_scales(replace(model, readings=tuple(readings)), state, normal)
    return _with_connectivity(model, state, tuned.EDGE_BLUR * float(blur) / long)


def _probes(model: Model, state: State) -> tuple[Normal, Bools, Ints]:
    """Normal equations, which of their links to learn from, and those links' rows in the model.

    Where anchors hold a large field everywhere, some patches of it tell as much as the whole.
    """
    part, links = model.part, np.arange(len(model.part.pairs))
    if len(part) < _FEWEST_PATCHED or not model.is_well_held or model.bias_scales.any():
        return Normal(Linearization.of(model, state)), _some(links >= 0), links
    centres = np.linspace(0, len(part), 2 * _PATCHES + 1).astype(int)[1::2]
    hops = csgraph.dijkstra(part.adjacency, indices=centres, unweighted=True, min_only=True)
    inner = hops <= np.sort(hops)[_FEWEST_PATCHED // 5]
    rows = np.flatnonzero(hops <= hops[inner].max() + 2)
    links = links[part.among(rows)[1]]
    local = Linearization.of(
        model.around(rows), State(state.points[rows], state.biases[rows], state.laws)
    )
    return (
        Normal(local),
        _some(inner[part.pairs.source[links]] & inner[part.pairs.target[links]]),
        links,
    )


def _some(chosen: Bools) -> Bools:
    """Evenly spread ones among the chosen, and no more than are worth probing."""
    some: Bools = chosen & ((np.cumsum(chosen) - 1) % (chosen.sum() // _MOST_PROBED + 1) == 0)
    return some


def usual_spread(model: Model, readings: Readings) -> tuple[Spread, float]:
    """The spread to expect, and how many spare readings that expectation is worth."""
    if isinstance(readings.law, SignalLaw):
        return Spread(tuned.USUAL_SHADOWING * readings.law.usual_slope), tuned.SIGNAL_TRUST
    given, typical = model.part.hardware.range_error, model.typical
    if given is None:
        return Spread(tuned.USUAL_RANGE_ERROR * typical, tuned.USUAL_GROWTH), tuned.RANGE_TRUST
    deviation = max(given.deviation(typical), tuned.LEAST_RANGE_ERROR * typical)
    return Spread(
        deviation, min((given.share * typical / deviation) ** 2, 0.995)
    ), tuned.GIVEN_TRUST


def _refitted(model: Model, state: State, old: Readings, leverages: Floats) -> Readings:
    usual, trust = usual_spread(model, old)
    telling = leverages < tuned.MOST_LEVERAGE
    if not telling.any():
        old = replace(old, spare=0, trust=trust)
        return _with_noise(model, state, old, usual, Tails(tuned.USUAL_TAILS))
    errors = model.errors(old, state) / _widths(model, state, old)
    lengths, left = model.lengths(state.points)[old.links] / model.typical, 1 - leverages[telling]
    ranged, spare = isinstance(old.law, RangeLaw), float(left.sum())
    # A few readings that fit by necessity stand for the present noise, lest a wild one be alone.
    mute = np.flatnonzero(leverages >= tuned.MOST_LEVERAGE)[:2]
    stand_ins = 0.67 * old.deviations[mute] * np.array([1, -1])[: len(mute)]
    scaled = np.append(errors[telling] / np.sqrt(left), stand_ins)
    sizes = np.append(lengths[telling], lengths[mute]) if ranged else None
    spread, tails = fit_noise(scaled, sizes, usual.growth)
    trust *= np.exp(-spare / tuned.TRUST_FADES)
    variance = (spare * spread.deviation**2 + trust * usual.deviation**2) / (spare + trust)
    least = tuned.LEAST_RANGE_ERROR * model.typical if ranged else 0.01 * usual.deviation
    spread = replace(spread, deviation=max(float(np.sqrt(variance)), least))
    return _with_noise(model, state, replace(old, spare=spare, trust=trust), spread, tails)


def _with_noise(
    model: Model, state: State, old: Readings, spread: Spread, tails: Tails
) -> Readings:
    lengths = model.lengths(state.points)[old.links] / model.typical
    deviations = spread.at(lengths) * _widths(model, state, old)
    return replace(old, spread=spread, tails=tails, deviations=deviations)


def _widths(model: Model, state: State, readings: Readings) -> Floats:
    """Each reading's share of the spread: more through walls, and less at a receiver's limits."""
    if isinstance(readings.law, RangeLaw):
        walls = model.walls.crossings[readings.links] if model.walls else 0 * readings.links
        scatter = tuned.WALL_SCATTER * state.laws[Law.WALL] / readings.spread.deviation
        shares: Floats = np.sqrt(1 + walls * scatter**2)
        return shares
    shares = model.expected(readings, state).by_law[readings.law.level]
    return np.sqrt(np.maximum(shares, 0.15))


def _with_bias_scales(model: Model, state: State, normal: Normal) -> Model:
    """MacKay's update, for all the devices that share a scale. A lone device keeps its own."""
    if not model.bias_scales.any():
        return model
    scales, precisions = model.bias_scales.copy(), model.bias_priors(state.biases)[1]
    told = np.maximum(1 - (normal.root[:, -1] ** 2).sum(axis=1) * precisions, 0)
    unit = tuned.USUAL_GAIN if model.has_gains else model.readings[0].spread.deviation
    for scale in np.unique(scales[scales > 0]):
        group = model.bias_scales == scale
        squares = (precisions * state.biases**2)[group].sum() * scale**2
        trust = tuned.BIAS_TRUST * np.exp(-told[group].sum() / tuned.TRUST_FADES)
        variance = (squares + trust * unit**2) / (told[group].sum() + trust)
        scales[group] = max(np.sqrt(variance), tuned.LEAST_BIAS * unit)
    return replace(model, bias_scales=scales)


def _with_connectivity(model: Model, state: State, least_width: float) -> tuple[Model, State]:
    part, given = model.part, model.part.hardware.radio_range
    least_width = min(max(least_width, 0.01, 1 / (len(part.pairs) + 4)), 0.2)
    gains = state.biases * model.has_gains
    found, priors = fit_connectivity(part, state.points, gains, least_width), dict(model.priors)
    priors.pop(Law.REACH, None)
    if found is None and model.readings:
        return replace(model, connectivity=None, priors=priors), state
    ceilings = np.where(np.bincount(model.link_kinds, minlength=3), 0.95, 0.0)
    usual = Connectivity(np.zeros(3), np.full(3, tuned.USUAL_EDGE), ceilings)
    law, log_range = found or (usual, float(np.log(given or 1.5 * model.typical)))
    priors[Law.REACH] = Prior(float(np.log(given)), 0.03) if given else Prior(log_range, 0.3)
    return replace(model, connectivity=law, priors=priors), state.with_law(Law.REACH, log_range)
