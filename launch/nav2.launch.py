"""A simulated field, a robot that follows /cmd_vel, Nav2 and RViz: click a goal."""

from multihop.ros.launching.actions import describe_launch
from multihop.ros.launching.nav2 import nav2_actions
from multihop.ros.launching.radio_arguments import NAV2_ARGUMENTS


def generate_launch_description():
    return describe_launch(NAV2_ARGUMENTS, nav2_actions)
