"""A map as evidence."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from shapely import affinity

import multihop
from multihop import Hardware, Link, Network
from multihop.numerics.areas import Area

ROOMS = {
    "area": {"world": "building"},
    "nodes": 90,
    "anchors": {"count": 8, "placement": "spread"},
    "radio": {"range": 12},
    "ranging": {"noise": "absolute", "size": 0.1},
    "connected": True,
}
HALL = {"area": {"polygon": [[0, 0], [20, 0], [20, 10], [0, 10]]}}


@cache
def rooms(walls="block", seed=1):
    return multihop.generate(multihop.load_scenario(ROOMS, {"radio.walls": walls}), seed)


@cache
def without_map():
    return multihop.locate(rooms())


def moved(scenario, x, y):
    shapes = (affinity.translate(g, x, y) for g in (scenario.area.free, scenario.area.obstacles))
    return replace(scenario, area=Area(*shapes))


def tag_at(place, anchors):
    links = [
        Link("tag", name, range=float(np.hypot(*np.subtract(place, at))))
        for name, at in anchors.items()
    ]
    return Network.from_links(anchors, links, Hardware(range_error=multihop.RangeError(0.05)))


@pytest.mark.parametrize("walls", ["block", "attenuate"])
def test_the_map_cuts_the_error_and_the_radii_still_hold(walls):
    fields = [rooms(walls, seed) for seed in (1, 2, 3)]
    solutions = [multihop.locate(field, map="building") for field in fields]
    before, after = (
        multihop.Score.pooled(
            [multihop.score(s, f.truth) for s, f in zip(own, fields, strict=True)]
        )
        for own in (map(multihop.locate, fields), solutions)
    )
    assert after.median_error < 0.8 * before.median_error
    assert after.coverage > 0.88
    located = [e.position for s in solutions for e in s.estimates.values() if e.status == "located"]
    assert shapely.distance(fields[0].scenario.area.free, shapely.points(located)).max() < 1e-6


def test_a_scenario_keeps_its_area_to_itself_unless_the_map_is_known():
    assert rooms().network.hardware.map is None
    known = multihop.generate({**HALL, "nodes": 9, "known_map": True})
    assert known.network.hardware.map is known.scenario.area


@pytest.mark.parametrize("algorithm", ["joint", "coop"])
def test_anchors_along_a_wall_leave_only_the_side_that_is_indoors(algorithm):
    network = tag_at((7, 4), {"a": (2, 0), "b": (9, 0), "c": (16, 0)})
    assert multihop.locate(network, algorithm)["tag"].status == "ambiguous"
    tag = multihop.locate(network, algorithm, map=multihop.load_scenario(HALL))["tag"]
    assert (tag.status, tag.position) == ("located", pytest.approx((7, 4), abs=0.05))
    assert tag.radius < 1


def test_a_device_on_the_face_of_a_wall_stays_there():
    network = tag_at((20, 4), {"a": (10, 0), "b": (18, 10), "c": (12, 9), "d": (19, 0)})
    solution = multihop.locate(network, map=multihop.load_scenario(HALL))
    assert (solution["tag"].status, solution.warnings) == ("located", ())
    assert solution["tag"].position == pytest.approx((20, 4), abs=0.05)


def test_a_map_of_another_place_is_named_and_changes_nothing():
    solution = multihop.locate(rooms(), map=moved(rooms().scenario, 100, 0))
    assert "the map was not used" in solution.warnings[0]
    assert solution.estimates == without_map().estimates


def test_a_map_without_the_inner_walls_is_named_and_changes_nothing():
    shell = multihop.load_scenario({"area": {"polygon": [[0, 0], [30, 0], [30, 20], [0, 20]]}})
    solution = multihop.locate(rooms(), map=shell)
    assert "not where the links go missing" in solution.warnings[0]
    assert solution.estimates == without_map().estimates


def test_a_map_with_a_wrong_origin_is_moved_and_says_so():
    solution = multihop.locate(rooms(), map=moved(rooms().scenario, 0.5, 0))
    assert any("only when it is moved by (-0." in warning for warning in solution.warnings)
    assert multihop.score(solution, rooms().truth).coverage > 0.88


def test_an_algorithm_of_the_papers_says_that_it_ignores_the_map():
    assert "mlgs ignores the map" in multihop.locate(rooms(), "mlgs", map="building").warnings[0]


def test_a_tag_that_walks_past_a_line_of_anchors_is_tracked_indoors():
    anchors, times = {"a": (2, 0), "b": (9, 0), "c": (16, 0)}, np.arange(0, 8, 0.1).repeat(3)
    noise = np.random.default_rng(0).normal(0, 0.05, len(times))
    ranges = np.hypot(4 + times - np.tile([2, 9, 16], len(times) // 3), 4) + noise
    links = [Link("tag", "abc"[row % 3], range=value) for row, value in enumerate(ranges)]
    log = multihop.Log(Network.from_links(anchors, links), times)
    for side in (1, -1):
        outline = [[x, side * y] for x, y in HALL["area"]["polygon"]]
        track = multihop.track(log, map=multihop.load_scenario({"area": {"polygon": outline}}))[
            "tag"
        ]
        assert track.statuses[-1] == "tracking"
        assert track.positions[-1] == pytest.approx((11.9, 4 * side), abs=0.4)


@pytest.mark.parametrize(
    ("name", "message"), [("none.yaml", "no such file"), ("site.pgm", "such as .*site.yaml")]
)
def test_a_file_that_is_no_map_is_named(name, message, tmp_path):
    for existing in ("site.pgm", "site.yaml"):
        (tmp_path / existing).touch()
    with pytest.raises(multihop.InputError, match=f"^map .*{message}"):
        multihop.locate(multihop.generate("square"), map=tmp_path / name)
