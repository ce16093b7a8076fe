import csv
import math

import numpy as np
import pytest
from click.testing import CliRunner

from multihop import Score, generate, load_scenario, locate, score, write_field
from multihop.cli import main
from multihop.evaluation.trials import Result, Summary

OVERRIDES = {"nodes": 30, "area.size": 70, "anchors.count": 5}
SMALL = ["square", *(f"--set={key}={value}" for key, value in OVERRIDES.items())]


@pytest.fixture
def compare(tmp_path):
    def run(*arguments):
        out = tmp_path / "out"
        done = CliRunner().invoke(main, ["compare", *arguments, "--jobs=1", f"--out={out}"])
        if done.exit_code:
            return done
        return list(csv.DictReader((out / "compare.csv").read_text().splitlines()))

    return run


def test_reports_what_locate_gives_on_successive_seeds(compare, tmp_path):
    mlgs, mds, bound = compare(*SMALL, "--algorithms=mlgs,mds-map", "--trials=2", "--seed=4")
    fields = [generate(load_scenario("square", OVERRIDES), seed) for seed in (4, 5)]
    expected = Score.pooled(score(locate(f, "mlgs"), f.truth) for f in fields).in_units_of(25.6)
    assert float(mlgs["mean"]) == pytest.approx(expected.mean_error, rel=1e-4)
    assert float(mlgs["p95"]) == pytest.approx(expected.error_percentile(95), rel=1e-4)
    assert float(mlgs["bytes"]) > float(mlgs["frames"]) > 1
    assert mds["frames"] == ""
    assert 0 < float(bound["median"]) < float(mlgs["median"])
    for name in ("cdf.png", "maps.png"):
        assert (tmp_path / "out" / name).read_bytes().startswith(b"\x89PNG")


def test_sweeps_a_parameter_of_only_the_algorithms_that_have_it(compare, tmp_path):
    rows = compare(*SMALL, "--algorithms=mlgs,mds-map", "--trials=1", "--sweep=parameters.ttl=1,5")
    located = {(row["algorithm"], row["value"]): float(row["located"]) for row in rows}
    assert located["mlgs", "1"] < located["mlgs", "5"]
    assert located["mds-map", "1"] == located["mds-map", "5"]
    assert (tmp_path / "out" / "sweep.png").exists()


def test_redraws_the_anchors_of_a_measured_network(compare, tmp_path):
    write_field(generate(load_scenario("square", OVERRIDES)), tmp_path)
    files = {"anchors": "anchors", "links": "links", "truth": "nodes"}
    given = [f"--{option}={tmp_path / name}.csv" for option, name in files.items()]
    row = compare(*given, "--algorithms=nearest-4", "--trials=3", "--redraw-anchors")[0]
    assert (row["unit"], row["trials"]) == ("m", "3")
    assert float(row["ci95"]) > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--algorithms=mlgs,rall"], "did you mean 'ral'"),
        (["--algorithms=mlgs", "-p", "grit=1"], "did you mean 'grid'"),
        (["--algorithms=mlgs", "-p", "mlgs.grid=9"], "at most 1"),
        (["--algorithms=mlgs", "--set=ranging=none"], "mlgs needs ranges"),
        (["--sweep=radio.range"], "needs a key and values"),
        (["--algorithms=mlgs", "--sweep=radio.rnage=1,2"], "did you mean 'range'"),
    ],
)
def test_refuses_bad_input_with_its_cause(compare, arguments, message):
    done = compare(*SMALL, *arguments)
    assert done.exit_code == 2
    assert message in done.output


def test_the_confidence_interval_is_students_over_the_fields():
    scores = [Score(np.full(10, error), np.ones(10), 10) for error in (1.0, 2.0, 3.0)]
    results = [Result(part, None, 10, 10, 0, 0, 0, (), None) for part in scores]
    assert Summary.of(results, False).margin == pytest.approx(4.303 / math.sqrt(3), rel=1e-3)
    assert math.isnan(Summary.of(results[:1], False).margin)


def test_a_radio_with_packets_adds_their_columns(compare):
    arguments = *SMALL, "--algorithms=mlgs,mds-map", "--trials=1"
    assert "packets" not in compare(*arguments)[0]
    mlgs, mds, _ = compare(*arguments, "--set=radio.preset=802.15.4")
    assert float(mlgs["packets"]) >= float(mlgs["frames"])
    assert float(mlgs["settle_seconds"]) > float(mlgs["airtime"]) > 0
    assert mds["packets"] == ""
