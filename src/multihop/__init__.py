"""Localization for fields of cheap radios, from hop counts, signal strengths or ranges."""

from multihop.api import algorithm_names, generate, locate, save_field
from multihop.errors import InputError, MultihopError, SetupError
from multihop.estimate import Estimate, Solution, Status, Traffic
from multihop.evaluation.metrics import Score, score
from multihop.formats.csv_files import read_network, read_truth, write_field, write_positions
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
    "read_network",
    "read_truth",
    "save_field",
    "score",
    "write_field",
    "write_positions",
]
