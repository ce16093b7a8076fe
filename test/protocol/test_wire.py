"""Frames as bytes, and bytes as packets."""

import math
import random
from dataclasses import replace

import msgpack
import pytest

from multihop import InputError
from multihop.protocol.frames import PING, Advert, Beacon, Frame, Kind
from multihop.protocol.packets import Transceiver
from multihop.protocol.payload import pack
from multihop.protocol.wire import decode, encode
from multihop.simulation.air import Air

BEACON = Beacon("ankér", 2**40, Kind.ANCHOR, (5e6 + 0.1, -1 / 3), 1000, pack({"row": "x" * 200}))
FULL = Frame(
    "sender",
    2**32 - 1,
    0,
    1,
    1.5,
    25.6,
    (
        Advert(BEACON, ((2, 7.25, 19), (3, 7.0, 30))),
        Advert(Beacon("p", 1, Kind.PROMOTED, None, 3), ((1, math.inf, 4),)),
    ),
    ("gone",),
    (("deleted", b""), ("note", pack(list(range(900))))),
    ("peer", PING + "other"),
)


@pytest.mark.parametrize(
    "frame", [FULL, Frame("a", 0, 3, 3), replace(FULL, adverts=(), height=0.0)]
)
def test_a_frame_survives_its_encoding(frame):
    assert decode(encode(frame)) == frame


def test_the_bytes_that_a_field_counts_are_those_of_its_encoded_frames(flood, monkeypatch):
    sent, send = [], Air.send
    monkeypatch.setattr(Air, "send", lambda *call: (sent.append(call[1]), send(*call)))
    simulation = flood({"events": [{"at": 5, "stop": 0}]})
    simulation.settle()
    assert simulation.sent.bytes == sum(len(encode(frame)) for frame in sent)
    assert [decode(encode(frame)) for frame in sent] == sent


@pytest.mark.parametrize(
    "value",
    [3, [], [1, 2, 3, 4], ["a", -1, 0, 1], ["a", 1, 0, 1, "high"], ["a", 1, 0, 1, None, 0, [3]]],
)
def test_other_bytes_are_refused(value):
    with pytest.raises(ValueError, match="not a frame"):
        decode(msgpack.packb(value))


def exchange(frames, mtu, loss=0.0, receivers=3):
    """What each receiver gets of one sender's frames, and all the packets that this takes."""
    rng, packets = random.Random(1), []
    stations = [Transceiver(mtu, rng) for _ in range(1 + receivers)]
    heard, waiting = [[] for _ in stations], list(frames)
    for tick in range(1500):
        now = tick / 10
        if tick % 10 == 0 and not stations[0].is_busy(now):
            last = frames[-1].version
            stations[0].send(waiting.pop(0) if waiting else Frame("sender", 1, last, last))
        for sender in stations:
            while packet := sender.next_packet(now):
                packets.append(packet)
                for station, own in zip(stations, heard, strict=True):
                    own.extend(station.receive(packet, now) if rng.random() >= loss else [])
    return [[frame for frame in own if frame.base != frame.version] for own in heard[1:]], packets


@pytest.mark.parametrize(("mtu", "loss"), [(32, 0.2), (116, 0.0), (116, 0.4), (1023, 0.2)])
def test_frames_arrive_whole_and_in_order_though_packets_are_lost(mtu, loss):
    frames = [replace(FULL, base=version, version=version + 1) for version in range(6)]
    heard, packets = exchange(frames, mtu, loss)
    assert heard == [frames] * 3
    assert max(map(len, packets)) <= mtu


def test_a_beacon_is_not_sent_again_with_its_new_routes():
    first = replace(FULL, notes=(), adverts=FULL.adverts[:1])
    second = replace(first, base=1, version=2, adverts=(Advert(BEACON, ((1, 2.0, 3),)),))
    heard, packets = exchange([first, second], 1000)
    assert heard[0] == [first, second]
    assert len(packets[1]) < len(packets[0]) - 200


def test_noise_gives_no_frame_and_no_flood_of_requests():
    rng, station, asked = random.Random(2), Transceiver(64), 0
    for _ in range(50):
        assert station.receive(rng.randbytes(rng.randrange(64)), 0.0) == []
    for tick in range(600):
        while station.next_packet(tick / 10):
            asked += 1
    assert asked < 500
    assert station.due == math.inf


def test_a_packet_must_have_room():
    with pytest.raises(InputError, match="at least 32 bytes"):
        Transceiver(8)
