import pytest

from multihop import generate, load_scenario
from multihop.algorithms.framework.interface import Distributed, Outcome, Parameters
from multihop.algorithms.framework.registry import Choice
from multihop.simulation.stepper import Simulation

SMALL = {
    "area": {"shape": "c", "size": 100},
    "nodes": 50,
    "anchors": {"count": 7},
    "radio": {"range": 24},
    "connected": True,
}


class Listener:
    """An algorithm that leaves the radio to the protocol."""

    def __init__(self, parameters):
        pass

    def step(self, view):
        return Outcome()


@pytest.fixture
def flood():
    """Start the protocol on a small field, with dotted overrides of its scenario."""

    def start(overrides=None, seed=1, algorithm=Listener, **parameters):
        field = generate(load_scenario(SMALL, overrides), seed)
        choice = Choice("listener", Distributed(algorithm, ""), Parameters(**parameters))
        return Simulation(field, choice)

    return start
