"""The area that a plan is made for, and the files of its anchors."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TextIO

from multihop.core.errors import InputError
from multihop.core.geography import Georeference
from multihop.core.hardware import Hardware
from multihop.core.network import Network
from multihop.core.parameters import describe
from multihop.core.progress import stage
from multihop.io.scenarios.files import load_scenario, scenario_path
from multihop.io.tables.csv_files import positions_csv, write_to
from multihop.io.tables.positions import read_site
from multihop.planning.constants import RANGE_ERROR
from multihop.planning.plan import Plan
from multihop.simulation.scenario import Radio, Scenario


@stage("reading the area")
def load_site(
    area: str | Path | Mapping[str, Any] | Scenario,
    radio_range: float | None = None,
    walls: str | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Scenario:
    """A scenario with a radio range. A bare map or world has no radios, so it gets UWB's error."""
    radio: dict[str, Any] = {
        key: describe(Radio)[key].convert(value, f"the radio's {key}")
        for key, value in (("range", Hardware(radio_range).radio_range), ("walls", walls))
        if value is not None
    }
    given = {**(overrides or {}), **{f"radio.{key}": value for key, value in radio.items()}}
    scenario = area if isinstance(area, Scenario) else load_scenario(area, given)
    scenario = replace(scenario, radio=replace(scenario.radio, **radio))
    bare = isinstance(area, str | Path) and any(
        map(scenario_path(area).samefile, scenario.area.files)
    )
    if not scenario.radio.range or (bare and "radio.range" not in given):
        raise InputError(f"{scenario.name}: give --radio-range, the metres that a radio reaches")
    if bare and scenario.ranging and not given.keys() & {"ranging", "ranging.noise"}:
        size = scenario.ranging.size if "ranging.size" in given else RANGE_ERROR
        return replace(scenario, ranging=replace(scenario.ranging, noise="absolute", size=size))
    return scenario


def read_kept(path: str | None, columns: Mapping[str, str], encoding: str | None) -> Network:
    """The anchors that are already there, if any, and what else their file says."""
    if path is None:
        return Network.from_links({}, [])
    kept = read_site(path, columns, encoding)
    frame = kept.hardware.georeference
    if frame is not None and frame == Georeference(frame.latitude, frame.longitude):
        raise InputError(f"{path}: latitude and longitude need the area's x and y beside them")
    note = f"{path}: the prediction takes the anchors' positions as exact, whatever their radius"
    return replace(kept, warnings=(*kept.warnings, *[note] * bool(kept.hardware.anchor_radius)))


def write_plan(plan: Plan, target: str | Path | TextIO, hardware: Hardware | None = None) -> None:
    """Write the anchors as `--anchors` takes them, with what `hardware` says of each."""
    write_to(target, positions_csv(plan.anchors, hardware or Hardware()))
