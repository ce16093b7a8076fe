"""Real devices, each a process, with the test as their radios' driver."""

import contextlib
import math

import pytest
from graph import Client, Program, place
from multihop_localization import msg
from rcl_interfaces import srv
from rclpy.parameter import Parameter, parameter_value_to_python

from multihop.ros.launching.field_arguments import device_process

TRUTH = {"a": (0, 0), "b": (8, 0), "c": (0, 6), "7": (3, 2)}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("devices")
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(Client())
        for name, point in TRUTH.items():
            arguments = {"id": name, "algorithm": "mlgs", "radio_range": "10", "range_error": "1%"}
            arguments["position"] = "" if name == "7" else str(list(point))
            stack.enter_context(Program(folder, *device_process(arguments).command, name=name))
        connect(client)
        client.follow_estimates(TRUTH)
        yield client


def connect(client):
    inboxes = {name: client.publisher(msg.Reception, f"/sensor_{name}/inbox") for name in TRUTH}

    def carry(frame):
        for name, inbox in inboxes.items():
            length = math.dist(TRUTH[name], TRUTH[frame.sender])
            inbox.publish(msg.Reception(frame=frame, has_range=True, range=length))

    for name in TRUTH:
        client.node.create_subscription(msg.Frame, f"/sensor_{name}/beacons", carry, 100)


def set_parameter(client, node, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    answer = client.call(srv.SetParameters, f"{node}/set_parameters", parameters=parameters)
    return answer.results[0]


def get_parameter(client, node, name):
    answer = client.call(srv.GetParameters, f"{node}/get_parameters", names=[name])
    return parameter_value_to_python(answer.values[0])


def wait_for_tag_at(client, point):
    def is_there():
        return "7" in client.estimates and math.dist(place(client.estimates["7"]), point) < 0.5

    client.wait(is_there, f"the tag at {point}")


def test_the_tag_locates_itself_and_follows_anchors_that_are_given_new_positions(client):
    wait_for_tag_at(client, (3, 2))
    for name in "abc":
        x, y = TRUTH[name]
        assert set_parameter(client, f"/sensor_{name}/sensor", "position", [x + 100, y]).successful
    wait_for_tag_at(client, (103, 2))
    client.wait(lambda: place(client.estimates["b"]) == (108, 0), "the anchor's own estimate")


def test_a_changed_setting_gives_a_new_estimate(client):
    client.wait(lambda: client.estimates.get("7", msg.Estimate()).status == "located", "the tag")
    radius = client.estimates["7"].radius
    assert set_parameter(client, "/sensor_7/localizer", "range_error", 1).successful
    client.wait(lambda: client.estimates["7"].radius > radius, "a wider radius")
    assert get_parameter(client, "/sensor_7/localizer", "range_error") == "1"


def test_an_integer_is_stored_as_the_double_that_it_means(client):
    assert set_parameter(client, "/sensor_a/localizer", "radio_range", 11).successful
    assert repr(get_parameter(client, "/sensor_a/localizer", "radio_range")) == "11.0"


@pytest.mark.parametrize(
    ("node", "name", "value", "reason"),
    [
        ("sensor", "position", [1.0], "[x, y]"),
        ("sensor", "position", [math.nan, 0.0], "finite"),
        ("sensor", "position", None, "needs a value"),
        ("sensor", "id", "8", "read-only"),
        ("localizer", "radio_range", -1.0, "at least 0"),
        ("localizer", "range_error", "much", "6%"),
        ("localizer", "ttl", 2.5, "whole number"),
        ("localizer", "max_anchors", 1, "out of range"),
    ],
)
def test_a_bad_value_is_refused_with_its_reason(client, node, name, value, reason):
    before = get_parameter(client, f"/sensor_a/{node}", name)
    result = set_parameter(client, f"/sensor_a/{node}", name, value)
    assert not result.successful
    assert reason in result.reason
    assert get_parameter(client, f"/sensor_a/{node}", name) == before


def test_parameters_describe_themselves(client):
    service = "/sensor_7/localizer/describe_parameters"
    (ttl,) = client.call(srv.DescribeParameters, service, names=["ttl"]).descriptors
    assert "Hops" in ttl.description
    assert (ttl.type, ttl.integer_range[0].to_value) == (Parameter.Type.INTEGER.value, 1000)
    service = "/sensor_7/sensor/describe_parameters"
    (position,) = client.call(srv.DescribeParameters, service, names=["position"]).descriptors
    assert position.type == Parameter.Type.DOUBLE_ARRAY.value


def test_each_device_reports_on_diagnostics(client):
    def heard():
        statuses = client.last["/diagnostics"].status if "/diagnostics" in client.last else ()
        return any(status.name == "sensor_7: localization" for status in statuses)

    client.wait(lambda: heard() and client.diagnosed("localization")["anchors"] == "3", "the tag")
    assert client.diagnosed("localization")["neighbours"] == "3"
