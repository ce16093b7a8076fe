import math
from dataclasses import replace

import numpy as np
import pytest
from builtin_interfaces.msg import Time
from multihop_localization import msg
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.validate_full_topic_name import validate_full_topic_name

from multihop.algorithms.framework.localizer import Report
from multihop.core.estimate import Estimate, Status
from multihop.protocol.frames import Advert, Beacon, Frame, Kind, Signal
from multihop.protocol.payload import pack
from multihop.protocol.tables import AnchorRow, Announcement, NeighbourRow, Tables
from multihop.ros.messages import estimates as estimate_messages
from multihop.ros.messages import frames as frame_messages
from multihop.ros.messages import tables as table_messages
from multihop.ros.messages.flat import MalformedError
from multihop.ros.names import device_namespace

UTM = (500000.123456789, 5000000.987654321)
NOTES = (("a", pack([1.5, "x"])), ("b", b""))
FRAME = Frame(
    "Küche 7",
    2**32 - 1,
    3,
    4,
    0.0,
    12.5,
    (
        Advert(Beacon("1", 9, Kind.ANCHOR, UTM, 1000, pack({"h": 2})), ((2, 9.0, 7), (3, 8.0, 9))),
        Advert(Beacon("2", 1, Kind.PROMOTED, None, 5), ((1, math.inf, 4),)),
    ),
    ("gone",),
    NOTES,
    ("9",),
)
LOCATED = Estimate("7", Status.LOCATED, *UTM, 2.0, (0.5, 0.1, 0.7), "a note")


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def received(message):
    return frame_messages.read_reception(serialize_message(msg.Reception(frame=message)))[0]


@pytest.mark.parametrize("frame", [FRAME, Frame("0", 0, 0, 0)])
@pytest.mark.parametrize("signal", [Signal(), Signal(0.0), Signal(3.25, -71.0, 0.5)])
def test_the_radios_bytes_are_a_reception_of_the_same_frame(frame, signal):
    sent = frame_messages.frame_message(frame)
    spliced = frame_messages.reception(signal, frame_messages.frame_body(serialize_message(sent)))

    typed = deserialize_message(spliced, msg.Reception)

    assert typed.frame == sent
    assert (typed.has_range, typed.rssi) == (signal.range is not None, signal.rssi or 0.0)
    assert frame_messages.read_reception(serialize_message(typed)) == (frame, signal)


def test_a_route_without_a_length_is_flagged_and_finite():
    message = frame_messages.frame_message(FRAME)
    assert message.route_has_length == [True, True, False]
    assert np.isfinite(message.route_lengths).all()


@pytest.mark.parametrize(
    "array",
    [
        name
        for name, kind in msg.Frame.get_fields_and_field_types().items()
        if kind.startswith("sequence") and name not in ("withdrawn", "requests")
    ],
)
def test_a_frame_with_one_array_cut_short_is_refused(array):
    message = frame_messages.frame_message(FRAME)
    setattr(message, array, getattr(message, array)[:-1])
    with pytest.raises(MalformedError, match="unequal length"):
        received(message)


@pytest.mark.parametrize("length", [0, 3, 20, 40, 90])
def test_a_truncated_reception_is_refused(length):
    whole = serialize_message(msg.Reception(frame=frame_messages.frame_message(FRAME)))
    with pytest.raises(MalformedError, match="unreadable"):
        frame_messages.read_reception(whole[:length])


@pytest.mark.parametrize(
    "tables",
    [
        Tables("7", None, None, "none", (), ()),
        Tables(
            "7",
            UTM,
            1.5,
            "range",
            (NeighbourRow("1", 3.0, None, 4.0, NOTES), NeighbourRow("2", 2.0, 0.0, 0.0, ())),
            (
                AnchorRow("1", False, UTM, 1, 2, 3.0, 9, b"\x80"),
                AnchorRow("5", True, None, *[1] * 4, b""),
            ),
        ),
    ],
)
def test_tables_arrive_unchanged(tables):
    message = over_the_wire(table_messages.tables_message(tables, Time()))
    assert table_messages.read_tables(message) == tables


@pytest.mark.parametrize(
    "wish", [Announcement(5, 8), Announcement(1000, 500, True, UTM, b"\x80", NOTES, True)]
)
def test_an_announcement_arrives_unchanged(wish):
    message = over_the_wire(table_messages.announcement_message(wish))
    assert table_messages.read_announcement(message) == wish


def test_an_announcement_without_a_ttl_is_refused():
    with pytest.raises(MalformedError, match="out of bounds"):
        table_messages.read_announcement(msg.Announcement(max_anchors=8))


@pytest.mark.parametrize(
    "report",
    [
        Report(LOCATED, ("3",), ("4",), ("a warning",)),
        Report(replace(LOCATED, status=Status.AMBIGUOUS)),
        Report(Estimate.anchor("0", 0, 0)),
        Report(Estimate.unlocated("7", "why"), failure="KeyError: 1"),
    ],
)
def test_a_report_arrives_unchanged_with_the_same_checksum(report):
    sent = estimate_messages.estimate_message(report, "mlgs", Time())
    got = over_the_wire(sent)
    assert estimate_messages.read_report(got) == report
    assert estimate_messages.estimate_checksum(got) == estimate_messages.estimate_checksum(sent)
    assert got.status == getattr(msg.Estimate, report.estimate.status.name)


@pytest.mark.parametrize("estimate", [LOCATED, Estimate.anchor("0", 1, 2)])
def test_a_pose_is_planar_with_no_heading_and_never_certain(estimate):
    message = estimate_messages.estimate_message(Report(estimate), "mlgs", Time())
    pose = over_the_wire(estimate_messages.pose_message(message)).pose
    covariance = pose.covariance.reshape(6, 6)
    xx, xy, yy = estimate.covariance
    assert covariance[:2, :2] == pytest.approx(np.array([[xx, xy], [xy, yy]]), abs=1e-5)
    assert np.linalg.eigvalsh(covariance[:2, :2]).min() > 0
    assert list(covariance.diagonal()[2:]) == [0, 0, 0, 1e6]
    assert pose.pose.orientation.w == 1


def test_every_id_has_a_valid_namespace_of_its_own():
    ids = ["7", "007", "a_b", "a-b", "a b", "a__2db", "a__b", "_", "A-b", "é", "a/b", "=1", "{x}~"]
    ids += ["x" * 160, "x" * 199, "x" * 200, "ü" * 200]
    namespaces = [device_namespace(name) for name in ids]
    assert len(set(namespaces)) == len(ids)
    assert namespaces[:4] == ["/sensor_7", "/sensor_007", "/sensor_a_b", "/sensor_a__2db"]
    for namespace in namespaces:
        assert validate_full_topic_name(f"{namespace}/localizer/set_parameters_atomically")


def test_a_frame_reads_the_same_whether_or_not_this_process_wrote_it():
    codec = frame_messages.FRAME
    serialized = codec.write(frame_messages.frame_message(FRAME), FRAME)
    remembered, decoded = codec.read(serialized), codec.read(serialized)
    assert remembered is FRAME
    assert decoded is not FRAME
    assert decoded == FRAME
    with pytest.raises(MalformedError, match="unreadable"):
        codec.read(serialized[:40])
