"""A simulated field with a robot in it: the built-in one, or another simulator's."""

from multihop.ros.launching.actions import describe_launch, field_actions
from multihop.ros.launching.radio_arguments import ROBOT_ARGUMENTS, robot_plan


def generate_launch_description():
    return describe_launch(ROBOT_ARGUMENTS, lambda given: field_actions(robot_plan(given), given))
