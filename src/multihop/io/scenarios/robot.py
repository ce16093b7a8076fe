"""The `robot` section of a scenario."""

from dataclasses import replace

from multihop.core.errors import InputError
from multihop.core.parameters import configure, describe
from multihop.io.yaml_files import as_points, as_section
from multihop.simulation.field import Field
from multihop.simulation.robot.mission import Mission
from multihop.simulation.robot.route import check_waypoints


def read_mission(ground: Field) -> Mission | None:
    """The robot of a field's scenario, if it has one."""
    scenario = ground.scenario
    if scenario is None or scenario.robot is None:
        return None
    try:
        keys = (*describe(Mission), "waypoints", "localizer")
        section = as_section(dict(scenario.robot), "robot", keys)
        waypoints = as_points(section.pop("waypoints", []), "robot: 'waypoints'")
        localizer = as_section(section.pop("localizer", {}), "robot: 'localizer'")
        if scenario.ranging is None:
            raise InputError("robot: it needs ranges or RSSI, but the scenario has 'ranging: none'")
        if scenario.ranging.noise == "prr":
            raise InputError("robot: it needs ranges or RSSI, but the scenario has 'ranging: prr'")
        if scenario.deployment.has_heights or any(
            len(p) > 2 for p in ground.network.anchors.values()
        ):
            raise InputError("robot: a simulated robot needs a level field, but this has heights")
        if waypoints:
            check_waypoints(scenario.area, waypoints)
        mission = configure(Mission, section, "robot")
        if mission.truth_topic and mission.cmd_vel_topic:
            raise InputError(
                "robot: with 'truth_topic' there is no robot to follow 'cmd_vel_topic'"
            )
    except InputError as error:
        raise InputError(f"{scenario.name}: {error}") from None
    return replace(mission, waypoints=waypoints, localizer=localizer)
