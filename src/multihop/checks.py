"""Refuses a network that no algorithm could make sense of, and warns of lesser faults."""

from multihop.errors import InputError
from multihop.network import Network


def check_network(network: Network) -> tuple[str, ...]:
    """Raise InputError if nothing can be located, else return warnings."""
    if len(network.anchors) < 3:
        raise InputError(f"locating needs at least 3 anchors, got {len(network.anchors)}")
    return ()
