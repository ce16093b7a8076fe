"""MDS-MAP, MDS-MAP(P), the semidefinite relaxation and the Cramér-Rao bound."""

import sys
from dataclasses import replace

import numpy as np
import pytest

import multihop
from multihop import Field, Hardware, Link, Network, RangeError, generate, locate, score
from multihop.evaluation.bounds import cramer_rao

RANGES = {"noise": "gaussian", "size": 0.05}
RSSI = {"noise": "rssi", "size": 3}


def draw(ranging=RANGES, shape="square", nodes=50, reach=35):
    scenario = {
        "area": {"shape": shape, "size": 100},
        "nodes": nodes,
        "anchors": {"count": 6, "placement": "spread"},
        "radio": {"range": reach},
        "ranging": ranging,
        "connected": True,
    }
    return generate(scenario, 1)


def result(field, algorithm, **parameters):
    if algorithm == "sdp":
        pytest.importorskip("cvxpy")
    return score(locate(field, algorithm, parameters), field.truth).in_units_of(field.radio_range)


@pytest.mark.parametrize("algorithm", ["mds-map", "mds-map-p", "sdp"])
def test_exact_ranges_between_all_give_exact_positions(algorithm):
    assert result(draw({"noise": "none"}, nodes=15, reach=200), algorithm).errors.max() < 1e-4


@pytest.mark.parametrize(
    ("algorithm", "ranging", "limit"),
    [
        ("mds-map", RANGES, 0.15),
        ("mds-map", RSSI, 0.3),
        ("mds-map", "none", 0.35),
        ("mds-map-p", RANGES, 0.1),
        ("mds-map-p", RSSI, 0.25),
        ("mds-map-p", "none", 0.3),
        ("sdp", RANGES, 0.05),
        ("sdp", RSSI, 0.25),
    ],
)
def test_each_kind_of_link_gives_positions_within_their_radii(algorithm, ranging, limit):
    scored = result(draw(ranging), algorithm)
    assert scored.mean_error < limit
    assert scored.coverage >= 0.9
    assert scored.median_radius < 8 * scored.median_error


def test_patches_and_refinement_both_beat_one_map_round_a_bay():
    field = draw(shape="c", nodes=100, reach=22)
    whole = result(field, "mds-map").mean_error
    assert result(field, "mds-map-p").mean_error < whole / 2
    assert result(field, "mds-map", refine=True).mean_error < 0.8 * whole


def test_sdp_without_cvxpy_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(multihop.SetupError, match=r"multihop-localization\[sdp\]"):
        locate(draw(), "sdp")


def test_sdp_refuses_a_network_too_large_for_it():
    with pytest.raises(multihop.InputError, match="at most 500 connected devices, got 600"):
        locate(draw(nodes=600, reach=10), "sdp")


def test_the_bound_is_the_deviation_amid_four_anchors_and_infinite_on_one_link():
    anchors = {"e": (5, 0), "n": (0, 5), "w": (-5, 0), "s": (0, -5)}
    links = [*(Link("tag", name, 5.0) for name in anchors), Link("leaf", "e", 2.0)]
    network = Network.from_links(anchors, links, Hardware(range_error=RangeError(0.2)))
    bounds = cramer_rao(Field(network, {"tag": (0, 0), "leaf": (5, 2)}))
    assert bounds == pytest.approx([0.2, np.inf])


def test_the_bound_needs_ranges_and_truth_but_no_stated_error():
    field = draw({"noise": "absolute", "size": 1})
    untold = replace(field, network=replace(field.network, hardware=Hardware()))
    assert cramer_rao(untold) == pytest.approx(cramer_rao(field), rel=0.1)
    assert cramer_rao(Field(field.network)) is None
    assert cramer_rao(draw("none")) is None
