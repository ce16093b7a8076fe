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


@pytest.mark.parametrize(("count", "message"), [(0, "none: .* 3 more"), (2, "'a', 'b'.* 1 more")])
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


def test_a_device_far_from_a_compact_array_of_anchors_is_not_refused():
    warnings = check_network(star({"a": (0, 0), "b": (1, 0), "c": (0, 1)}, tag=(60, 30)))
    assert "may not be" in warnings[0]
