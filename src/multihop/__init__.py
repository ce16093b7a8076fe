"""Localization for fields of cheap radios, from hop counts, signal strengths or ranges."""

from multihop.api import algorithm_names, generate, locate
from multihop.errors import InputError, MultihopError, SetupError
from multihop.estimate import Estimate, Solution, Status, Traffic
from multihop.evaluation.metrics import Score, score
from multihop.formats.scenario import load_scenario
from multihop.hardware import Hardware, RangeError
from multihop.network import Link, Network
from multihop.simulation.field import Field

__all__ = [
    "Estimate",
    "Field",
    "Hardware",
    "InputError",
    "Link",
    "MultihopError",
    "Network",
    "RangeError",
    "Score",
    "SetupError",
    "Solution",
    "Status",
    "Traffic",
    "algorithm_names",
    "generate",
    "load_scenario",
    "locate",
    "score",
]
