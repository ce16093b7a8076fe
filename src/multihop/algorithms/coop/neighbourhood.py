"""The graph within two hops of a device, from its neighbours' lists of their links."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multihop.arrays import Bools, Floats, Ints

NO_LENGTH = -1.0
"""Stands for NaN in a list of links, since a payload holds finite numbers only."""

LinkList = tuple[tuple[str, ...], NDArray[np.floating[Any]]]


_SPARSE = 22
"""With more links than this, a patch is firm without those between its outer devices."""


def links_to_relay(ids: Sequence[str], lists: Sequence[LinkList]) -> dict[str, LinkList]:
    """The neighbours' lists that are worth passing on one more hop: short, and with lengths."""
    if len(ids) > _SPARSE:
        return {}
    return {
        name: (names, lengths.astype(np.float32))
        for name, (names, lengths) in zip(ids, lists, strict=True)
        if len(names) <= _SPARSE and (lengths >= 0).any()
    }


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """Devices in the order: this one, its `degree` neighbours, then those two hops away."""

    ids: tuple[str, ...]
    degree: int
    linked: Bools
    """(1 + degree, n): who hears whom. Links between two outer devices are not known."""
    lengths: Floats
    """(1 + degree, n), in the sensor's units; NaN without a link or a measurement."""
    relayed: Ints
    """For each outer device, its place in the neighbours' link lists laid end to end."""
    list_sizes: tuple[int, ...]
    """The length of each of those lists."""

    @classmethod
    def assemble(cls, name: str, own: LinkList, theirs: Sequence[LinkList]) -> "Neighbourhood":
        """Join this device's list of links with those of the neighbours that it names."""
        lists = [own, *theirs]
        index = {name: 0}
        columns = np.array([index.setdefault(i, len(index)) for ids, _ in lists for i in ids], int)
        rows = np.repeat(np.arange(len(lists)), [len(ids) for ids, _ in lists])
        values = np.concatenate([lengths for _, lengths in lists])
        linked = np.zeros((len(lists), len(index)), dtype=bool)
        lengths = np.full(linked.shape, np.nan)
        linked[rows, columns] = True
        lengths[rows, columns] = np.where(values < 0, np.nan, values)
        inner = len(lists)
        linked[:, :inner] |= linked[:, :inner].T
        lengths[:, :inner] = np.fmin(lengths[:, :inner], lengths[:, :inner].T)
        devices, first = np.unique(columns[len(theirs) :], return_index=True)
        sizes = tuple(len(ids) for ids, _ in theirs)
        return cls(tuple(index), len(theirs), linked, lengths, first[devices >= inner], sizes)

    @property
    def blocked_share(self) -> float:
        """A first guess at the share of pairs in range that have no link, from missing triangles.

        Under a disk radio 59% of the pairs among a device's neighbours are linked too. Where tags
        range only to anchors, none are.
        """
        if self.degree < 3:
            return 0.0
        closed = float(self.linked[1:, 1 : 1 + self.degree].sum())
        return max(1 - closed / (0.15 * self.degree * (self.degree - 1)), 0.0)

    @property
    def is_bare(self) -> bool:
        """Whether the neighbours hardly hear each other, which leaves a patch without a shape."""
        return self.blocked_share > 0.5

    @property
    def redundancy(self) -> float:
        """About how many more links there are here than the positions need."""
        return float(np.maximum(self.linked.sum(axis=1) - 2, 0).sum())
