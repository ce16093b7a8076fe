"""Learns how good the readings are and how sharp the radio's reach is, from a layout's misfits."""

from dataclasses import replace

import numpy as np

from multihop.algorithms.joint.descent import descend
from multihop.algorithms.joint.gains import with_gains
from multihop.algorithms.joint.laws import Belief, Law, Layout
from multihop.algorithms.joint.model import Model
from multihop.algorithms.joint.noise import Spread, Tails, fit_noise
from multihop.algorithms.joint.normal import Normal, stiffness
from multihop.algorithms.joint.reach import Reach, fit_reach
from multihop.algorithms.joint.readings import FadingLaw, RangeLaw, Readings
from multihop.core.arrays import Bools, Floats, norms
from multihop.core.components import Part
from multihop.core.hardware import NOMINAL_EXPONENT

_USUAL_RANGE_ERROR = 0.03
"""In typical lengths. It holds until there are spare ranges to tell."""
_LEAST_RANGE_ERROR = 2e-4
_USUAL_SHADOWING = 6.0
_USUAL_PRR_ERROR = 0.2
_FEWEST_MISSING = 12
_MOST_PROBED = 4000
_BLUR = 0.4
"""The least width of the reach's edge, in deviations of a link's length."""


def first_model(part: Part, points: Floats, fixed: Bools) -> tuple[Model, Layout]:
    """A cautious model of a rough layout."""
    pairs = part.pairs
    lengths = norms(points[pairs.source] - points[pairs.target])
    extent = float(norms(part.known[part.is_anchor]).mean())
    typical = max(float(np.median(lengths)), 1e-4 * extent)
    laws, beliefs, readings = np.zeros(len(Law)), {}, []
    if np.isfinite(part.heights).any() and np.isnan(part.heights).any():
        # Anchors are mounted high as a rule, and level with them the height would have no slope.
        beliefs[Law.HEIGHT] = Belief(float(np.nanmean(part.heights)) - 0.1 * typical, typical / 2)
    unread = np.ones(len(pairs), dtype=bool)
    for name, values in (("range", pairs.range), ("rssi", -pairs.rssi), ("prr", -pairs.prr)):
        links = np.flatnonzero(np.isfinite(values))
        if not unread[links].any() or (name == "prr" and np.ptp(values[links]) == 0):
            continue
        unread[links] = False
        law: RangeLaw | FadingLaw = RangeLaw()
        if name != "range":
            law, of_law = _fading(name, values[links], lengths[links], typical)
            beliefs |= of_law
        readings.append(
            Readings(law, links, values[links], Spread(1), Tails.cautious(), np.ones(len(links)))
        )
    for slot, belief in beliefs.items():
        laws[slot] = belief.mean
    model = Model(part, typical, fixed, tuple(readings), None, beliefs, np.zeros(len(part)))
    return cautious(model, Layout(points, laws))


def _fading(
    name: str, losses: Floats, lengths: Floats, typical: float
) -> tuple[FadingLaw, dict[Law, Belief]]:
    logs = np.log(lengths / typical + 0.03)
    if name == "rssi":
        slope = 10 * NOMINAL_EXPONENT / np.log(10)
        law = FadingLaw(Law.RSSI_LEVEL, Law.RSSI_SLOPE, typical, -np.inf, _floor(losses), 4.0)
    else:
        slope = 0.7
        law = FadingLaw(Law.PRR_LEVEL, Law.PRR_SLOPE, typical, losses.min(), losses.max(), 0.1)
    level = float(np.median(losses - slope * logs))
    return law, {law.level: Belief(level, 3 * slope), law.slope: Belief(slope, slope / 4)}


def _floor(losses: Floats) -> float:
    """The greatest loss, if the readings end abruptly there as at a receiver's floor."""
    edge, near, middle = np.quantile(losses, [0.998, 0.9, 0.5])
    return float(edge) if edge - near < 0.45 * (near - middle) else np.inf


def cautious(model: Model, layout: Layout, width: float = 1.5) -> tuple[Model, Layout]:
    """The model with deviations of `width` median misfits or more, and heavy tails."""
    readings = []
    for old in model.readings:
        misfit = width * float(np.median(np.abs(model.errors(old, layout))))
        spread = Spread(
            max(misfit, _usual(model, old)[0].deviation), _usual(model, old)[0].growth / 2
        )
        readings.append(_with_noise(model, layout, old, spread, Tails.cautious()))
    model, layout = _with_reach(replace(model, readings=tuple(readings)), layout, 0.08)
    return with_gains(model, layout)


def settle(model: Model, layout: Layout, rounds: int, steps: int = 3) -> tuple[Model, Layout]:
    """Descend and learn by turns, until the errors' size stays the same."""
    for _ in range(rounds):
        layout = descend(model, layout, steps)
        before = _sizes(model)
        model, layout = learn(model, layout)
        if np.allclose(_sizes(model), before, rtol=0.06, atol=0):
            break
    return model, descend(model, layout, steps)


