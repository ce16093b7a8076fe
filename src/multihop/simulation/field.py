"""A field: a network, and whatever only the radio and the scorer may know about it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from multihop.core.arrays import Floats, Position, norms
from multihop.core.errors import InputError
from multihop.core.hardware import Hardware
from multihop.core.network import Links, Network
from multihop.simulation.deployment import deploy
from multihop.simulation.faults import with_faults
from multihop.simulation.propagation import (
    measure_links,
    pairs_within,
    range_error,
    range_for_connectivity,
)
from multihop.simulation.scenario import Scenario

_MOST_DRAWS = 200


@dataclass(frozen=True, eq=False)
class Field:
    """A generated field, or a measured network with or without its true positions."""

    network: Network
    truth: Mapping[str, Position] | None = None
    scenario: Scenario | None = None
    seed: int = 1
    radio_range: float | None = None
    """The true one, of a generated field. The network's hardware holds what devices are told."""

    def links_from(self, point: Position, rng: np.random.Generator) -> Links:
        """Fresh measurements by a radio at any point of a generated field, by default at z = 0.

        Each link's target is a device, and its source is the row after the last device.
        """
        return self._links_of(len(self.network.ids), point, rng)

    def with_device_moved(self, name: str, point: Position, rng: np.random.Generator) -> "Field":
        """The field after one device was carried elsewhere. An anchor is told where it now is."""
        network, row = self.network, self.network.index[name]
        point = (*point, *(self.truth or {}).get(name, ())[len(point) :])
        new = self._links_of(row, point, rng)
        new = new.take(new.target != row)
        old = network.links.take((network.links.source != row) & (network.links.target != row))
        links = Links(*(np.concatenate([v, vars(new)[k]]) for k, v in vars(old).items()))
        anchors = {n: point if n == name else position for n, position in network.anchors.items()}
        network = replace(network, anchors=anchors, links=links)
        return replace(self, network=network, truth={**(self.truth or {}), name: point})

    def _links_of(self, row: int, point: Position, rng: np.random.Generator) -> Links:
        if self.scenario is None or self.truth is None or self.radio_range is None:
            raise InputError("only a generated field can be measured from a new position")
        scenario, places = self.scenario, [self.truth[name] for name in self.network.ids]
        points = np.array([*places, (*point, 0.0)[: len(places[0])]])
        reach = self.radio_range * (1 + scenario.radio.doi)
        near = np.flatnonzero(norms(points[:-1] - points[-1]) <= reach)
        pairs = (np.full(len(near), len(places)), near)
        links = measure_links(scenario, self.radio_range, points, pairs, rng)
        points[row], links = points[-1], replace(links, source=np.full(len(links), row))
        return with_faults(scenario, self.seed, self.radio_range, points, links, rng)


def generate(scenario: Scenario, seed: int | None = None) -> Field:
    """Draw a scenario's field. The same seed, by default the scenario's own, gives the same one."""
    seed = scenario.seed if seed is None else seed
    if seed < 0:
        raise InputError(f"the seed must be zero or more, got {seed}")
    rng = np.random.default_rng(seed)
    radio = scenario.radio
    for _ in range(_MOST_DRAWS):
        points = deploy(scenario, rng)
        reach = radio.range or range_for_connectivity(
            points, radio.connectivity, scenario.area.free.area
        )
        pairs = pairs_within(points, reach * (1 + radio.doi))
        links = measure_links(scenario, reach, points, pairs, rng)
        links = with_faults(scenario, seed, reach, points, links, rng)
        if not scenario.connected or _is_connected(links, len(points)):
            return _assemble(scenario, seed, points, links, reach)
    raise InputError(
        f"{scenario.name}: none of {_MOST_DRAWS} fields was connected: raise 'radio.range' or "
        "'nodes', or set 'connected: false'"
    )


def _assemble(scenario: Scenario, seed: int, points: Floats, links: Links, reach: float) -> Field:
    ids = tuple(str(row) for row in range(len(points)))
    truth = dict(zip(ids, map(tuple, points.tolist()), strict=True))
    anchors = {name: truth[name] for name in ids[: scenario.anchors.count]}
    hardware = Hardware(reach, range_error(scenario.ranging), dimensions=scenario.dimensions)
    hardware = replace(hardware, map=scenario.area if scenario.known_map else None)
    network = Network(ids, anchors, links, hardware)
    return Field(network, truth, scenario, seed, reach)


def _is_connected(links: Links, count: int) -> bool:
    # A flood from one device. Importing NetworkX would add a quarter to a small field's run.
    reached = np.arange(count) == 0
    while (crossing := reached[links.source] != reached[links.target]).any():
        reached[links.source[crossing]] = reached[links.target[crossing]] = True
    return bool(reached.all())
