"""`multihop track`, and the files that it reads and writes."""

import csv
import io
import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner

import multihop
from multihop.cli import main

ANCHORS = {"a": (0, 0), "b": (10, 0), "c": (10, 8), "d": (0, 8)}
TIMES = np.arange(50) / 10
START = 1_700_000_000


def place(time):
    return (2 + time, 3)


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)))


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def inputs(folder, title="time", spell=lambda time: time):
    rows = [(spell(t), "T", n, math.dist(place(t), at)) for t in TIMES for n, at in ANCHORS.items()]
    anchors = write(folder / "a.csv", "id,x,y", [(name, *at) for name, at in ANCHORS.items()])
    return (
        "--anchors",
        anchors,
        "--links",
        write(folder / "l.csv", f"{title},tag,anchor,range", rows),
    )


def test_a_track_has_a_row_for_each_fix_and_is_scored_and_drawn(tmp_path):
    truth = write(tmp_path / "truth.csv", "time,x,y", [(t, *place(t)) for t in (0, 5)])
    files = ("--truth", truth, "--plot", tmp_path / "track.svg", "--out", tmp_path / "track.csv")
    result = run("track", *inputs(tmp_path), *files)
    rows = table((tmp_path / "track.csv").read_text())
    assert list(rows[0]) == ["time", "id", "x", "y", "radius", "status"]
    assert [float(row["time"]) for row in rows] == TIMES.tolist()
    assert (rows[-1]["id"], rows[-1]["status"]) == ("T", "tracking")
    assert (float(rows[-1]["x"]), float(rows[-1]["y"])) == pytest.approx(place(4.9), abs=0.03)
    assert "position RMSE 0.0" in result.output
    assert "<svg" in (tmp_path / "track.svg").read_text()


def written(folder, *words):
    result = run(*words, "--out", folder / "out.csv")
    assert result.exit_code == 0, result.output
    return table((folder / "out.csv").read_text())


def test_odometry_adds_a_yaw_and_a_tum_file_holds_it_as_a_quaternion(tmp_path):
    odometry = write(tmp_path / "o.csv", "time,x,y,yaw_deg", [(t, 7, t, 90) for t in TIMES])
    words = ("track", *inputs(tmp_path), "--odometry", odometry, "--smooth")
    assert float(written(tmp_path, *words)[-1]["yaw"]) == pytest.approx(0, abs=0.02)
    assert run(*words, "--out", tmp_path / "track.tum").exit_code == 0
    last = np.loadtxt(tmp_path / "track.tum")[-1]
    assert last == pytest.approx([4.9, *place(4.9), 0, 0, 0, 0, 1], abs=0.03)


def iso(time):
    date = datetime(2023, 11, 14, 23, 13, 20) + timedelta(seconds=time)
    return f"{date.isoformat()[:21]}+01:00"


@pytest.mark.parametrize(
    ("title", "spell", "first"),
    [
        ("Timestamp", lambda time: START + time, START),
        ("stamp", lambda time: START * 10**9 + round(time * 1e9), START),
        ("t", lambda time: START * 1000 + round(time * 1000), START),
        ("Time (ms)", lambda time: round(time * 1000), 0),
        ("datetime", iso, START),
        (
            "time",
            lambda time: f"23:59:{58 + time:04.1f}" if time < 2 else f"0:00:{time - 2:04.1f}",
            86_398,
        ),
    ],
)
def test_times_are_read_as_loggers_write_them(tmp_path, title, spell, first):
    _, anchors, _, links = inputs(tmp_path, title, spell)
    log = multihop.read_log(anchors, links)
    assert log.times[::4] - first == pytest.approx(TIMES, abs=1e-5)
    assert log.network.warnings == ()


def test_milliseconds_without_a_unit_draw_a_warning(tmp_path):
    _, anchors, _, links = inputs(tmp_path, spell=lambda time: round(1000 * time))
    assert "--column time_ms=time" in multihop.read_log(anchors, links).network.warnings[0]


@pytest.mark.parametrize(
    ("title", "spell", "words", "message"),
    [
        ("when", float, (), "no column 'time'"),
        ("time", lambda time: time or "", (), "row 2: 'time' has no usable value"),
        ("time", lambda time: iso(time) if time < 1 else "noon", (), "row 42: 'noon' is no time"),
        ("time", float, ("--odometry", "missing.csv"), "missing.csv"),
        ("time", float, ("--topic", "/uwb"), "go with --bag"),
        ("time", float, ("square",), "--anchors and --links, but not both"),
    ],
)
def test_bad_input_is_one_line(tmp_path, title, spell, words, message):
    result = run("track", *inputs(tmp_path, title, spell), *words)
    assert (result.exit_code, result.output.count("\n")) == (2, 1)
    assert message in result.output


def test_the_odometry_is_never_overwritten(tmp_path):
    odometry = write(tmp_path / "o.csv", "time,x,y,yaw", [(t, t, 0, 0) for t in TIMES])
    result = run("track", *inputs(tmp_path), "--odometry", odometry, "--out", odometry)
    assert "is an input" in result.output


def test_locate_gives_where_a_moving_tag_ended_and_names_track(tmp_path):
    words = ("locate", *inputs(tmp_path))
    assert "'T' moved, so only the last readings count; `multihop track`" in run(*words).output
    assert float(written(tmp_path, *words)[-1]["x"]) == pytest.approx(place(4.9)[0], abs=0.2)


def test_locate_still_reads_links_whose_times_it_cannot(tmp_path):
    assert run("locate", *inputs(tmp_path, spell=lambda _: "Monday")).exit_code == 0


def test_a_generated_log_gives_the_tracks_of_its_scenario(tmp_path):
    scenario = ("tags", "--set", "tags.duration=6", "--set", "nodes=12")
    assert run("generate", *scenario, "--out", tmp_path).exit_code == 0
    files = [tmp_path / name for name in ("anchors.csv", "log.csv", "tracks.csv")]
    words = ("--anchors", files[0], "--links", files[1], "--truth", files[2])
    rows = written(tmp_path, "track", *words, "--range-error", 0.1, "--radio-range", 30)
    assert rows == written(tmp_path, "track", *scenario)
    assert sum(row["status"] == "located" for row in rows) == 4
    assert (
        "3 tracks by 4 located devices"
        in run("track", *words, "--out", tmp_path / "way.tum").output
    )
    assert sorted(p.name for p in tmp_path.glob("*.tum")) == [f"way_tag{n}.tum" for n in (1, 2, 3)]


def test_a_scenario_without_tags_says_how_to_give_it_some():
    assert "--set tags.count" in run("track", "square").output
