"""One real device: its sensor and its localizer."""

from multihop.ros.launching.actions import describe_launch, execute
from multihop.ros.launching.field_arguments import DEVICE, device_process


def generate_launch_description():
    return describe_launch(DEVICE, lambda arguments: [execute(device_process(arguments))])
