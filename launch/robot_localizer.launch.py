"""A real robot's localizer, in a field that runs elsewhere."""

from multihop.ros.launching.actions import describe_launch, execute
from multihop.ros.launching.radio_arguments import LOCALIZER_ARGUMENTS, localizer_process


def generate_launch_description():
    return describe_launch(LOCALIZER_ARGUMENTS, lambda given: [execute(localizer_process(given))])
