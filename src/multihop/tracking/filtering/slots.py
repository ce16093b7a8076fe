"""Which references each tag has in its filter, and what is expected of their biases and echoes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.gaussians import Gaussians
from multihop.tracking.radio_model import Quantity
from multihop.tracking.references import Reading, Reference


@dataclass
class Slot:
    """One reference of one tag."""

    index: int
    reference: Reference
    heard_at: float
    suspicion: float = 0.0
    """The chance that its path was blocked at the last reading."""


class Slots:
    """The arrays are (tags, slots). When all of a tag's are taken, it prefers the nearest."""

    def __init__(self, gaussians: Gaussians, quantities: Sequence[Quantity], most: int) -> None:
        self.taken: list[dict[tuple[str, bool], Slot]] = []
        """For each tag, by the peer and by whether it is a signal."""
        self._is_signal, self._own, self.bias_variances = np.zeros((3, 0, 0))
        """The variance that a reference's own error adds to its bias and again to its echo, and the
        prior that the filter holds for the bias. That is zero for a slot that is free."""
        self._gaussians, self._quantities, self._most = gaussians, quantities, most

    def grow(self, tags: int, slots: int) -> None:
        """Make room for so many more, in the filter too."""
        self._gaussians.grow(tags, slots)
        self.taken += [{} for _ in range(tags)]
        arrays = np.array([self._is_signal, self._own, self.bias_variances])
        self._is_signal, self._own, self.bias_variances = np.pad(
            arrays, ((0, 0), (0, tags), (0, slots))
        )

    def clear(self, row: int) -> None:
        """Free all of a tag's."""
        self.taken[row].clear()
        self.bias_variances[row] = self._own[row] = 0

    def find(self, row: int, reading: Reading, reference: Reference) -> Slot | None:
        """The slot for a reading, unless all are taken by better references."""
        taken, key = self.taken[row], (reading.peer, reading.is_signal)
        slot = taken.get(key)
        if slot and (slot.reference is reference or slot.reference.resembles(reference)):
            slot.heard_at, slot.reference = reading.time, reference
            return slot
        index = slot.index if slot else len(taken)
        position = self._gaussians.mean[row, -1, self._gaussians.position].tolist()
        if index == self._most:
            old = min(taken, key=lambda each: taken[each].heard_at)
            if taken[old].heard_at > reading.time - tuned.IDLE:
                old = max(
                    taken, key=lambda each: math.dist(taken[each].reference.position, position)
                )
                farthest = math.dist(taken[old].reference.position, position)
                if math.dist(reference.position, position) > 0.8 * farthest:
                    return None
            index = taken.pop(old).index
        elif index == self._own.shape[1]:
            self.grow(0, 1)
        self._admit(row, index, self._quantities[reading.is_signal], reference, position)
        taken[key] = Slot(index, reference, reading.time)
        return taken[key]

    def echo_variances(self, rows: Ints | slice) -> Floats:
        """Of some tags' slots."""
        ranges, signals = (quantity.echo**2 for quantity in self._quantities)
        return ranges + (signals - ranges) * self._is_signal[rows] + self._own[rows]

    def learn(self, renewed: Floats) -> None:
        """Learn the sizes of biases and echoes, of which the share `renewed` (tags,) is new."""
        gaussians, used = self._gaussians, self.bias_variances > 0
        weights = gaussians.chances[:, None]
        mean, variances = (weights @ gaussians.mean)[:, 0], (weights @ gaussians.variances)[:, 0]

        def evidence(states: slice, priors: Floats, counts: Floats) -> tuple[float, float]:
            shares = 1 - self._own / priors
            told = shares * np.maximum(1 - variances[:, states] / priors, 0)
            return ((shares * mean[:, states]) ** 2 * counts).sum(), (told * counts).sum()

        wanted, echoes = self.bias_variances.copy(), self.echo_variances(slice(None))
        for quantity in self._quantities:
            if (own := used & (self._is_signal == quantity.is_signal)).any():
                quantity.learn_biases(*evidence(gaussians.biases, self.bias_variances + ~used, own))
                quantity.learn_echoes(*evidence(gaussians.echoes, echoes, own * renewed[:, None]))
                wanted[own] = quantity.bias**2 + self._own[own]
        changes = used / (wanted + ~used) - used / (self.bias_variances + ~used)
        gaussians.observe(gaussians.biases, 0.0, changes[..., None] * np.eye(used.shape[1]))
        self.bias_variances = wanted

    def _admit(
        self, row: int, index: int, quantity: Quantity, reference: Reference, position: list[float]
    ) -> None:
        slope = quantity.slopes(max(math.dist(position, reference.position), 1.0))
        own, at = (1 - tuned.SHARED) / 2 * (slope * reference.deviation) ** 2, (row, index)
        variances = np.array([quantity.bias, quantity.echo]) ** 2 + own
        self._is_signal[at], self._own[at], self.bias_variances[at] = (
            quantity.is_signal,
            own,
            variances[0],
        )
        first = self._gaussians.laws.stop + 2 * index
        self._gaussians.reset(row, slice(first, first + 2), 0.0, variances)
