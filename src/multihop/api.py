"""The verbs of the library."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from multihop.algorithms.framework import registry
from multihop.core.arrays import Floats
from multihop.core.estimate import Solution
from multihop.core.hardware import RangeError
from multihop.core.network import Network
from multihop.core.parameters import configure
from multihop.core.progress import stage
from multihop.core.track import Log, Tracks
from multihop.io.scenarios.files import load_map, load_scenario
from multihop.io.sources import with_map
from multihop.simulation import field as fields
from multihop.simulation.field import Field
from multihop.simulation.medium import final_field
from multihop.simulation.runner import choose_for, run
from multihop.simulation.scenario import Scenario
from multihop.tracking.settings import Tuning

if TYPE_CHECKING:
    from multihop.planning.plan import Plan


def generate(scenario: str | Path | Mapping[str, Any] | Scenario, seed: int | None = None) -> Field:
    """Draw a field from a built-in scenario, a YAML file, or a mapping with the same keys."""
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    return fields.generate(loaded, seed)


def locate(
    network: Network | Field,
    algorithm: str | None = None,
    parameters: Mapping[str, object] | None = None,
    dimensions: int | None = None,
    side: str | None = None,
    *,
    map: str | Path | Scenario | None = None,  # noqa: A002
) -> Solution:
    """Estimate every device's position.

    A field brings its scenario's algorithm, parameters, frame loss and events. The algorithm is
    otherwise `joint`. `dimensions` and `side` replace those of the network's hardware. `map` is a
    Nav2 map, a Gazebo world or a scenario, whose walls and free space count as evidence.
    """
    field = network if isinstance(network, Field) else Field(network)
    if dimensions is not None or side is not None or map is not None:
        field = replace(field, network=_in_space(field.network, dimensions, side, map))
    return run(field, choose_for(field, algorithm, parameters, registry.LOCATE_DEFAULT))


def survey(
    network: Network, frame: Sequence[str] | None = None, dimensions: int | None = None
) -> Solution:
    """Lay out a network by its ranges alone. Any anchors' positions are ignored.

    The ids of `frame` are at the origin, on +x, on the +y side and, in 3D, on the +z side. The
    solution's `frame` has those that were used.
    """
    from multihop.algorithms.survey import layout  # SciPy is slow to import.

    with threadpool_limits(1), stage("surveying"):
        return layout.survey(_in_space(network, dimensions, None, None), frame)


def track(
    log: Log,
    smooth: bool = False,
    parameters: Mapping[str, object] | None = None,
    *,
    tag: str | None = None,
    mobile: Collection[str] = (),
    dimensions: int | None = None,
    side: str | None = None,
    map: str | Path | Scenario | None = None,  # noqa: A002
) -> Tracks:
    """Track the devices that move, by the anchors and by those that stand still.

    Each position rests on the readings up to its time or, to `smooth`, on all of them. The log's
    odometry is that of `tag`, or of the one device that moves. `mobile` devices are known to move.
    """
    from multihop.tracking.logs.tracks import track_log  # SciPy is slow to import.

    log = replace(log, network=_in_space(log.network, dimensions, side, map))
    tuning = configure(Tuning, parameters or {}, "track")
    if error := log.network.hardware.range_error:
        tuning = replace(tuning, range_error=error)
    with stage("tracking"):
        return track_log(log, tuning, smooth, tag, mobile)


def save_tracks(
    tracks: Tracks, path: str | Path, truth: Mapping[str, Floats] | None = None
) -> None:
    """Draw tracks, and their truth if it is given, to a PNG, SVG or PDF file."""
    from multihop.evaluation.plots import tracks as plots

    plots.save_tracks(tracks, path, truth)


def plan(
    area: str | Path | Mapping[str, Any] | Scenario,
    count: int | None = None,
    radio_range: float | None = None,
    *,
    target: float | None = None,
    coverage: float | None = None,
    range_error: RangeError | None = None,
    walls: str | None = None,
    anchors: Mapping[str, Sequence[float]] | None = None,
    on_walls: bool = False,
    height: float | None = None,
    mount_height: float | None = None,
) -> "Plan":
    """Choose where to mount anchors in a map, a world or a scenario, beside any given `anchors`.

    `count` new ones give the most floor an RMS error within `target` metres. Without a count, they
    are the fewest that do so on a share `coverage` of it, by default 0.95. `radio_range`,
    `range_error` and `walls` replace the scenario's. `height` is the z of the tags, and
    `mount_height` that of the new anchors.
    """
    from multihop.io.plans import load_site
    from multihop.planning.planner import Request, make_plan

    request = Request(count, target, coverage, range_error, on_walls, height, mount_height)
    with stage("planning"):
        return make_plan(load_site(area, radio_range, walls), request, anchors or {})


def save_plan(plan: "Plan", path: str | Path) -> None:
    """Draw a plan's anchors and its predicted error to a PNG, SVG or PDF file."""
    from multihop.evaluation.plots import plans as plots

    plots.save_plan(plan, path)


def _in_space(
    network: Network, dimensions: int | None, side: str | None, area: str | Path | Scenario | None
) -> Network:
    if area is not None:
        network = with_map(network, area if isinstance(area, Scenario) else load_map(area))
    old = network.hardware
    dimensions = old.dimensions if dimensions is None else dimensions
    return replace(network, hardware=replace(old, dimensions=dimensions, side=side or old.side))


def save_field(field: Network | Field, solution: Solution | None, path: str | Path) -> None:
    """Draw a field, with or without a solution, to a PNG, SVG or PDF file."""
    from multihop.evaluation.plots import fields as plots  # Matplotlib is slow to import.

    plots.save_field(
        final_field(field) if isinstance(field, Field) else Field(field), solution, path
    )


def algorithm_names() -> list[str]:
    """The names that `locate` takes, those of installed plug-ins included."""
    return registry.names()
