"""The error that a plan predicts, against geometry, the simulator and the solver."""

import math

import numpy as np
import pytest

import multihop
from multihop import Hardware, Link, Network, RangeError
from multihop.planning.sight import Sight
from multihop.planning.spots import spread_over

CROSS = {"n": (10, 15), "e": (15, 10), "s": (10, 5), "w": (5, 10)}
WALL = [[12, 8], [12.2, 8], [12.2, 12], [12, 12]]


def judged(anchors, holes=(), ranging=None, **options):
    area = {"polygon": [[0, 0], [20, 0], [20, 20], [0, 20]], "holes": list(holes)}
    scenario = {"area": area, "ranging": ranging or {"noise": "absolute", "size": 0.1}}
    return multihop.plan(scenario, 0, anchors=anchors, **{"radio_range": 30, **options})


def at_centre(*arguments, **options):
    return judged(*arguments, **options).errors_at([(10, 10)])[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 0.1),
        ({"range_error": RangeError(share=0.1)}, 0.5),
        ({"ranging": {"noise": "rssi", "size": 1, "exponent": 2}}, 5 * math.log(10) / 20),
        ({"radio_range": 4.9}, math.inf),
    ],
)
def test_amid_four_anchors_the_error_is_that_of_one_reading(options, expected):
    assert at_centre(CROSS, **options) == pytest.approx(expected, rel=0.02)


def test_anchors_overhead_tell_less_about_x_and_y():
    raised = {name: (*place, 6) for name, place in CROSS.items()}
    assert at_centre(raised, height=1) == pytest.approx(0.1 * math.sqrt(2))
    assert at_centre(raised, height=1, radio_range=7) == math.inf
    assert "unless --height" in judged(raised).warnings[0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"walls": "open"}, 0.1),
        ({"walls": "block"}, math.sqrt(0.015)),
        ({"walls": "attenuate"}, math.hypot(0.1, 0.3 / 2, 0.09 / 2)),
        ({"walls": "attenuate", "radio_range": 6}, math.sqrt(0.015)),
    ],
)
def test_a_wall_blocks_or_weakens_the_link_through_it(options, expected):
    assert at_centre(CROSS, [WALL], **options) == pytest.approx(expected)


@pytest.mark.parametrize("x", [12, 12.05])
def test_an_anchor_on_the_face_of_a_wall_reaches_that_side_alone(x):
    plan = judged({"n": (12, 18), "s": (13, 2), "face": (x, 10)}, [WALL], walls="block")
    assert np.isfinite(plan.errors_at([(6, 10), (18, 10)])).tolist() == [True, False]


@pytest.mark.parametrize("bend", [0, 0.1])
def test_anchors_in_a_line_leave_a_mirror_image_and_cover_nothing(bend):
    plan = judged({"a": (2, 10), "b": (10, 10 + bend), "c": (18, 10)})
    assert plan.errors_at([(10, 15)])[0] == math.inf
    assert plan.coverage < 0.02


def test_two_anchors_give_no_fix():
    plan = judged({"a": (7, 7), "b": (13, 7), "far": (0, 20)}, radio_range=6)
    assert np.isinf(plan.errors).all()


def test_the_solver_errs_by_what_is_predicted():
    rng = np.random.default_rng(1)
    tags = rng.uniform(0, 20, (200, 2))
    links = [
        Link(str(row), name, math.dist(tag, place) + rng.normal(0, 0.1))
        for row, tag in enumerate(tags)
        for name, place in CROSS.items()
    ]
    found = multihop.locate(Network.from_links(CROSS, links, Hardware(range_error=RangeError(0.1))))
    errors = [math.dist(found[str(row)].position, tag) for row, tag in enumerate(tags)]
    assert np.mean((errors / judged(CROSS).errors_at(tags)) ** 2) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("most", [1, 100])
def test_walls_are_counted_as_the_simulator_counts_them(most):
    area, rng = multihop.load_scenario("building").area, np.random.default_rng(0)
    points = spread_over(area.free, 500, rng)
    for spot in spread_over(area.free, 8, rng):
        expected = area.walls_between(np.tile(spot, (len(points), 1)), points, most)
        assert Sight(area).walls(spot, points, most > 1).tolist() == expected.tolist()
