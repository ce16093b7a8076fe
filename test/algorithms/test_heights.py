"""Three dimensions, and what is said when two are not enough."""

import math
from dataclasses import replace

import numpy as np
import pytest

from multihop import (
    Hardware,
    InputError,
    Link,
    Network,
    Status,
    generate,
    load_scenario,
    locate,
    score,
)

CEILING = {"a": (0, 0, 3), "b": (8, 0, 3), "c": (8, 6, 3), "d": (0, 6, 3), "e": (4, 7, 3)}
TAGS = {"t": (3, 2, 1), "u": (6, 4, 0.5)}
both = pytest.mark.parametrize("algorithm", ["joint", "coop"])


def ranged(anchors):
    rng = np.random.default_rng(1)
    links = [
        Link(tag, name, math.dist(at, there) + rng.normal(0, 0.02))
        for tag, at in TAGS.items()
        for name, there in anchors.items()
    ]
    return Network.from_links(anchors, links)


@both
def test_a_hall_is_located_with_its_heights(algorithm):
    field = generate(load_scenario("hall", {"nodes": 70}))
    solution = locate(field, algorithm)
    result = score(solution, field.truth)
    assert result.mean_error < 0.08
    assert result.coverage >= 0.85
    assert solution.warnings == ()
    for name, estimate in solution.estimates.items():
        assert estimate.z == pytest.approx(field.truth[name][2], abs=0.6)


def test_regions_agree_on_three_storeys():
    field = generate("storeys")
    result = score(locate(field, "coop", {"region": 90}), field.truth)
    assert result.median_error < 0.1
    assert result.coverage >= 0.85


@both
def test_anchors_in_one_plane_leave_two_sides_that_the_radius_covers(algorithm):
    solution = locate(ranged(CEILING), algorithm, dimensions=3)
    for name, (x, y, z) in TAGS.items():
        assert solution[name].status == Status.AMBIGUOUS
        for image in ((x, y, z), (x, y, 6 - z)):
            assert math.dist(solution[name].position, image) <= solution[name].radius


@both
@pytest.mark.parametrize("side", ["below", "above"])
def test_the_side_settles_it(algorithm, side):
    solution = locate(ranged(CEILING), algorithm, dimensions=3, side=side)
    for name, (x, y, z) in TAGS.items():
        assert solution[name].status == Status.LOCATED
        assert math.dist(solution[name].position, (x, y, z if side == "below" else 6 - z)) < 0.15


@both
def test_one_anchor_off_the_plane_settles_it(algorithm):
    solution = locate(ranged({**CEILING, "f": (0, 3, 0.2)}), algorithm, dimensions=3)
    assert score(solution, TAGS).mean_error < 0.1
    assert {solution[name].status for name in TAGS} == {Status.LOCATED}


@both
def test_in_two_dimensions_a_hall_draws_a_warning_that_names_the_flag(algorithm):
    network = generate(load_scenario("hall", {"nodes": 60})).network
    flat = {name: position[:2] for name, position in network.anchors.items()}
    warnings = locate(replace(network, anchors=flat, hardware=Hardware()), algorithm).warnings
    assert any("--dimensions 3" in warning for warning in warnings)
    assert not any("antenna" in warning for warning in warnings)


def test_an_algorithm_of_the_papers_stays_planar_and_says_so():
    solution = locate(ranged(CEILING), "mlgs", dimensions=3)
    assert any("planar" in warning for warning in solution.warnings)
    assert solution["t"].z is None


def test_three_dimensions_need_the_anchors_heights():
    network = ranged(CEILING)
    flat = replace(network, anchors={**CEILING, "b": (8, 0)})
    with pytest.raises(InputError, match="'b'"):
        locate(flat, "joint", dimensions=3)
