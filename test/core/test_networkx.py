"""Networks to and from NetworkX graphs."""

import networkx as nx
import numpy as np
import pytest

import multihop
from multihop import Hardware, InputError, Link, Network, RangeError

ANCHORS = {"a": (0.0, 0.0), "b": (8.0, 0.0, 2.5), "c": (0.0, 6.0), "unheard": (9.0, 9.0)}
LINKS = [
    Link("tag", "a", range=5.0, rssi=-70.0),
    Link("a", "tag", range=5.2),
    Link("tag", "b", prr=0.5),
    Link("tag", "c"),
]
NETWORK = Network.from_links(ANCHORS, LINKS, Hardware(12.0, RangeError(0.1, 0.02), 1.0))


def test_a_graph_has_one_edge_for_each_pair_with_what_was_measured():
    graph = NETWORK.to_networkx()

    assert dict(graph["tag"]) == {"a": {"range": 5.1, "rssi": -70}, "b": {"prr": 0.5}, "c": {}}
    assert nx.get_node_attributes(graph, "pos") == ANCHORS
    assert graph.nodes["tag"] == {"anchor": False}


@pytest.mark.parametrize("samples", [False, True])
def test_a_network_comes_back_the_same(samples):
    back = Network.from_networkx(NETWORK.to_networkx(samples))

    assert (back.ids, back.anchors, back.hardware) == (NETWORK.ids, ANCHORS, NETWORK.hardware)
    assert len(back.links) == (4 if samples else 3)
    for name, column in vars(NETWORK.pairs).items():
        np.testing.assert_array_equal(getattr(back.pairs, name), column)


def test_a_geometric_graph_is_located_without_a_look_at_the_other_positions():
    graph = nx.random_geometric_graph(60, 0.3, seed=1)
    truth = nx.get_node_attributes(graph, "pos")
    for one, other, data in graph.edges(data=True):
        data["range"] = np.linalg.norm(np.subtract(truth[one], truth[other]))
    graph.add_node("alone")

    network = Network.from_networkx(graph, {node: truth[node] for node in range(6)})
    solution = multihop.locate(network)

    assert list(network.anchors) == list("012345")
    assert multihop.score(solution, {str(n): p for n, p in truth.items()}).median_error < 1e-3
    assert solution["alone"].status == "unlocated"


@pytest.mark.parametrize(
    ("node", "edge", "cause"),
    [
        ({"anchor": True}, {}, "anchor '1' needs a 'pos'"),
        ({"anchor": True, "pos": (1, float("nan"))}, {}, "anchor '1' needs a finite"),
        ({}, {"range": "far"}, "the edge 1 - 2 holds more than numbers"),
    ],
)
def test_a_bad_graph_is_refused_with_the_cause(node, edge, cause):
    graph = nx.Graph([(1, 2, edge)])
    graph.nodes[1].update(node)
    with pytest.raises(InputError, match=cause):
        Network.from_networkx(graph)


def test_nodes_that_would_merge_are_refused():
    with pytest.raises(InputError, match="both '1'"):
        Network.from_networkx(nx.Graph([(1, "1")]))
