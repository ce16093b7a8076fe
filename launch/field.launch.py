"""A simulated or measured field: every device's two nodes, the radio and the monitor."""

from multihop.ros.launching.actions import describe_launch, field_actions
from multihop.ros.launching.field_arguments import FIELD, field_plan


def generate_launch_description():
    return describe_launch(FIELD, lambda arguments: field_actions(field_plan(arguments), arguments))
