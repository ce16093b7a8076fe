"""The actions of nav2.launch.py."""

import shutil
import tempfile
from pathlib import Path

from ament_index_python import get_packages_with_prefixes
from launch import Action
from launch.actions import RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from multihop.core.errors import SetupError
from multihop.core.resources import resource_path
from multihop.ros.launching.actions import field_actions
from multihop.ros.launching.field_arguments import Arguments
from multihop.ros.launching.occupancy_map import write_map
from multihop.ros.launching.radio_arguments import robot_plan

_SERVERS = {
    "nav2_map_server": "map_server",
    "nav2_planner": "planner_server",
    "nav2_controller": "controller_server",
    "nav2_behaviors": "behavior_server",
    "nav2_bt_navigator": "bt_navigator",
    "nav2_lifecycle_manager": "lifecycle_manager",
}


def nav2_actions(arguments: Arguments) -> list[Action]:
    """A field with a steered robot, and Nav2 on a map of the field's area."""
    if missing := sorted(_SERVERS.keys() - get_packages_with_prefixes().keys()):
        raise SetupError(f"Nav2 lacks {', '.join(missing)} (apt install ros-jazzy-navigation2)")
    default = resource_path("config", "navigation", "demo.yaml")
    file = str(Path(arguments["params_file"] or default).expanduser())
    plan = robot_plan({**arguments, "params_file": file}, cmd_vel_topic="cmd_vel")
    assert plan.field.scenario is not None
    folder = Path(tempfile.mkdtemp(prefix="multihop-"))
    tidy_up = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
    shared = {
        "use_sim_time": plan.job.use_sim_time,
        "yaml_filename": str(write_map(plan.field.scenario.area, folder)),
    }
    servers = [
        Node(package=package, executable=name, parameters=[file, shared], output="screen")
        for package, name in _SERVERS.items()
    ]
    return [RegisterEventHandler(tidy_up), *field_actions(plan, arguments), *servers]
