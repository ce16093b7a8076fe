"""Ids are text, but tools respell some: a MAC address in another case, or 7 as 7.0."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from multihop.core.network import Network

_ADDRESS = re.compile(
    r"(?:0x)?((?:[\da-f]{2}[:-]){5,7}[\da-f]{2}|[\da-f]{12}|[\da-f]{16})|0x[\da-f]+", re.IGNORECASE
)
_DECIMAL = re.compile(r"(\d+)[.,](\d+)")
_MOST_NAMED = 8


def first_few(texts: Sequence[str], most: int) -> str:
    """Some texts for a message, and how many more there are."""
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def listed(names: Iterable[str]) -> str:
    """Some ids for a message."""
    return first_few([f"'{name}'" for name in names], _MOST_NAMED)


def loosely(name: str) -> str:
    """An id without all that tools may change in it: case, punctuation, zeros, `0x` and `.0`."""
    text = re.sub(r"^0x|[.,]0+$", "", name.casefold())
    return re.sub(r"[\W_]|(?<!\d)0+(?=[\da-f])", "", text)


def respellings(names: Iterable[str], settled: Collection[str] = ()) -> dict[str, str]:
    """For each id that is surely another in a different spelling, that other.

    The `settled` ids keep their spelling, and are never taken for each other.
    """
    everyone = dict.fromkeys([*settled, *names])
    decimals = {name: match for name in everyone if (match := _DECIMAL.fullmatch(name))}
    # Among ids such as 7.1 and 7.2, a 7.0 is meant.
    wholes = all(not match[2].strip("0") for match in decimals.values())
    groups = defaultdict(list)
    for name in everyone:
        if wholes and name in decimals:
            groups[decimals[name][1]].append(name)
        elif address := _ADDRESS.fullmatch(name):
            groups[re.sub("[:-]", "", address[1] or address[0]).lower()].append(name)
        else:
            groups[name].append(name)
    found = {}
    for group in (group for group in groups.values() if len(group) > 1):
        best = min(group, key=lambda name: (name not in settled, len(name), name))
        found.update({name: best for name in group if name != best and name not in settled})
    return found


def with_one_spelling(network: Network) -> Network:
    """The network with each device once, as its anchors' file spells it, and a warning."""
    hardware, links = network.hardware, network.links
    same = respellings(
        network.ids, {**network.anchors, **hardware.range_bias, **hardware.rssi_bias}
    )
    if not same:
        return network
    names = [same.get(name, name) for name in network.ids]
    index = {name: row for row, name in enumerate(dict.fromkeys(names))}
    rows = np.array([index[name] for name in names], dtype=np.int64)
    one, other = next(iter(same.items()))
    more = f", and likewise {len(same) - 1} more" * (len(same) > 1)
    return replace(
        network,
        ids=tuple(index),
        links=replace(links, source=rows[links.source], target=rows[links.target]),
        warnings=(*network.warnings, f"'{one}' is taken for the same device as '{other}'{more}"),
    )
