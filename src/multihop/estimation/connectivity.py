"""What it says about two devices' distance that they hear each other, or that they do not.

The chance of a link is `ceiling / (1 + (distance / radio range) ** (1 / width))`. An irregular
radio widens the edge, and walls or an incomplete log lower the ceiling.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from multihop.core.arrays import Bools, Floats, Ints, norms
from multihop.core.components import Part
from multihop.estimation.constants import (
    AMONG_WALLS,
    FEWEST_MISSING,
    OWN_LAW,
    SIGN_OF_WALLS,
    SOFTENING,
)
from multihop.estimation.readings import softplus

KINDS = 3
"""A pair's kind is its number of hubs, as a rule the anchors. Many systems link only some."""

_WIDTHS = np.geomspace(0.004, 0.6, 27)
_MISSES = np.array([0.0, 0.002, 0.006, 0.015, 0.04, 0.08, 0.15, 0.25, 0.4, 0.6, 0.8, 0.95])
_SHIFTS = np.linspace(-1, 1, 9)
_BINS = 80
_EDGE = 5.0
"""Widths beyond the radio range at which a missing link stops to count."""
_FARTHEST = 3.0
_NEAR = 0.05
_MOST_PAIRS = 4_000_000


@dataclass(frozen=True, eq=False)
class Connectivity:
    """The chance of a link, by kind of pair: its arrays are (KINDS,)."""

    shifts: Floats
    """Added to the logarithm of the radio range."""
    widths: Floats
    ceilings: Floats
    weight: float = 1.0
    """Below one where links go missing together, as behind a wall, and so say less each."""
    sharp: bool = False
    """Whether the edge may be sharper than the positions are sure enough to show."""

    def horizon(self, log_range: float) -> float:
        """The distance beyond which a missing link says nothing."""
        edges = np.minimum(np.exp(_EDGE * self.widths), _FARTHEST) * np.exp(self.shifts + log_range)
        return float(edges[self.ceilings > 0].max())

    def beyond(
        self, distances: Floats, kinds: Ints, log_range: float, gains: Floats | float
    ) -> tuple[Floats, Floats]:
        """How many widths past the radio range these distances are, and the derivative."""
        squares = distances**2 + (_NEAR * np.exp(log_range)) ** 2
        widths = self.widths[kinds]
        excess = (0.5 * np.log(squares) + gains - log_range - self.shifts[kinds]) / widths
        return excess, distances / (squares * widths)

    def chances(self, distances: Floats, kinds: Ints, log_range: float, gains: Floats) -> Floats:
        """That of a link, at each distance."""
        excess = self.beyond(distances, kinds, log_range, gains)[0]
        return self.ceilings[kinds] * softplus(-excess)[1]

    def blurred(self, excess: Floats, kinds: Ints, log_range: float, blurs: Floats) -> Floats:
        """What is left of an excess when the distance is unsure by the variance `blurs`."""
        widths = self.widths[kinds] * np.exp(log_range + self.shifts[kinds])
        left: Floats = excess / np.sqrt(1 + np.pi / 8 * blurs / widths**2)
        return left

    def heard(self, excess: Floats) -> tuple[Floats, Floats, Floats]:
        """The cost of links, with its slope and curvature."""
        costs, chance = softplus(excess)
        factors = 1 / (1 + costs / SOFTENING)
        slopes = self.weight * factors * chance
        curvatures = slopes * np.maximum(1 - chance, 0.5 / (1 + costs))
        return -self.weight * SOFTENING * np.log(factors), slopes, curvatures

    def unheard(self, excess: Floats, kinds: Ints) -> tuple[Floats, Floats, Floats]:
        """The cost of missing links, with its slope and curvature."""
        inside, chance = softplus(-excess)
        ceilings = self.ceilings[kinds]
        missed = 1 - ceilings * chance
        pushes = self.weight * ceilings * chance * (1 - chance) / missed
        curvatures = pushes * np.maximum(1 - chance, 0.5 / (1 + inside))
        return -self.weight * np.log(missed), -pushes, curvatures


def kinds_of(part: Part, first: Ints, second: Ints) -> Ints:
    """The number of hubs in each pair."""
    return part.hubs[first].astype(np.int64) + part.hubs[second]


