"""One real device: its sensor and its localizer."""

from multihop.ros.launch_arguments import DEVICE, device_process
from multihop.ros.launching import describe_launch, execute


def generate_launch_description():
    return describe_launch(DEVICE, lambda arguments: [execute(device_process(arguments))])
