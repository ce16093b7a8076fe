"""The executor of an rclpy that has no events executor."""

import subprocess
import sys

from multihop.ros.bootstrap.environment import ros_environment

COUNT_CLOSURES = """
import gc, sys, types
sys.modules["rclpy.experimental"] = None
from multihop.ros.runtime.context import Runtime
from multihop.ros.runtime.shutdown import Shutdown

calls = []
with Runtime(Shutdown(1.0)) as runtime:
    runtime.clock_node("busy").create_timer(0.0005, lambda: calls.append(0))

    def done():
        if len(calls) < 4000:
            return False
        gc.collect()
        print(type(runtime.executor).__name__)
        print(sum(isinstance(each, types.FunctionType) for each in gc.get_objects()))
        return True

    runtime.spin(done)
"""


def test_the_fallback_executor_keeps_nothing_of_past_callbacks():
    command, environment = [sys.executable, "-c", COUNT_CLOSURES], ros_environment()
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    executor, closures = done.stdout.split()
    assert executor == "SingleThreadedExecutor"
    assert int(closures) < 1000  # Those of the last fifth of a second are still there.
