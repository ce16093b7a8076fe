"""Scenario files, and the built-in scenarios."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import shapely

from multihop.core.arrays import Position
from multihop.core.errors import InputError, suggest
from multihop.core.parameters import Description, as_number, configure, describe, parameter
from multihop.core.resources import resource_path
from multihop.io.scenarios.area import read_area
from multihop.io.scenarios.events import read_events
from multihop.io.yaml_files import as_list, as_points, as_section, read_yaml
from multihop.protocol.packets import LEAST_MTU
from multihop.simulation.radio_range import range_among_walls
from multihop.simulation.scenario import (
    MAX_NODES,
    RADIO_PRESETS,
    AnchorPlan,
    Deployment,
    Radio,
    Ranging,
    Region,
    Scenario,
    TagPlan,
)

_SECTIONS = (
    "area",
    "anchors",
    "deployment",
    "radio",
    "ranging",
    "events",
    "robot",
    "tags",
    "parameters",
)
_SHORT_FORMS = {
    "area": "shape",
    "anchors": "count",
    "ranging": "noise",
    "deployment": "layout",
    "tags": "count",
}
_AREA_KEYS = {
    "shape": ("shape", "size"),
    "polygon": ("polygon", "holes"),
    "world": ("world", "height", "bounds", "partial"),
    "map": ("map", "height", "bounds"),
}
_OF_RANGES = ("scale", "delay", "delay_spread", "blocked")
_OF_SIGNALS = ("gain_spread", "shared_shadowing", "sensitivity", "floor", "ceiling")
_NOISE_SIZES = {"rssi": 4.0, "prr": 4.0}


@dataclass(frozen=True)
class _Plain:
    nodes: int = parameter(200, "Devices, anchors included", 1, MAX_NODES)
    connected: bool = parameter(False, "Draw again until the field is connected")
    algorithm: str = parameter("", "The algorithm to run")
    seed: int = parameter(1, "The seed of every random choice", 0, 2**53)
    dimensions: int = parameter(2, "With 3, z is estimated too", 2, 3)
    known_map: bool = parameter(False, "Whether the devices are given the area as their map")


def built_in_scenarios() -> list[str]:
    """The names that stand in for a scenario file."""
    return sorted(path.stem for path in resource_path("config", "scenarios").glob("*.yaml"))


def scenario_path(source: str | Path) -> Path:
    """The file of a built-in name, or the path as given."""
    path, names = Path(source).expanduser(), built_in_scenarios()
    is_table = path.suffix.lower() in (".csv", ".tsv")
    if path.is_file() and not is_table:
        return path
    if str(source).lower() in names:
        return resource_path("config", "scenarios", f"{str(source).lower()}.yaml")
    if is_table or (path / "links.csv").is_file():
        raise InputError(
            f"{source}: not a scenario; give measurements as --anchors FILE --links FILE"
        )
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{source}: no such scenario file")
    raise InputError(f"no scenario file or built-in '{source}': {suggest(str(source), names)}")


def load_scenario(
    source: str | Path | Mapping[str, Any], overrides: Mapping[str, object] | None = None
) -> Scenario:
    """Read a built-in scenario, a YAML file, or a mapping with the same keys.

    A Gazebo world or a Nav2 map gives that area, and the defaults for all else.
    `overrides` replaces values by dotted key, as in `{"radio.range": 30}`.
    """
    if isinstance(source, Mapping):
        data, name, folder = copy.deepcopy(dict(source)), "scenario", Path.cwd()
    else:
        path = scenario_path(source)
        data, name, folder = _read(path), str(source), path.parent
    try:
        data = as_section(data, "the scenario", (*describe(_Plain), *_SECTIONS))
        for key, value in (overrides or {}).items():
            _override(data, key, value)
        return replace(_scenario(data, folder), name=name)
    except InputError as error:
        named = str(error).startswith((f"{name}:", f"{name}, line"))
        raise InputError(str(error) if named else f"{name}: {error}") from None


def load_map(source: str | Path) -> Scenario:
    """What was given as a map: a Nav2 map, a Gazebo world, or a scenario for its area."""
    path, kinds = Path(source).expanduser(), "a Nav2 map's YAML file, a Gazebo world or a scenario"
    if str(source).lower() not in built_in_scenarios():
        if not path.is_file():
            raise InputError(f"map {source}: no such file; give {kinds}")
        if path.suffix.lower() in (".csv", ".tsv", ".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
            beside = path.with_suffix(".yaml")
            hint = f", such as {beside}" * beside.is_file()
            raise InputError(f"map {source}: not a map; give {kinds}{hint}")
    return load_scenario(source)


def _read(path: Path) -> Any:
    """A scenario's content. A world or a map stands for a scenario with nothing but that area."""
    if path.suffix.lower() in (".sdf", ".world", ".xacro"):
        return {"area": {"world": path.name}}
    data = read_yaml(path)
    if data is None:
        raise InputError(f"{path}: the file is empty")
    return {"area": {"map": path.name}} if isinstance(data, dict) and "image" in data else data


