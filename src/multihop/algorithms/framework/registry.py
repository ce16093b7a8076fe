"""Every algorithm by name: ours, and those that other packages add through an entry point."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

from multihop.algorithms.framework.interface import Algorithm, Centralized, Distributed
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.errors import InputError, SetupError, suggest
from multihop.core.hardware import Hardware, Measure
from multihop.core.parameters import configure, describe

GROUP = "multihop.algorithms"
FIELD_DEFAULT = "coop"
LOCATE_DEFAULT = "joint"

_BUILT_IN = {
    "coop": "coop:COOP",
    "joint": "joint:JOINT",
    "i-multihop": "papers.i_multihop.device:I_MULTIHOP",
    "i-multihop-upper-bound": "papers.i_multihop.device:UPPER_BOUND",
    "i-multihop-iterative": "papers.i_multihop.iterative:ITERATIVE",
    "ral": "papers.ral:RAL",
    "ral-virtual": "papers.ral.virtual:RAL_VIRTUAL",
    "mlgs": "papers.mlgs.device:MLGS",
    "mlgs-refined": "papers.mlgs.refined:MLGS_REFINED",
    "hybloc": "papers.hybloc:HYBLOC",
    "dv-hop": "baselines.distance_vector:DV_HOP",
    "dv-distance": "baselines.distance_vector:DV_DISTANCE",
    "nearest-4": "baselines.distance_vector:NEAREST_4",
    "pdm": "baselines.pdm:PDM",
    "iterative": "baselines.iterative:ITERATIVE",
    "mds-map": "baselines.mds_map:MDS_MAP",
    "mds-map-p": "baselines.mds_map_p:MDS_MAP_P",
    "sdp": "baselines.sdp:SDP",
}


@dataclass(frozen=True)
class Choice:
    """An algorithm with its name and its checked parameters."""

    name: str
    algorithm: Algorithm
    parameters: Any

    def check_measure(self, measure: Measure) -> None:
        """Refuse links that hold nothing that the algorithm can use."""
        if self.algorithm.needs_ranges and measure == "none":
            raise InputError(
                f"{self.name} needs ranges, but the links have no range, rssi or prr; "
                "joint, coop, ral and i-multihop work from connectivity alone"
            )

    def adapt(self, hardware: Hardware) -> tuple[Hardware, tuple[str, ...]]:
        """The hardware as this algorithm can take it, with a warning for all that it cannot."""
        warnings = []
        if self.name in _BUILT_IN and not self.algorithm.spatial:
            unused = {"the map": hardware.map, "the anchors' radii": hardware.anchor_radius}
            warnings = [
                f"{self.name} ignores {k}, unlike joint and coop" for k in unused if unused[k]
            ]
        if hardware.dimensions == 3 and not self.algorithm.spatial:
            warnings.append(
                f"{self.name} is planar and estimates no z; joint and coop work in 3 dimensions"
            )
            hardware = replace(hardware, dimensions=2, side=None)
        return hardware, tuple(warnings)

    @property
    def fewest_anchors(self) -> int:
        """How many anchors it needs."""
        return int(getattr(self.parameters, "min_anchors", FEWEST_ANCHORS))


def names() -> list[str]:
    """The built-in algorithms, then the installed ones."""
    return list(dict.fromkeys([*_BUILT_IN, *sorted(_installed().names)]))


def find(name: str) -> Algorithm:
    """Load an algorithm. Only its own module is imported."""
    if name in _BUILT_IN:
        built_in: Algorithm = resolve_name(f"{GROUP}.{_BUILT_IN[name]}")
        return built_in
    for entry in _installed().select(name=name):
        try:
            algorithm = entry.load()
        except Exception as error:
            raise SetupError(f"cannot load algorithm '{name}' ({entry.value}): {error}") from error
        if not isinstance(algorithm, Distributed | Centralized):
            raise SetupError(f"{entry.value} is neither a Distributed nor a Centralized algorithm")
        return algorithm
    raise InputError(f"unknown algorithm '{name}': {suggest(name, names())}")


def _installed() -> Any:
    from importlib.metadata import entry_points  # Slow to import, and seldom needed.

    return entry_points(group=GROUP)


def choose(name: str, values: Mapping[str, object] | None = None) -> Choice:
    """Load an algorithm and check the user's values for its parameters."""
    algorithm = find(name)
    parameters = configure(algorithm.parameters, values or {}, f"parameters of {name}")
    return Choice(name, algorithm, parameters)


def check_parameter_names(keys: Iterable[str], algorithm: str | None, source: str) -> None:
    """Refuse a name that is no parameter of an algorithm or, given None, of any."""
    candidates = [algorithm] if algorithm else names()
    known = sorted({key for name in candidates for key in describe(find(name).parameters)})
    for key in keys:
        if key not in known:
            raise InputError(f"{source}: parameters: unknown key '{key}': {suggest(key, known)}")
