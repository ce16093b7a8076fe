"""A simulated or measured field: every device's two nodes, the radio and the monitor."""

from multihop.ros.launch_arguments import FIELD, field_plan
from multihop.ros.launching import describe_launch, field_actions


def generate_launch_description():
    return describe_launch(FIELD, lambda arguments: field_actions(field_plan(arguments), arguments))
