"""`multihop locate --bag`, on recordings that the rosbags library writes."""

import csv
import math
import sqlite3
import sys
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner
from uwb_layouts import DRIVERS, MESSAGES, PACKAGE, messages

from multihop.cli import main
from multihop.core.errors import InputError, SetupError
from multihop.core.resources import ROS_PACKAGE, resource_path
from multihop.io.bags import read_bag_log
from multihop.live.driver import Driver
from multihop.protocol.samples import network_of

rosbag2 = pytest.importorskip("rosbags.rosbag2")
typesys = pytest.importorskip("rosbags.typesys")

PLACES = {1: (0, 0), 2: (10, 0), 3: (0, 10), 4: (10, 10), 5: (3, 4), 6: (7, 6)}
ANCHORS = {str(number): PLACES[number] for number in (1, 2, 3, 4)}
RANGES = {s: {t: math.dist(PLACES[s], p) for t, p in PLACES.items() if t < s} for s in (5, 6)}


@pytest.fixture(scope="module")
def store():
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    texts = {f"{PACKAGE}/msg/{name}": text for name, text in MESSAGES.items()}
    for name in ("Link", "Links"):
        texts[f"{ROS_PACKAGE}/msg/{name}"] = resource_path("msg", f"{name}.msg").read_text()
    for name, text in texts.items():
        store.register(typesys.get_types_from_msg(text, name))
    return store


def read_bag(path, anchors, topic=None, driver=None):
    return read_bag_log(path, network_of(anchors, ()), topic, driver).network


def header(store):
    return store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](0, 0), "")


def links(store, extra=()):
    link, batch = (store.types[f"{ROS_PACKAGE}/msg/{name}"] for name in ("Link", "Links"))
    rows = [(str(s), str(t), r) for s in RANGES for t, r in RANGES[s].items()] + list(extra)
    return [batch(header(store), [link(*row, 0.0, 0.0)]) for row in rows]


def driver_messages(store, layout):
    types = {name: store.types[f"{PACKAGE}/msg/{name}"] for name in MESSAGES}
    return [m for s in RANGES for m in messages(layout, types, header(store), s, RANGES[s])]


def write_bag(folder, store, topics, storage="SQLITE3"):
    path = folder / "bag"
    with rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage]) as writer:
        for topic, content in topics.items():
            kind = content[0].__msgtype__
            connection = writer.add_connection(topic, kind, typestore=store)
            for time, message in enumerate(content, 1):
                data = message if isinstance(message, bytes) else store.serialize_cdr(message, kind)
                writer.write(connection, time, data)
    return path


