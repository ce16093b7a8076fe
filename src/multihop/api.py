"""The verbs of the library."""

import importlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from multihop.algorithms import registry
from multihop.algorithms.base import Centralized
from multihop.algorithms.registry import Choice
from multihop.checks import check_network
from multihop.estimate import Solution
from multihop.formats.scenario import load_scenario
from multihop.network import Network
from multihop.parameters import describe
from multihop.simulation import field as fields
from multihop.simulation.field import Field
from multihop.simulation.medium import final_field
from multihop.simulation.scenario import Scenario
from multihop.simulation.stepper import simulate


def generate(scenario: str | Path | Mapping[str, Any] | Scenario, seed: int | None = None) -> Field:
    """Draw a field from a built-in scenario, a YAML file, or a mapping with the same keys."""
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    return fields.generate(loaded, seed)


def locate(
    network: Network | Field,
    algorithm: str | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Solution:
    """Estimate every device's position.

    A field brings its scenario's algorithm, parameters, frame loss and events. The algorithm is
    otherwise `joint`.
    """
    field = network if isinstance(network, Field) else Field(network)
    choice = choose_for(field, algorithm, parameters, registry.LOCATE_DEFAULT)
    warnings = check_network(field.network)
    if isinstance(choice.algorithm, Centralized):
        # SciPy brings a BLAS of its own, and the limit below reaches only those that are loaded.
        importlib.import_module("scipy.linalg")
    # The matrices are small or sparse, and BLAS threads only get in each other's way.
    with threadpool_limits(1):
        if isinstance(choice.algorithm, Centralized):
            solution = choice.algorithm.solve(final_field(field).network, choice.parameters)
        else:
            solution = simulate(field, choice)
    return replace(solution, algorithm=choice.name, warnings=(*warnings, *solution.warnings))


def save_field(field: Network | Field, solution: Solution | None, path: str | Path) -> None:
    """Draw a field, with or without a solution, to a PNG, SVG or PDF file."""
    from multihop.evaluation import plots  # Matplotlib is slow to import.

    plots.save_field(
        final_field(field) if isinstance(field, Field) else Field(field), solution, path
    )


def algorithm_names() -> list[str]:
    """The names that `locate` takes, those of installed plug-ins included."""
    return registry.names()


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
    choice = registry.choose(name, {**inherited, **(parameters or {})})
    if len(field.network.links):  # A live field has none yet.
        choice.check_measure(field.network.measure)
    return choice
