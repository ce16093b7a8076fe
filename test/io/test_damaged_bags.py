"""ROS 1 recordings, and recordings that were cut off or have lost their metadata."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from multihop.core.errors import InputError
from multihop.io.bags import read_bag_log
from multihop.live.driver import Driver
from multihop.protocol.samples import network_of

rosbag1 = pytest.importorskip("rosbags.rosbag1")
rosbag2 = pytest.importorskip("rosbags.rosbag2")
typesys = pytest.importorskip("rosbags.typesys")

KIND, FIELDS = "radio/msg/Range", "uint8 NEAR=1\nuint8 from\nuint8 ID\nfloat64 D\nint16 RSSI"
DRIVER = Driver(source="T{from}", target="A{ID}", range="D", rssi="RSSI")
RANGES = np.random.default_rng(0).uniform(1, 9, 1500).tolist()


def record(path, ranges=RANGES, storage=None, compression=None, topic=lambda _: "/uwb"):
    """A ROS 1 bag, or with a `storage` a rosbag2 folder. Returns the file."""
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    store.register(typesys.get_types_from_msg(FIELDS, KIND))
    if storage:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    else:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 8000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    serialize, topics = store.serialize_cdr if storage else store.serialize_ros1, {}
    with writer:
        for row, length in enumerate(ranges):
            if (name := topic(row)) not in topics:
                topics[name] = writer.add_connection(name, KIND, typestore=store)
            message = store.types[KIND](1, row % 4, length, -60)
            writer.write(topics[name], (row + 1) * 10**8, serialize(message, KIND))
    return next(each for each in path.iterdir() if each.suffix != ".yaml") if storage else path


def read(path, driver=DRIVER):
    return read_bag_log(path, network_of({}, ()), None, driver).network


def test_a_ros_1_bag_is_read_with_its_upper_case_fields(tmp_path):
    network = read(record(tmp_path / "old.bag"))
    assert (network.links.range.tolist(), network.warnings) == (RANGES, ())
    assert network.ids == ("T1", "A0", "A1", "A2", "A3")


@pytest.mark.parametrize(
    ("storage", "compression"),
    [(None, None), (None, "BZ2"), (None, "LZ4"), ("MCAP", None), ("SQLITE3", None)],
)
def test_a_file_that_was_cut_off_is_read_up_to_there(tmp_path, storage, compression):
    path = tmp_path / ("new" if storage else "old.bag")
    file = record(path, RANGES, storage, compression)
    file.write_bytes(content := file.read_bytes()[: file.stat().st_size * 6 // 10])
    for each in (path, file):
        network = read(each)
        assert len(network.links) > 400
        assert network.links.range.tolist() == RANGES[: len(network.links)]
        assert "was cut off" in network.warnings[-1]
    assert file.read_bytes() == content


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("SQLITE3", None), ("MCAP", "STORAGE"), ("MCAP", "FILE"), ("SQLITE3", "MESSAGE")],
)
def test_a_folder_without_metadata_is_read_whole_and_in_order(tmp_path, storage, compression):
    (folder := tmp_path / "all").mkdir()
    for number, ranges in ((2, RANGES[:5]), (10, RANGES[5:9])):
        file = record(tmp_path / f"run_{number}", ranges, storage, compression)
        file.rename(folder / file.name)
    (folder / "run_11.mcap").touch()
    network = read(folder)
    assert network.links.range.tolist() == RANGES[:9]
    assert "has no metadata.yaml" in network.warnings[0]
    assert "run_11.mcap is left out" in network.warnings[1]


def test_what_a_killed_recorder_left_in_its_write_ahead_log_is_read(tmp_path):
    file = record(tmp_path / "run", RANGES[:4], "SQLITE3")
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(
            "INSERT INTO messages SELECT id + 4, topic_id, timestamp, data FROM messages"
        )
        shutil.copytree(file.parent, tmp_path / "killed")
    assert read(tmp_path / "killed").links.range.tolist() == RANGES[:4] * 2


def test_a_file_that_ends_before_any_message_is_refused(tmp_path):
    file = record(tmp_path / "old.bag")
    file.write_bytes(file.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut off before its first message"):
        read(file)


def test_topics_of_one_pair_each_name_their_ids(tmp_path):
    file = record(tmp_path / "old.bag", RANGES[:3], topic=lambda row: f"/uwb/T/to_B{row}")
    network = read(file, Driver(topic="/uwb/{source}/to_{target}", range="D"))
    assert (network.ids, network.links.range.tolist()) == (("T", "B0", "B1", "B2"), RANGES[:3])
    one = read(file, Driver(topic="/uwb/T/to_B1", source_id="me", target_id="you", range="D"))
    assert (one.ids, one.links.range.tolist()) == (("me", "you"), RANGES[1:2])


def test_placeholders_are_ignored_and_counted(tmp_path):
    network = read(record(tmp_path / "old.bag", RANGES[:8] + [65.535] * 12))
    assert np.nanmax(network.links.range) == max(RANGES[:8])
    assert "12 of 20 samples have a placeholder for no range (65.535)" in network.warnings[0]