def locate(folder, *words):
    anchors = folder / "anchors.csv"
    anchors.write_text("id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in ANCHORS.items()))
    out = folder / "positions.csv"
    command = ["locate", "--anchors", anchors, "--algorithm", "nearest-4", "--out", out, *words]
    result = CliRunner().invoke(main, [str(word) for word in command])
    assert result.exit_code == 0, result.output
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert len(rows) == len(PLACES)
    for row in rows:
        assert math.dist((float(row["x"]), float(row["y"])), PLACES[int(row["id"])]) < 0.05
    return result.output


@pytest.mark.parametrize(("storage", "file"), [("SQLITE3", "bag.db3"), ("MCAP", "bag.mcap")])
def test_a_folder_and_a_lone_file_both_locate_the_field(tmp_path, store, storage, file):
    bag = write_bag(tmp_path, store, {"/links": links(store)}, storage)
    locate(tmp_path, "--bag", bag)
    locate(tmp_path, "--bag", (bag / file).rename(tmp_path / file))


@pytest.mark.parametrize("layout", DRIVERS)
def test_each_drivers_layout_is_read(tmp_path, store, layout):
    bag = write_bag(tmp_path, store, {"/uwb": driver_messages(store, layout)}, "MCAP")
    words = [
        word for pair in DRIVERS[layout].items() for word in ("--driver", "=".join(map(str, pair)))
    ]
    locate(tmp_path, "--bag", bag, *words)


def test_the_adapters_own_parameter_file_serves(tmp_path, store):
    topics = {"/uwb": driver_messages(store, "Stamped"), "/other": driver_messages(store, "Peers")}
    file = tmp_path / "adapter.yaml"
    values = "{topic: uwb, source: from_id, target: to_id, range: range, use_sim_time: true}"
    file.write_text(f"adapter: {{ros__parameters: {values}}}")
    locate(tmp_path, "--bag", write_bag(tmp_path, store, topics), "--driver-file", file)


def test_bad_samples_are_counted_and_a_mobile_tag_is_left_out(tmp_path, store):
    content = [*links(store, [("5", "1", -2.0), ("tag", "1", 3.0)]), b"\x00\x01\x00\x00\x07"]
    bag = write_bag(tmp_path, store, {"/links": content})
    output = locate(tmp_path, "--bag", bag, "--mobile", "tag")
    assert "1: range is negative or not finite; 1: message is unreadable" in output


def test_an_old_recording_without_definitions_takes_them_from_msg_files(tmp_path, store):
    bag = write_bag(
        tmp_path, store, {"/links": links(store), "/uwb": driver_messages(store, "Peers")}
    )
    with closing(sqlite3.connect(bag / "bag.db3")) as database, database:
        database.execute("DROP TABLE message_definitions")
        database.execute("UPDATE schema SET schema_version = 3")
    driver = Driver(topic="/uwb", **DRIVERS["Peers"])
    assert len(read_bag(bag, ANCHORS).links) == 9
    with pytest.raises(InputError, match="does not define uwb_test_msgs/msg/Peers"):
        read_bag(bag, ANCHORS, driver=driver)
    (bag / "msg").mkdir()
    for name, text in MESSAGES.items():
        (bag / "msg" / f"{name}.msg").write_text(text)
    assert len(read_bag(bag, ANCHORS, driver=driver).links) == 9


def test_the_topics_are_listed_when_the_right_one_is_not_clear(tmp_path, store):
    topics = {"/one": links(store), "/two": links(store)[:4]}
    bag = write_bag(tmp_path, store, topics)
    with pytest.raises(InputError, match=r"--topic must choose among /one .*, /two"):
        read_bag(bag, ANCHORS)
    with pytest.raises(InputError, match=r"has no topic /three .* its topics are /one"):
        read_bag(bag, ANCHORS, "/three")
    assert len(read_bag(bag, ANCHORS, "two").links) == 4


@pytest.mark.parametrize("name", ["junk.db3", "junk.mcap", "junk.csv", "absent", "."])
def test_what_is_no_recording_is_refused_by_name(tmp_path, name):
    if "junk" in name:
        (tmp_path / name).write_bytes(b"no recording at all" * 20)
    with pytest.raises(InputError, match=str(tmp_path)):
        read_bag(tmp_path / name, ANCHORS)


def test_without_the_library_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags", None)
    monkeypatch.delitem(sys.modules, "multihop.io.recordings.storage", raising=False)
    with pytest.raises(SetupError, match=r"multihop-localization\[bag\]"):
        read_bag(tmp_path, ANCHORS)


@pytest.mark.parametrize("stamped", [True, False])
def test_a_recording_is_tracked_with_its_odometry_by_its_stamps_or_else_its_arrivals(
    tmp_path, store, stamped
):
    def new(kind, *values):
        return store.types[kind.replace("/", "/msg/")](*values)

    def odometry(head, x):
        turn, still = (
            new("geometry_msgs/Quaternion", 0, 0, 0, 1),
            new("geometry_msgs/Vector3", 0, 0, 0),
        )
        pose = new("geometry_msgs/Pose", new("geometry_msgs/Point", x, 0, 0), turn)
        pose = new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
        twist = new("geometry_msgs/Twist", still, still)
        twist = new("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
        return new("nav_msgs/Odometry", head, "base_link", pose, twist)

    def ranges(head, y):
        rows = (("T", name, math.dist((3, y), at), 0.0, 0.0) for name, at in ANCHORS.items())
        return new(f"{ROS_PACKAGE}/Links", head, [new(f"{ROS_PACKAGE}/Link", *row) for row in rows])

    with rosbag2.Writer(tmp_path / "bag", version=9) as writer:
        topics = {}
        for step in range(40):
            stamp = new("builtin_interfaces/Time", 50 + step // 10, step % 10 * 10**8)
            head = new("std_msgs/Header", stamp, "")
            both = (
                odometry(head, step / 10),
                ranges(head if stamped else header(store), 2 + step / 10),
            )
            for topic, message in zip(("/odom", "/links"), both, strict=True):
                kind = message.__msgtype__
                topics[topic] = topics.get(topic) or writer.add_connection(
                    topic, kind, typestore=store
                )
                writer.write(
                    topics[topic], (9000 + step) * 10**8, store.serialize_cdr(message, kind)
                )
    (tmp_path / "a.csv").write_text(
        "id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in ANCHORS.items())
    )

    def track(*words):
        inputs = ["--anchors", str(tmp_path / "a.csv"), "--bag", str(tmp_path / "bag")]
        return CliRunner().invoke(main, ["track", *inputs, *words])

    *_, last = csv.DictReader(track().stdout.splitlines())
    found = [float(last[key]) for key in ("time", "x", "y", "yaw")]
    assert found == pytest.approx([53.9 if stamped else 903.9, 3, 5.9, math.pi / 2], abs=0.05)
    assert "yaw" not in track("--odometry", "").stdout
    assert "those that it has are /odom" in track("--odometry", "/wheels").stderr
