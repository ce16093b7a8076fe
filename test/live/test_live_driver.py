"""Reading samples out of a driver's message."""

import math
from dataclasses import make_dataclass

import numpy as np
import pytest

from multihop.core.errors import InputError
from multihop.live.driver import Driver, Translator
from multihop.protocol.samples import Sample


def record(**fields):
    return make_dataclass("Record", fields)(**fields)


def test_patterns_keep_the_ids_of_tags_and_anchors_apart():
    translator = Translator(
        Driver(source="T{tagId}", target="{anchorId:04X}", range="d", scale=0.01)
    )
    message = record(tagId=0, anchorId=np.uint16(0xA2), d=250)
    assert translator.samples(message) == [Sample("T0", "00A2", 2.5)]


def test_parallel_lists_pair_up_and_failed_entries_are_counted():
    driver = Driver(source_id="tag", target="ids", range="ranges[]", rssi="power", rssi_scale=-1)
    translator = Translator(driver)
    ranges, power = np.array([1.5, 0.0, -1.0, math.nan]), [70, 0, 70, 80]
    samples = translator.samples(record(ids=[1, 2, 3, 4], ranges=ranges, power=power))
    assert samples == [Sample("tag", "1", 1.5, -70.0), Sample("tag", "4", None, -80.0)]
    assert translator.samples(record(ids=[1], ranges=ranges, power=power)) == []
    assert sorted(translator.dropped.values()) == [1, 1, 1]


def test_lists_within_lists_and_peers_known_by_their_position():
    translator = Translator(Driver(source="tags[].id", target="A{#}", range="tags[].ranges[]"))
    message = record(tags=[record(id=7, ranges=[1.0, 2.0]), record(id=8.0, ranges=[3.0])])
    expected = [Sample("7", "A0", 1.0), Sample("7", "A1", 2.0), Sample("8", "A0", 3.0)]
    assert translator.samples(message) == expected


def test_a_topic_of_one_pair_needs_no_id_in_its_message():
    translator = Translator(Driver(source_id="T", target_id="A", range="D", snr="SNR"))
    assert translator.samples(record(D=2.5, SNR=0)) == [Sample("T", "A", 2.5, -100)]


def test_json_objects_pair_up_by_their_keys():
    driver = Driver(source_id="T", target="{#}", range="ranges[]", rssi="rx-power[]")
    message = {"ranges": {"A": 2.0, "B": 3.0}, "rx-power": {"B": -70}}
    assert Translator(driver).samples(message) == [Sample("T", "A", 2), Sample("T", "B", 3, -70)]


def test_an_index_picks_one_entry():
    translator = Translator(Driver(source="data[0]", target="data[1]", range="data[2]"))
    assert translator.samples(record(data=[1.0, 2.0, 3.5])) == [Sample("1", "2", 3.5)]
    assert translator.samples(record(data=[])) == []
    assert translator.samples(record(data=[math.nan, 2.0, 3.5])) == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"range": "nodes[].dist"}, "did you mean 'dis'"),
        ({"range": "nodes[]"}, "its fields are id, dis"),
        ({"range": "id.value"}, "'id' has no fields"),
        ({"range": "id[0]"}, "'id' is no list"),
        ({"range": "__class__"}, "is no path"),
        ({"source": "{id"}, "no pattern of an id"),
        ({"source": "{id:s}"}, "cannot spell"),
        ({"target_id": "A"}, "either 'target'"),
        ({"rssi": "id", "lqi": "id"}, "one signal"),
        ({"source": ""}, "either 'source'"),
    ],
)
def test_a_path_that_does_not_suit_the_message_is_named(changes, message):
    driver = Driver(**{"source": "id", "target": "nodes[].id", "range": "nodes[].dis", **changes})
    with pytest.raises(InputError, match=message):
        Translator(driver).samples(record(id=1, nodes=[record(id=2, dis=3.0)]))
