import math
from dataclasses import replace

import numpy as np
import pytest

from multihop import InputError, Link, Network, generate
from multihop.core.checks import check_network

ANCHORS = {"a": (0, 0), "b": (8, 0), "c": (8, 6), "d": (0, 6), "e": (4, 9)}


def star(anchors=ANCHORS, tag=(3, 2)):
    return Network.from_links(
        anchors, [Link("n", a, math.dist(p, tag)) for a, p in anchors.items()]
    )


def scaled(network, factors):
    return replace(network, links=replace(network.links, range=network.links.range * factors))


@pytest.fixture(scope="module", params=["star", "s", "hybloc-c", "building"])
def network(request):
    return star() if request.param == "star" else generate(request.param).network


@pytest.mark.parametrize(
    ("count", "message"), [(0, "none; .*multihop survey"), (2, "'a', 'b'.* 1 more")]
)
def test_too_few_anchors_say_what_is_missing(count, message):
    with pytest.raises(InputError, match=message):
        check_network(Network.from_links(dict(list(ANCHORS.items())[:count]), [Link("a", "n")]))


def test_anchors_without_links_are_named_with_their_near_matches():
    anchors = {"007": (0, 0), "B": (8, 0), "c": (0, 6)}
    network = Network.from_links(anchors, [Link("n", name) for name in ("7", "b", "c")])
    with pytest.raises(InputError, match=r"2 of 3 anchors appear in no link.*'007' is not '7'"):
        check_network(network)


def test_a_spare_anchor_without_links_is_only_a_warning():
    network = Network.from_links(ANCHORS, [Link("n", name) for name in "abcd"])
    warnings = check_network(replace(network, warnings=("from the file",)))
    assert warnings == ("from the file", "1 of 5 anchors appears in no link: 'e'")


@pytest.mark.parametrize(
    ("factor", "hint"), [(100, "range_cm"), (1000, "range_mm"), (0.01, "x_cm"), (0.001, "x_mm")]
)
def test_a_wrong_unit_is_refused_and_named(network, factor, hint):
    with pytest.raises(InputError, match=hint):
        check_network(scaled(network, factor))


def test_detours_bias_and_wild_samples_raise_no_alarm(network):
    rows = np.arange(len(network.links))
    for factors in (1, 0.75, np.where(rows % 10, 1, 1000), np.where(rows % 10, 1, 0)):
        assert check_network(scaled(network, factors)) == ()


def test_one_mistyped_anchor_is_not_blamed_on_the_unit(network):
    name = next(iter(network.anchors))
    assert check_network(replace(network, anchors={**network.anchors, name: (9e4, 9e4)})) == ()


@pytest.mark.parametrize("distance", [8, 20, 70])
def test_devices_far_from_a_compact_array_of_anchors_cast_no_doubt_on_the_unit(distance):
    rng, corners = np.random.default_rng(1), {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2)}
    for angle in np.linspace(0, 6, 12):
        network = star(corners, (distance * math.cos(angle), distance * math.sin(angle)))
        assert check_network(scaled(network, 1 + rng.normal(0, 0.05 / distance, 4))) == ()


@pytest.mark.parametrize(
    ("factor", "hint"),
    [(1 / 0.3048, "ranges in feet"), (0.3048, "anchors in feet"), (10, "ranges in dm")],
)
def test_a_unit_that_is_wrong_by_little_is_named_in_a_warning(factor, hint):
    for network in (star(), generate("square").network, generate("c").network):
        assert hint in check_network(scaled(network, factor))[0]


def test_inches_are_not_taken_for_centimetres():
    with pytest.raises(InputError, match="ranges in inches"):
        check_network(scaled(star(), 1 / 0.0254))


def test_degrees_under_x_and_y_are_named_unless_the_ranges_agree():
    anchors = {name: (11.1 + x / 1e4, 46.05 + y / 1e4) for name, (x, y) in ANCHORS.items()}
    with pytest.raises(InputError, match="latitude and longitude"):
        check_network(replace(star(), anchors=anchors))
    signals = Network.from_links(anchors, [Link("n", name, rssi=-70) for name in anchors])
    assert "latitude and longitude" in check_network(signals)[0]
    assert check_network(scaled(replace(star(), anchors=anchors), 1e-4)) == ()


@pytest.mark.parametrize(
    ("ids", "hint"),
    [(("AA:BB:CC:00:11:22", "aa:bb:cc:00:11:22"), "two devices"), (("1.23457E+11",), "rounded")],
)
def test_ids_that_a_tool_has_changed_are_named(ids, hint):
    network = Network.from_links(ANCHORS, [Link(tag, name) for tag in ids for name in ANCHORS])
    assert hint in check_network(network)[0]
