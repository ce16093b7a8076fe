import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from multihop import Hardware, Link, Network, Score, Status, generate, load_scenario, locate, score

SMALL = {
    "area": {"shape": "square", "size": 100},
    "nodes": 60,
    "anchors": {"count": 6, "placement": "spread"},
    "radio": {"range": 28},
    "connected": True,
}


def small(seed=1, **overrides):
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return generate(load_scenario(SMALL, dotted), seed)


def scored(field, algorithm="coop"):
    solution = locate(field, algorithm)
    assert solution.warnings == solution.suspect_anchors == ()
    return score(solution, field.truth).in_units_of(field.radio_range)


def without_facts(field):
    return replace(field, network=replace(field.network, hardware=Hardware()))


def test_halves_the_error_of_mlgs_with_radii_that_hold():
    fields = [small(seed) for seed in (1, 2, 3)]
    ours, theirs = (Score.pooled(scored(f, name) for f in fields) for name in ("coop", "mlgs"))
    assert ours.located_share == 1
    assert ours.mean_error < 0.5 * theirs.mean_error
    assert ours.coverage >= 0.9
    assert ours.median_radius <= 4 * ours.median_error


@pytest.mark.parametrize(
    ("overrides", "limit"),
    [
        ({"ranging__noise": "none"}, 0.01),
        ({"ranging": "none", "radio__range": 35}, 0.15),
        ({"ranging": "rssi"}, 0.2),
        ({"radio__doi": 0.2}, 0.08),
        ({"area__shape": "c", "anchors": {"count": 4, "placement": "corners"}}, 0.15),
    ],
    ids=["exact", "hops", "rssi", "irregular", "corners"],
)
def test_needs_no_facts_about_the_hardware(overrides, limit):
    result = Score.pooled(scored(without_facts(small(seed, **overrides))) for seed in (1, 2, 3))
    assert result.mean_error < limit
    assert result.coverage >= 0.85


def test_rooms_behind_doorways_are_not_mirrored():
    field = generate("building", 2)
    assert score(locate(field, "coop"), field.truth).error_percentile(90) < 0.5


@pytest.mark.parametrize("shift", [(20, 15), (900, 0)])
def test_a_mistyped_anchor_is_named_and_does_no_harm(shift):
    field = small(anchors__count=8)
    anchors = {**field.network.anchors, "4": tuple(np.add(field.truth["4"], shift))}
    solution = locate(replace(field.network, anchors=anchors), "coop")
    assert solution.suspect_anchors == ("4",)
    assert score(solution, field.truth).median_error < 0.06 * field.radio_range


def test_two_swapped_anchors_in_a_field_are_both_named():
    field = small(anchors__count=8)
    anchors = {**field.network.anchors, "2": field.truth["5"], "5": field.truth["2"]}
    solution = locate(replace(field.network, anchors=anchors), "coop")
    assert solution.suspect_anchors == ("2", "5")
    assert score(solution, field.truth).median_error < 0.06 * field.radio_range


def test_tags_that_range_only_to_anchors_do_not_repel_each_other():
    rng = np.random.default_rng(1)
    anchors = {"a": (0, 0), "b": (10, 0), "c": (10, 8), "d": (0, 8)}
    tags = {str(i): tuple(rng.uniform((1, 1), (9, 7))) for i in range(15)}
    links = [
        Link(tag, anchor, math.dist(at, there) + rng.normal(0, 0.05))
        for tag, at in tags.items()
        for anchor, there in anchors.items()
    ]
    result = score(locate(Network.from_links(anchors, links), "coop"), tags)
    assert result.mean_error < 0.1
    assert result.coverage >= 0.8


def test_a_part_with_two_anchors_says_so():
    anchors = {"a": (0, 0), "b": (5, 0), "c": (50, 0)}
    links = [Link("x", "a", 3), Link("x", "b", 4), Link("y", "c", 2)]
    estimate = locate(Network.from_links(anchors, links), "coop")["x"]
    assert estimate.status == Status.UNLOCATED
    assert "2 of the 3 anchors" in estimate.note


@pytest.mark.parametrize("algorithm", ["coop", "joint"])
def test_results_move_turn_and_scale_with_the_input_whatever_its_names(algorithm):
    field = without_facts(small())
    network, turn, shift = field.network, cmath.rect(3, 1.1), complex(500_000, 5_000_000)

    def moved(point):
        return turn * complex(*point) + shift

    def renamed(name):
        return f"n{name[::-1]}"

    other = Network(
        tuple(map(renamed, network.ids)),
        {renamed(n): (moved(p).real, moved(p).imag) for n, p in network.anchors.items()},
        replace(network.links, range=3 * network.links.range),
    )
    before, after = locate(network, algorithm), locate(other, algorithm)
    for name, estimate in before.estimates.items():
        twin = after[renamed(name)]
        gap = abs(moved((estimate.x, estimate.y)) - complex(twin.x, twin.y))
        assert gap < 0.03 * 3 * field.radio_range


@pytest.mark.parametrize("algorithm", ["coop", "joint"])
def test_signals_that_were_heard_one_way_count_as_links(algorithm):
    field = without_facts(small(ranging="rssi"))
    ids, pairs = field.network.ids, field.network.pairs
    rows = [
        (ids[a], ids[b], s) for a, b, s in zip(pairs.source, pairs.target, pairs.rssi, strict=True)
    ]
    weak = np.quantile(pairs.rssi, 0.3)
    links = [Link(a, b, rssi=rssi) for a, b, rssi in rows]
    links += [Link(b, a, rssi=rssi) for a, b, rssi in rows if rssi > weak]
    solution = locate(Network.from_links(field.network.anchors, links), algorithm)
    both_ways = score(locate(field, algorithm), field.truth).mean_error
    assert score(solution, field.truth).mean_error < 1.1 * both_ways
