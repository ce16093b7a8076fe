"""`multihop field` from start to exit."""

import math
import os
import signal

import pytest
from graph import (
    FIELD,
    Client,
    Program,
    is_alive,
    read_positions,
    scenario_file,
    wait_until,
)

import multihop

PLUG_IN = """
from dataclasses import dataclass
from multihop.plugin import Distributed, Fix, Outcome, Parameters, parameter

@dataclass(frozen=True)
class Settings(Parameters):
    broken: str = parameter("", "The device that raises")

@dataclass
class Centroid:
    settings: Settings

    def step(self, view):
        if view.id == self.settings.broken:
            raise KeyError("on purpose")
        if not len(view.anchors):
            return Outcome()
        fix = Fix(view.anchors.positions.mean(axis=0), 50.0)
        return Outcome(fix, suspect_anchors=("2",), suspect_links=("3",) * (view.id == "8"))

CENTROID = Distributed(Centroid, "The middle of the anchors", Settings)
"""


def test_measured_files_with_odd_ids_in_utm_are_located_by_the_default(tmp_path):
    east, north = 500000, 5000000
    anchors = {"007": (0, 0), "7": (8, 0), "a-b": (8, 6), "a b": (0, 6)}
    others = {"Küche/1": (3, 2), "a__2db": (6, 4)}
    rows = [f"{name},{east + x},{north + y}" for name, (x, y) in anchors.items()]
    (tmp_path / "anchors.csv").write_text("\n".join(["id,x,y", *rows]), encoding="utf-8")
    rows = [f"{a},{b},{math.dist(p, q)}" for a, p in anchors.items() for b, q in others.items()]
    (tmp_path / "links.csv").write_text("\n".join(["source,target,range", *rows]), encoding="utf-8")
    inputs = ("--anchors", tmp_path / "anchors.csv", "--links", tmp_path / "links.csv")

    with Program(tmp_path, *FIELD, *inputs, "--once") as program:
        assert program.finish() == 0

    found = read_positions(program.stdout)
    assert found.keys() == {*anchors, *others}
    for name, (x, y) in others.items():
        point = (float(found[name]["x"]), float(found[name]["y"]))
        assert point == pytest.approx((east + x, north + y), abs=0.2)
    assert "coop: 2 located" in program.stderr


@pytest.mark.parametrize(("anchors", "status"), [("abc", "located"), ("ac", "ambiguous")])
def test_a_map_settles_the_side_of_three_anchors_and_two_leave_it_open(tmp_path, anchors, status):
    places = {name: 2 + 7 * "abc".index(name) for name in anchors}
    texts = {
        "anchors": "id,x,y\n" + "".join(f"{name},{x},0\n" for name, x in places.items()),
        "links": "source,target,range\n"
        + "".join(f"t,{name},{math.hypot(7 - x, 4)}\n" for name, x in places.items()),
        "map": "area: {polygon: [[0, 0], [20, 0], [20, -10], [0, -10]]}",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    inputs = [word for name in texts for word in (f"--{name}", tmp_path / name)]
    with Program(tmp_path, *FIELD, *inputs, "--once") as program:
        assert program.finish() == 0
    tag = read_positions(program.stdout)["t"]
    assert tag["status"] == status
    assert abs(float(tag["y"]) + 4) < float(tag["radius"])


def test_a_centralized_algorithm_runs_in_a_gateway_that_speaks_for_every_device(tmp_path):
    path = scenario_file(tmp_path, algorithm="joint", events=[{"at": 0.5, "stop": 9}])
    expected = multihop.locate(multihop.generate(path))
    with Program(tmp_path, *FIELD, path) as program, Client() as client:
        client.follow_estimates(expected.estimates)
        client.settle()
        client.wait(lambda: "mean error" in program.stderr, "the results")
        client.wait(lambda: len(client.estimates) == len(expected.estimates), "the estimates")
        (publisher,) = client.wait(
            lambda: client.node.get_publishers_info_by_topic("/sensor_8/pose"), "a pose"
        )
        assert publisher.node_name == "gateway"
    found = read_positions(program.stdout)
    assert found["9"]["status"] == "unlocated"
    assert float(found["8"]["x"]) == pytest.approx(expected["8"].x, abs=0.01)


def test_a_plug_in_runs_and_diagnostics_name_its_suspects_and_its_one_failure(tmp_path):
    (tmp_path / "centroid.py").write_text(PLUG_IN)
    metadata = tmp_path / "centroid-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: centroid\nVersion: 1.0\n")
    entry = "[multihop.algorithms]\ncentroid = centroid:CENTROID\n"
    (metadata / "entry_points.txt").write_text(entry)
    env = {**os.environ, "PYTHONPATH": f"{os.environ['PYTHONPATH']}{os.pathsep}{tmp_path}"}
    command = (*FIELD, scenario_file(tmp_path), "--algorithm", "centroid", "-p", "broken=9")

    with Program(tmp_path, *command, env=env), Client() as client:
        client.wait(lambda: client.diagnosed("localization").get("settled") == "true", "settling")

        assert client.diagnosed("localization")["unlocated"] == "1"
        assert client.diagnosed("localizers")["failed"] == "9"
        assert "on purpose" in client.diagnosed("localizers")["failure of 9"]
        suspects = client.diagnosed("measurements")
        assert (suspects["suspect_links"], suspects["suspect_anchors"]) == ("3 - 8", "2")


