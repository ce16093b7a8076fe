"""Localization for fields of cheap radios, from hop counts, signal strengths or ranges."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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

_HOMES = {
    "api": ("algorithm_names", "generate", "locate", "save_field"),
    "errors": ("InputError", "MultihopError", "SetupError"),
    "estimate": ("Estimate", "Solution", "Status", "Traffic"),
    "evaluation.metrics": ("Score", "score"),
    "formats.csv_files": ("read_network", "read_truth", "write_field", "write_positions"),
    "formats.scenario": ("load_scenario",),
    "hardware": ("Hardware", "RangeError"),
    "network": ("Link", "Network"),
    "simulation.field": ("Field",),
}


def __getattr__(name: str) -> Any:
    # Importing on first use lets a process install its signal handlers before NumPy loads.
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
