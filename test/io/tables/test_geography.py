"""Latitude and longitude, in and out."""

import csv
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from pyproj import Geod

import multihop
from multihop import InputError, Network
from multihop.cli import main

EARTH = Geod(ellps="WGS84")
STEPS = {"A0": (0, 0), "A1": (0, 6e-4), "A2": (4e-4, 6e-4), "A3": (4e-4, 0), "T": (1e-4, 2e-4)}


def metres(one, other):
    return EARTH.inv(*one[::-1], *other[::-1])[2]


def write_site(folder, origin=(46.07, 11.12), size=1):
    """Returns the tag's latitude and longitude."""
    places = {
        name: (origin[0] + size * north, (origin[1] + size * east + 180) % 360 - 180)
        for name, (north, east) in STEPS.items()
    }
    tag = places.pop("T")
    rows = [
        f"{name},{longitude!r},{latitude!r}\n" for name, (latitude, longitude) in places.items()
    ]
    (folder / "a.csv").write_text("id,lon,lat\n" + "".join(rows))
    rows = [f"{t / 4},T,{n},{metres(tag, at)}\n" for t in range(8) for n, at in places.items()]
    (folder / "l.csv").write_text("time,source,target,range\n" + "".join(rows))
    return tag


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command, *words, anchors="a.csv"):
        files = ["--anchors", anchors, "--links", "l.csv", "--out", "out.csv"]
        return CliRunner().invoke(main, [command, *files, *words])

    return invoke


def last_place(folder):
    *_, row = csv.DictReader((folder / "out.csv").read_text().splitlines())
    return float(row["latitude"]), float(row["longitude"])


@pytest.mark.parametrize(
    ("origin", "size"), [((46.07, 11.12), 1), ((-33.9, -70.6), 300), ((-16.8, 179.9997), 1)]
)
def test_a_tag_gets_its_place_on_the_earth(tmp_path, origin, size):
    tag = write_site(tmp_path, origin, size)
    network = multihop.read_network(tmp_path / "a.csv", tmp_path / "l.csv")
    found = multihop.locate(network)["T"]
    assert metres(tag, (found.latitude, found.longitude)) < 0.01 * size
    assert network.anchors["A0"] == (0, 0)
    assert Network.from_networkx(network.to_networkx()).hardware == network.hardware


@pytest.mark.parametrize("header", ["latitude,longitude", "y,x"])
@pytest.mark.parametrize("command", ["locate", "track"])
def test_the_commands_write_degrees_and_score_by_them(tmp_path, run, command, header):
    tag = write_site(tmp_path)
    rows = "".join(f"{time},T,{tag[0]},{tag[1]}\n" for time in (0, 9))
    (tmp_path / "t.csv").write_text(f"time,id,{header}\n{rows}")
    result = run(command, "--truth", "t.csv")
    assert metres(tag, last_place(tmp_path)) < 0.02
    assert "median 0.00" in result.output


def test_geojson_has_points_and_lines_with_the_longitude_first(tmp_path, run):
    tag = write_site(tmp_path)
    found = {}
    for command in ("locate", "track"):
        run(command, "--out", "out.geojson")
        features = json.loads((tmp_path / "out.geojson").read_text())["features"]
        (found[command],) = (each for each in features if each["id"] == "T")
        assert len(features) == 5
    assert found["locate"]["geometry"]["coordinates"] == pytest.approx(tag[::-1], abs=1e-6)
    assert found["locate"]["properties"]["status"] == "located"
    line, times = found["track"]["geometry"]["coordinates"], found["track"]["properties"]["times"]
    assert (line[-1], len(line)) == (pytest.approx(tag[::-1], abs=1e-6), len(times))


def test_positions_serve_as_anchors_and_stay_geographic(tmp_path, run):
    tag = write_site(tmp_path)
    run("locate", "--out", "p.csv")
    run("locate", anchors="p.csv")
    assert metres(tag, last_place(tmp_path)) < 0.02


def test_a_site_keeps_its_own_turned_axes_beside_degrees(tmp_path, run):
    tag = write_site(tmp_path)
    network = multihop.read_network(tmp_path / "a.csv", tmp_path / "l.csv")
    degrees = network.hardware.georeference.to_degrees(network.known_positions[:4])
    rows = zip(network.anchors.items(), degrees, strict=True)
    lines = (f"{name},{100 - y},{x},{north},{east}\n" for (name, (x, y)), (north, east) in rows)
    (tmp_path / "a.csv").write_text("id,x,y,lat,lon\n" + "".join(lines))
    run("locate")
    assert metres(tag, last_place(tmp_path)) < 0.02
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("A0,100,0,")


@pytest.mark.parametrize(
    "cells",
    ["-33.5;-70.2575", "-33,5°;-70,2575°", "33.5 S;W70.2575", "33°30'S;70°15′27″ W"],
)
def test_degrees_may_be_spelled_in_the_usual_ways(read_log_text, cells):
    network = read_log_text("source,target\nA,n\n", f"id;Latitude;Longitude;alt\nA;{cells};512\n")
    site = network.hardware.georeference
    assert (site.latitude, site.longitude) == pytest.approx((-33.5, -70.2575))
    assert network.anchors == {"A": (0, 0, 512)}


def test_a_gps_without_a_fix_gives_no_anchor(read_log_text):
    network = read_log_text("source,target\nA,B\n", "id,lat,lon\nA,0,0\nB,46,11\nC,46.001,11\n")
    assert list(network.anchors) == ["B", "C"]
    assert math.dist(*network.anchors.values()) == pytest.approx(111.15, abs=0.01)
    assert "no fix" in network.warnings[0]


def test_degrees_under_other_names_can_be_named(read_log_text):
    columns = {"latitude": "y", "longitude": "x"}
    network = read_log_text("source,target\nA,n\n", "id,x,y\nA,11,46\n", columns=columns)
    assert network.hardware.georeference.to_degrees(np.zeros((1, 2))).tolist() == [[46, 11]]


@pytest.mark.parametrize(
    ("row", "message"),
    [("139.7,35.6", "swapped"), ("460700000,111200000", "give degrees"), ("46 E,11", "no angle")],
)
def test_impossible_degrees_are_refused(read_log_text, row, message):
    with pytest.raises(InputError, match=f"row 2: .*{message}"):
        read_log_text("source,target\nA,n\n", f"id,lat,lon\nA,{row}\n")


def test_anchors_in_metres_allow_neither_geojson_nor_a_truth_in_degrees(tmp_path, run):
    write_site(tmp_path)
    (tmp_path / "m.csv").write_text("id,x,y\nA0,0,0\nA1,46,0\nA2,46,44\nA3,0,44\n")
    for words in (("--out", "x.geojson"), ("--truth", "a.csv")):
        result = run("locate", *words, anchors="m.csv")
        assert (result.exit_code, "latitude and longitude" in result.output) == (2, True)
