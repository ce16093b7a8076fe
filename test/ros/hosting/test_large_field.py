"""A field of so many devices that its hosts do not discover each other."""

import pytest
from graph import FIELD, Client, Program, place, read_positions, scenario_file
from multihop_localization import msg

import multihop
from multihop.ros.configuration.plan import DEVICES_PER_HOST

LARGE = {
    "nodes": DEVICES_PER_HOST + 1,
    "area": {"shape": "square", "size": 330},
    "anchors": {"count": 50},
    "radio": {"range": 25},
    "connected": False,
    "algorithm": "mlgs",
}


def test_it_settles_by_way_of_the_monitor_and_a_latecomer_sees_every_host(tmp_path):
    path, out = scenario_file(tmp_path, **LARGE), tmp_path / "positions.csv"
    expected = multihop.locate(multihop.generate(path), "mlgs")
    located = {name: each for name, each in expected.estimates.items() if each.x is not None}
    with Program(tmp_path, *FIELD, path, "--processes", "3", "--out", out), Client() as client:
        client.settle()
        client.wait(out.exists, "the positions")
        with Client() as latecomer:
            for host in range(3):
                latecomer.follow(msg.Estimates, f"/field/relay/estimates_{host}")
                relayed = latecomer.receive(f"/field/relay/estimates_{host}").estimates
                name = next(each.id for each in relayed if each.id in located)
                latecomer.follow(msg.Estimate, f"/sensor_{name}/estimate")
                found = latecomer.receive(f"/sensor_{name}/estimate")
                assert place(found) == pytest.approx(located[name].position, abs=1e-6)
    rows = read_positions(out.read_text())
    assert len(located) > 400
    for name, estimate in located.items():
        found = float(rows[name]["x"]), float(rows[name]["y"])
        assert found == pytest.approx(estimate.position, abs=1e-3)
