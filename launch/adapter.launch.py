"""Republishes a radio driver's topic as links."""

from multihop.ros.launching.actions import describe_launch, execute
from multihop.ros.launching.radio_arguments import ADAPTER_ARGUMENTS, adapter_process


def generate_launch_description():
    return describe_launch(ADAPTER_ARGUMENTS, lambda given: [execute(adapter_process(given))])
