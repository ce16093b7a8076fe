"""Several algorithms on the same fields."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from multihop.algorithms.framework import registry
from multihop.core.arrays import Floats
from multihop.core.checks import check_network
from multihop.core.errors import InputError, suggest
from multihop.core.estimate import Solution
from multihop.core.parameters import describe
from multihop.core.progress import stage
from multihop.evaluation.bounds import cramer_rao
from multihop.evaluation.tables import Row, radio_columns, summary_columns
from multihop.evaluation.trials import PARAMETERS, Draw, Result, Summary, Trial, run_trials
from multihop.io.sources import Source
from multihop.simulation.field import Field
from multihop.simulation.medium import final_field
from multihop.simulation.runner import choose_for

BOUND = "Cramer-Rao bound"
_USUAL = ("joint", "coop", "mlgs", "ral", "i-multihop", "hybloc")


@dataclass(frozen=True)
class Request:
    """What to compare."""

    source: Source
    algorithms: Sequence[str]
    """None at all stands for our two and the papers' four, as far as the links allow."""
    parameters: Mapping[str, object]
    """`name` goes to every algorithm that has it, and `algorithm.name` to that one."""
    trials: int
    redraw_anchors: bool = False
    key: str = ""
    """A scenario key to sweep, or `parameters.name`."""
    values: Sequence[object] = (None,)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The table, and what the pictures need, which is of the sweep's first value."""

    rows: list[Row]
    unit: str
    field: Field
    solutions: list[Solution]
    errors: dict[str, Floats]
    devices: dict[str, int]
    warnings: list[str]


@stage("comparing")
def compare(request: Request, jobs: int | None = None) -> Comparison:
    """Run every algorithm on every field. Bad input is refused before the first run."""
    first = _draws(request, request.values[0], 0)[0].load()
    usual = [
        n for n in _USUAL if first.network.measure != "none" or not registry.find(n).needs_ranges
    ]
    names = list(dict.fromkeys(request.algorithms or usual))
    draws = [_draws(request, value, first.seed, request.trials) for value in request.values]
    trials = [
        trial
        for value, own in zip(request.values, draws, strict=True)
        for trial in _trials(request, names, value, own)
    ]
    results = iter(run_trials(trials, jobs))
    groups = [{name: [next(results) for _ in own] for name in names} for own in draws]
    relative = first.scenario is not None
    unit = "R" if relative else "m"
    on_air = any(found[0].on_air for group in groups for found in group.values())
    rows: list[Row] = []
    for value, own, group in zip(request.values, draws, groups, strict=True):
        label = {"key": request.key, "value": str(value)} if request.key else {}
        summaries = {name: Summary.of(found, relative) for name, found in group.items()}
        columns = {
            name: summary_columns(summary) | (radio_columns(summary) if on_air else {})
            for name, summary in summaries.items()
        }
        if bound := _bound_columns(own, relative):
            columns[BOUND] = {**dict.fromkeys(columns[names[0]], math.nan), **bound}
        rows += [{**label, "algorithm": n, "unit": unit, **c} for n, c in columns.items()]
    scores = {name: Summary.of(found, relative).score for name, found in groups[0].items()}
    return Comparison(
        rows,
        unit,
        final_field(draws[0][0].load()),
        [found[0].solution for found in groups[0].values() if found[0].solution],
        {name: score.errors for name, score in scores.items()},
        {name: score.devices for name, score in scores.items()},
        [*(first.scenario.warnings if first.scenario else ()), *_warnings(groups)],
    )


def _draws(request: Request, value: object, seed: int, count: int = 0) -> list[Draw]:
    """The fields of one value from a first seed on or, without a count, the source's own."""
    source = request.source
    if request.key and not request.key.startswith(PARAMETERS):
        if source.scenario is None:
            raise InputError("measured files have no scenario key to sweep, only parameters.NAME")
        source = replace(source, overrides={**source.overrides, request.key: value})
    if not count:
        return [Draw(source)]
    if request.redraw_anchors:
        return [Draw(source, choice) for choice in range(count)]
    if source.scenario is None:
        return [Draw(source)]
    return [Draw(replace(source, seed=seed + trial)) for trial in range(count)]


def _trials(request: Request, names: list[str], value: object, draws: list[Draw]) -> list[Trial]:
    given = dict(request.parameters)
    if request.key.startswith(PARAMETERS):
        given[request.key.removeprefix(PARAMETERS)] = value
    parameters = _share_out(given, names)
    sample = draws[0].load()
    check_network(sample.network)
    for name in names:
        choose_for(sample, name, parameters[name], name)
    return [
        Trial(draw, name, parameters[name], keep_solution=draw is draws[0])
        for name in names
        for draw in draws
    ]


def _share_out(given: Mapping[str, object], names: list[str]) -> dict[str, dict[str, object]]:
    known = {name: describe(registry.find(name).parameters) for name in names}
    shares: dict[str, dict[str, object]] = {name: {} for name in names}
    for key in sorted(given, key=lambda key: "." in key):
        owner, _, parameter = key.rpartition(".")
        takers = [name for name in names if owner in ("", name) and parameter in known[name]]
        if not takers:
            valid = {f"{name}.{k}" if owner else k for name in names for k in known[name]}
            hint = suggest(key, sorted(valid))
            raise InputError(f"no compared algorithm has the parameter '{key}': {hint}")
        for name in takers:
            shares[name][parameter] = given[key]
    return shares


def _bound_columns(draws: Sequence[Draw], relative: bool) -> dict[str, float]:
    """The bound over the devices that ranges can pin down; `located` is their share."""
    parts = []
    for draw in draws:
        field = final_field(draw.load())
        if (bounds := cramer_rao(field)) is None:
            return {}
        parts.append(bounds / (field.radio_range if relative and field.radio_range else 1.0))
    pooled = np.concatenate(parts)
    finite = pooled[np.isfinite(pooled)]
    if not len(finite):
        return {}
    median, p95 = np.percentile(finite, [50, 95]).tolist()
    figures = {"mean": float(finite.mean()), "median": median, "p95": p95}
    return {**figures, "located": len(finite) / len(pooled), "trials": len(draws)}


def _warnings(groups: Sequence[Mapping[str, Sequence[Result]]]) -> list[str]:
    """Each warning once, with the algorithms that gave it."""
    givers: dict[str, dict[str, None]] = {}
    for name, results in (item for group in groups for item in group.items()):
        for text in (text for result in results for text in result.warnings):
            givers.setdefault(text, {})[name] = None
    return [f"{', '.join(names)}: {text}" for text, names in givers.items()]
