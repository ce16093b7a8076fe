"""Problems that users of other range localizers report, each with its right answer."""

import math

import pytest

from multihop import Hardware, InputError, Link, Network, Status, algorithm_names, locate

FIVE = [(0, 0), (8, 0), (8, 6), (0, 6), (4, 9)]
EIGHT = [(0, 0), (10, 0), (20, 0), (20, 10), (20, 20), (10, 20), (0, 20), (0, 10)]


@pytest.fixture(params=["joint", "coop"])
def default(request):
    return request.param


def star(anchors, ranges, hardware=None):
    named = {f"a{i}": position for i, position in enumerate(anchors)}
    links = [Link("tag", name, value) for name, value in zip(named, ranges, strict=True)]
    return Network.from_links(named, links, hardware)


def locate_tag(algorithm, *arguments):
    return locate(star(*arguments), algorithm)


def exact(anchors, point):
    return [math.dist(anchor, point) for anchor in anchors]


def error(solution, point):
    return math.dist((solution["tag"].x, solution["tag"].y), point)


@pytest.mark.parametrize("point", [(3, 2), (0, 0), (30, 20)])
def test_exact_ranges_give_the_exact_position_and_no_complaint(default, point):
    solution = locate_tag(default, FIVE, exact(FIVE, point))
    assert error(solution, point) < 1e-3
    assert solution["tag"].status == Status.LOCATED
    assert solution.warnings + solution.suspect_links + solution.suspect_anchors == ()


@pytest.mark.parametrize("wild", [41.0, 0.2])
@pytest.mark.parametrize("which", range(5))
def test_one_wild_range_is_ignored_and_named(default, which, wild):
    ranges = exact(FIVE, (3, 2))
    ranges[which] = wild
    solution = locate_tag(default, FIVE, ranges)
    assert error(solution, (3, 2)) < 0.1
    assert solution.suspect_links == ((f"a{which}", "tag"),)


@pytest.mark.parametrize(("count", "factor"), [(5, 0.75), (5, 1.25), (4, 0.75), (3, 0.75)])
def test_ranges_off_by_one_factor_give_a_warning_and_a_covering_radius(default, count, factor):
    solution = locate_tag(default, FIVE[:count], [factor * r for r in exact(FIVE[:count], (3, 2))])
    assert error(solution, (3, 2)) <= solution["tag"].radius
    assert any("the ranges" in warning for warning in solution.warnings)


def test_collinear_anchors_leave_a_mirror_image_within_the_radius(default):
    anchors = [(0, 0), (6, 0), (12, 0)]
    solution = locate_tag(default, anchors, exact(anchors, (4, 3)))
    assert solution["tag"].status == Status.AMBIGUOUS
    errors = error(solution, (4, 3)), error(solution, (4, -3))
    assert min(errors) < 1e-3
    assert max(errors) <= solution["tag"].radius


def test_a_position_in_line_with_two_anchors_is_found(default):
    assert error(locate_tag(default, [(12, 0), (0, 7), (0, 15)], [12, 7, 15]), (0, 0)) < 1e-3


@pytest.mark.parametrize("height", [0.4, None])
def test_slant_ranges_are_levelled_whether_or_not_the_height_is_given(default, height):
    anchors = [(x, y, 2.6) for x in (0, 6) for y in (0, 6)]
    solution = locate_tag(default, anchors, exact(anchors, (1, 2, 0.4)), Hardware(height=height))
    assert error(solution, (1, 2)) < 0.02


@pytest.mark.parametrize(("first", "second"), [(0, 4), (1, 2), (3, 7), (0, 5), (2, 6)])
def test_two_swapped_anchors_are_named_from_a_single_tag(default, first, second):
    given = list(EIGHT)
    given[first], given[second] = given[second], given[first]
    solution = locate_tag(default, given, exact(EIGHT, (6, 8)))
    assert solution.suspect_anchors == (f"a{first}", f"a{second}")
    if default == "joint":
        assert f"swapped with 'a{second}'" in solution[f"a{first}"].note
    assert error(solution, (6, 8)) < 0.01


def test_two_anchors_are_refused_by_the_papers_algorithms_with_what_is_missing():
    with pytest.raises(InputError, match="3 anchors"):
        locate_tag("mlgs", FIVE[:2], [3, 4])


def test_wild_and_negative_samples_of_a_link_are_outvoted(default):
    anchors = {f"a{i}": position for i, position in enumerate(FIVE)}
    links = [
        Link(name, "tag", sample)
        for name, true in zip(anchors, exact(FIVE, (3, 2)), strict=True)
        for sample in (true, -1.0, true + 0.01, 655.0, true - 0.01, -1.0, true)
    ]
    assert error(locate(Network.from_links(anchors, links), default), (3, 2)) < 0.01


def test_devices_that_the_anchors_cannot_place_say_why(default):
    anchors = {f"a{i}": position for i, position in enumerate(FIVE)} | {"far": (90, 90)}
    links = [Link("tag", f"a{i}", value) for i, value in enumerate(exact(FIVE, (3, 2)))]
    links += [Link("leaf", "a0", 2.0), Link("stray", "far", 1.0), Link("x", "y", 1.0)]
    solution = locate(Network.from_links(anchors, links), default)
    assert solution["leaf"].status == Status.AMBIGUOUS
    assert 3.9 < solution["leaf"].radius < 6
    assert solution["stray"].status == solution["x"].status == Status.UNLOCATED
    assert "1 of the 3 anchor" in solution["stray"].note


@pytest.mark.parametrize("algorithm", algorithm_names())
def test_no_algorithm_fails_on_any_of_them(algorithm):
    if algorithm == "sdp":
        pytest.importorskip("cvxpy")
    line, ceiling = [(0, 0), (6, 0), (12, 0)], [(x, y, 2.6) for x in (0, 6) for y in (0, 6)]
    for network in (
        star(FIVE, [41.0, *exact(FIVE[1:], (3, 2))]),
        star(FIVE, [0.75 * value for value in exact(FIVE, (3, 2))]),
        star(line, exact(line, (4, 3))),
        star([(12, 0), (0, 7), (0, 15)], [12, 7, 15]),
        star(ceiling, exact(ceiling, (1, 2, 0.4)), Hardware(height=0.4)),
        star([EIGHT[4], *EIGHT[1:4], EIGHT[0], *EIGHT[5:]], exact(EIGHT, (6, 8))),
    ):
        solution = locate(network, algorithm)
        tag = solution["tag"]
        assert not any("failed" in warning for warning in solution.warnings)
        assert tag.status == Status.UNLOCATED or math.isfinite(tag.x + tag.y + tag.radius)


def test_a_tag_that_hears_only_the_anchors_along_one_wall_is_ambiguous(default):
    anchors = {f"w{i}": (2.0 * i, 0.0) for i in range(6)} | {"p": (0, 40), "q": (12, 40)}
    links = [Link("tag", f"w{i}", math.dist((2 * i, 0), (4, 3))) for i in range(6)]
    links += [Link("far", name, math.dist(anchors[name], (5, 25))) for name in ("p", "q", "w2")]
    solution = locate(Network.from_links(anchors, links), default)
    assert solution["tag"].status == Status.AMBIGUOUS
    assert max(error(solution, (4, y)) for y in (3, -3)) <= solution["tag"].radius
