"""`multihop plan`, and the files that it reads and writes."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import multihop
from multihop.cli import main

MAP = "image: map.png\nresolution: 0.1\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.2"


@pytest.fixture(autouse=True)
def yard(tmp_path, monkeypatch):
    """A map of 10 x 8 m, with a wall in the west and a speck in the east."""
    monkeypatch.chdir(tmp_path)
    cells = np.full((80, 100), 255, dtype=np.uint8)
    cells[:, :2] = cells[5, 90] = 0
    Image.fromarray(cells).save("map.png")
    Path("map.yaml").write_text(MAP)
    Path("old.csv").write_text("id,x,y,range_bias\ngate,9.5,4,0.25\n")
    Path("gps.csv").write_text("id,latitude,longitude\ngate,48.1,11.5\n")


def run(line):
    return CliRunner().invoke(main, line.split())


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_planned_anchors_locate_a_tag():
    result = run("plan map.yaml --count 4 --radio-range 15 --out anchors.csv --plot plan.svg")
    assert result.exit_code == 0, result.output
    assert "radio range 15 m, range error 0.1 m, walls: block" in result.output
    assert "4 anchors: 100.0% of the floor is covered to 0.25 m RMS" in result.output
    assert "predicted RMS error" in Path("plan.svg").read_text()
    ranges = (
        f"T,{row['id']},{math.dist((3, 2), (float(row['x']), float(row['y'])))}"
        for row in rows("anchors.csv")
    )
    Path("links.csv").write_text("\n".join(["source,target,range", *ranges]))
    tag = multihop.locate(multihop.read_network("anchors.csv", "links.csv"))["T"]
    assert tag.status == "located"
    assert tag.position == pytest.approx((3, 2), abs=0.01)


def test_kept_anchors_keep_their_calibration_and_new_ones_keep_to_the_wall():
    result = run(
        "plan map.yaml --count 2 --radio-range 15 --anchors old.csv --on-walls --out a.csv"
    )
    assert "3 anchors (1 kept, 2 new)" in result.output
    kept, *new = rows("a.csv")
    assert kept == {"id": "gate", "x": "9.5", "y": "4", "range_bias": "0.25"}
    assert [float(row["x"]) for row in new] == pytest.approx([0.3, 0.3], abs=0.11)


def test_a_target_takes_its_coverage_in_percent():
    result = run("plan map.yaml --target 0.5 --coverage 90% --radio-range 15 --range-error 0.2")
    assert "range error 0.2 m" in result.output
    assert "3 anchors: " in result.output


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--count 4", "give --radio-range"),
        ("--radio-range 9", "give --count"),
        ("--radio-range 0 --count 4", "radio range must be above zero"),
        ("--radio-range 9 --count 2", "at least 3 anchors"),
        ("--radio-range 9 --count -1", "count must be at least 0"),
        ("--radio-range 9 --count 1000", "there is room for about"),
        ("--radio-range 9 --target nan", "target must be a finite number"),
        ("--radio-range 9 --target 0.001", "cannot be reached"),
        ("--radio-range 9 --target 1 --coverage 90", "must be at most 1"),
        ("--radio-range 9 --count 4 --coverage 0.9", "goes with --target alone"),
        ("--radio-range 9 --count 4 --walls blok", "cannot be 'blok'"),
        ("--radio-range 9 --count 4 --height 0 --mount-height 9", "out of the tags' radio range"),
        ("--radio-range 9 --count 4 --on-walls --set area.bounds=[3,1,9,7]", "no wall to mount"),
        ("--radio-range 9 --count 4 --plot map.png", "is an input"),
        ("--radio-range 9 --count 4 --plot plan.doc", "must end in"),
        ("--radio-range 9 --count 4 --anchors gps.csv", "need the area's x and y"),
        ("--radio-range 9 --count 4 --anchors none.csv", "none.csv"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(options, cause):
    result = run(f"plan map.yaml --out anchors.csv {options}")
    assert result.exit_code == 2
    assert cause in result.output
    assert not Path("anchors.csv").exists()