def _sizes(model: Model) -> list[float]:
    width = 0.0 if model.reach is None else float(model.reach.widths[0]) ** 0.2
    return [
        width,
        float(model.handicaps.std()) ** 2,
        *(readings.spread.deviation for readings in model.readings),
    ]


def learn(model: Model, layout: Layout) -> tuple[Model, Layout]:
    """Fit the laws of the errors, allowing for the share of each that the layout has absorbed."""
    model, layout = with_gains(model, layout, jointly=True)
    pairs, terms = model.part.pairs, model.terms(layout)
    normal = Normal(model, stiffness(model, layout, terms))
    probed = np.arange(0, len(pairs), len(pairs) // _MOST_PROBED + 1)
    variances = np.full(len(pairs), np.nan)
    variances[probed] = normal.length_variances(
        layout.points, pairs.source[probed], pairs.target[probed]
    )
    readings = []
    for old, of_old in zip(model.readings, terms, strict=False):
        leverages = variances[old.links] * of_old.curvatures * of_old.by_distance**2
        readings.append(_refitted(model, layout, old, leverages))
    blur = np.sqrt(np.nanmedian(variances)) / max(
        np.quantile(model.lengths(layout.points), 0.95), model.typical / 10
    )
    return _with_reach(replace(model, readings=tuple(readings)), layout, _BLUR * float(blur))


def _refitted(model: Model, layout: Layout, old: Readings, leverages: Floats) -> Readings:
    errors, lengths = model.errors(old, layout), model.lengths(layout.points)[old.links]
    usual, trust = _usual(model, old)
    telling = leverages < 0.85
    if not telling.any():
        return _with_noise(model, layout, replace(old, spare=0, trust=trust), usual, Tails.usual())
    spare = float((1 - leverages[telling]).sum())
    ranged = isinstance(old.law, RangeLaw)
    spread, tails = fit_noise(
        (errors / _saturations(model, layout, old))[telling] / np.sqrt(1 - leverages[telling]),
        lengths[telling] / model.typical if ranged else None,
        usual.growth,
    )
    trust *= np.exp(-spare / 10)
    variance = (spare * spread.deviation**2 + trust * usual.deviation**2) / (spare + trust)
    least = _LEAST_RANGE_ERROR * model.typical if ranged else 0.01 * usual.deviation
    spread = replace(spread, deviation=max(float(np.sqrt(variance)), least))
    return _with_noise(model, layout, replace(old, spare=spare, trust=trust), spread, tails)


def _usual(model: Model, readings: Readings) -> tuple[Spread, float]:
    """The spread to expect, and how many spare readings that expectation is worth."""
    if isinstance(readings.law, FadingLaw):
        is_rssi = readings.law.level == Law.RSSI_LEVEL
        return Spread(_USUAL_SHADOWING if is_rssi else _USUAL_PRR_ERROR), 3.0
    given = model.part.hardware.range_error
    if given is None:
        return Spread(_USUAL_RANGE_ERROR * model.typical, 0.25), 1.0
    deviation = max(given.deviation(model.typical), _LEAST_RANGE_ERROR * model.typical)
    return Spread(deviation, min((given.share * model.typical / deviation) ** 2, 0.995)), 20.0


def _with_noise(
    model: Model, layout: Layout, old: Readings, spread: Spread, tails: Tails
) -> Readings:
    lengths = model.lengths(layout.points)[old.links] / model.typical
    deviations = spread.at(lengths) * _saturations(model, layout, old)
    return replace(old, spread=spread, tails=tails, deviations=deviations)


def _saturations(model: Model, layout: Layout, readings: Readings) -> Floats:
    """The share of the spread that is left where a receiver's limits squeeze the readings."""
    if isinstance(readings.law, RangeLaw):
        return np.ones(len(readings.links))
    lengths = model.lengths(layout.points)[readings.links]
    by_law = model.predict(readings, readings.links, lengths, layout.laws)[2]
    shares: Floats = np.sqrt(np.maximum(by_law[readings.law.level], 0.15))
    return shares


def _with_reach(model: Model, layout: Layout, least_width: float) -> tuple[Model, Layout]:
    part = model.part
    least_width = min(max(least_width, 0.01, 1 / (len(part.pairs) + 4)), 0.2)
    reach, log_range, missing = fit_reach(part, layout.points, model.handicaps, least_width)
    beliefs = dict(model.beliefs)
    beliefs.pop(Law.REACH, None)
    given = part.hardware.radio_range
    if missing < _FEWEST_MISSING:
        if any(isinstance(readings.law, RangeLaw) for readings in model.readings):
            return replace(model, reach=None, beliefs=beliefs), layout
        reach = Reach(np.zeros(3), np.full(3, 0.12), np.minimum(reach.ceilings, 0.95))
        log_range = float(np.log(given or 1.5 * model.typical))
    beliefs[Law.REACH] = Belief(float(np.log(given)), 0.03) if given else Belief(log_range, 0.3)
    return replace(model, reach=reach, beliefs=beliefs), layout.with_law(Law.REACH, log_range)
