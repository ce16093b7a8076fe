"""What users stored with a release opens, whole, in this checkout."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import multihop
from multihop.cli import main
from multihop.ros.configuration.node_settings import adapter_values, robot_values
from multihop.ros.launching.field_arguments import device_process

RELEASE = Path(__file__).with_name("v1")
SURVEY, PARAMETERS = RELEASE / "survey", RELEASE / "parameters"
MEASURED = ("--anchors", SURVEY / "anchors.csv", "--links", SURVEY / "links.csv")


def locate(folder, *words):
    out = folder / "positions.csv"
    result = CliRunner().invoke(main, ["locate", *map(str, words), "--out", str(out)])
    assert result.exit_code == 0, result.output
    return list(csv.DictReader(out.read_text().splitlines()))


def test_csv_files_are_read_and_written_again_to_the_byte(tmp_path):
    network = multihop.read_network(SURVEY / "anchors.csv", SURVEY / "links.csv")
    truth = multihop.read_truth(SURVEY / "nodes.csv")
    multihop.write_field(multihop.Field(network, truth), tmp_path)

    assert network.warnings == ()
    for name in ("anchors.csv", "links.csv", "nodes.csv"):
        assert (tmp_path / name).read_bytes() == (SURVEY / name).read_bytes()


def test_positions_keep_their_columns_and_values(tmp_path):
    old = list(csv.DictReader((SURVEY / "positions.csv").read_text().splitlines()))
    new = locate(tmp_path, *MEASURED, "--algorithm", "mlgs")

    assert list(new[0]) == list(old[0])
    for ours, theirs in zip(new, old, strict=True):
        assert ours["id"] == theirs["id"]
        for axis in "xy":
            assert float(ours[axis]) == pytest.approx(float(theirs[axis]), abs=1e-4)
    assert len(multihop.read_truth(SURVEY / "positions.csv")) == len(old)


def test_the_plug_in_example_runs(tmp_path):
    pytest.importorskip("setuptools", "61")
    folder = shutil.copytree(RELEASE / "plugin", tmp_path / "plugin")
    build = [sys.executable, "-c", "import setuptools; setuptools.setup()", "egg_info"]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    env = {**os.environ, "PYTHONPATH": f"{folder}{os.pathsep}{os.environ['PYTHONPATH']}"}

    command = [sys.executable, "-m", "multihop", "locate", *MEASURED, "--algorithm", "centroid"]
    output = subprocess.check_output([*command, "-p", "power=2"], env=env, text=True)

    statuses = [row["status"] for row in csv.DictReader(output.splitlines())]
    assert statuses == ["anchor"] * 6 + ["located"] * 24


@pytest.mark.parametrize(
    ("file", "name", "expected"),
    [
        ("sensor", "", {"id": "7", "position": [0, 2.5], "radio_range": 10, "ttl": 4}),
        ("devices", "007", {"position": [1, 2, 2.5], "rounds": 20, "range_error": "6%"}),
        ("devices", "8", {"position": [], "height": 1.2, "algorithm": "coop"}),
    ],
)
def test_a_device_s_parameter_file_is_read(file, name, expected):
    process = device_process({"params_file": str(PARAMETERS / f"{file}.yaml"), "id": name})
    assert {key: process.options["values"][key] for key in expected} == expected


def test_the_robot_s_and_the_adapter_s_parameter_files_are_read():
    robot = robot_values({}, str(PARAMETERS / "nav2.yaml"), "")
    adapter = adapter_values({}, str(PARAMETERS / "adapter.yaml"), "")

    assert (robot["tag_id"], robot["transform_tolerance"]) == ("robot", 1.0)
    assert (adapter["topic"], adapter["range"], adapter["scale"]) == ("/uwb", "nodes[].dis", 0.001)


def test_a_recording_is_located(tmp_path):
    pytest.importorskip("rosbags")
    anchors = RELEASE / "recording-anchors.csv"
    rows = locate(tmp_path, "--anchors", anchors, "--bag", RELEASE / "recording")

    found = {row["id"]: (float(row["x"]), float(row["y"])) for row in rows}
    assert found["t1"] == pytest.approx((3, 2), abs=0.01)
    assert found["t2"] == pytest.approx((7, 5), abs=0.01)
