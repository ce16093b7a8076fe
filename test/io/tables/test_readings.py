"""Placeholders, signals in other units, and ids that a tool has respelled."""

import numpy as np
import pytest

import multihop
from multihop.core.scale import check_scale
from multihop.live.motion import snapshots

RANGES = [2.5, 8.25, 9.0, 7.5, 4.0, 6.75]
SIGNALS = [-61, -74, -80, -68, -85, -77]


def column(title, values):
    return f"tag,anchor,{title}\n" + "".join(f"T{i},A0,{v}\n" for i, v in enumerate(values))


@pytest.mark.parametrize(
    ("title", "good", "placeholder"),
    [
        *(("range", RANGES, each) for each in (0, 65.535, 999, 99.99, 4294967.295, 250)),
        ("range_mm", [1000 * each for each in RANGES], 65535),
        *(("rssi", SIGNALS, each) for each in (0, 100, 127, 255, -1, -100, -110, -128, -200)),
        ("rssi", [-each for each in SIGNALS], 0),
        ("rssi", [-each for each in SIGNALS], 255),
        ("lqi", [20, 255, 127, 100, 80, 3], 0),
        ("snr", [-7.5, 2.25, 9, -15, 4, -1], -128),
    ],
)
def test_a_placeholder_reads_as_an_empty_cell_and_is_counted(
    read_log_text, readings, title, good, placeholder
):
    found, empty = (read_log_text(column(title, good + [v] * 8)) for v in (placeholder, ""))
    quantity = "range" if "range" in title else "rssi"
    assert readings(found, quantity) == readings(empty, quantity)
    assert np.isfinite(getattr(found.links, quantity)).sum() == len(good)
    assert any("8 of 14" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("range", [20.5, 65.535, 80.1, 99.99, 120.3, 48]),
        ("range", [10, 10, 10, 14.142, 14.142, 14.142, 20, 20, 20]),
        ("rssi", [-100, -100, -100, -99, -97, -90, -71]),
        ("rssi", [-128, -127, -131, -120, -109]),
        ("rssi", [3, -12, -40, -55, -70]),
    ],
)
def test_true_readings_that_resemble_placeholders_stay(read_log_text, title, values):
    network = read_log_text(column(title, values))
    assert (getattr(network.links, title).tolist(), network.warnings) == (values, ())


@pytest.fixture(scope="module")
def mesh():
    """The ends and the dBm of every pair of thirty devices."""
    rng = np.random.default_rng(2)
    points, (one, other) = rng.uniform(0, 20, (30, 2)), np.triu_indices(30, 1)
    lengths = np.linalg.norm(points[one] - points[other], axis=1)
    return one, other, np.round(-50 - 25 * np.log10(lengths) + rng.normal(0, 3, len(one)))


@pytest.mark.parametrize(
    ("title", "slope", "level"),
    [
        ("rssi", -1, 0),
        ("rssi", 1, 130),
        ("rssi", 1, 256),
        ("LinkQuality", 3, 300),
        ("SNR (dB)", 1, 75),
    ],
)
def test_any_signal_comes_out_stronger_for_nearer(read_log_text, mesh, title, slope, level):
    rows = zip(*mesh[:2], slope * mesh[2] + level, strict=True)
    text = f"source,target,{title}\n" + "".join(f"A{a},A{b},{v}\n" for a, b, v in rows)
    rssi = read_log_text(text).links.rssi
    assert np.corrcoef(rssi, mesh[2])[0, 1] == pytest.approx(1)
    assert slope > 0 or rssi.tolist() == mesh[2].tolist()


def test_the_rssi_is_preferred_unless_it_is_missing(read_log_text):
    assert read_log_text("tag,anchor,snr,rssi\nT,A0,5,-70\n").links.rssi.tolist() == [-70]
    assert read_log_text("tag,anchor,snr,rssi\nT,A0,5,0\n").links.rssi.tolist() == [-95]


def test_whole_numbers_that_gained_a_decimal_are_matched(read_log_text, readings, tmp_path):
    network = read_log_text("source,target,range\n9,7.0,2\n9.0,8.0,3\n", "id,x,y\n7,0,0\n8,4,0\n")
    assert readings(network) == [("9", "7", 2), ("9", "8", 3)]
    assert "'7.0' is taken for the same device as '7', and likewise 2" in network.warnings[0]
    (tmp_path / "truth.csv").write_text("id,x,y\n9.0,1,1\n")
    assert multihop.read_truth(tmp_path / "truth.csv", network=network) == {"9": (1, 1)}


def test_addresses_are_one_device_in_any_case_but_other_ids_are_not(read_log_text):
    tags = ("aa:bb:cc:00:11:2f", "AA-BB-CC-00-11-2F", "t", "T", "1", "1.0", "1.1")
    network = read_log_text("source,target\n" + "".join(f"{tag},A0\n" for tag in tags))
    assert set(network.ids[4:]) == set(tags[1:])


def test_feet_are_named_in_the_log_of_a_tag_that_moves(read_log_text):
    corners, angles = np.array([(0, 0), (10, 0), (10, 8), (0, 8)]), np.linspace(0, 6, 40)
    way = np.column_stack([5 + 4 * np.cos(angles), 4 + 3 * np.sin(angles)])
    feet = np.linalg.norm(way[:, None] - corners, axis=2) / 0.3048
    rows = (f"{time},{','.join(map(str, row))}\n" for time, row in enumerate(feet))
    log = read_log_text("time,A0,A1,A2,A3\n" + "".join(rows), reader=multihop.read_log)
    assert "ranges in feet" in check_scale(snapshots(log, ["tag"]))[0]
