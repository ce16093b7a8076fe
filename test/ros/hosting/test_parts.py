"""One field on two machines, which are network namespaces joined by a veth pair."""

import contextlib
import os
import subprocess

import pytest
from graph import FIELD, Program, read_positions, scenario_file

import multihop
from multihop.ros.bootstrap.environment import DISCOVERY_VARIABLES


def ip(*words):
    subprocess.run(["ip", *words], check=True, capture_output=True, text=True)


@pytest.fixture
def machines():
    first, second = names = [f"multihop-{os.getpid()}-{number}" for number in (1, 2)]
    with contextlib.ExitStack() as stack:
        try:
            for name in names:
                ip("netns", "add", name)
                stack.callback(ip, "netns", "delete", name)
            ip("-n", first, "link", "add", "lan", "type", "veth", "peer", "lan", "netns", second)
        except (OSError, subprocess.CalledProcessError) as error:
            pytest.skip(f"cannot make network namespaces: {getattr(error, 'stderr', error)}")
        for number, name in enumerate(names, 1):
            ip("-n", name, "address", "add", f"10.77.0.{number}/24", "dev", "lan")
            ip("-n", name, "link", "set", "lan", "up")
            ip("-n", name, "link", "set", "lo", "up")
        yield names


def bytes_received(machine):
    counter = ["ip", "netns", "exec", machine, "cat", "/sys/class/net/lan/statistics/rx_bytes"]
    return int(subprocess.check_output(counter))


def test_two_parts_make_one_field(tmp_path, machines):
    path = scenario_file(tmp_path)
    env = {name: value for name, value in os.environ.items() if name not in DISCOVERY_VARIABLES}
    env["FASTDDS_BUILTIN_TRANSPORTS"] = "UDPv4"  # Namespaces share memory, which machines do not.

    def part(number):
        command = ("ip", "netns", "exec", machines[number - 1], *FIELD, path, "--once")
        return Program(tmp_path, *command, "--part", f"{number}/2", env=env, name=f"part{number}")

    with part(1) as first, part(2) as second:
        assert (first.finish(), second.finish()) == (0, 0)

    expected = multihop.locate(multihop.generate(path))
    found = read_positions(first.stdout)
    assert found.keys() == expected.estimates.keys()
    for name, row in found.items():
        assert float(row["x"]) == pytest.approx(expected[name].x, abs=0.01)
    assert second.stdout == ""
    assert min(map(bytes_received, machines)) > 10_000
