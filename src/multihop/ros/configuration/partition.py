"""How a field's devices are shared among its hosts. Imports no ROS."""

import hashlib
from collections.abc import Mapping

import numpy as np

from multihop.algorithms.framework.registry import Choice
from multihop.core.network import Network


def partition(network: Network, hosts: int) -> dict[str, int]:
    """Each device's host: equal shares that few links cross, found without any position."""
    count = len(network.ids)
    order = list(range(count)) if hosts == 1 else _banded_order(network)
    return {network.ids[row]: rank * hosts // count for rank, row in enumerate(order)}


def _banded_order(network: Network) -> list[int]:
    from scipy.sparse import coo_matrix, csgraph

    pairs, count = network.pairs, len(network.ids)
    graph = coo_matrix((np.ones(len(pairs)), (pairs.source, pairs.target)), (count, count))
    return list(csgraph.reverse_cuthill_mckee((graph + graph.T).tocsr(), symmetric_mode=True))


def identify(network: Network, choice: Choice, owners: Mapping[str, int], token: str) -> str:
    """A short text that is equal for the processes of one field, and for no others."""
    pairs = network.pairs
    facts = (token, choice.name, choice.parameters, sorted(owners.items()), sorted(network.anchors))
    links = pairs.source.astype("<i8").tobytes() + pairs.target.astype("<i8").tobytes()
    return hashlib.sha256(repr(facts).encode() + links).hexdigest()[:12]
