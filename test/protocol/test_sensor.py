import math
import random
from dataclasses import replace

import numpy as np
import pytest

from multihop.protocol.frames import MAX_ANCHORS, Advert, Beacon, Frame, Kind, Signal, address_of
from multihop.protocol.payload import pack, unpack
from multihop.protocol.sensor import Sensor
from multihop.protocol.tables import Announcement

BEACON = Beacon("far", 1, Kind.ANCHOR, (3.0, 4.0), 5)
GOOD = Frame("peer", 1, 0, 1, adverts=(Advert(BEACON, ((1, 2.0, 4),)),))
SIGNAL = Signal(range=5.0)


def new_sensor(**options):
    sensor = Sensor("me", random.Random(1), 0.0, **options)
    sensor.announce(Announcement(ttl=5, max_anchors=10))
    return sensor


def advertising(beacon=BEACON, route=(1, 2.0, 4)):
    return replace(GOOD, adverts=(Advert(beacon, (route,)),))


def test_a_relayed_beacon_gains_a_hop_the_link_and_the_degree():
    sensor = new_sensor()
    sensor.hear(GOOD, SIGNAL, 0.0)
    assert sensor.tick(0.1).adverts == (Advert(BEACON, ((2, 7.0, 5),)),)


@pytest.mark.parametrize(
    ("frame", "signal"),
    [
        (GOOD, Signal(range=-1.0)),
        (GOOD, Signal(range=math.nan)),
        (GOOD, Signal(range=math.inf)),
        (GOOD, Signal(rssi=math.nan)),
        (GOOD, Signal(prr=7.0)),
        (replace(GOOD, sender=""), SIGNAL),
        (replace(GOOD, base=9), SIGNAL),
        (replace(GOOD, height=math.nan), SIGNAL),
        (replace(GOOD, notes=(("x", b"\xc1"),)), SIGNAL),
        (replace(GOOD, notes=(("x", pack([math.nan])),)), SIGNAL),
        (replace(GOOD, notes=(("x", pack(np.array([math.inf]))),)), SIGNAL),
        (advertising(BEACON._replace(position=(math.nan, 0.0))), SIGNAL),
        (advertising(BEACON._replace(position=(0.0, math.inf))), SIGNAL),
        (advertising(BEACON._replace(position=None)), SIGNAL),
        (advertising(BEACON._replace(ttl=60_000)), SIGNAL),
        (advertising(BEACON._replace(data=pack(3))), SIGNAL),
        (advertising(route=(60_000, 2.0, 4)), SIGNAL),
        (advertising(route=(0, 0.0, 4)), SIGNAL),
        (advertising(route=(1, -2.0, 4)), SIGNAL),
        (advertising(route=(1, math.nan, 4)), SIGNAL),
    ],
)
def test_a_malformed_frame_is_dropped_and_counted(frame, signal):
    sensor = new_sensor()
    sensor.hear(frame, signal, 0.0)
    sensor.tick(0.1)
    assert sensor.dropped.total() == 1
    assert sensor.tables().neighbours == sensor.tables().anchors == ()


def test_invented_anchors_are_dropped_and_leave_the_tables_bounded():
    sensor = new_sensor()
    for version in range(20):
        beacons = (BEACON._replace(origin=f"{version}-{i}") for i in range(MAX_ANCHORS))
        adverts = tuple(Advert(beacon, ((1, 2.0, 4),)) for beacon in beacons)
        sensor.hear(Frame("peer", 1, version, version + 1, adverts=adverts), SIGNAL, 0.0)
        sensor.tick(0.1)
    assert sensor.dropped["too many anchors"] == 18
    assert len(sensor.tables().anchors) == 10


def test_a_missed_frame_is_asked_for():
    sensor = new_sensor()
    sensor.hear(Frame("peer", 1, 4, 4), SIGNAL, 0.0)
    assert sensor.tick(0.5).requests == ("peer",)
    sensor.hear(replace(GOOD, version=4), SIGNAL, 0.5)
    assert sensor.tick(1.5).requests == ()


def test_jitter_and_wild_samples_leave_a_link_as_it_is_but_a_move_revises_it():
    sensor, rng = new_sensor(), random.Random(2)

    def length_after(samples):
        for sample in samples:
            sensor.hear(GOOD, Signal(range=sample), 0.0)
        sensor.tick(0.1)
        return sensor.tables().neighbours[0].length

    settled = length_after(rng.gauss(10, 0.05) for _ in range(20))
    assert settled == pytest.approx(10, abs=0.1)
    assert length_after([10.03, 41.0, 9.95, 10.05, 0.0]) == settled
    assert length_after([12.0] * 9) == 12.0


def test_known_heights_level_a_slant_range():
    sensor = new_sensor(height=0.5)
    sensor.hear(replace(GOOD, height=3.5), SIGNAL, 0.0)
    sensor.tick(0.1)
    assert sensor.tables().neighbours[0].length == pytest.approx(4.0)


def test_payloads_keep_arrays_exactly():
    array = np.array([[5_000_000.123456789, 2.0], [3.0, 4.0]])
    value = unpack(pack({"a": array, "b": [np.int64(1), "x", None]}))
    assert np.array_equal(value["a"], array)
    assert value["b"] == (1, "x", None)


def test_a_note_with_an_address_is_kept_by_that_neighbour_alone():
    notes = ((address_of("me") + "mine", pack(1)), (address_of("other") + "theirs", pack(2)))
    sensor = new_sensor()
    sensor.hear(replace(GOOD, notes=(*notes, ("public", pack(3)))), SIGNAL, 0.0)
    assert dict(sensor.tables().neighbours[0].notes) == {"mine": pack(1), "public": pack(3)}


def test_a_neighbour_that_cannot_hear_is_kept_and_soon_asked_seldom():
    sensor, asked = new_sensor(), []
    for tick in range(1200):
        if tick % 70 == 0:
            sensor.hear(Frame("peer", 1, 4, 4), SIGNAL, tick / 10)
        if (frame := sensor.tick(tick / 10)) and frame.requests:
            asked.append(tick / 10)
        assert len(sensor.tables().neighbours) == 1
    assert sum(time > 40 for time in asked) <= 10


def test_the_whole_state_is_still_repeated_for_those_who_cannot_ask():
    sensor = new_sensor()
    sensor.announce(Announcement(5, 10, notes=(("note", pack("x" * 500)),)))
    frames = {tick / 10: frame for tick in range(4000) if (frame := sensor.tick(tick / 10))}
    first, second, *_ = (time for time, frame in frames.items() if frame.notes)
    assert 120 < second - first < 240
