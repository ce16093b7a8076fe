"""The processes that run beside a field's hosts: a robot's, and an adapter. Imports no ROS."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from multihop.evaluation.robot.trial import tuning_for
from multihop.io.scenarios.robot import read_mission
from multihop.io.sources import Source
from multihop.protocol.samples import LINKS_TOPIC
from multihop.ros.configuration.node_settings import adapter_values, robot_values, values_of
from multihop.ros.configuration.ros_arguments import RosArguments, topic_name
from multihop.simulation.field import Field
from multihop.simulation.robot.mission import Mission

ROBOT_ENTRY = "multihop.ros.nodes.robot.localizer:run"
ADAPTER_ENTRY = "multihop.ros.nodes.adapter:run"
DEVICE_ENTRY = "multihop.ros.nodes.device:run"


def auxiliary_processes(
    source: Source, field: Field, ros_arguments: Sequence[str]
) -> dict[str, tuple[str, Mapping[str, Any]]]:
    """The entry and the options of each by name, or InputError."""
    if source.live:
        topic_name(source.links_topic, "--topic")
        if (driver := source.read_driver()) is None:
            return {}
        label = source.driver_file or "--driver"
        values = adapter_values(asdict(driver), None, label, ros_arguments)
        return {"adapter": (ADAPTER_ENTRY, {"values": values})}
    if (mission := read_mission(field)) is None:
        return {}
    values = simulated_robot_values(field, mission, ros_arguments)
    simulator = {"source": asdict(source), "values": values}
    return {
        "robot_simulator": ("multihop.ros.nodes.robot.simulator:run", simulator),
        "robot_localizer": (ROBOT_ENTRY, {"values": values}),
    }


def simulated_robot_values(
    field: Field, mission: Mission, ros_arguments: Sequence[str]
) -> dict[str, Any]:
    """The parameters of a simulated robot's localizer, which shares the field's namespace."""
    assert field.scenario is not None
    label = f"{field.scenario.name}: robot"
    for key in ("truth_topic", "cmd_vel_topic"):
        if topic := getattr(mission, key):
            topic_name(topic, f"{label}: '{key}'")
    defaults = {
        **values_of(tuning_for(field, mission)),
        "field_namespace": RosArguments.parse(ros_arguments).base,
        "links_topic": LINKS_TOPIC.lstrip("/"),
    }
    return robot_values(mission.localizer, None, f"{label}: localizer", ros_arguments, defaults)
