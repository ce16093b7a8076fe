"""The turns within one round."""

import random

import pytest
from builtin_interfaces.msg import Time as Stamp
from graph import Client
from rclpy.parameter import Parameter
from rclpy.time import Time

from multihop.protocol.frames import Frame, Signal
from multihop.protocol.sensor import Sensor
from multihop.protocol.timing import TICK
from multihop.ros.nodes.sensor import SensorNode, Tally
from multihop.ros.runtime.rounds import Rounds


def test_a_round_goes_on_while_there_is_news_though_the_clock_stands_still():
    times = []
    with Client() as client:
        client.node.set_parameters([Parameter("use_sim_time", value=True)])
        Rounds(client.node, lambda now: times.append(now) or len(times) < 5)
        client.node.get_clock().set_ros_time_override(Time(seconds=1.5 * TICK))
        client.wait(lambda: len(times) >= 5, "five turns")
        client.idle(0.3)
    assert times == [0.0] * 5


@pytest.mark.parametrize("prompt", [False, True])
def test_a_sensor_sends_one_frame_a_round_however_many_turns_that_has(prompt):
    tally, sensor = Tally(), Sensor("a", random.Random(0), 0.0)
    with Client() as client:
        node = SensorNode(client.node, Rounds(client.node, lambda _: False), tally)
        node.run(sensor, prompt)
        for sent, now in enumerate((0.0, TICK), 1):
            for _ in range(6):
                sensor.hear(Frame("b", 1, 0, 1, requests=("a",)), Signal(range=3.0), now)
                node.tick(now, Stamp())
            assert tally.frames == sent
