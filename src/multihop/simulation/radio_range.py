"""Chooses a radio range for a field with walls, where the range for open ground is too short."""

import math

import numpy as np

from multihop.simulation.deployment import deploy
from multihop.simulation.propagation import measure_links, pairs_within, range_for_connectivity
from multihop.simulation.scenario import Scenario

_STEP = 1.1
_WELL_LINKED = 0.98
_MOST_EXTRA_LINKS = 2.0
_LONGEST = 5.0
"""Times the range for open ground. By then walls limit the links, and not the range."""


def range_among_walls(scenario: Scenario, reach_everyone: bool) -> float:
    """The range that gives the scenario's connectivity in a sample field, walls and all.

    With `reach_everyone` it grows further, within reason, until almost every device has three
    links and a path to the rest. It depends on no seed: it stands for the hardware.
    """
    from scipy.sparse import coo_matrix, csgraph

    rng = np.random.default_rng(0)
    points, wanted = deploy(scenario, rng), scenario.radio.connectivity
    count = len(points)
    shortest = range_for_connectivity(points, wanted, scenario.area.free.area)
    for step in range(math.ceil(math.log(_LONGEST, _STEP))):
        reach = shortest * _STEP**step
        pairs = pairs_within(points, reach * (1 + scenario.radio.doi))
        links = measure_links(scenario, reach, points, pairs, rng)
        degrees = np.bincount(np.concatenate([links.source, links.target]), minlength=count)
        graph = coo_matrix((np.ones(len(links)), (links.source, links.target)), (count, count))
        parts = csgraph.connected_components(graph, directed=False)[1]
        well_linked = ((degrees >= 3) & (parts == np.bincount(parts).argmax())).mean()
        enough = not reach_everyone or well_linked >= _WELL_LINKED
        if degrees.mean() >= wanted * (1 if enough else _MOST_EXTRA_LINKS):
            break
    return float(reach)
