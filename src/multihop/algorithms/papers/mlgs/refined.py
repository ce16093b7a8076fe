"""MLGS with the refinement of section 4.4: each device fits its ranges to its neighbours."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from multihop.algorithms.framework.interface import Distributed, Outcome
from multihop.algorithms.framework.references import References, shortage, true_anchors
from multihop.algorithms.framework.view import View
from multihop.algorithms.papers.mlgs.device import MlgsParameters, Scan, scan
from multihop.core.arrays import Floats, distances_between
from multihop.core.parameters import parameter
from multihop.numerics.geometry import grid

_NOTE = "mlgs"
_ANCHOR_AREA = 0.15
"""Added to every region, so that an anchor weighs most but not infinitely: its range errs too."""


@dataclass(frozen=True)
class RefinedParameters(MlgsParameters):
    """The paper gives the grid, and only an upper limit of one radio range for the window."""

    refine_grid: float = parameter(0.05, "The refinement's cell, in radio ranges", 0.005, 1)
    window: float = parameter(1.0, "The side of the square that it scans, in radio ranges", 0.01, 2)
    iterations: int = parameter(12, "The most moves that a device makes", 0, 1000)


class MlgsRefined:
    """One device. Its note is its position, its U, and the position that it started from."""

    def __init__(self, parameters: RefinedParameters) -> None:
        self._parameters = parameters
        self._scan = lru_cache(1)(scan)
        half = math.ceil(parameters.window / parameters.refine_grid / 2)
        corner = np.full(2, (half + 0.5) * parameters.refine_grid)
        self._window = _window(half, float(corner[0]))
        self._basis: object = None
        self._position = np.zeros(2)
        self._moves = 0

    def step(self, view: View) -> Outcome:
        """Scan the feasible region, then refine whenever a neighbour has moved."""
        if view.position is not None:
            return Outcome(notes={_NOTE: np.array([*view.position, 0.0, *view.position])})
        anchors = true_anchors(view)
        if reason := shortage(anchors):
            return Outcome(reason=f"{reason} within the ttl")
        found = self._scan(References.of(view, anchors), self._parameters)
        notes, ranges = _neighbours(view)
        # Moves are counted afresh when the start of this device, or of a neighbour, changes.
        basis = (found, notes[:, 2:].tobytes(), ranges.tobytes())
        if basis != self._basis:
            self._basis, self._position, self._moves = basis, found.position, 0
        samples = found.area / self._parameters.grid**2
        moved = len(ranges) > 1 and self._refine(found, notes, ranges)
        frame = found.cloud.frame
        note = np.array([*frame.to_map(self._position), samples, *frame.to_map(found.position)])
        # The neighbours' ranges add to what the paths tell, except about a mirror image.
        gain = 1.0 if found.cloud.ambiguous else math.sqrt(1 + min(len(ranges), 10) / 12)
        fix = found.cloud.fix(self._position, found.cloud.radius(self._position) / gain)
        return Outcome(fix, notes={_NOTE: note}, again=moved)

    def _refine(self, found: Scan, notes: Floats, ranges: Floats) -> bool:
        """Steps 1 and 2: the best sample of the window (Eqs. 13 to 15). True if that is a move."""
        if self._moves >= self._parameters.iterations:
            return False
        frame = found.cloud.frame
        weights = 1 / (np.abs(notes[:, 2]) + _ANCHOR_AREA / self._parameters.grid**2)
        samples = self._position + self._window
        misfits = distances_between(samples, frame.to_local(notes[:, :2])) - ranges / frame.unit
        best = (misfits**2 @ weights).round(12).argmin()
        self._position = samples[best]
        self._moves += bool(best)
        return bool(best)


@lru_cache
def _window(half: int, reach: float) -> Floats:
    """Offsets from a position, nearest first, so that a tie is no move."""
    offsets = grid(np.full(2, -reach), np.full(2, reach), 2 * half + 1).round(12)
    return offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]


def _neighbours(view: View) -> tuple[Floats, Floats]:
    """The notes (n, 5) and ranges (n,) of the neighbours that have both."""
    notes = [notes.get(_NOTE) for notes in view.neighbours.notes]
    usable = np.array([isinstance(note, np.ndarray) and note.shape == (5,) for note in notes])
    rows = np.flatnonzero(usable & ~np.isnan(view.neighbours.ranges))
    return np.array([notes[row] for row in rows], float).reshape(-1, 5), view.neighbours.ranges[
        rows
    ]


MLGS_REFINED = Distributed(
    MlgsRefined, "MLGS, then grid scans among neighbours", RefinedParameters, needs_ranges=True
)