def _override(data: dict[str, Any], key: str, value: object) -> None:
    if key == "area" and isinstance(value, dict):
        data["area"] = {}
        for inner, item in value.items():
            _override(data, f"area.{inner}", item)
        return
    *parents, last = key.split(".")
    for parent in parents:
        data[parent] = _spelled_out(parent, data.get(parent))
        data = data[parent]
    if key == "radio.connectivity":
        data.pop("range", None)
    if key.startswith("area.") and last in _AREA_KEYS:
        for other in {k for keys in _AREA_KEYS.values() for k in keys} - set(_AREA_KEYS[last]):
            data.pop(other, None)
        if last in ("world", "map") and isinstance(value, str) and value != "building":
            value = value if value.startswith("~") else str(Path(value).absolute())
    data[last] = value


def _spelled_out(key: str, value: object) -> dict[str, Any]:
    """A copy of a section as a mapping, even if it was written in short, as in `area: c`."""
    if isinstance(value, dict):
        return dict(value)
    if key not in _SHORT_FORMS or _is_none(value):
        return {}
    return {"positions" if isinstance(value, list) else _SHORT_FORMS[key]: value}


def _is_none(value: object) -> bool:
    return value is False or (isinstance(value, str) and value.strip().lower() == "none")


def _scenario(data: dict[str, Any], folder: Path) -> Scenario:
    data = as_section(data, "the scenario", (*describe(_Plain), *_SECTIONS))
    plain = configure(_Plain, {k: v for k, v in data.items() if k not in _SECTIONS}, "top level")
    ground = read_area(data.get("area", {}), folder)
    anchors = _anchors(data.get("anchors", {}), plain.nodes)
    radio = _radio_section(data.get("radio", {}))
    scenario = Scenario(
        area=ground.area,
        nodes=plain.nodes,
        anchors=anchors,
        radio=configure(Radio, {"walls": "block" if ground.walled else "open", **radio}, "radio"),
        ranging=_ranging(data.get("ranging", {})),
        deployment=_deployment(data.get("deployment", {})),
        connected=plain.connected,
        height=ground.height,
        events=read_events(data.get("events", []), plain.nodes),
        robot=as_section(data["robot"], "robot") if "robot" in data else None,
        algorithm=plain.algorithm or None,
        parameters=as_section(data.get("parameters", {}), "parameters"),
        seed=plain.seed,
        warnings=ground.warnings,
        dimensions=plain.dimensions,
        known_map=plain.known_map,
        tags=_tags(data["tags"]) if "tags" in data else None,
    )
    if scenario.tags and (scenario.ranging is None or scenario.ranging.noise == "prr"):
        raise InputError("tags: they need a 'ranging' that gives ranges or RSSI")
    heights = scenario.deployment.has_heights or any(len(p) == 3 for p in anchors.positions)
    if plain.dimensions == 3 and not heights:
        raise InputError("'dimensions: 3' needs heights, as in deployment: {highest: 3}")
    if ground.walled:
        _check_free(scenario)
    if ground.walled and not scenario.radio.range:
        reach = range_among_walls(scenario, reach_everyone="connectivity" not in radio)
        return replace(scenario, radio=replace(scenario.radio, range=reach))
    return scenario


def _radio_section(value: object) -> dict[str, Any]:
    """With its preset spelled out."""
    radio = as_section(value, "radio", (*describe(Radio), "preset"))
    if "range" in radio and as_number(radio["range"], "radio: 'range'") <= 0:
        raise InputError(f"radio: 'range' must be above zero, got {radio['range']}")
    if 0 < as_number(radio.get("mtu", 0), "radio: 'mtu'") < LEAST_MTU:
        raise InputError(f"radio: 'mtu' must be at least {LEAST_MTU} bytes, got {radio['mtu']}")
    if "preset" not in radio:
        return radio
    presets = Description("", "", choices=tuple(RADIO_PRESETS))
    return {**RADIO_PRESETS[str(presets.convert(radio.pop("preset"), "radio: 'preset'"))], **radio}


