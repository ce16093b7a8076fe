"""Localization for fields of cheap radios, from hop counts, signal strengths or ranges."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from multihop.api import (
        algorithm_names,
        generate,
        locate,
        plan,
        save_field,
        save_plan,
        save_tracks,
        survey,
        track,
    )
    from multihop.core.errors import InputError, MultihopError, SetupError
    from multihop.core.estimate import Estimate, Solution, Status, Traffic
    from multihop.core.hardware import Hardware, RangeError
    from multihop.core.network import Link, Network
    from multihop.core.track import Log, Track, Tracks
    from multihop.evaluation.metrics import Score, score
    from multihop.evaluation.tracks.score import TrackScore, score_tracks
    from multihop.io.plans import write_plan
    from multihop.io.scenarios.files import load_scenario
    from multihop.io.tables.csv_files import read_network, read_truth, write_field, write_positions
    from multihop.io.tables.logs import read_log, read_true_tracks
    from multihop.io.tables.track_files import write_tracks
    from multihop.planning.plan import Plan
    from multihop.simulation.field import Field

__all__ = [
    "Estimate",
    "Field",
    "Hardware",
    "InputError",
    "Link",
    "Log",
    "MultihopError",
    "Network",
    "Plan",
    "RangeError",
    "Score",
    "SetupError",
    "Solution",
    "Status",
    "Track",
    "TrackScore",
    "Tracks",
    "Traffic",
    "algorithm_names",
    "generate",
    "load_scenario",
    "locate",
    "plan",
    "read_log",
    "read_network",
    "read_true_tracks",
    "read_truth",
    "save_field",
    "save_plan",
    "save_tracks",
    "score",
    "score_tracks",
    "survey",
    "track",
    "write_field",
    "write_plan",
    "write_positions",
    "write_tracks",
]

_HOMES = {
    "api": (
        "algorithm_names",
        "generate",
        "locate",
        "plan",
        "save_field",
        "save_plan",
        "save_tracks",
        "survey",
        "track",
    ),
    "core.track": ("Log", "Track", "Tracks"),
    "evaluation.tracks.score": ("TrackScore", "score_tracks"),
    "io.tables.logs": ("read_log", "read_true_tracks"),
    "io.tables.track_files": ("write_tracks",),
    "io.plans": ("write_plan",),
    "planning.plan": ("Plan",),
    "core.errors": ("InputError", "MultihopError", "SetupError"),
    "core.estimate": ("Estimate", "Solution", "Status", "Traffic"),
    "evaluation.metrics": ("Score", "score"),
    "io.tables.csv_files": ("read_network", "read_truth", "write_field", "write_positions"),
    "io.scenarios.files": ("load_scenario",),
    "core.hardware": ("Hardware", "RangeError"),
    "core.network": ("Link", "Network"),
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
