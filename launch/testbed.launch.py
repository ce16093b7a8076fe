"""A field whose links come live from real radios."""

from multihop.ros.launching.actions import describe_launch, field_actions
from multihop.ros.launching.radio_arguments import TESTBED_ARGUMENTS, live_plan


def generate_launch_description():
    return describe_launch(TESTBED_ARGUMENTS, lambda given: field_actions(live_plan(given), given))
