"""The graph within two hops of a device, from its neighbours' lists of their links."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multihop.core.arrays import Bools, Floats, Ints

NO_LENGTH = -1.0
"""Stands for NaN in a list of links, since a payload holds finite numbers only."""

LinkList = tuple[tuple[str, ...], NDArray[np.floating[Any]]]

_USUAL_LENGTH = 0.8
"""In radio ranges, of a link to an outer device that has no measurement."""


class LinkTable(NamedTuple):
    """The lists of some devices as rows, with a column for these and for all that they name."""

    ids: tuple[str, ...]
    linked: Bools
    lengths: Floats
    """In the sensor's units; NaN without a link or a measurement."""
    columns: Ints
    """Of each entry in the lists, laid end to end."""

    @classmethod
    def join(cls, names: Sequence[str], lists: Sequence[LinkList]) -> "LinkTable":
        """A link counts if either end lists it, and has the shorter of their two lengths."""
        index = {name: column for column, name in enumerate(names)}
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
        return cls(tuple(index), linked, lengths, columns)


def in_radio_ranges(linked: Bools, lengths: Floats) -> tuple[Floats, float]:
    """A table's lengths, guessed where missing and infinite for no link, and the radio range.

    Under a disk radio, nine links in ten are shorter than 0.95 of its range.
    """
    measured = np.sort(lengths[lengths > 0])
    reach = float(measured[int(0.9 * (len(measured) - 1) + 0.5)]) / 0.95 if len(measured) else 1.0
    lengths = lengths / reach
    if np.isnan(lengths[linked]).any():
        lengths = np.where(np.isnan(lengths), _from_shared_neighbours(linked), lengths)
    return np.where(linked, lengths, np.inf), reach


def _from_shared_neighbours(linked: Bools) -> Floats:
    """Distances in radio ranges: the nearer two devices are, the more neighbours they share."""
    closed = np.maximum(linked, np.eye(*linked.shape))
    sizes = closed.sum(axis=1)
    together = sizes[:, None] + sizes
    # Two disks that are d apart have a share of about 0.62 d to themselves. Six imagined devices
    # at the mean link length of 0.67 steady that where there are few real ones.
    estimates = np.full(closed.shape, _USUAL_LENGTH)
    unshared = together - 2 * closed @ closed.T
    estimates[:, : len(closed)] = (unshared / 0.62 + 0.67 * 6) / (together - 2 + 6)
    lengths: Floats = np.minimum(estimates, 0.95)
    return lengths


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
        ids, linked, lengths, columns = LinkTable.join((name, *own[0]), [own, *theirs])
        devices, first = np.unique(columns[len(theirs) :], return_index=True)
        sizes = tuple(len(ids) for ids, _ in theirs)
        return cls(ids, len(theirs), linked, lengths, first[devices > len(theirs)], sizes)

    @cached_property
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
