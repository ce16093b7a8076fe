"""The processes that run beside a field's hosts: a robot's, and an adapter. Imports no ROS."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from multihop.evaluation.robot.trial import tuning_for
from multihop.io.scenarios.robot import read_mission
from multihop.io.sources import Source
from multihop.ros.configuration.node_settings import (
    adapter_values,
    robot_values,
    topic_name,
    values_of,
)
from multihop.simulation.field import Field

ROBOT_ENTRY = "multihop.ros.nodes.robot_localizer:run"
ADAPTER_ENTRY = "multihop.ros.nodes.adapter:run"


def auxiliary_processes(source: Source, field: Field) -> dict[str, tuple[str, Mapping[str, Any]]]:
    """The entry and the options of each by name, or InputError."""
    if source.live:
        topic_name(source.links_topic, "--topic")
        if (driver := source.read_driver()) is None:
            return {}
        values = adapter_values(asdict(driver), None, source.driver_file or "--driver")
        return {"adapter": (ADAPTER_ENTRY, {"values": values})}
    if field.scenario is None or (mission := read_mission(field)) is None:
        return {}
    label = f"{field.scenario.name}: robot"
    if mission.truth_topic:
        topic_name(mission.truth_topic, f"{label}: 'truth_topic'")
    given = {**values_of(tuning_for(field, mission)), **mission.localizer}
    values = robot_values(given, None, f"{label}: localizer")
    simulator = {"source": asdict(source), "values": values}
    return {
        "robot_simulator": ("multihop.ros.nodes.robot_simulator:run", simulator),
        "robot_localizer": (ROBOT_ENTRY, {"values": values}),
    }
