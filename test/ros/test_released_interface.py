"""The released nodes, topics, services and parameters are on the live graph, with their types."""

import json
from pathlib import Path

import pytest
from interface import RUNS, endpoints, parameters, running
from multihop_localization import msg
from rclpy.serialization import deserialize_message
from surface import losses

from multihop.ros.messages.estimates import read_report
from multihop.ros.messages.frames import read_frame
from multihop.ros.messages.tables import read_announcement, read_tables

RELEASE = Path(__file__).parents[1] / "release" / "v1"
RECORD = json.loads((RELEASE / "graph.json").read_text())


@pytest.mark.parametrize("run", RUNS)
def test_every_released_endpoint_is_there(run, tmp_path):
    lost = []

    def nothing_is_lost():
        lost[:] = losses(RECORD[run], endpoints(client.node))
        return not lost

    with running(run, tmp_path) as client:
        client.wait(nothing_is_lost, lost)
        for node, released in RECORD["parameters"].items() if run == "alone" else ():
            lost += losses(released, parameters(client, node), node)

    assert RECORD[run]
    assert lost == []


def test_a_recording_of_a_field_is_read_by_today_s_messages():
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    with rosbag2.Reader(RELEASE / "recording") as reader:
        named = [(c.msgtype.rpartition("/")[2], bytes(data)) for c, _, data in reader.messages()]
    last = {name: deserialize_message(data, getattr(msg, name)) for name, data in named}

    estimate = read_report(last["Estimate"]).estimate
    assert (estimate.x, estimate.y) == pytest.approx((3, 2), abs=0.05)
    assert [row.id for row in read_tables(last["HopCounts"]).anchors] == list("1234")
    assert read_announcement(last["Announcement"]).notes
    assert read_frame(last["Frame"]).defect is None
    assert last["Reception"].has_range
    assert last["FieldStatus"].settled
    assert "t1" in last["HostStatus"].devices