def test_bad_input_exits_2_with_one_line(tmp_path):
    with Program(tmp_path, *FIELD, "square", "--algorithm", "mlgs", "-p", "ttl=-1") as program:
        assert program.finish() == 2
    (line,) = program.stderr.splitlines()
    assert "'ttl' must be at least 0" in line
    assert program.stdout == ""


def test_enforced_security_without_keys_is_refused_with_the_cause(tmp_path):
    security = {"ENABLE": "true", "STRATEGY": "Enforce", "KEYSTORE": str(tmp_path / "keys")}
    env = {**os.environ, **{f"ROS_SECURITY_{name}": value for name, value in security.items()}}
    with Program(tmp_path, *FIELD, scenario_file(tmp_path), env=env) as program:
        assert program.finish() == 1
    assert "ROS 2 cannot start" in program.stderr
    assert "Traceback" not in program.stderr


@pytest.mark.parametrize(
    ("number", "whole_group", "starting"),
    [
        (signal.SIGINT, True, True),
        (signal.SIGTERM, False, True),
        (signal.SIGINT, False, False),
        (signal.SIGKILL, False, True),
    ],
)
def test_a_signal_ends_every_process_without_a_traceback(tmp_path, number, whole_group, starting):
    with Program(tmp_path, *FIELD, scenario_file(tmp_path), "--processes", 2) as program:
        wait_until(lambda: len(program.children("host_")) == 2, "the hosts")
        wait_until(lambda: starting or "mean error" in program.stderr, "the field to settle")
        hosts = program.children("host_")

        (program.send_to_group if whole_group else program.process.send_signal)(number)

        assert program.finish() == (-number if number == signal.SIGKILL else 0)
        wait_until(lambda: not any(map(is_alive, hosts)), "the hosts to end")
    assert "Traceback" not in program.stderr
    assert "starting it again" not in program.stderr
    assert program.stdout.count("id,x,y") == (not starting)


def test_a_field_that_is_stopped_before_it_settles_writes_what_it_has(tmp_path):
    path = scenario_file(tmp_path, events=[{"at": 3600, "stop": 9}])
    with Program(tmp_path, *FIELD, path) as program, Client() as client:
        client.wait(lambda: client.diagnosed("localization").get("unlocated") == "0", "estimates")
        assert not client.status.settled
        program.process.terminate()
        assert program.finish() == 0
    assert read_positions(program.stdout)["9"]["x"]
    assert "had not settled" in program.stderr
