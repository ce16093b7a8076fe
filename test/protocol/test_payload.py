"""Decoded payloads are shared within a process, so no device may change them."""

import copy

import numpy as np
import pytest

from multihop.algorithms.framework.view import Anchors, Neighbours
from multihop.protocol.payload import pack, unpack
from multihop.protocol.tables import AnchorRow, NeighbourRow

PAYLOAD = pack({"list": [{"count": 1}], "array": np.zeros(2)})


def neighbours():
    return Neighbours.from_rows((NeighbourRow("a", 1.0, None, 1.0, (("note", PAYLOAD),)),))


@pytest.mark.parametrize(
    "change",
    [
        lambda notes: notes.pop("note"),
        lambda notes: notes["note"].clear(),
        lambda notes: notes["note"].setdefault("new", 1),
        lambda notes: notes["note"]["list"][0].update(count=2),
        lambda notes: notes["note"]["list"][0].__setitem__("count", 2),
        lambda notes: notes["note"]["array"].fill(1),
        lambda notes: notes["note"]["array"].setflags(write=True),
    ],
)
def test_a_change_to_a_note_is_refused_and_reaches_no_other_device(change):
    with pytest.raises((TypeError, ValueError), match=r"read-only|WRITEABLE"):
        change(neighbours().notes[0])
    assert pack(neighbours().notes[0]["note"]) == PAYLOAD


def test_a_beacon_s_data_is_read_only():
    anchors = Anchors.from_rows((AnchorRow("a", False, (0, 0), 1, 1, 1.0, 2, PAYLOAD),))
    with pytest.raises(TypeError, match="read-only"):
        del anchors.data[0]["list"]


def test_copies_can_be_changed_and_sent_on():
    heard = unpack(PAYLOAD)
    own = copy.deepcopy(heard)
    own["list"][0]["count"] = 2

    assert isinstance(heard, dict)
    assert unpack(pack(own))["list"] == ({"count": 2},)
    assert heard["list"] == ({"count": 1},)
