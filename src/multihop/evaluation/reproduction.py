"""The papers' experiments, as listed in experiments.yaml, and our results beside theirs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from multihop.algorithms.framework import registry
from multihop.core.parameters import describe
from multihop.evaluation.tables import Row, summary_columns
from multihop.evaluation.trials import PARAMETERS, Draw, Summary, Trial, run_trials
from multihop.io.sources import Source
from multihop.io.yaml_files import read_yaml

TOLERANCE = 0.25
"""A stated figure counts as matched within this share of it."""


@dataclass(frozen=True)
class Effort:
    """How many fields each kind of experiment gets. None of a kind runs with 0."""

    headline: int = 30
    minor: int = 6
    sweep: int = 3
    ends_only: bool = False
    """Whether a sweep takes only its first and last value."""


QUICK = Effort(headline=2, minor=0, sweep=1, ends_only=True)


@dataclass(frozen=True)
class Point:
    """One algorithm in one setting of a paper."""

    paper: str
    setting: str
    scenario: str
    overrides: Mapping[str, object]
    algorithm: str
    fields: int
    stated: float = math.nan
    """The paper's mean error, in radio ranges."""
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
    return [p for p in points if p.fields and (p.algorithm != "sdp" or find_spec("cvxpy"))]


def _points(paper: str, listed: Mapping[str, Any], effort: Effort) -> Iterator[Point]:
    common = listed.get("set", {})
    for item in listed["figures"]:
        setting = (paper, item["name"], item["scenario"], {**common, **item.get("set", {})})
        fields = effort.minor if item.get("minor") else effort.headline
        for algorithm, stated in item["stated"].items():
            yield Point(*setting, algorithm, fields, math.nan if stated is None else stated)
    for item in listed["sweeps"]:
        values, key = item["values"], item["key"]
        for value in (values[0], values[-1]) if effort.ends_only else values:
            overrides = {**common, **item.get("set", {}), key: value}
            overrides[item.get("also", key)] = value
            for algorithm in item["algorithms"]:
                setting = (paper, item["name"], item["scenario"], overrides)
                plotted = item.get("plotted", "mean")
                yield Point(*setting, algorithm, effort.sweep, key=key, plotted=plotted)


def measure(points: Sequence[Point], protocol: bool, jobs: int | None) -> list[Row]:
    """A row for each point, from the seeds 1, 2, 3 and so on. Errors are in radio ranges."""
    trials = [_trial(p, seed, protocol) for p in points for seed in range(1, p.fields + 1)]
    results = iter(run_trials(trials, jobs))
    return [_row(p, Summary.of([next(results) for _ in range(p.fields)], True)) for p in points]


def _trial(point: Point, seed: int, protocol: bool) -> Trial:
    """The algorithm gets those of the setting's parameters that it has."""
    values = dict(sorted(point.overrides.items()))
    known = describe(registry.find(point.algorithm).parameters)
    parameters = {key: values[PARAMETERS + key] for key in known if PARAMETERS + key in values}
    overrides = {key: value for key, value in values.items() if not key.startswith(PARAMETERS)}
    draw = Draw(Source(point.scenario, seed=seed, overrides=overrides))
    return Trial(draw, point.algorithm, parameters, not protocol and point.plotted != "frames")


def verdict(stated: float, measured: float) -> str:
    """How our figure stands to the paper's."""
    if math.isnan(stated):
        return ""
    if measured < (1 - TOLERANCE) * stated:
        return "bettered"
    return "matched" if measured <= (1 + TOLERANCE) * stated else "missed"


def _row(point: Point, summary: Summary) -> Row:
    return {
        "source": point.paper,
        "setting": point.setting,
        "key": point.key,
        "value": str(point.overrides.get(point.key, "")),
        "algorithm": point.algorithm,
        "paper": point.stated,
        **summary_columns(summary),
        "verdict": verdict(point.stated, summary.score.mean_error),
    }
