"""Where the anchors lie in a device's own frame, however the path to them bends.

A neighbour that is a hop nearer to an anchor knows where it lies in that neighbour's frame. The
two patches overlap, which gives the turn from one frame to the other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from multihop.algorithms.coop.patch import Patch
from multihop.core.arrays import Bools, Complexes, Floats

PatchNote = tuple[tuple[str, ...], Complexes, Floats]
SightlinesNote = Sequence[tuple[str, int, float, float, float]]
"""Each anchor's id, hops, x, y and variance."""
Offer = tuple[int, str, int, float, float, float]
"""A neighbour's row, and one of its sightlines."""

_CHARTED_HOPS = 3
"""An anchor that is further off lies at the rim of a chart, which may be folded there."""
_BEND = 0.8


@dataclass(frozen=True, eq=False)
class Turns:
    """The map from each neighbour's frame into this device's."""

    rotations: Complexes
    mirrored: Bools
    their_centres: Complexes
    """The middle of the overlap, about which the frames turn."""
    own_centres: Complexes
    shift_variances: Floats
    angle_variances: Floats


@dataclass(frozen=True, eq=False)
class Sightlines:
    """The anchors that a device has placed in its frame."""

    ids: tuple[str, ...]
    vectors: Complexes
    variances: Floats

    def as_note(self, hops: Mapping[str, int]) -> SightlinesNote:
        """The form in which neighbours read them."""
        lines = zip(self.ids, self.vectors.tolist(), self.variances.tolist(), strict=True)
        return [(name, hops[name], to.real, to.imag, variance) for name, to, variance in lines]


def fit_turns(patch: Patch, theirs: Sequence[PatchNote]) -> Turns:
    """Procrustes between this patch and each of the neighbours', all at once."""
    index = {name: column for column, name in enumerate(patch.ids)}
    spare = len(index)
    points = np.zeros((len(theirs), spare + 1), dtype=complex)
    weights = np.zeros(points.shape)
    for row, (ids, their_points, their_weights) in enumerate(theirs):
        columns = [index.get(name, spare) for name in ids]
        points[row, columns], weights[row, columns] = their_points, their_weights
    firmness = weights[:, :spare] * patch.weights + 1e-12
    both = np.stack([points[:, :spare], points[:, :spare].conj()])
    weights = np.stack([firmness, firmness])
    tolerance = (2 * patch.error + 0.1 * patch.reach) ** 2
    for _ in range(3):
        totals = weights.sum(axis=2)
        their_centres = (weights * both).sum(axis=2) / totals
        own_centres = weights @ patch.points / totals
        their_arms, own_arms = (
            both - their_centres[..., None],
            patch.points - own_centres[..., None],
        )
        rotations = np.exp(1j * np.angle((weights * own_arms * their_arms.conj()).sum(axis=2)))
        squares = np.abs(own_arms - rotations[..., None] * their_arms) ** 2
        weights = firmness / (1 + squares / tolerance)
    costs = (firmness * np.log1p(squares / tolerance)).sum(axis=2)
    best = (costs.argmin(axis=0), np.arange(len(theirs)))
    misfits = (weights * squares).sum(axis=2)[best] / totals[best] + patch.error**2
    spreads = (weights * np.abs(own_arms) ** 2).sum(axis=2)[best] + 1e-9 * patch.reach**2
    doubt = np.exp(-2 * np.abs(costs[0] - costs[1]))
    return Turns(
        rotations[best],
        best[0] == 1,
        their_centres[best],
        own_centres[best],
        np.minimum(misfits / totals[best], patch.reach**2),
        np.minimum(misfits / spreads + _bend(patch) ** 2 + doubt, 2.0),
    )


def _bend(patch: Patch) -> float:
    """The angle by which a chart may bend in a hop: like a beam, most where it is narrow."""
    if not patch.charted:
        return 0.0
    arms = (patch.points - patch.points.mean()) / patch.reach
    across = float((np.abs(arms) ** 2).mean() - abs((arms**2).mean())) / 2
    return _BEND * patch.error / patch.reach / (across + 0.1)


def in_sight(hops: Mapping[str, int], patch: Patch) -> list[str]:
    """The anchors that the patch itself places well enough."""
    most = _CHARTED_HOPS if patch.charted else 1
    return [name for name, count in hops.items() if count <= most and name in patch.ids]


def guides(
    hops: Mapping[str, int], near: Sequence[str], theirs: Sequence[Mapping[str, int]]
) -> dict[str, list[int]]:
    """For each anchor that is not `near`, the rows of the neighbours that are nearer to it."""
    return {
        name: [row for row, table in enumerate(theirs) if table.get(name, count) < count]
        for name, count in hops.items()
        if name not in near
    }


def offers(
    rows: Mapping[str, list[int]], theirs: Sequence[SightlinesNote], patient: bool
) -> list[Offer]:
    """The sightlines of each anchor's guides. A `patient` device takes all of them or none."""
    found: list[Offer] = []
    for name, wanted in rows.items():
        lines = [(row, *line) for row in wanted for line in theirs[row] if line[0] == name]
        if not patient or len(lines) == len(wanted):
            found += lines
    return found


def trace(near: Sequence[str], patch: Patch, turns: Turns, offered: list[Offer]) -> Sightlines:
    """Place the anchors that are `near` by the patch, and the others by the neighbours' offers."""
    ids = tuple(sorted({*near, *(offer[1] for offer in offered)}))
    vectors = np.zeros((len(turns.rotations) + 1, len(ids)), dtype=complex)
    variances = np.full(vectors.shape, np.inf)
    if offered:
        rows, names, _, x, y, spreads = zip(*offered, strict=True)
        cells = (np.array(rows), np.array([ids.index(name) for name in names]))
        vectors[cells], variances[cells] = np.array(x) + 1j * np.array(y), spreads
    arms = np.where(turns.mirrored[:, None], vectors[:-1].conj(), vectors[:-1])
    arms -= turns.their_centres[:, None]
    vectors[:-1] = arms * turns.rotations[:, None] + turns.own_centres[:, None]
    variances[:-1] += (
        turns.shift_variances[:, None] + turns.angle_variances[:, None] * abs(arms) ** 2
    )
    for name in near:
        column, member = ids.index(name), patch.ids.index(name)
        vectors[-1, column] = patch.points[member]
        variances[-1, column] = patch.error**2 / patch.weights[member]
    return Sightlines(ids, *blend(vectors, variances, 0.1 * patch.reach))


def blend(vectors: Complexes, variances: Floats, slack: float) -> tuple[Complexes, Floats]:
    """Average each column about its medoid, so that a mirrored offer is left out.

    The offers came along nearly the same path, so averaging them hardly shrinks their error.
    """
    weights = (variances.min(axis=0) / variances) ** 1.5
    gaps = (np.abs(vectors[:, None] - vectors) * weights).sum(axis=1)
    medoids = np.where(weights > 0, gaps, np.inf).argmin(axis=0)
    centres = vectors[medoids, np.arange(vectors.shape[1])]
    squares = np.abs(vectors - centres) ** 2
    weights /= 1 + (squares / (4 * variances.min(axis=0) + slack**2)) ** 2
    weights /= weights.sum(axis=0)
    return (weights * vectors).sum(axis=0), 1 / (weights / variances).sum(axis=0)
