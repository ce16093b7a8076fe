"""Turns plans into launch actions, so that the launch files hold next to nothing."""

import shlex
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from multihop.core.resources import resource_path
from multihop.ros.bootstrap.environment import ros_environment
from multihop.ros.configuration.plan import Plan, Process
from multihop.ros.configuration.ros_arguments import FLAG, RosArguments
from multihop.ros.hosting.supervisor import MOST_DEATHS
from multihop.ros.launching.field_arguments import Arguments, is_true
from multihop.simulation.field import Field

_VIEW_PIXELS = 700


def describe_launch(
    declared: Mapping[str, tuple[str, str]], build: Callable[[Arguments], list[Action]]
) -> LaunchDescription:
    """Declares some arguments, and runs the actions that `build` makes of their values."""

    def actions(context: LaunchContext) -> list[Action]:
        values = context.launch_configurations
        texts = {name: value for name, value in values.items() if isinstance(value, str)}
        return build({**texts, FLAG: shlex.join(_inherited(values))})

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=actions)])


def _inherited(configurations: Mapping[str, Any]) -> list[str]:
    """What launch_ros would tell a Node of PushRosNamespace, SetRemap and SetParameter."""
    words = [FLAG]
    if (namespace := configurations.get("ros_namespace") or "/") != "/":
        words += ["-r", f"__ns:={namespace}"]
    for old, new in configurations.get("ros_remaps", ()):
        words += ["-r", f"{old}:={new}"]
    for each in configurations.get("global_params", ()):
        if isinstance(each, tuple):
            value = list(each[1]) if isinstance(each[1], tuple) else each[1]
            words += ["-p", f"{each[0]}:={value}"]
        else:
            words += ["--params-file", str(each)]
    return words


def field_actions(plan: Plan, arguments: Arguments) -> list[Action]:
    """The processes of a plan, and RViz if it is asked for."""
    once = plan.job.once
    # RViz goes first, so that where it is missing nothing else has started.
    actions = _rviz(plan) if is_true(arguments, "rviz") else []
    actions += [
        execute(worker, respawn=not once or plan.job.token != "", respawn_max_retries=MOST_DEATHS)
        for worker in plan.workers
    ]
    if plan.monitor is not None:
        actions.append(execute(plan.monitor, on_exit=Shutdown(reason="the monitor has ended")))
    return actions


def execute(process: Process, **options: Any) -> Action:
    """The action that runs a process. Where DDS traffic goes is left to the user's environment."""
    environment = ros_environment(local_only=False)
    return ExecuteProcess(
        cmd=process.command, name=process.name, env=environment, output="screen", **options
    )


def _rviz(plan: Plan) -> list[Action]:
    namespace = RosArguments.parse(plan.job.ros_arguments).base
    with tempfile.NamedTemporaryFile("w", prefix="multihop-", suffix=".rviz", delete=False) as file:
        yaml.safe_dump(fitted_config(plan.field, namespace), file)
    tidy_up = OnShutdown(on_shutdown=lambda *_: Path(file.name).unlink(missing_ok=True))
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", file.name],
        parameters=[{"use_sim_time": plan.job.use_sim_time}],
    )
    return [RegisterEventHandler(tidy_up), rviz]


def fitted_config(field: Field, namespace: str = "") -> Any:
    """The shipped RViz config, with the whole field in view."""
    config = yaml.safe_load(resource_path("config", "rviz", "field.rviz").read_bytes())
    places = [*field.network.anchors.values(), *(field.truth or {}).values()]
    points = np.array([place[:2] for place in places])
    x, y = ((points.min(axis=0) + points.max(axis=0)) / 2).tolist()
    scale = _VIEW_PIXELS / max(float(np.ptp(points, axis=0).max()), 1.0)
    manager = config["Visualization Manager"]
    manager["Views"]["Current"].update(X=x, Y=y, Scale=scale)
    for each in (*manager["Displays"], *manager["Tools"]) if namespace else ():
        if topic := each.get("Topic"):
            topic["Value"] = namespace + topic["Value"].removeprefix("/robot")
    return config
