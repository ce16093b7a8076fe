"""Where `multihop.plan` puts anchors, and how many."""

import numpy as np
import pytest
import shapely

import multihop
from multihop import InputError

ROOMS = {
    "area": {
        "polygon": [[0, 0], [20, 0], [20, 8], [0, 8]],
        "holes": [[[12, 0], [12.2, 0], [12.2, 7.5], [12, 7.5]]],
    },
    "radio": {"range": 20, "walls": "block"},
    "ranging": {"noise": "absolute", "size": 0.1},
}
WEST = {"A1": (0, 0), "door": (11, 1), "window": (6, 8)}


def added(plan):
    return np.array([plan.anchors[name] for name in plan.added])


def test_three_anchors_go_to_the_larger_room_together():
    plan = multihop.plan(ROOMS, 3)
    assert (added(plan)[:, 0] < 12.2).all()
    assert plan.coverage == pytest.approx(0.6, abs=0.02)
    assert plan.target == 0.25


def test_the_same_request_gives_the_same_plan():
    assert multihop.plan(ROOMS, 4).anchors == multihop.plan(ROOMS, 4).anchors


def test_kept_anchors_stay_and_new_ones_serve_the_rest():
    plan = multihop.plan(ROOMS, 3, anchors=WEST)
    assert plan.added == ("A2", "A3", "A4")
    assert {name: plan.anchors[name] for name in WEST} == WEST
    assert (added(plan)[:, 0] > 12).all()
    assert plan.coverage > 0.95


@pytest.mark.parametrize("on_walls", [False, True])
def test_spots_are_in_free_space_and_apart(on_walls):
    scenario = multihop.load_scenario("building")
    spots = shapely.points(added(multihop.plan(scenario, 12, on_walls=on_walls)))
    gaps = shapely.distance(scenario.area.obstacles, spots)
    assert shapely.contains(scenario.area.free, spots).all()
    assert gaps.min() > 0.09
    assert gaps.max() < 0.11 or not on_walls
    assert np.sort(shapely.distance(spots[:, None].copy(), spots))[:, 1].min() > 0.29


def test_a_target_gets_the_fewest_anchors_that_reach_it():
    plan = multihop.plan(ROOMS, target=0.25)
    assert len(plan.anchors) == 6
    assert plan.coverage >= 0.95
    assert len(multihop.plan(ROOMS, target=0.25, coverage=0.5).anchors) == 3


def test_a_target_that_is_met_already_adds_none():
    assert multihop.plan(ROOMS, target=0.3, coverage=0.5, anchors=WEST).added == ()


def test_a_target_out_of_reach_is_refused():
    with pytest.raises(InputError, match=r"0.001 m on 95% of the floor cannot be reached"):
        multihop.plan(ROOMS, target=0.001)


def test_a_count_that_falls_short_of_its_target_warns():
    (warning,) = multihop.plan(ROOMS, 3, target=0.1).warnings
    assert warning == "an error of 0.1 m is reached on only 0.0% of the floor"


def test_new_anchors_get_the_mount_height():
    assert added(multihop.plan(ROOMS, 3, mount_height=2.5, height=1))[:, 2].tolist() == [2.5] * 3


@pytest.mark.parametrize(
    ("changes", "anchors", "text"),
    [
        ({"ranging": "none"}, WEST, "no ranges or RSSI"),
        ({"ranging": {"blocked": 0.2}}, WEST, "leaves out the scenario's blocked"),
        ({}, {**WEST, "lost": (500, 0)}, "anchor 'lost' reaches none of the floor"),
    ],
)
def test_what_the_prediction_cannot_stand_for_is_named(changes, anchors, text):
    assert text in multihop.plan({**ROOMS, **changes}, 0, anchors=anchors).warnings[0]
