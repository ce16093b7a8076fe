"""Links as JSON."""

import json

import pytest
from click.testing import CliRunner

from multihop import InputError, read_log
from multihop.cli import main
from multihop.io.tables import links

HEARD = [("T0", "A0", 2.5), ("T0", "A1", 8.25), ("T1", "A1", 4)]
RECORDS = [{"tag": tag, "anchor": anchor, "dist": length} for tag, anchor, length in HEARD]
SLOTS = [{"id": "T0", "range": [250, 825, 0]}, {"id": "T1", "range": [None, 400, 0]}]
BY_SLOT = {"source": "id", "target": "A{#}", "range": "range", "scale": 0.01}
KEYED = [{"tag": "T0", "ranges": {"A0": 2.5, "A1": 8.25}}, {"tag": "T1", "ranges": {"A1": 4}}]


def lines(messages):
    return "".join(json.dumps(each) + "\n" for each in messages)


FORMS = {
    "lines": lines,
    "a list": json.dumps,
    "an indented list": lambda messages: json.dumps(messages, indent=1),
    "indented documents": lambda messages: "\n".join(json.dumps(m, indent=1) for m in messages),
    "a serial console": lambda messages: f'0]}}\nready\n{lines(messages)}{{"id": "T',
    "an MQTT client": lambda messages: "".join(f"uwb/tag {lines([m])}" for m in messages),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("messages", "driver"),
    [
        (SLOTS, BY_SLOT),
        (KEYED, {"source": "tag", "target": "{#}", "range": "ranges[]"}),
        (KEYED, None),
        (RECORDS, None),
    ],
)
def test_messages_are_read_however_they_follow_each_other(
    read_log_text, readings, form, messages, driver
):
    network = read_log_text(FORMS[form](messages), name="log.jsonl", driver=driver)
    assert readings(network) == HEARD
    assert network.ids[4:] == ("T0", "T1")


def test_lost_lines_and_other_messages_are_counted(read_log_text):
    text = lines([*SLOTS, {"battery": 97}]) + '{"id": "T0", "ran'
    (warning,) = read_log_text(text, driver=BY_SLOT).warnings
    assert "4: has no measurement; 1: line is no whole JSON" in warning


def test_a_graph_of_networkx_needs_no_driver(read_log_text, readings):
    edges = [{"source": a, "target": b, "range": length} for a, b, length in HEARD]
    assert readings(read_log_text(json.dumps({"nodes": [{}] * 5, "links": edges}))) == HEARD


def test_times_come_from_a_usual_field_or_from_the_one_named(read_log_text):
    text = lines({**each, "t": 5 + i, "up": {"since": 100 * i}} for i, each in enumerate(SLOTS))
    for columns, times in ((None, [5, 5, 6]), ({"time_ms": "up.since"}, [0, 0, 0.1])):
        log = read_log_text(text, reader=read_log, driver=BY_SLOT, columns=columns)
        assert log.times.tolist() == times


@pytest.mark.parametrize(("anchor", "other"), [("0x01", "0x02"), ("hub", "lamp")])
def test_a_zigbee_map_goes_by_the_names_that_the_anchors_use(
    read_log_text, readings, anchor, other
):
    names = {"0x01": "hub", "0x02": "lamp", "0x03": "asleep"}
    value = {
        "nodes": [{"ieeeAddr": key, "friendlyName": name} for key, name in names.items()],
        "links": [
            {"source": {"ieeeAddr": "0x02"}, "target": {"ieeeAddr": "0x01"}, "lqi": 100},
            {"sourceIeeeAddr": "0x01", "targetIeeeAddr": "0x02", "linkquality": 255},
        ],
    }
    text = json.dumps({"data": {"type": "raw", "value": value}, "status": "ok"})
    network = read_log_text(text, f"id,x,y\n{anchor},0,0\n")
    assert readings(network, "rssi") == [(other, anchor, -70), (anchor, other, -23.5)]
    assert len(network.ids) == 3


@pytest.mark.parametrize(
    ("text", "driver", "message"),
    [
        (lines(SLOTS), None, r"fields id, range\[\]; .* --driver"),
        (lines(SLOTS), {**BY_SLOT, "range": "ranges"}, "no field 'ranges': did you mean 'range'"),
        (json.dumps(SLOTS, indent=1)[:-20], BY_SLOT, "cut-off JSON: .* line"),
        ("[" * 100_000, None, "nested too deeply"),
        ("[[1, 2]]", None, "no JSON object"),
        ("source,target\nA0,n\n", BY_SLOT, "is a table"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused_by_its_cause(read_log_text, text, driver, message):
    with pytest.raises(InputError, match=message):
        read_log_text(text, driver=driver)


@pytest.mark.parametrize(("limit", "value"), [("MAX_LINKS", 2), ("MAX_NODES", 5)])
def test_the_limits_hold(read_log_text, monkeypatch, limit, value):
    monkeypatch.setattr(links, limit, value)
    with pytest.raises(InputError, match="limit"):
        read_log_text(lines(SLOTS), driver=BY_SLOT)


@pytest.mark.parametrize("command", ["locate", "track"])
def test_the_commands_take_a_driver_for_json(read_log_text, tmp_path, command):
    messages = ({"time": i / 10, "id": "T", "range": [500, 806, 806, 500]} for i in range(9))
    read_log_text(lines(messages), driver=BY_SLOT)
    files = ["--anchors", tmp_path / "anchors.csv", "--links", tmp_path / "links.txt"]
    driver = [f"--driver={name}={value}" for name, value in BY_SLOT.items()]
    CliRunner().invoke(main, [command, *map(str, files), *driver, "--out", str(tmp_path / "o.csv")])
    x, y = (tmp_path / "o.csv").read_text().splitlines()[-1].partition("T,")[2].split(",")[:2]
    assert (float(x), float(y)) == pytest.approx((3, 4), abs=0.05)
