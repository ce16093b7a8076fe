"""What every test shares: one BLAS thread, a DDS domain of its own, and ROS where it is needed.

The modules under test/ros, and tests that ask for the `ros` fixture, are skipped where ROS 2
cannot be had. With MULTIHOP_REQUIRE_ROS set, as `./run test` and `colcon test` do, they fail.
"""

import functools
import os
import random
import socket
from pathlib import Path

import pytest

# BLAS reads these when NumPy is first imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from multihop.core.errors import SetupError
from multihop.ros.bootstrap.environment import DISCOVERY_VARIABLES, activate_ros

TESTS = Path(__file__).parent
# Higher domains have their ports in Linux's ephemeral range.
DOMAINS = range(1, 101)


def reserve_domain(reservation):
    """Bind the socket to a spare port of a domain that no other run and no DDS participant uses."""
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        base_port = 7400 + 250 * domain  # RTPS; the first participant listens on base_port + 10.
        try:
            with socket.socket(type=socket.SOCK_DGRAM) as probe:
                probe.bind(("127.0.0.1", base_port + 10))
            reservation.bind(("127.0.0.1", base_port + 9))
        except OSError:
            continue
        return domain
    raise pytest.UsageError("every ROS domain is in use on this machine")


def pytest_configure(config):
    reservation = socket.socket(type=socket.SOCK_DGRAM)
    config.add_cleanup(reservation.close)
    os.environ["ROS_DOMAIN_ID"] = str(reserve_domain(reservation))
    for variable in DISCOVERY_VARIABLES:
        os.environ.pop(variable, None)
    # Child processes run the code under test, whatever else is installed.
    paths = [str(TESTS.parent / "src"), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


@functools.cache
def ros_problem():
    try:
        activate_ros()
    except SetupError as error:
        return str(error)
    return None


def require_ros():
    if problem := ros_problem():
        if os.environ.get("MULTIHOP_REQUIRE_ROS"):
            pytest.fail(problem, pytrace=False)
        pytest.skip(problem, allow_module_level=True)


@pytest.fixture(scope="session")
def ros():
    """Make rclpy and the messages importable, here and in child processes."""
    require_ros()


class RosModule(pytest.Module):
    """A test module that may import ROS at its top."""

    def collect(self):
        require_ros()
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    if TESTS / "ros" in module_path.parents:
        return RosModule.from_parent(parent, path=module_path)
    return None
