"""Chooses the algorithm for a field, and runs it in this process."""

import importlib
from collections.abc import Mapping
from dataclasses import replace

from threadpoolctl import threadpool_limits

from multihop.algorithms.framework import registry
from multihop.algorithms.framework.interface import Centralized
from multihop.algorithms.framework.registry import Choice
from multihop.core.checks import FEWEST_ANCHORS, check_network
from multihop.core.estimate import Solution, with_degrees
from multihop.core.parameters import describe
from multihop.core.progress import stage
from multihop.simulation.field import Field
from multihop.simulation.medium import final_field
from multihop.simulation.stepper import simulate


def choose_for(
    field: Field, algorithm: str | None, parameters: Mapping[str, object] | None, default: str
) -> Choice:
    """The algorithm and parameters for a field: the caller's, then the scenario's, then defaults.

    A scenario's parameters are checked against its own algorithm, or without one against all. They
    reach another algorithm only as far as that has parameters of the same names.
    """
    scenario = field.scenario
    name = algorithm or (scenario and scenario.algorithm) or default
    inherited = dict(scenario.parameters) if scenario else {}
    known = describe(registry.find(name).parameters)
    if scenario and not inherited.keys() <= known.keys():
        registry.check_parameter_names(inherited, scenario.algorithm, scenario.name)
        inherited = {key: value for key, value in inherited.items() if key in known}
    if "min_anchors" in known and 0 < (count := len(field.network.anchors)) < FEWEST_ANCHORS:
        inherited.setdefault("min_anchors", count)
    choice = registry.choose(name, {**inherited, **(parameters or {})})
    if len(field.network.links):  # A live field has none yet.
        choice.check_measure(field.network.measure)
    return choice


def adapted(field: Field, choice: Choice) -> Field:
    """The field in as many dimensions as the algorithm has, with a warning if that is fewer."""
    network = field.network
    hardware, warnings = choice.adapt(network.hardware)
    if not warnings:
        return field
    network = replace(network, hardware=hardware, warnings=(*network.warnings, *warnings))
    return replace(field, network=network)


def run(field: Field, choice: Choice) -> Solution:
    """Check the network, then solve it in one go or step its devices until they settle."""
    field = adapted(field, choice)
    warnings = check_network(field.network, choice.fewest_anchors)
    if isinstance(choice.algorithm, Centralized):
        # SciPy brings a BLAS of its own, and the limit below reaches only those that are loaded.
        importlib.import_module("scipy.linalg")
    # The matrices are small or sparse, and BLAS threads only get in each other's way.
    with threadpool_limits(1), stage(choice.name):
        if isinstance(choice.algorithm, Centralized):
            solution = choice.algorithm.solve(final_field(field).network, choice.parameters)
        else:
            solution = simulate(field, choice)
    return replace(
        solution,
        algorithm=choice.name,
        estimates=with_degrees(solution.estimates, field.network.hardware.georeference),
        warnings=(*warnings, *solution.warnings),
    )
