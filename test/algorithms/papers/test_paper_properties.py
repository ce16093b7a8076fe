"""What every distributed algorithm from the literature must do, through the real protocol."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from multihop import Hardware, Link, Network, Score, generate, load_scenario, locate, score

PAPERS = ["mlgs", "ral", "i-multihop", "hybloc"]
ITERATED = ["i-multihop-iterative", "ral-virtual", "mlgs-refined", "iterative"]
OTHERS = ["i-multihop-upper-bound", "dv-hop", "dv-distance", "nearest-4", "pdm"]
ALL = PAPERS + ITERATED + OTHERS
HOP_COUNTS_ONLY = {"ral", "ral-virtual", "dv-hop"}
SMALL = {
    "area": {"size": 70},
    "nodes": 26,
    "anchors": {"count": 6, "placement": "spread"},
    "radio": {"range": 28},
    "ranging": {"noise": "uniform", "size": 0.05},
    "connected": True,
}


def small_field(seed=1, **overrides):
    return generate(load_scenario(SMALL, overrides), seed)


def run(network, name):
    solution = locate(network, name, {"secondaries": 4} if name == "hybloc" else None)
    assert not [text for text in solution.warnings if "failed" in text or "settled" in text]
    return solution


@cache
def baseline(name):
    return run(small_field(), name)


def positions(solution, ids):
    return np.array([(solution[name].x, solution[name].y) for name in ids], dtype=float)


def star(anchors, point, distort=lambda distance: distance):
    links = [Link("node", f"a{i}", distort(math.dist(a, point))) for i, a in enumerate(anchors)]
    return Network.from_links({f"a{i}": a for i, a in enumerate(anchors)}, links)


@pytest.mark.parametrize("name", ALL)
def test_locates_an_open_field_within_its_radii(name):
    result = score(baseline(name), small_field().truth).in_units_of(28)
    assert result.located_share == 1
    assert result.mean_error < (0.45 if name in HOP_COUNTS_ONLY else 0.2)
    assert result.coverage >= 0.9
    assert result.median_radius <= 8 * result.median_error


@pytest.mark.parametrize("name", ALL)
def test_results_move_turn_and_scale_with_the_input_whatever_its_names(name):
    network = small_field().network
    matrix = 2.5 * np.array([[math.cos(1), math.sin(1)], [-math.sin(1), math.cos(1)]])
    shift = np.array([5e5, 5e6])
    renamed = {old: f"n{999 - int(old)}" for old in network.ids}
    changed = Network(
        tuple(renamed.values()),
        {renamed[old]: tuple(np.array(p) @ matrix + shift) for old, p in network.anchors.items()},
        replace(network.links, range=2.5 * network.links.range),
        replace(network.hardware, radio_range=2.5 * 28),
    )
    expected = positions(baseline(name), network.ids) @ matrix + shift
    assert positions(run(changed, name), changed.ids) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("name", PAPERS + ITERATED)
def test_settles_as_well_when_frames_are_lost_late_and_doubled(name):
    field = small_field(**{"radio.loss": 0.3, "radio.delay": 0.3, "radio.duplicates": 0.1})
    lossless = score(baseline(name), field.truth).mean_error
    assert score(run(field, name), field.truth).mean_error <= 1.25 * lossless


@pytest.mark.parametrize("name", PAPERS + ITERATED)
def test_forgets_what_came_of_a_misplaced_anchor_once_it_has_died(name):
    field = small_field(events=[{"at": 10, "stop": ["0"]}])
    misplaced = replace(field.network, anchors={**field.network.anchors, "0": (35.0, 35.0)})
    links = field.network.links
    without = replace(field.network, links=links.take((links.source != 0) & (links.target != 0)))
    after = score(run(replace(field, network=misplaced), name), field.truth)
    assert after.mean_error == pytest.approx(score(run(without, name), field.truth).mean_error, 0.1)


@pytest.mark.parametrize("name", PAPERS)
@pytest.mark.parametrize("ranging", [{"noise": "gaussian"}, {"noise": "rssi"}, "none"])
def test_radii_hold_without_any_facts_about_the_hardware(name, ranging):
    if ranging == "none" and name == "mlgs":
        pytest.skip("needs ranges")
    fields = [small_field(seed, ranging=ranging) for seed in (1, 2)]
    solutions = [run(replace(f.network, hardware=Hardware()), name) for f in fields]
    result = Score.pooled(score(s, f.truth) for s, f in zip(solutions, fields, strict=True))
    assert result.located_share == 1
    assert result.mean_error < 0.5 * 28
    assert result.coverage >= 0.9


@pytest.mark.parametrize("name", ALL)
def test_anchors_in_a_line_give_an_ambiguous_fix_that_covers_both_sides(name):
    estimate = run(star([(0, 0), (6, 0), (12, 0)], (4, 3)), name)["node"]
    assert estimate.status == "ambiguous"
    for point in ((4, 3), (4, -3)):
        assert math.dist((estimate.x, estimate.y), point) <= estimate.radius


@pytest.mark.parametrize("name", ALL)
def test_ranges_that_are_all_too_short_widen_the_radius(name):
    network = star([(0, 0), (8, 0), (8, 6), (0, 6), (4, 9)], (3, 2), lambda d: 0.75 * d)
    estimate = run(network, name)["node"]
    assert math.dist((estimate.x, estimate.y), (3, 2)) <= estimate.radius


@pytest.mark.parametrize("name", ALL)
def test_two_distinct_anchors_in_reach_give_a_reason_and_no_guess(name):
    anchors = {"a": (0, 0), "b": (6, 0), "twin": (6, 0), "far": (50, 40)}
    links = [Link("node", "a", 5), *(Link("node", n, 3.6) for n in ("b", "twin"))]
    estimate = run(Network.from_links(anchors, [*links, Link("far", "x", 2)]), name)["node"]
    assert estimate.status == "unlocated"
    assert "fewer than 3" in estimate.note


@pytest.mark.parametrize("name", ALL)
def test_zero_and_missing_ranges_leave_finite_fixes(name):
    anchors = {"a": (0, 0), "b": (8, 0), "c": (0, 6)}
    links = [Link("on", "a", 0), Link("on", "b", 8), Link("on", "c", 6), Link("a", "b", 8)]
    links += [Link("twin", "on", 0), Link("mute", "b", None), Link("mute", "c", None)]
    solution = run(Network.from_links(anchors, links), name)
    assert np.isfinite(positions(solution, ["on", "twin", "mute"])).all()
    assert math.hypot(solution["on"].x, solution["on"].y) <= solution["on"].radius
