"""Radios with short packets and a bitrate, and what a field costs on the air."""

import pytest

from multihop import InputError, generate, load_scenario, locate, score
from multihop.algorithms.framework import registry
from multihop.simulation.stepper import Simulation

SMALL = {"area": {"shape": "square", "size": 80}, "nodes": 40, "anchors": 6, "connected": True}


def field_with(**radio):
    return generate({**SMALL, "radio": {"range": 26, **radio}})


@pytest.mark.parametrize("algorithm", ["coop", "mlgs", "ral", "i-multihop", "hybloc"])
def test_a_fifth_of_the_packets_lost_costs_airtime_and_no_accuracy(algorithm):
    ideal, lossy = field_with(), field_with(preset="802.15.4", loss=0.2)
    before, after = locate(ideal, algorithm), locate(lossy, algorithm)
    assert after.warnings == before.warnings
    expected, found = score(before, ideal.truth), score(after, lossy.truth)
    assert found.located_share == expected.located_share
    assert found.mean_error <= 1.25 * expected.mean_error
    sent = after.traffic
    assert sent.packets > sent.frames
    assert sent.bytes <= 116 * sent.packets
    assert sent.airtime == pytest.approx(8 * sent.bytes / 250e3 + 1.2e-3 * sent.packets)
    assert sent.seconds > before.traffic.seconds


def test_devices_that_all_hear_each_other_take_turns():
    sent = locate(field_with(range=200, bitrate=20_000), "mlgs").traffic
    assert sent.packets == sent.frames
    assert 2 < 0.8 * sent.airtime < sent.seconds


def test_a_key_overrides_its_preset():
    radio = load_scenario("square", {"radio.preset": "DW1000", "radio.mtu": 1012}).radio
    assert (radio.mtu, radio.bitrate) == (1012, 6.8e6)


@pytest.mark.parametrize(
    ("radio", "message"),
    [
        ({"mtu": 8}, "at least 32 bytes"),
        ({"preset": "lora"}, "802.15.4"),
        ({"bitrate": -1}, "least"),
    ],
)
def test_a_radio_that_cannot_be_is_refused(radio, message):
    with pytest.raises(InputError, match=message):
        field_with(**radio)


@pytest.mark.parametrize("radio", [{}, {"preset": "802.15.4"}])
def test_a_settled_device_sends_under_ten_bytes_a_second(radio):
    simulation = Simulation(field_with(**radio), registry.choose("coop"))
    assert simulation.settle()
    before = simulation.sent
    simulation.run_until(simulation.now + 600)
    assert (simulation.sent.bytes - before.bytes) / 600 / len(simulation.devices) < 10
