"""What a field must survive, from the frames up to the estimates."""

import math

import pytest

from multihop import Status, generate, load_scenario, locate, score
from multihop.algorithms.framework import registry
from multihop.algorithms.framework.interface import Distributed
from multihop.protocol.timing import FORGET
from multihop.simulation.medium import final_field
from multihop.simulation.stepper import Simulation

SMALL = {
    "area": {"shape": "square", "size": 100},
    "nodes": 50,
    "anchors": {"positions": [[5, 5], [45, 10], [10, 50], [40, 55], [8, 95], [42, 90], [95, 50]]},
    "radio": {"range": 32},
    "connected": True,
    "seed": 3,
}

distributed = pytest.mark.parametrize("algorithm", ["coop", "mlgs"])


def field_with(**overrides):
    return generate(load_scenario({**SMALL, **overrides}))


def outcome(field, algorithm):
    """The solution after the field's events, and its score."""
    solution = locate(field, algorithm)
    assert not [text for text in solution.warnings if "failed" in text or "settled" in text]
    return solution, score(solution, final_field(field).truth)


def assert_as_good_as_a_fresh_start(field, algorithm):
    (solution, lived), (_, fresh) = (
        outcome(field, algorithm),
        outcome(final_field(field), algorithm),
    )
    assert len(lived.errors) == len(fresh.errors)
    assert lived.mean_error <= 1.25 * fresh.mean_error
    return solution


@distributed
def test_lost_late_and_doubled_frames_cost_little_accuracy(algorithm):
    faults = {"range": 32, "loss": 0.3, "delay": 0.5, "duplicates": 0.1}
    _, lossy = outcome(field_with(radio=faults), algorithm)
    _, clean = outcome(field_with(), algorithm)
    assert lossy.located_share == 1
    assert lossy.mean_error <= 1.25 * clean.mean_error


@distributed
def test_the_rest_settle_again_after_a_fifth_die(algorithm):
    dead = [3, *range(20, 29)]
    field = field_with(events=[{"at": 15, "stop": dead}])
    solution = assert_as_good_as_a_fresh_start(field, algorithm)
    unlocated = {e.id for e in solution.estimates.values() if e.status == Status.UNLOCATED}
    assert unlocated == set(map(str, dead))


@distributed
def test_late_and_restarted_devices_are_located(algorithm):
    events = [{"at": 15, "start": [30, 31]}, {"at": 25, "restart": [2, 40]}]
    solution = assert_as_good_as_a_fresh_start(field_with(events=events), algorithm)
    assert {solution[name].status for name in ("30", "31", "40")} == {Status.LOCATED}


@distributed
def test_the_field_follows_a_moved_anchor(algorithm):
    field = field_with(events=[{"at": 15, "move": 3, "to": [75, 85]}])
    solution = assert_as_good_as_a_fresh_start(field, algorithm)
    assert (solution["3"].x, solution["3"].y) == (75, 85)
    assert solution.suspect_anchors == ()


@distributed
def test_a_part_cut_off_from_the_anchors_says_so_and_recovers(algorithm):
    healed = 20 + 2 * FORGET
    events = [{"at": 15, "split": [[60, 0], [60, 1]]}, {"at": healed, "heal": True}]
    field = field_with(events=events)
    east = [name for name, (x, _) in field.truth.items() if x > 60 and name != "6"]
    simulation = Simulation(field, registry.choose(algorithm))
    simulation.run_until(healed - 1)
    apart = simulation.solution()
    assert all(apart[name].status == Status.UNLOCATED for name in east)
    assert all("anchor" in apart[name].note for name in east)
    assert score(apart, field.truth).located_share == pytest.approx(1 - len(east) / 43)
    assert simulation.settle()
    _, whole = outcome(field_with(), algorithm)
    assert score(simulation.solution(), field.truth).located_share == 1
    assert score(simulation.solution(), field.truth).mean_error <= 1.25 * whole.mean_error


@distributed
def test_a_localizer_that_raises_is_named_and_affects_no_other(algorithm):
    choice = registry.choose(algorithm)

    class Faulty:
        def __init__(self, parameters):
            self.sound = choice.algorithm.create(parameters)

        def step(self, view):
            return self.sound.step(view) if view.id != "17" else 1 / 0

    calibrating = choice.algorithm.self_calibrating
    faulty = Distributed(Faulty, "", self_calibrating=calibrating)
    field = field_with()
    simulation = Simulation(field, registry.Choice(algorithm, faulty, choice.parameters))
    assert simulation.settle()
    solution = simulation.solution()
    assert solution.warnings == (f"{algorithm} failed on 17: ZeroDivisionError: division by zero",)
    assert [e.id for e in solution.estimates.values() if e.x is None] == ["17"]
    _, sound = outcome(field, algorithm)
    assert math.isclose(score(solution, field.truth).mean_error, sound.mean_error, rel_tol=0.25)
