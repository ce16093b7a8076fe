"""The distance-vector baselines: multilateration from corrected hop counts or path lengths.

DV-hop and DV-distance: Niculescu and Nath, "Ad Hoc Positioning System (APS)", IEEE GLOBECOM 2001.
The four nearest anchors: Shang, Shi and Ahmed, "Performance Study of Localization Methods for
Ad-Hoc Sensor Networks", IEEE MASS 2004.
"""

from functools import lru_cache, partial

import numpy as np

from multihop.algorithms.framework.interface import Distributed, Outcome, Parameters
from multihop.algorithms.framework.likely_places import likely_places
from multihop.algorithms.framework.references import (
    USUAL_HOP,
    References,
    measured_paths,
    shared_numbers,
    shortage,
    true_anchors,
)
from multihop.algorithms.framework.view import Anchors, View
from multihop.core.arrays import Bools, Floats, norms
from multihop.core.estimate import Fix
from multihop.numerics.geometry import multilaterate


class DistanceVector:
    """One device. An anchor floods its correction, and a sensor uses that of its nearest anchor."""

    def __init__(self, use_ranges: bool, nearest: int | None, _: Parameters) -> None:
        self._use_ranges = use_ranges
        self._nearest = nearest
        self._fix = lru_cache(1)(self._locate)

    def step(self, view: View) -> Outcome:
        """Share a correction as an anchor, or else multilaterate."""
        anchors = true_anchors(view)
        paths, measured = self._paths(view, anchors)
        order = np.lexsort((-anchors.path_densities, paths))
        # The few nearest are seldom detoured, so their measured paths need no correction.
        corrected = self._nearest is None or not view.has_ranges
        if view.position is not None:
            if not corrected or paths.sum() == 0:
                return Outcome()
            distances = norms(anchors.positions - view.position)
            rows = order[: self._nearest and 2 * self._nearest]
            return Outcome(data={"correction": float(distances[rows].sum() / paths[rows].sum())})
        if reason := shortage(anchors):
            return Outcome(reason=reason)
        if corrected:
            corrections = shared_numbers(anchors, "correction")
            known = ~np.isnan(corrections)
            if not known.any():
                return Outcome(reason="no anchor has shared a correction")
            correction = corrections[known & (paths == paths[known].min())].mean()
            paths = np.where(measured, paths, paths * correction)
        return Outcome(self._fix(References.of(view, anchors, distances=paths)))

    def _paths(self, view: View, anchors: Anchors) -> tuple[Floats, Bools]:
        """Hop counts or path lengths, and which of them are a single range."""
        if not (self._use_ranges and view.has_ranges):
            return anchors.hops.astype(float), np.zeros(len(anchors), dtype=bool)
        lengths, hops = measured_paths(view, anchors)
        unknown = np.isnan(lengths)
        lengths[unknown] = USUAL_HOP * view.radio_range * anchors.hops[unknown]
        return lengths, hops == 1

    def _locate(self, references: References) -> Fix:
        centres, distances = references.positions, references.distances
        rows = np.lexsort((*centres.T, distances))[: self._nearest]
        return likely_places(references).fix(multilaterate(centres[rows], distances[rows]))


DV_HOP = Distributed(
    partial(DistanceVector, False, None), "Hop counts to all anchors (Niculescu and Nath)"
)
DV_DISTANCE = Distributed(
    partial(DistanceVector, True, None),
    "Path lengths to all anchors (Niculescu and Nath)",
    needs_ranges=True,
)
NEAREST_4 = Distributed(
    partial(DistanceVector, True, 4), "Paths to the four nearest anchors (Shang et al.)"
)
