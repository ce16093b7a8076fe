import csv

import pytest
from click.testing import CliRunner

from multihop import generate, load_scenario, locate
from multihop.algorithms.framework import registry
from multihop.cli import main, reproduce
from multihop.core.parameters import describe
from multihop.evaluation import reproduction
from multihop.evaluation.ideal_flood import solve_ideally

TINY = {"nodes": 30, "area.size": 70, "anchors.count": 6}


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


def test_prints_and_saves_the_stated_figure_beside_ours(tmp_path, monkeypatch):
    setting = {"scenario": "square", "set": TINY}
    figure = {"name": "Tiny", **setting, "stated": {"mlgs": 9.0, "nearest-4": 0.001}}
    sweep = {"name": "Cost", **setting, "key": "parameters.ttl", "values": [2, 5]}
    sweep |= {"algorithms": ["mlgs"], "plotted": "frames"}
    listed = {"mlgs": {"figures": [figure], "sweeps": [sweep]}}
    for module in (reproduction, reproduce):
        monkeypatch.setattr(module, "experiments", lambda: listed)
    arguments = ["reproduce", "MLGS", "--trials=2", "--jobs=1", f"--out={tmp_path}"]
    done = CliRunner().invoke(main, arguments)
    assert "0 matched, 1 bettered, 1 missed" in done.output
    rows = list(csv.DictReader((tmp_path / "mlgs.csv").read_text().splitlines()))
    assert (rows[0]["paper"], rows[0]["trials"]) == ("9", "2")
    rows = list(csv.DictReader((tmp_path / "mlgs-sweeps.csv").read_text().splitlines()))
    assert float(rows[0]["frames"]) < float(rows[1]["frames"])
    assert {path.name for path in tmp_path.glob("*.png")} == {"mlgs.png", "mlgs-sweeps.png"}


@pytest.mark.parametrize(
    ("measured", "word"), [(0.7, "bettered"), (0.8, "matched"), (1.25, "matched"), (1.3, "missed")]
)
def test_a_figure_is_matched_within_a_quarter(measured, word):
    assert reproduction.verdict(1.0, measured) == word


def test_an_unknown_paper_is_refused_with_the_nearest():
    done = CliRunner().invoke(main, ["reproduce", "hyblock"])
    assert done.exit_code == 2
    assert "did you mean 'hybloc'" in done.output