def unlinked_within(part: Part, points: Floats, distance: float) -> tuple[Ints, Ints]:
    """The pairs without a link that are at most this far apart."""
    tree = cKDTree(points, balanced_tree=False)
    if part.only_hubs_link:
        hubs = np.flatnonzero(part.hubs)
        near = cKDTree(points[hubs]).sparse_distance_matrix(tree, distance, output_type="ndarray")
        first, second = hubs[near["i"]], near["j"]
        once = ~part.hubs[second] | (first < second)
        first, second = np.minimum(first, second)[once], np.maximum(first, second)[once]
    else:
        probes = points[:: len(points) // 20 + 1]
        while len(part) ** 2 > 2 * _MOST_PAIRS and (
            tree.query_ball_point(probes, distance, return_length=True).mean() * len(part)
            > 2 * max(_MOST_PAIRS, 2 * len(part.pairs))
        ):
            distance *= 0.8
        first, second = tree.query_pairs(distance, output_type="ndarray").T
    missing = ~part.are_linked(first, second)
    return first[missing], second[missing]


def fit_connectivity(
    part: Part,
    points: Floats,
    gains: Floats,
    least_width: float,
    among: Callable[[Ints, Ints], Bools] | None = None,
) -> tuple[Connectivity, float] | None:
    """The likeliest law and its log radio range, of all pairs or of those that `among` picks.

    There is none if too few links are missing to tell.
    """

    def picked(first: Ints, second: Ints) -> tuple[Ints, Ints]:
        kept = among(first, second) if among else slice(None)
        return first[kept], second[kept]

    ends = picked(part.pairs.source, part.pairs.target)
    if not len(ends[0]):
        return None
    lengths = norms(points[ends[0]] - points[ends[1]]) * np.exp(gains[ends[0]] + gains[ends[1]])
    long = float(np.quantile(lengths, 0.95)) + 1e-100
    missing = picked(*unlinked_within(part, points, 1.8 * long))
    gaps = norms(points[missing[0]] - points[missing[1]])
    gaps *= np.exp(gains[missing[0]] + gains[missing[1]])
    # Bins are narrowest near the longest links, where a disk's edge is.
    edges = np.log(long) + 0.04 + np.sinh(np.linspace(-4.6, 3.2, _BINS + 1)) / 20
    heard = _histogram(lengths, kinds_of(part, *ends), edges)
    unheard = _histogram(gaps, kinds_of(part, *missing), edges)
    logs, used = (edges[1:] + edges[:-1]) / 2, heard.sum(axis=1) > 0
    if unheard[used].sum() + (among is not None) * heard.sum() < FEWEST_MISSING:
        return None
    shared = _best_law(logs, heard[used].sum(0), unheard[used].sum(0), least_width)
    laws = np.tile(shared, (KINDS, 1))
    for kind in np.flatnonzero(used):
        counts = heard[kind], unheard[kind]
        misfit = _misfits(logs, *counts, *shared[:, None]).item()
        if misfit > OWN_LAW and _departs(logs, *counts, shared):
            own = _best_law(logs, *counts, least_width)
            if misfit - _misfits(logs, *counts, *own[:, None]).item() > OWN_LAW:
                laws[kind] = own
    weight = 1.0
    if part.measure == "range":
        weight = max(1 / (1 + ((1 - shared[2]) / SIGN_OF_WALLS) ** 2), AMONG_WALLS)
    ceilings, sharp = np.where(used, laws[:, 2], 0.0), bool(shared[1] < 1.3 * least_width)
    return Connectivity(laws[:, 0] - shared[0], laws[:, 1], ceilings, weight, sharp), shared[0]


def _histogram(distances: Floats, kinds: Ints, edges: Floats) -> Floats:
    bins = np.searchsorted(np.exp(edges[1:-1]), distances)
    return (
        np.bincount(kinds * _BINS + bins, minlength=KINDS * _BINS).reshape(KINDS, -1).astype(float)
    )


def _departs(logs: Floats, heard: Floats, unheard: Floats, law: Floats) -> bool:
    """Whether there are clearly more or fewer links than a law expects."""
    chances = law[2] * softplus((law[0] - logs) / law[1])[1]
    total = heard + unheard
    return bool((heard.sum() - total @ chances) ** 2 > 9 * (total @ (chances * (1 - chances))))


def _best_law(logs: Floats, heard: Floats, unheard: Floats, least_width: float) -> Floats:
    """Log radio range, width and ceiling, by grids that close in on the best."""
    ceilings = 1 - np.maximum(_MISSES, 0.3 / (heard.sum() + 1))
    widths = np.maximum(_WIDTHS, least_width)
    centre, coarse = float(logs[np.searchsorted(np.cumsum(heard), 0.9 * heard.sum())]), 3
    for span in (0.6, 0.12, 0.03):
        grids = centre + span * _SHIFTS, np.unique(widths[::coarse]), ceilings[::coarse]
        misfits = _misfits(logs, heard, unheard, *grids)
        best = np.unravel_index(misfits.argmin(), misfits.shape)
        centre, width, ceiling = (float(grid[i]) for grid, i in zip(grids, best, strict=True))
        widths = widths[np.abs(np.log(widths / width)) < (1.3 if coarse > 1 else 0.45)]
        if coarse == 1:
            ceilings = ceilings[np.argsort(np.abs(ceilings - ceiling))[:4]]
        coarse = 1
    return np.array([centre, width, ceiling])


def _misfits(
    logs: Floats, heard: Floats, unheard: Floats, centres: Floats, widths: Floats, ceilings: Floats
) -> Floats:
    """The negative log-likelihood of every law: (centres, widths, ceilings)."""
    costs, beyond = softplus((logs - centres[:, None, None]) / widths[:, None])
    of_links = (np.minimum(costs, 2 * SOFTENING) @ heard)[..., None] - heard.sum() * np.log(
        ceilings
    )
    seen = unheard > 0
    missed = 1 - ceilings[:, None] * (1 - beyond[:, :, None, seen])
    misfits: Floats = of_links - np.log(missed) @ unheard[seen]
    return misfits
