"""Inputs on which range localizers are known to go wrong."""

import math

import pytest

from multihop import Hardware, InputError, Link, Network, Status, algorithm_names, locate

FIVE = [(0, 0), (8, 0), (8, 6), (0, 6), (4, 9)]
EIGHT = [(0, 0), (5, -1), (10, 0), (11, 5), (10, 10), (5, 11), (0, 10), (-1, 5)]

defaults = pytest.mark.parametrize("algorithm", ["joint", "coop"])


def star(anchors, node, misread=lambda name, exact: exact, hardware=None, claims=None):
    """One device, 'tag', that ranges to anchors a0, a1, ..."""
    named = {f"a{i}": position for i, position in enumerate(anchors)}
    links = [Link("tag", name, misread(name, math.dist(at, node))) for name, at in named.items()]
    return Network.from_links({**named, **(claims or {})}, links, hardware)


def miss(solution, point):
    return math.dist((solution["tag"].x, solution["tag"].y), point)


WILD = star(FIVE, (3, 2), lambda name, exact: 41.0 if name == "a2" else exact)
SHORT = star(FIVE, (3, 2), lambda name, exact: 0.75 * exact)
IN_LINE = star([(0, 0), (6, 0), (12, 0)], (4, 3))
ON_AXES = star([(12, 0), (0, 7), (0, 15)], (0, 0))
CEILING = [(0, 0, 2.6), (6, 0, 2.6), (6, 6, 2.6), (0, 6, 2.6)]
SLANT = star(CEILING, (1, 2, 0.4), hardware=Hardware(height=0.4))
SWAPPED = star(EIGHT, (3, 4), claims={"a1": EIGHT[4], "a4": EIGHT[1]})


@defaults
def test_a_wild_range_is_ignored_and_named(algorithm):
    solution = locate(WILD, algorithm)
    assert miss(solution, (3, 2)) < 0.1
    assert solution.suspect_links == (("a2", "tag"),)


@defaults
def test_ranges_that_are_all_short_give_a_warning_and_a_radius_that_holds(algorithm):
    solution = locate(SHORT, algorithm)
    assert miss(solution, (3, 2)) <= solution["tag"].radius
    assert any("short" in warning for warning in solution.warnings)


@defaults
def test_anchors_in_a_line_leave_the_side_open(algorithm):
    solution = locate(IN_LINE, algorithm)
    assert solution["tag"].status == Status.AMBIGUOUS
    assert max(miss(solution, (4, 3)), miss(solution, (4, -3))) <= solution["tag"].radius


@defaults
def test_a_device_at_the_origin_is_found(algorithm):
    solution = locate(ON_AXES, algorithm)
    assert miss(solution, (0, 0)) < 0.01
    assert solution["tag"].status == Status.LOCATED


@defaults
def test_a_given_height_levels_slant_ranges(algorithm):
    assert miss(locate(SLANT, algorithm), (1, 2)) < 0.02


@defaults
def test_a_height_that_is_left_out_is_estimated(algorithm):
    assert miss(locate(star(CEILING, (1, 2, 0.4)), algorithm), (1, 2)) < 0.1


@defaults
def test_two_swapped_anchors_are_both_named(algorithm):
    solution = locate(SWAPPED, algorithm)
    assert solution.suspect_anchors == ("a1", "a4")
    assert miss(solution, (3, 4)) < 0.1


@pytest.mark.parametrize("count", [0, 2])
def test_too_few_anchors_are_refused_with_what_is_missing(count):
    network = Network.from_links(
        {f"a{i}": FIVE[i] for i in range(count)}, [Link("tag", "a0", 3), Link("tag", "a1", 6)]
    )
    with pytest.raises(InputError, match="at least 3"):
        locate(network)


@pytest.mark.parametrize("algorithm", algorithm_names())
def test_no_algorithm_fails_on_any_of_them(algorithm):
    if algorithm == "sdp":
        pytest.importorskip("cvxpy")
    for network in (WILD, SHORT, IN_LINE, ON_AXES, SLANT, SWAPPED):
        solution = locate(network, algorithm)
        tag = solution["tag"]
        assert not any("failed" in warning for warning in solution.warnings)
        assert tag.status == Status.UNLOCATED or math.isfinite(tag.x + tag.y + tag.radius)
