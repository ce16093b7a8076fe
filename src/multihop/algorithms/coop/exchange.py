"""The note that devices exchange in each round of refinement."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from multihop.algorithms.coop.law import TALLY_SIZE
from multihop.algorithms.coop.neighbourhood import Neighbourhood
from multihop.algorithms.coop.notes import STATE
from multihop.algorithms.coop.replicas import REPLICAS
from multihop.core.arrays import Complexes, Floats
from multihop.protocol.payload import Packed, pack

UNKNOWN = 1e20
"""The variance of a device that has given no position."""
_HEAD = 2 * REPLICAS + TALLY_SIZE


class Belief(NamedTuple):
    """A device's own state."""

    position: complex
    variance: float
    """Given its neighbours' positions. It is zero for an anchor."""
    gain: float
    """The logarithm of the factor by which its radio makes signal lengths too short."""
    errors: Complexes
    pool: Floats


class Heard(NamedTuple):
    """The neighbours' beliefs as columns. Points and variances go on to the outer devices."""

    points: Complexes
    variances: Floats
    gains: Floats
    errors: Complexes
    pool: Floats
    """The mean of theirs."""


def write_state(round_: int, belief: Belief, points: Complexes, variances: Floats) -> Packed:
    """A belief, with the neighbours' points relayed as offsets, in which float32 is enough."""
    position, variance, gain, errors, pool = belief
    offsets = points - position
    parts = (
        errors.view(float),
        pool,
        np.column_stack([offsets.real, offsets.imag, variances]).flat,
    )
    detail = np.concatenate(parts, dtype=np.float32)
    return pack((round_, position.real, position.imag, variance, gain, detail))


def rounds_of(notes: Sequence[Mapping[str, Any]]) -> list[int]:
    """The round that each neighbour has reached, or -1."""
    return [note[STATE][0] if STATE in note else -1 for note in notes]


def read_states(notes: Sequence[Mapping[str, Any]], hood: Neighbourhood, own: Belief) -> Heard:
    """Gather the neighbours' states. One that is missing or misshapen counts as unknown."""
    states = [note.get(STATE) for note in notes]
    for row, size in enumerate(hood.list_sizes):
        state = states[row]
        if state is None or len(state[5]) != _HEAD + 3 * size:
            detail = np.concatenate([np.zeros(_HEAD), np.tile([0, 0, UNKNOWN], size)])
            states[row] = (0, own.position.real, own.position.imag, UNKNOWN, 0.0, detail)
    _, x, y, variances, gains, details = zip(*states, strict=True)
    points = np.array(x) + 1j * np.array(y)
    heads = np.array([detail[:_HEAD] for detail in details], dtype=float)
    relayed = np.concatenate([detail[_HEAD:] for detail in details]).reshape(-1, 3)[hood.relayed]
    outer = points.repeat(hood.list_sizes)[hood.relayed] + (relayed[:, 0] + 1j * relayed[:, 1])
    return Heard(
        np.concatenate([points, outer]),
        np.concatenate([variances, relayed[:, 2]]),
        np.array(gains),
        heads[:, : 2 * REPLICAS].view(complex),
        heads[:, 2 * REPLICAS :].sum(axis=0) / len(heads),
    )
