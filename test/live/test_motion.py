"""Which devices move, in a log and in a live pool."""

import math

import numpy as np
import pytest

from multihop.live.motion import movers, varies
from multihop.live.pool import LinkPool
from multihop.protocol.samples import Sample

ANCHORS = {"a": (0, 0), "b": (30, 0), "c": (30, 8), "d": (0, 8)}


@pytest.mark.parametrize("count", [6, 30, 5000])
@pytest.mark.parametrize(("noise", "is_signal"), [(0.02, False), (1.0, False), (5.0, True)])
def test_noise_and_wild_values_are_seldom_motion_but_a_steady_change_is(count, noise, is_signal):
    rng = np.random.default_rng(0)
    series = rng.normal(10, noise, (100, count)) + 30 * (rng.random((100, count)) < 0.03)
    assert np.mean([varies(each, is_signal) for each in series]) < 0.1
    change = np.linspace(0, 30 * noise + 1, count)
    assert np.mean([varies(each + change, is_signal) for each in series]) > 0.7


def test_the_tag_is_blamed_and_not_the_sensors_that_it_passes():
    links = {("tag", name): True for name in "apq"}
    links |= {("p", "q"): False, ("p", "a"): False, ("q", "a"): False}
    assert movers(links, "a") == ["tag"]


def test_a_door_that_closes_on_one_link_moves_nobody():
    assert movers({("p", name): name == "a" for name in "abcd"}, "abcd") == []


def run(pool, way, start, end):
    """The devices whose links the field has at the end."""
    rng, offered = np.random.default_rng(0), None
    for tick in range(10 * start, 10 * end):
        for name, place in (("n", way(tick / 10)), ("still", (5, 5))):
            for anchor, at in ANCHORS.items():
                pool.add(Sample(name, anchor, math.dist(place, at) + rng.normal(0, 0.1)), tick / 10)
        if tick % 10 == 9:
            offered = pool.revise() or offered
    return offered and {sample.source for sample in offered}


def test_a_device_that_sets_off_leaves_the_field_and_comes_back_after_a_rest():
    pool, way = LinkPool(ANCHORS), lambda time: (2 + min(max(time - 10, 0), 10), 3)
    assert run(pool, way, 0, 10) == {"n", "still"}
    assert run(pool, way, 10, 18) == {"still"}
    assert list(pool.moved) == ["n"]
    assert run(pool, way, 18, 30) is None
    assert run(pool, way, 30, 70) == {"n", "still"}


def test_a_device_that_is_put_down_elsewhere_stays_in_the_field():
    pool = LinkPool(ANCHORS)
    assert run(pool, lambda time: (2, 3) if time < 10 else (20, 6), 0, 20) == {"n", "still"}
    assert pool.moved == {}
