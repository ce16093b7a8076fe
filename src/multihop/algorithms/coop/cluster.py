"""Moves a tight cluster of devices as one rigid body.

A room behind a doorway, or a knot at the end of a thin arm, can settle turned or mirrored, and no
member can mend that alone. Every member sees the same cluster and the same links that leave it. So
each searches the cluster's poses by itself, and they all jump in the same round.
"""

from functools import cached_property

import numpy as np

from multihop.algorithms.coop.law import Law, link_chance
from multihop.algorithms.coop.layout import Graph, polish, unfold
from multihop.algorithms.coop.neighbourhood import Neighbourhood
from multihop.core.arrays import Complexes, Floats, Ints

_TIGHTNESS = 0.75
"""Each member hears at least this share of the others."""
_MOST_MEMBERS = 24
_HEADINGS = np.exp(2j * np.pi * np.arange(8) / 8)
_BLURS = (0.3, 0.2, 0.12, 0.06, 0.03, 0.015, 0.0)
"""The ranges' added deviation in each Gauss-Newton step, in radio ranges."""
_PIN_WEIGHT = 4.0
"""An anchor among the members counts as this many links."""


class Cluster:
    """This device and those neighbours that nearly all hear each other.

    Its methods take the points and variances of the whole neighbourhood, this device first, and
    then of any devices beyond it.
    """

    def __init__(self, hood: Neighbourhood, reach: float) -> None:
        self._hood, self._reach = hood, reach
        self._members = _find_members(hood)
        self._others = np.delete(np.arange(len(hood.ids)), self._members)
        lengths = hood.lengths[np.ix_(self._members, self._others)]
        self._near, far = np.nonzero(lengths >= 0)
        self._lengths, self._far = lengths[self._near, far], self._others[far]

    @property
    def ties(self) -> int:
        """The ranges that leave the cluster, or 0 if it is too small to be a body."""
        return len(self._lengths) if len(self._members) >= 3 else 0

    def strain(self, points: Complexes, law: Law, noise: float) -> float:
        """The mean square of the ties' residuals, in deviations and capped at three."""
        ranges = self._lengths * law.unit
        residuals = np.abs(points[self._members][self._near] - points[self._far]) - ranges
        return float(np.minimum((residuals / (noise * law.error_shape(ranges))) ** 2, 9).mean())

    def search(
        self, points: Complexes, variances: Floats, law: Law, noise: float
    ) -> tuple[Complexes, Floats]:
        """Where each good pose puts this device, and its cost. The present pose comes first."""
        pinned = np.flatnonzero(variances[self._members] == 0)
        bodies = self._starts(points, pinned, law.unit)
        ranges = self._lengths * law.unit
        squares = 1.5 * (noise * law.error_shape(ranges)) ** 2
        squares += np.minimum(variances[self._far], squares)
        near = np.append(self._near, pinned)
        ends = points[np.append(self._far, self._members[pinned])]
        ranges = np.append(ranges, np.zeros(len(pinned)))
        squares = np.append(squares, np.full(len(pinned), squares.mean() / 2))
        trust = np.append(np.ones(len(self._far)), np.full(len(pinned), _PIN_WEIGHT))
        for blur in _BLURS:
            offsets = bodies[:, near] - ends
            residuals = np.abs(offsets) - ranges
            weights = trust / (4 * (squares + (blur * law.reach) ** 2) + residuals**2)
            bodies = _rigid_step(bodies, near, offsets, residuals, weights, len(pinned), law.reach)
        residuals = np.abs(bodies[:, near] - ends) - ranges
        costs = 2.5 * np.log1p(residuals**2 / (4 * squares)) @ trust
        return bodies[:, 0], costs + self._link_costs(bodies, points, law)

    @cached_property
    def _shape(self) -> Complexes:
        lengths = self._hood.lengths[np.ix_(self._members, self._members)]
        direct = np.where(lengths >= 0, lengths / self._reach, np.inf)
        graph = Graph.of(direct, np.zeros(direct.shape, bool), 1.0, ranged=False)
        shape = polish(graph, unfold(graph), guessed=False).points * self._reach
        centred: Complexes = shape - shape.mean()
        return centred

    def _starts(self, points: Complexes, pinned: Ints, unit: float) -> Complexes:
        """(poses, members): the shape both ways up, at several headings."""
        inside = points[self._members]
        centre = inside.mean()
        sides = np.stack([self._shape, self._shape.conj()]) * unit
        fits = sides.conj() @ (inside - centre)
        sides = (sides * np.exp(1j * np.angle(fits))[:, None])[np.argsort(-np.abs(fits))]
        bodies: Complexes = (sides[:, None] * _HEADINGS[:, None]).reshape(-1, len(inside))
        if len(pinned):
            bodies += (inside[pinned] - bodies[:, pinned]).mean(axis=1, keepdims=True)
            return bodies
        # It may also belong on the far side of the devices that hold it.
        return np.vstack([bodies + centre, bodies[::2] + 2 * points[self._far].mean() - centre])

    def _link_costs(self, bodies: Complexes, points: Complexes, law: Law) -> Floats:
        unheard = np.arange(len(self._hood.ids), len(points))
        gaps = np.abs(bodies[:, :, None] - points[np.append(self._others, unheard)])
        chances, _ = link_chance((1 - gaps / law.reach) / max(law.softness, 0.05), law.blocked)
        linked = np.zeros(gaps.shape[1:], dtype=bool)
        linked[:, : len(self._others)] = self._hood.linked[np.ix_(self._members, self._others)]
        costs: Floats = -np.log(np.where(linked, chances, 1 - chances)).sum(axis=(1, 2))
        # A soft edge means walls, and one wall explains many missing links at once.
        return costs * law.absence * min(0.06 / law.softness, 1.0) ** 2


