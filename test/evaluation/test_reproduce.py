import csv
import math
from dataclasses import replace

import pytest
from click.testing import CliRunner

from multihop import generate, load_scenario, locate
from multihop.algorithms.framework import registry
from multihop.cli import main, reproduce
from multihop.core.parameters import describe
from multihop.evaluation import reproduction
from multihop.evaluation.ideal_flood import solve_ideally
from multihop.evaluation.metrics import within_hull
from multihop.evaluation.verdicts import Claim

TINY = {"nodes": 30, "area.size": 70, "anchors.count": 6}
RELEASED_COLUMNS = (
    "source,setting,key,value,algorithm,paper,mean,ci95,median,p95,located,radius_holds,"
    "radius_ratio,frames,bytes,cpu_seconds,trials,verdict,"
)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("mlgs", {"radio.range": 20}),
        ("ral-virtual", {"ranging": "none", "anchors.count": 10}),
        ("hybloc", {}),
        ("i-multihop-iterative", {}),
    ],
)
def test_an_ideal_flood_gives_the_very_answers_of_the_protocol(name, overrides):
    field = generate(load_scenario("square", {**TINY, **overrides}))
    ideal = solve_ideally(field.network, registry.choose(name))
    assert ideal.estimates == locate(field, name).estimates


def test_every_experiment_is_a_valid_scenario_whose_parameters_exist():
    points = reproduction.plan(list(reproduction.experiments()), reproduction.Effort())
    assert {point.paper for point in points} == {"i-multihop", "ral", "mlgs", "hybloc"}
    known = {key for p in points for key in describe(registry.find(p.algorithm).parameters)}
    for scenario, overrides in {
        repr(p.overrides): (p.scenario, p.overrides) for p in points
    }.values():
        assert load_scenario(scenario, overrides).parameters.keys() <= known


def test_no_stated_figure_is_listed_twice():
    points = reproduction.plan(list(reproduction.experiments()), reproduction.Effort())
    stated = [(p.paper, p.algorithm, p.setting) for p in points if p.claim]
    assert len(set(stated)) == len(stated)


def test_i_multihop_s_range_error_follows_its_radio_range():
    points = reproduction.plan(["i-multihop"], reproduction.Effort())
    varied = [p for p in points if p.claim or p.key == "radio.range"]
    assert {p.overrides["radio.range"] for p in varied} == {25, 35, 45}
    for point in varied:
        scenario = load_scenario(point.scenario, point.overrides)
        assert scenario.ranging.size == pytest.approx(0.05 * scenario.radio.range)


def test_prints_and_saves_the_stated_figure_beside_both_forms(tmp_path, monkeypatch):
    setting = {"scenario": "square", "set": TINY}
    figure = {"name": "Tiny", "section": "1", **setting}
    figure |= {"pictured": {"mlgs": 9.0}, "at_most": {"nearest-4": 9.0}}
    sweep = {"name": "Cost", **setting, "key": "parameters.ttl", "values": [2, 5]}
    sweep |= {"algorithms": ["mlgs"], "plotted": "frames"}
    listed = {"mlgs": {"figures": [figure], "sweeps": [sweep]}}
    for module in (reproduction, reproduce):
        monkeypatch.setattr(module, "experiments", lambda: listed)
    arguments = ["reproduce", "MLGS", "--trials=2", "--jobs=1", f"--out={tmp_path}"]
    done = CliRunner().invoke(main, arguments)
    assert "as published: 0 consistent, 1 lower, 0 higher, 0 inconclusive" in done.output
    assert "baselines: 1 consistent, 0 lower" in done.output
    mlgs, baseline = csv.DictReader((tmp_path / "mlgs.csv").read_text().splitlines())
    assert ",".join(mlgs).startswith(RELEASED_COLUMNS)
    assert (mlgs["paper"], mlgs["trials"], mlgs["percentile"]) == ("9", "2", "100")
    assert float(mlgs["published_mean"]) != float(mlgs["mean"])
    assert baseline["published_mean"] == baseline["percentile"] == ""
    rows = list(csv.DictReader((tmp_path / "mlgs-sweeps.csv").read_text().splitlines()))
    assert float(rows[0]["frames"]) < float(rows[1]["frames"])
    assert {path.name for path in tmp_path.glob("*.png")} == {"mlgs.png", "mlgs-sweeps.png"}


@pytest.mark.parametrize(
    ("kind", "mean", "margin", "word"),
    [
        ("mean", 1.1, 0.1, "consistent"),
        ("mean", 1.0, 0.3, "inconclusive"),
        ("mean", 1.3, 1.8, "inconclusive"),
        ("mean", 1.0, math.nan, "inconclusive"),
        ("mean", 1.3, 0.2, "higher"),
        ("one field", 0.5, 0.1, "lower"),
        ("at most", 0.5, 0.1, "consistent"),
        ("at most", 1.1, 0.05, "higher"),
        ("at most", 0.98, 0.05, "inconclusive"),
        ("at least", 3.0, 0.5, "consistent"),
        ("at least", 0.9, 0.05, "lower"),
    ],
)
def test_the_verdict_comes_from_the_interval_and_a_limit_has_no_tolerance(kind, mean, margin, word):
    assert Claim(1.0, kind).verdict(mean, margin) == word


def test_more_fields_are_drawn_only_while_a_verdict_is_open():
    point = reproduction.Point("mlgs", "Tiny", "square", TINY, "nearest-4", batch=2, most=5)
    (first,) = reproduction.measure([replace(point, most=4)], False, 1)
    limits = [replace(point, claim=Claim(error, "at most")) for error in (9.0, first["mean"])]
    assert [row["trials"] for row in reproduction.measure(limits, False, 1)] == [4, 5]


def test_only_devices_among_the_anchors_count_as_within_their_hull():
    truth = {"in": (1, 1), "edge": (2, 0), "high": (1, 2, 9), "out": (3, 3)}
    assert within_hull(truth, [(0, 0), (4, 0), (0, 4)]).keys() == {"in", "edge", "high"}


def test_an_unknown_paper_is_refused_with_the_nearest():
    done = CliRunner().invoke(main, ["reproduce", "hyblock"])
    assert done.exit_code == 2
    assert "did you mean 'hybloc'" in done.output


@pytest.mark.parametrize("paper", reproduction.experiments())
def test_a_quick_look_has_figures_and_two_sweeps_of_every_paper(paper):
    points = reproduction.plan([paper], reproduction.QUICK)
    assert any(point.claim for point in points)
    assert len({point.setting for point in points if point.key}) == 2
