"""Layouts from no anchors, from too few, and from unsure ones."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import multihop
from multihop import Hardware, InputError, Link, Network
from multihop.evaluation.metrics import fitted_truth

ROOM = {"a": (0, 0), "b": (12, 0), "c": (12, 9), "d": (0, 9), "e": (6, 1), "f": (5, 7)}
SITE = {
    "area": {"polygon": [[0, 0], [30, 0], [30, 20], [0, 20]]},
    "nodes": 40,
    "anchors": {"count": 6, "placement": "spread"},
    "radio": {"range": 15},
    "ranging": {"noise": "absolute", "size": 0.05},
}


def ranged(truth, pairs=None, anchors=()):
    rng = np.random.default_rng(0)
    links = [
        Link(a, b, range=math.dist(truth[a], truth[b]) + rng.normal(0, 0.02))
        for a, b in pairs or combinations(truth, 2)
    ]
    return Network.from_links({name: truth[name] for name in anchors}, links)


def errors(solution, truth):
    return {name: math.dist(solution[name].position, truth[name]) for name in truth}


def test_the_frame_puts_a_at_the_origin_b_on_x_and_c_on_the_y_side():
    solution = multihop.survey(ranged(ROOM), "abd")
    assert (solution["a"].position, solution["b"].y, solution.frame) == ((0, 0), 0, ("a", "b", "d"))
    assert all(e < min(solution[name].radius, 0.1) for name, e in errors(solution, ROOM).items())
    mirrored = multihop.survey(ranged(ROOM), "dca")
    assert mirrored["e"].position == pytest.approx((6, 8), abs=0.1)
    assert solution.warnings == ()


def test_without_a_frame_it_chooses_devices_that_are_far_apart():
    solution = multihop.survey(ranged(ROOM))
    origin, ahead, left = (solution[name] for name in solution.frame)
    assert (origin.position, ahead.y) == ((0, 0), 0)
    assert ahead.x > 10
    assert left.y > 5


def test_a_fourth_device_sets_the_side_in_three_dimensions():
    truth = {name: (*at, 0) for name, at in ROOM.items()} | {"g": (3, 4, 5), "h": (9, 5, 3)}
    solution = multihop.survey(ranged(truth), "abdg", dimensions=3)
    assert max(errors(solution, truth).values()) < 0.3


def test_delays_are_learnt_with_the_layout():
    delays = {"ranging.delay": 0.25, "ranging.delay_spread": 0.2}
    field = multihop.generate(multihop.load_scenario(SITE, delays))
    solution = multihop.survey(field.network)
    score = multihop.score(solution, fitted_truth(solution, field.truth))
    assert (score.devices, score.mean_error < 0.08, score.coverage > 0.9) == (40, True, True)
    biases = [each.range_bias for each in solution.estimates.values()]
    assert np.mean(biases) == pytest.approx(0.25, abs=0.1)


@pytest.mark.parametrize(
    ("hinge", "text"), [("bc", "can flip about 'b', 'c'"), ("c", "can turn about 'c'")]
)
def test_a_part_that_is_not_rigid_is_named_and_covered(hinge, text):
    wing = {"x": (18, 3), "y": (20, 8), "z": (16, 10)}
    pairs = [*combinations(ROOM, 2), *combinations([*wing, *hinge], 2)]
    solution = multihop.survey(ranged(ROOM | wing, pairs), "abd")
    assert solution.warnings[-1] == f"the layout is not rigid: 'x', 'y', 'z' {text}"
    assert {n for n, e in solution.estimates.items() if e.status == "ambiguous"} == set(wing)
    assert all(e < solution[name].radius for name, e in errors(solution, ROOM | wing).items())


def test_devices_that_no_link_reaches_are_unlocated():
    truth = ROOM | {"p": (50, 0), "q": (55, 0)}
    solution = multihop.survey(ranged(truth, [*combinations(ROOM, 2), "pq"]))
    assert [solution[name].status for name in "apq"] == ["located", "unlocated", "unlocated"]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ("ab", "three different ids"),
        ("aab", "three different ids"),
        ("abz", "no device 'z'"),
        ("abm", "'m' is only .* from the line of a, b"),
    ],
)
def test_a_frame_that_cannot_be_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        multihop.survey(ranged(ROOM | {"m": (8, 0)}), frame)


def test_signals_are_refused_for_want_of_a_scale():
    links = [Link(a, b, rssi=-60.0) for a, b in combinations(ROOM, 2)]
    with pytest.raises(InputError, match="needs ranges"):
        multihop.survey(Network.from_links({}, links))


@pytest.mark.parametrize("algorithm", ["joint", "coop"])
def test_two_anchors_leave_a_mirror_image_which_the_radius_covers(algorithm):
    solution = multihop.locate(ranged(ROOM | {"m": (8, 0)}, anchors="ab"), algorithm)
    corner = solution["c"]
    assert (corner.status, corner.x, abs(corner.y)) == pytest.approx(("ambiguous", 12, 9), abs=0.1)
    assert 18 < corner.radius < 20
    assert (solution["m"].status, solution["m"].radius < 1) == ("located", True)
    assert "mirror image" in solution.warnings[0]


@pytest.mark.parametrize("algorithm", ["joint", "coop"])
def test_one_anchor_leaves_a_circle(algorithm):
    corner = multihop.locate(ranged(ROOM, anchors="a"), algorithm)["c"]
    assert (corner.status, math.hypot(*corner.position)) == pytest.approx(
        ("ambiguous", 15), abs=0.1
    )
    assert 30 < corner.radius < 32


@pytest.mark.parametrize("algorithm", ["joint", "coop"])
def test_anchors_with_a_radius_give_way_and_widen_the_others(algorithm):
    field, rng = multihop.generate(SITE), np.random.default_rng(1)
    anchors = {n: tuple(at + rng.normal(0, 1, 2)) for n, at in field.network.anchors.items()}
    hardware = Hardware(anchor_radius=dict.fromkeys(anchors, 2.45))
    solution = multihop.locate(
        replace(field.network, anchors=anchors, hardware=hardware), algorithm
    )
    assert (solution.warnings, solution.suspect_anchors, solution.suspect_links) == ((), (), ())
    assert (solution["0"].position, solution["0"].radius) == (anchors["0"], 2.45)
    assert multihop.score(solution, field.truth).coverage == 1
    assert multihop.score(solution, fitted_truth(solution, field.truth)).mean_error < 0.05


def test_three_ranges_that_are_alike_are_not_taken_to_level_off():
    anchors = {"a": (9.4, 7.6), "b": (7.6, 11.4), "c": (10.2, 12.4)}
    links = [Link("t", name, range=r) for name, r in zip(anchors, (5.35, 5.26, 3.03), strict=True)]
    facts = Hardware(range_error=multihop.RangeError(0.1))
    tag = multihop.locate(Network.from_links(anchors, links, facts))["t"]
    assert tag.position == pytest.approx((12.9, 11.7), abs=0.5)


def test_three_devices_are_a_layout():
    truth = {"a": (0, 0), "b": (20, 0), "c": (10, 17)}
    solution = multihop.survey(ranged(truth), "abc")
    assert max(errors(solution, truth).values()) < 0.1
    assert {each.status for each in solution.estimates.values()} == {"located"}
    assert solution.warnings == ()


@pytest.mark.parametrize("seed", range(6))
def test_a_room_that_hangs_on_three_ranges_is_not_located_in_a_wrong_pose(seed):
    rng = np.random.default_rng(seed)
    room = {f"r{i}": tuple(rng.uniform((14, 0), (22, 9))) for i in range(6)}
    door = [("r0", "b"), ("r1", "c"), ("r2", "f")]
    pairs = [*combinations(ROOM, 2), *combinations(room, 2), *door]
    solution = multihop.locate(ranged(ROOM | room, pairs, anchors="abcd"))
    for name, error in errors(solution, room).items():
        assert error < 3 * solution[name].radius


@pytest.mark.parametrize("algorithm", ["joint", "coop"])
def test_an_anchor_whose_radius_reaches_across_the_others_does_not_tell_the_side(algorithm):
    network = ranged(ROOM, anchors="abd")
    hardware = Hardware(anchor_radius={"d": 30})
    network = replace(network, anchors={**network.anchors, "d": (0, -8)}, hardware=hardware)
    solution = multihop.locate(network, algorithm)
    assert {solution[name].status for name in "cf"} == {"ambiguous"}
    assert all(errors(solution, ROOM)[name] < 1.1 * solution[name].radius for name in "cef")
