import math

import networkx as nx
import numpy as np
import pytest

from multihop.algorithms.framework.interface import Outcome, Promotion
from multihop.protocol.timing import FORGET, REFRESH
from multihop.simulation.medium import signals


def graph_of(simulation):
    graph = nx.Graph()
    graph.add_nodes_from(simulation.devices)
    for first, second, signal in signals(simulation.medium.live_network()):
        graph.add_edge(first, second, weight=signal.range)
    return graph


def rows_of(simulation):
    return {
        name: {row.id: row for row in device.sensor.tables().anchors}
        for name, device in simulation.devices.items()
    }


def assert_tables_hold_shortest_paths(simulation):
    graph, anchors = graph_of(simulation), simulation.medium.field.network.anchors
    expected = {name: set() for name in graph}
    rows = rows_of(simulation)
    for anchor in anchors.keys() & graph.nodes:
        hops = nx.single_source_shortest_path_length(graph, anchor)
        lengths, paths = nx.single_source_dijkstra(graph, anchor)
        for name in hops.keys() - {anchor}:
            expected[name].add(anchor)
            row = rows[name][anchor]
            assert row.position == anchors[anchor]
            assert (row.hops, row.path_hops) == (hops[name], len(paths[name]) - 1)
            assert row.path_length == pytest.approx(lengths[name])
            assert row.path_density == sum(graph.degree[node] for node in paths[name])
    assert {name: set(table) for name, table in rows.items()} == expected
    for name, device in simulation.devices.items():
        assert {row.id for row in device.sensor.tables().neighbours} == set(graph[name])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_tables_match_networkx(flood, seed):
    simulation = flood(seed=seed)
    assert simulation.settle()
    assert_tables_hold_shortest_paths(simulation)


def test_ttl_gives_the_shortest_path_among_those_within_it(flood):
    simulation = flood(ttl=3)
    simulation.settle()
    graph, rows = graph_of(simulation), rows_of(simulation)
    layered = nx.DiGraph()
    for first, second, weight in graph.to_directed().edges(data="weight"):
        layered.add_weighted_edges_from(((first, h), (second, h + 1), weight) for h in range(3))
    for anchor in simulation.medium.field.network.anchors:
        lengths = nx.single_source_dijkstra_path_length(layered, (anchor, 0))
        for name in graph.nodes - {anchor}:
            best = min(lengths.get((name, hops), math.inf) for hops in (1, 2, 3))
            row = rows[name].get(anchor)
            assert (row.path_length if row else math.inf) == pytest.approx(best)


def test_without_ranges_there_are_hops_but_no_lengths(flood):
    simulation = flood({"ranging": "none"})
    simulation.settle()
    hops = nx.single_source_shortest_path_length(graph_of(simulation), "0")
    for name, table in rows_of(simulation).items():
        if name != "0":
            assert table["0"].hops == hops[name]
            assert math.isnan(table["0"].path_length)


def test_a_full_table_keeps_the_nearest_anchors(flood):
    simulation = flood(max_anchors=3)
    assert simulation.settle()
    assert simulation.now < REFRESH
    graph, anchors = graph_of(simulation), simulation.medium.field.network.anchors
    for name, table in rows_of(simulation).items():
        hops = nx.single_source_shortest_path_length(graph, name)
        nearest = sorted((hops[anchor], anchor) for anchor in anchors)[name in anchors : 3]
        assert sorted((row.hops, row.id) for row in table.values()) == nearest


@pytest.mark.parametrize("ttl", [0, 4])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_any_delivery_order_gives_the_same_tables(flood, seed, ttl):
    faults = {"radio.loss": 0.3, "radio.delay": 1.5, "radio.duplicates": 0.3}
    clean, disordered = flood(seed=seed, ttl=ttl), flood(faults, seed, ttl=ttl)
    assert clean.settle()
    assert disordered.settle()
    assert rows_of(disordered) == rows_of(clean)


def test_a_settled_field_is_nearly_silent(flood):
    simulation = flood()
    simulation.settle()
    simulation.run_until(30)
    news, sent = simulation.traffic, simulation.sent.frames
    simulation.run_until(30 + 10 * REFRESH)
    assert simulation.traffic == news
    assert 10 <= (simulation.sent.frames - sent) / len(simulation.devices) <= 14


@pytest.mark.parametrize("loss", [0.0, 0.3])
def test_the_dead_expire_without_counting_to_infinity(flood, loss):
    dead = [0, *range(10, 19)]
    simulation = flood({"events": [{"at": 20, "stop": dead}], "radio.loss": loss})
    simulation.run_until(20)
    before = {name: table["0"].hops for name, table in rows_of(simulation).items() if name != "0"}
    while simulation.now < 20 + 2 * FORGET:
        simulation.step()
        for name, table in rows_of(simulation).items():
            assert "0" not in table or table["0"].hops <= before[name] + 4
    assert simulation.settle()
    assert_tables_hold_shortest_paths(simulation)


@pytest.mark.parametrize(
    "events",
    [
        [{"at": 15, "start": [1, 30]}],
        [{"at": 40, "restart": [1, 30]}],
        [{"at": 30, "stop": [1, 30]}, {"at": 50, "start": [1, 30]}],
        [{"at": 10, "move": 1, "to": [15, 50]}],
        [{"at": 30, "stop": 1}, {"at": 31, "move": 1, "to": [15, 50]}, {"at": 32, "start": 1}],
        [{"at": 10, "split": [[0, 50], [1, 50]]}],
        [{"at": 10, "split": [[0, 50], [1, 50]]}, {"at": 35, "heal": True}],
    ],
    ids=["late", "restart", "pause", "move", "move-while-off", "split", "heal"],
)
def test_tables_follow_the_field(flood, events):
    simulation = flood({"events": events})
    assert simulation.settle()
    assert_tables_hold_shortest_paths(simulation)


class Volunteer:
    """Device 20 is promoted until it hears every anchor."""

    def __init__(self, parameters):
        pass

    def step(self, view):
        wanted = view.id == "20" and "1" not in view.anchors.ids
        promotion = Promotion(np.array([1.0, 2.0]), ttl=2) if wanted else None
        return Outcome(promotion=promotion, data={"size": 3}, notes={"name": view.id})


def test_a_promotion_floods_its_ttl_and_retires_at_once(flood):
    simulation = flood({"events": [{"at": 5, "start": 1}]}, algorithm=Volunteer)
    simulation.run_until(5)
    near = nx.single_source_shortest_path_length(graph_of(simulation), "20", cutoff=2)
    hearing = {name: table["20"] for name, table in rows_of(simulation).items() if "20" in table}
    assert hearing.keys() == near.keys() - {"20"}
    assert {(row.promoted, row.position) for row in hearing.values()} == {(True, (1.0, 2.0))}
    simulation.run_until(9)
    assert not any("20" in table for table in rows_of(simulation).values())


def test_routes_around_a_dead_relay_are_found_within_seconds_of_its_expiry(flood):
    simulation = flood({"events": [{"at": 20, "stop": list(range(10, 19))}]})
    simulation.run_until(20 + 17 + 5)
    assert_tables_hold_shortest_paths(simulation)


@pytest.mark.parametrize("loss", [0.7, 0.95])
def test_heavy_loss_only_takes_longer(flood, loss):
    small = {"nodes": 20, "area.size": 50, "anchors.count": 4}
    simulation = flood({**small, "radio.loss": loss})
    assert simulation.settle()
    assert_tables_hold_shortest_paths(simulation)