def _find_members(hood: Neighbourhood) -> Ints:
    """Peel off the neighbour with the fewest links to the rest, until the rest are tight."""
    inner = 1 + hood.degree
    linked = hood.lengths[:, :inner] >= 0
    kept = np.ones(inner, dtype=bool)
    degrees = linked.sum(axis=1).astype(float)
    degrees[0] = np.inf
    degrees[1:][~linked[0, 1:]] = -np.inf
    for size in range(inner, 1, -1):
        loosest = int(degrees.argmin())
        if degrees[loosest] >= _TIGHTNESS * (size - 1) and size <= _MOST_MEMBERS:
            break
        kept[loosest] = False
        degrees -= linked[loosest]
        degrees[loosest] = np.inf
    return np.flatnonzero(kept)


def _rigid_step(
    bodies: Complexes,
    near: Ints,
    offsets: Complexes,
    residuals: Floats,
    weights: Floats,
    pins: int,
    reach: float,
) -> Complexes:
    """One Gauss-Newton step in shift and heading for every pose. The last ties are pins."""
    middles = bodies.mean(axis=1, keepdims=True)
    arms = (bodies[:, near] - middles) / reach
    units = (offsets + 1e-12 * reach) / np.abs(offsets + 1e-12 * reach)
    if pins:
        # A pin holds across its offset as firmly as along it.
        units, arms = np.hstack([units, 1j * units[:, -pins:]]), np.hstack([arms, arms[:, -pins:]])
        weights = np.hstack([weights, weights[:, -pins:]])
        residuals = np.hstack([residuals, np.zeros((len(bodies), pins))])
    rows = np.stack([units.real, units.imag, (units * arms.conj()).imag], axis=1)
    weighted = rows * weights[:, None]
    hessians = weighted @ rows.transpose(0, 2, 1) + np.eye(3) * (0.3 / reach**2)
    x, y, turn = -np.linalg.solve(hessians, weighted @ residuals[..., None]).transpose(1, 0, 2)
    moved: Complexes = middles + (x + 1j * y) + (bodies - middles) * np.exp(1j * turn / reach)
    return moved
