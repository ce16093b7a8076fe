"""Heights and biases through the files and the command."""

import csv
import io

import numpy as np
import pytest
from click.testing import CliRunner
from situations import anchor_delays

import multihop
from multihop.cli import main


def run(*words):
    result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return {row["id"]: row for row in csv.DictReader(io.StringIO(result.stdout))}


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


@pytest.mark.parametrize("algorithm", ["joint", "coop", "i-multihop"])
def test_biases_from_a_survey_calibrate_a_later_run_with_one_tag(tmp_path, algorithm):
    room = anchor_delays(1)
    anchors = write(tmp_path / "a.csv", "id,x,y", [(n, *at) for n, at in room.anchors.items()])
    rows = [(link.source, link.target, link.range) for link in room.links]
    links = write(tmp_path / "l.csv", "source,target,range", rows)
    survey = run("locate", "--anchors", anchors, "--links", links)
    biases = [(n, *at, survey[n]["range_bias"]) for n, at in room.anchors.items()]
    write(anchors, "id,x,y,range_bias", biases)
    write(links, "source,target,range", rows[:4])
    later = run("locate", "--anchors", anchors, "--links", links, "--algorithm", algorithm)
    place = float(later["T0"]["x"]), float(later["T0"]["y"])
    assert place == pytest.approx(room.truth["T0"], abs=0.15)
    assert float(later["A0"]["range_bias"]) == pytest.approx(room.delays["A0"], abs=0.1)


def test_a_row_without_a_position_calibrates_a_device_that_is_no_anchor(tmp_path):
    rows = [("a", 0, 0, "", 2), ("b", 6, 0, 100, ""), ("c", 0, 8, "", ""), ("t", "", "", 400, "")]
    anchors = write(tmp_path / "a.csv", "id,x,y,range_bias_mm,rssi_bias", rows)
    rows = [("t", "a", 5.4), ("t", "b", 5.5), ("t", "c", 5.4)]
    network = multihop.read_network(anchors, write(tmp_path / "l.csv", "source,target,range", rows))
    assert set(network.anchors) == {"a", "b", "c"}
    assert network.hardware.range_bias == pytest.approx({"b": 0.1, "t": 0.4})
    assert network.hardware.rssi_bias == {"a": 2}
    assert multihop.locate(network)["t"].position == pytest.approx((3, 4), abs=1e-3)


def test_a_bias_that_is_no_number_is_refused_with_its_line(tmp_path):
    anchors = write(tmp_path / "a.csv", "id,x,y,range_bias", [("a", 0, 0, 1), ("b", 1, 0, "long")])
    links = write(tmp_path / "l.csv", "source,target,range", [("t", "a", 1)])
    with pytest.raises(multihop.InputError, match=r"a\.csv.*3.*range_bias"):
        multihop.read_network(anchors, links)


def test_heights_go_from_a_scenario_through_its_files_to_the_positions_and_a_plot(tmp_path):
    field = multihop.generate(multihop.load_scenario("hall", {"nodes": 60}))
    multihop.write_field(field, tmp_path)
    assert multihop.read_truth(tmp_path / "nodes.csv", dimensions=3).keys() == field.truth.keys()
    files = ("--anchors", tmp_path / "anchors.csv", "--links", tmp_path / "links.csv")
    found = run("locate", *files, "--dimensions", 3, "--plot", tmp_path / "hall.svg")
    errors = [float(found[name]["z"]) - z for name, (_, _, z) in field.truth.items()]
    assert np.median(np.abs(errors)) < 0.08
    assert "z (m)" in (tmp_path / "hall.svg").read_text()