def _check_free(scenario: Scenario) -> None:
    """Refuse given positions that are inside a wall. One on its face is fine."""
    moves = [event.points[0] for event in scenario.events if event.action == "move"]
    for label, points in (("anchors", scenario.anchors.positions), ("events", moves)):
        for x, y, *_ in points:
            if scenario.area.obstacles.contains(shapely.Point(x, y).buffer(1e-5, quad_segs=1)):
                raise InputError(f"{label}: the position [{x:g}, {y:g}] is inside a wall")


def _anchors(value: object, nodes: int) -> AnchorPlan:
    if not isinstance(value, dict):
        value = {"positions" if isinstance(value, list) else "count": value}
    section = as_section(value, "anchors", (*describe(AnchorPlan), "positions"))
    if isinstance(section.get("placement"), list):
        section["positions"] = section.pop("placement")
    positions = _positions(section.pop("positions", []), "anchors: 'positions'")
    usual = 4 if section.get("placement") == "corners" else min(nodes, max(3, nodes // 10))
    plan = configure(AnchorPlan, {"count": len(positions) or usual, **section}, "anchors")
    if positions and plan.count != len(positions):
        raise InputError(f"anchors: 'count' is {plan.count}, but {len(positions)} are given")
    if plan.count > nodes:
        raise InputError(f"anchors: {plan.count} anchors, but 'nodes' counts only {nodes} in all")
    return replace(plan, positions=positions)


def _positions(value: object, label: str) -> tuple[Position, ...]:
    """A list of [x, y], or of [x, y, z]."""
    items = as_list(value, label)
    if not all(isinstance(item, list | tuple) and len(item) == 3 for item in items):
        return as_points(items, label)
    points = as_points([item[:2] for item in items], label)
    heights = (as_number(item[2], f"{label}: a z") for item in items)
    return tuple((*point, z) for point, z in zip(points, heights, strict=True))


def _ranging(value: object) -> Ranging | None:
    if _is_none(value):
        return None
    section = as_section({"noise": value} if isinstance(value, str) else value, "ranging")
    size = _NOISE_SIZES.get(str(section.get("noise")), Ranging.size)
    ranging = configure(Ranging, {"size": size, **section}, "ranging")
    if ranging.noise in ("uniform", "gaussian") and ranging.size > 1:
        raise InputError(f"ranging: 'size' is a share of the range, 0 to 1, got {ranging.size:g}")
    if ranging.floor >= ranging.ceiling:
        raise InputError(f"ranging: 'floor' must be below 'ceiling', got {ranging.floor:g}")
    signals = ranging.noise in ("rssi", "prr")
    for key in _OF_RANGES if signals else _OF_SIGNALS:
        if getattr(ranging, key) != getattr(Ranging, key):
            raise InputError(f"ranging: '{key}' does not apply to 'noise: {ranging.noise}'")
    return ranging


def _tags(value: object) -> TagPlan:
    section = value if isinstance(value, dict) else {"count": value}
    return configure(TagPlan, as_section(section, "tags"), "tags")


def _deployment(value: object) -> Deployment:
    keys = (*describe(Deployment), "regions")
    section = as_section({"layout": value} if isinstance(value, str) else value, "deployment", keys)
    regions = []
    for number, item in enumerate(as_list(section.pop("regions", []), "deployment: 'regions'"), 1):
        label = f"deployment: region {number}"
        region = as_section(item, label, ("polygon", "density"))
        density = as_number(region.get("density"), f"{label}: 'density'")
        if density < 0:
            raise InputError(f"{label}: 'density' must be zero or more, got {density:g}")
        regions.append(Region(as_points(region.get("polygon"), f"{label}: 'polygon'", 3), density))
    deployment = configure(
        Deployment, {"highest": section.get("lowest", 0), **section}, "deployment"
    )
    if deployment.highest < deployment.lowest:
        raise InputError(f"deployment: 'highest' is below 'lowest', {deployment.lowest:g}")
    return replace(deployment, regions=tuple(regions))
