"""The processes beside a field's hosts: a robot's, the tags' and an adapter. Imports no ROS."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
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
    found: dict[str, tuple[str, Mapping[str, Any]]] = {}
    if source.live or (field.scenario and field.scenario.tags):
        topic = source.links_topic if source.live else LINKS_TOPIC.lstrip("/")
        topic_name(topic, "--topic")
        heights = {name: at[2] for name, at in field.network.anchors.items() if len(at) == 3}
        hardware = asdict(replace(field.network.hardware, map=None))
        options = {"topic": topic, "heights": heights, "hardware": hardware, "area": source.map}
        found["tracker"] = ("multihop.ros.nodes.tags.tracker:run", options)
    if source.live and (driver := source.read_driver()):
        label = source.driver_file or "--driver"
        values = adapter_values(asdict(driver), None, label, ros_arguments)
        found["adapter"] = (ADAPTER_ENTRY, {"values": values})
    if mission := read_mission(field):
        values = simulated_robot_values(field, mission, ros_arguments)
        simulator = {"source": asdict(source), "values": values}
        found["robot_simulator"] = ("multihop.ros.nodes.robot.simulator:run", simulator)
        found["robot_localizer"] = (ROBOT_ENTRY, {"values": values})
    return found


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
