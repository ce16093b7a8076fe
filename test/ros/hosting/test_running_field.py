"""One running field in two host processes, in real time."""

import math
import signal

import pytest
import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped
from graph import FIELD, Client, Program, agrees, place, read_positions, scenario_file
from multihop_localization import msg
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

import multihop
from multihop.core.resources import resource_path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("field")


@pytest.fixture(scope="module")
def field(folder):
    return multihop.generate(scenario_file(folder))


@pytest.fixture(scope="module")
def program(folder, field):
    options = ("--processes", 2, "--out", folder / "positions.csv", "--plot", folder / "field.svg")
    with Program(folder, *FIELD, folder / "scenario.yaml", *options) as running:
        yield running


@pytest.fixture(scope="module")
def client(program, field):
    with Client() as watching:
        watching.follow_estimates(field.network.ids)
        watching.settle()
        yield watching


def test_every_device_is_two_nodes_beside_the_radios_and_the_monitor(client, field):
    halves = ("sensor", "localizer")
    expected = {(half, f"/sensor_{name}") for name in field.network.ids for half in halves}
    expected |= {(name, "/field") for name in ("radio_0", "radio_1", "monitor")}
    client.wait(lambda: expected <= set(client.node.get_node_names_and_namespaces()), "the nodes")

    def subscribed(half):
        return dict(client.node.get_subscriber_names_and_types_by_node(half, "/sensor_9")).keys()

    assert subscribed("sensor") == {"/sensor_9/inbox", "/sensor_9/announcement"}
    assert subscribed("localizer") == {"/sensor_9/hop_counts"}


def test_estimates_are_those_of_locate(client, field):
    client.wait(lambda: agrees(client.estimates, multihop.locate(field)), "locate's estimates")
    estimate = client.estimates["9"]
    assert (estimate.algorithm, estimate.header.frame_id) == ("mlgs", "map")
    assert estimate.header.stamp.sec > 1e9


def test_hop_counts_list_the_anchors_and_the_devices_in_range(client, field):
    client.follow(msg.HopCounts, "/sensor_9/hop_counts")
    table = client.receive("/sensor_9/hop_counts")
    near = {n for n, point in field.truth.items() if math.dist(point, field.truth["9"]) <= 20}
    assert set(table.neighbour_ids) == near - {"9"}
    assert set(table.anchor_ids) == set(field.network.anchors)
    assert [hops == 1 for hops in table.hops] == [name in near for name in table.anchor_ids]


def test_diagnostics_give_the_share_the_traffic_and_the_score(client, field):
    client.wait(lambda: client.diagnosed("localization")["settled"] == "true", "diagnostics")
    expected = multihop.score(multihop.locate(field), field.truth).mean_error
    assert client.diagnosed("localization")["located_share"] == "1"
    assert int(client.diagnosed("traffic")["frames"]) > len(field.network.ids)
    assert float(client.diagnosed("score")["mean_error"]) == pytest.approx(expected, rel=1e-4)


def test_markers_are_what_the_rviz_config_shows_and_accepts(client, field):
    client.follow(MarkerArray, "/field/markers")
    client.follow(TFMessage, "/tf_static")
    markers = client.receive("/field/markers").markers
    config = yaml.safe_load(resource_path("config", "rviz", "field.rviz").read_text())
    display, *_ = config["Visualization Manager"]["Displays"]
    fixed_frame = config["Visualization Manager"]["Global Options"]["Fixed Frame"]

    assert display["Topic"]["Value"] == "/field/markers"
    assert display["Topic"]["Durability Policy"] == "Transient Local"
    assert [marker.ns for marker in markers] == list(display["Namespaces"])
    assert client.receive("/tf_static").transforms[0].header.frame_id == fixed_frame
    shown = {marker.ns: marker for marker in markers if marker.action == Marker.ADD}
    assert {"area", "links", "anchors", "truth", "estimates", "errors", "uncertainty"} <= {*shown}
    assert {(p.x, p.y) for p in shown["anchors"].points} == set(field.network.anchors.values())
    for marker in shown.values():
        assert marker.header.frame_id == fixed_frame
        assert marker.scale.x > 0
        assert marker.color.a > 0
        assert all(math.isfinite(point.x + point.y) for point in marker.points)


def test_results_are_written_once_it_has_settled(client, folder, program, field):
    client.wait(lambda: "picture:" in program.stderr, "the picture")
    assert list(read_positions((folder / "positions.csv").read_text())) == list(field.network.ids)
    assert "<svg" in (folder / "field.svg").read_text()
    assert program.stdout == ""


def test_a_second_field_in_the_domain_is_refused(client, folder):
    # Its ids differ, so that it leaves the first one's devices alone.
    (folder / "a.csv").write_text("id,x,y\na,0,0\nb,4,0\nc,0,4\n")
    (folder / "l.csv").write_text("source,target\na,d\nb,d\nc,d\n")
    inputs = ("--anchors", folder / "a.csv", "--links", folder / "l.csv", "--algorithm", "joint")
    # It waits for /clock, or else so small a field could be over before DDS finds the first.
    with Program(folder, *FIELD, *inputs, "--once", "--use-sim-time", name="second") as second:
        assert second.finish() == 1
        assert "ROS_DOMAIN_ID" in second.stderr
        assert second.stdout == ""


def test_a_stalled_host_unsettles_the_field_until_it_runs_again(client, program):
    (host,) = program.children("host_1")
    host.suspend()
    try:
        client.wait(lambda: "host 1" in client.diagnosed("localization")["message"], "its name")
        client.wait(lambda: not client.status.settled, "the field to be unsettled")
    finally:
        host.resume()
    client.settle()
    assert program.children("host_1") == [host]


def test_a_killed_host_is_started_again_and_its_devices_are_located(client, program, field):
    killed_at = client.node.get_clock().now().nanoseconds * 1e-9
    (host,) = program.children("host_1")
    host.send_signal(signal.SIGKILL)

    def renewed():
        return sum(e.header.stamp.sec >= int(killed_at) for e in client.estimates.values())

    client.wait(lambda: renewed() >= len(field.network.ids) / 2, "its devices' new estimates")
    expected = multihop.locate(field)
    client.wait(lambda: agrees(client.estimates, expected), "the estimates of before")
    client.settle()
    assert "host_1 ended with signal 9; starting it again" in program.stderr
    client.follow(PoseWithCovarianceStamped, "/sensor_9/pose")
    assert place(client.receive("/sensor_9/pose").pose) == place(client.estimates["9"])
