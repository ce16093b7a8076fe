"""A plan of anchors, and what it promises."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from multihop.core.arrays import Floats, Position
from multihop.core.errors import InputError
from multihop.planning.site import Site


@dataclass(frozen=True, eq=False)
class Plan:
    """Where to mount anchors, and the RMS error in metres that a lone tag then has."""

    anchors: Mapping[str, Position]
    """By id: those that were kept, and then the new ones."""
    added: tuple[str, ...]
    """The ids of the new ones."""
    target: float
    """The floor is covered where the error is at most this."""
    floor: Floats = field(repr=False)
    """(n, 2): points all over the floor, other than those that the spots were chosen for."""
    site: Site = field(repr=False)
    """The area and the radios. It is no part of the public surface."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def errors(self) -> Floats:
        """(n,): those at the points of `floor`."""
        return self.errors_at(self.floor)

    def errors_at(self, points: ArrayLike) -> Floats:
        """(n, 2) -> (n,): the errors, with infinity where there is no fix or an ambiguous one."""
        places = np.atleast_2d(np.asarray(points, dtype=float))
        if places.shape[1:] != (2,):
            raise InputError(f"the points must be pairs of x and y, got the shape {places.shape}")
        return self.site.errors(self.site.sums(self.anchors.values(), places))

    @property
    def coverage(self) -> float:
        """The share of the floor that is covered."""
        return float(np.mean(self.errors <= self.target))

    @property
    def summary(self) -> str:
        """The anchors, the share that they cover and its error, and what the rest lacks."""
        count, kept = len(self.anchors), len(self.anchors) - len(self.added)
        text = f"{count} anchor{'s' * (count != 1)}"
        text += f" ({kept} kept, {len(self.added)} new)" * bool(kept)
        text += f": {self.coverage:.1%} of the floor is covered to {self.target:g} m RMS"
        if len(covered := self.errors[self.errors <= self.target]):
            text += f", with a median of {np.median(covered):.2g} m"
        lost = np.isinf(self.errors).mean()
        rest = {"a worse fix": 1 - self.coverage - lost, "no fix or an ambiguous one": lost}
        lacks = [f"{share:.1%} has {what}" for what, share in rest.items() if share >= 5e-4]
        return f"{text}; {', and '.join(lacks)}" if lacks else text
