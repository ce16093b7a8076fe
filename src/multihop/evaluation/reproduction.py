"""The papers' experiments, as listed in experiments.yaml, and our results beside theirs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from multihop.algorithms.framework import registry
from multihop.core.parameters import describe
from multihop.evaluation.tables import Row, summary_columns
from multihop.evaluation.trials import PARAMETERS, Draw, Result, Summary, Trial, run_trials
from multihop.evaluation.verdicts import INCONCLUSIVE, Claim, Kind
from multihop.io.sources import Source
from multihop.io.yaml_files import read_yaml

PUBLISHED = "published_"
"""Starts the columns of the form in the paper's text. The others are of our default form."""
_SURE = 1.37
"""Widens a 95% interval to 99%. To stop as soon as the former decides would favour luck."""
_FEWEST_BATCHES = 2
"""A few bad fields make much of a mean, and a single batch may hold none of them."""
_BRIEF_SWEEPS = 2
_KINDS: Mapping[str, Kind] = {
    "stated": "mean",
    "pictured": "one field",
    "at_most": "at most",
    "at_least": "at least",
}


@dataclass(frozen=True)
class Effort:
    """How many fields each kind of experiment gets."""

    batch: int = 10
    """A stated figure gets this many at a time, until its verdicts are clear."""
    most: int = 120
    sweep: int = 3
    brief: bool = False
    """Leaves out the minor figures, and keeps only the ends of each paper's first sweeps."""


QUICK = Effort(batch=2, most=2, sweep=1, brief=True)


@dataclass(frozen=True)
class Point:
    """One algorithm in one setting of a paper."""

    paper: str
    setting: str
    scenario: str
    overrides: Mapping[str, object]
    algorithm: str
    batch: int
    most: int
    claim: Claim | None = None
    key: str = ""
    """The scenario key that a sweep varies."""
    plotted: str = "mean"


def experiments() -> dict[str, Any]:
    """Each paper's `figures` and `sweeps`."""
    return dict(read_yaml(Path(__file__).with_name("experiments.yaml")))


def plan(papers: Sequence[str], effort: Effort) -> list[Point]:
    """Every point of some papers. Those of `sdp` are left out unless CVXPY is installed."""
    listed = experiments()
    points = [point for paper in papers for point in _points(paper, listed[paper], effort)]
    return [p for p in points if p.algorithm != "sdp" or find_spec("cvxpy")]


def _points(paper: str, listed: Mapping[str, Any], effort: Effort) -> Iterator[Point]:
    common = listed.get("set", {})
    for item in listed["figures"]:
        if effort.brief and item.get("minor"):
            continue
        setting = (paper, item["name"], item["scenario"], {**common, **item.get("set", {})})
        for word, kind in _KINDS.items():
            for algorithm, error in item.get(word, {}).items():
                claim = Claim(error, kind, item["section"])
                yield Point(*setting, algorithm, effort.batch, effort.most, claim)
    for item in listed["sweeps"][: _BRIEF_SWEEPS if effort.brief else None]:
        values, key, plotted = item["values"], item["key"], item.get("plotted", "mean")
        for value in (values[0], values[-1]) if effort.brief else values:
            tied = {other: factor * value for other, factor in item.get("also", {}).items()}
            overrides = {**common, **item.get("set", {}), key: value, **tied}
            for algorithm in item["algorithms"]:
                setting = (paper, item["name"], item["scenario"], overrides)
                yield Point(*setting, algorithm, effort.sweep, effort.sweep, None, key, plotted)


def measure(points: Sequence[Point], protocol: bool, jobs: int | None) -> list[Row]:
    """A row for each point, with both forms on the fields of the seeds 1, 2, 3 and so on."""
    found: list[dict[bool, list[Result]]] = [{form: [] for form in _forms(p)} for p in points]
    while wanted := [
        (results, _trial(point, seed, as_published, protocol))
        for point, forms in zip(points, found, strict=True)
        for seed in _next_seeds(point, forms)
        for as_published, results in forms.items()
    ]:
        done = run_trials([trial for _, trial in wanted], jobs)
        for (results, _), result in zip(wanted, done, strict=True):
            results.append(result)
    return [_row(point, forms) for point, forms in zip(points, found, strict=True)]


def _forms(point: Point) -> tuple[bool, ...]:
    """The values of `as_published`. A baseline has only one form."""
    has_two = "as_published" in describe(registry.find(point.algorithm).parameters)
    return (False, True) if has_two else (False,)


def _next_seeds(point: Point, forms: Mapping[bool, Sequence[Result]]) -> range:
    drawn = len(forms[False])
    if point.claim and drawn >= _FEWEST_BATCHES * point.batch:
        summaries = (Summary.of(results, True) for results in forms.values())
        verdicts = {point.claim.verdict(s.score.mean_error, _SURE * s.margin) for s in summaries}
        if INCONCLUSIVE not in verdicts:
            return range(0)
    return range(drawn + 1, min(drawn + point.batch, point.most) + 1)


def _trial(point: Point, seed: int, as_published: bool, protocol: bool) -> Trial:
    """The algorithm gets those of the setting's parameters that it has."""
    values = {**dict(sorted(point.overrides.items())), f"{PARAMETERS}as_published": as_published}
    known = describe(registry.find(point.algorithm).parameters)
    parameters = {key: values[PARAMETERS + key] for key in known if PARAMETERS + key in values}
    overrides = {key: value for key, value in values.items() if not key.startswith(PARAMETERS)}
    draw = Draw(Source(point.scenario, seed=seed, overrides=overrides))
    return Trial(draw, point.algorithm, parameters, not protocol and point.plotted != "frames")


def _row(point: Point, forms: Mapping[bool, Sequence[Result]]) -> Row:
    claim, default = point.claim, _columns(point.claim, forms[False])
    blank: Row = {name: "" if name == "verdict" else math.nan for name in default}
    published = _columns(claim, forms[True]) if True in forms else blank
    return {
        "source": point.paper,
        "setting": point.setting,
        "key": point.key,
        "value": str(point.overrides.get(point.key, "")),
        "algorithm": point.algorithm,
        "paper": claim.error if claim else math.nan,
        **default,
        "kind": claim.kind if claim else "",
        "section": claim.section if claim else "",
        **{PUBLISHED + name: value for name, value in published.items() if name != "trials"},
    }


def _columns(claim: Claim | None, results: Sequence[Result]) -> Row:
    """The figures of one form, in radio ranges."""
    summary = Summary.of(results, True)
    inside = Summary.of([replace(r, score=r.inside) for r in results if r.inside], True)
    percentile = math.nan
    if claim and claim.kind == "one field":
        means = np.array([Summary.of([result], True).score.mean_error for result in results])
        percentile = 100 * float(np.mean(means < claim.error))
    return {
        **summary_columns(summary),
        "verdict": claim.verdict(summary.score.mean_error, summary.margin) if claim else "",
        "inside": inside.score.mean_error,
        "inside_ci95": inside.margin,
        "inside_share": inside.score.devices / summary.score.devices,
        "percentile": percentile,
    }
