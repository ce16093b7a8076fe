"""A region's own layout, and how it gives way to the anchors and to the regions around it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from multihop.algorithms.coop import constants as tuned
from multihop.algorithms.coop.error_samples import covering, errors_of, stacked, variances
from multihop.algorithms.coop.frames import Registration, register
from multihop.algorithms.coop.records import Region
from multihop.algorithms.joint.constants import MOVED
from multihop.algorithms.joint.fusion import challenged
from multihop.algorithms.joint.mapping import in_free_space
from multihop.algorithms.joint.report import solve_part, with_symmetries
from multihop.core.arrays import Floats, norms
from multihop.core.checks import FEWEST_ANCHORS
from multihop.core.components import part_of, symmetric
from multihop.core.estimate import gaussian_radius
from multihop.core.hardware import horizontal
from multihop.estimation.descent import descend
from multihop.estimation.fit import Fit
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.estimation.state import Guide
from multihop.estimation.uncertainty import Placing, placing_of, with_floor

Samples = Mapping[int, Floats]
"""By row of the region: (1 + SAMPLES, d)."""


class RegionMap:
    """`joint`'s answer for a region: in the map if it has the anchors, else in its own frame."""

    def __init__(self, region: Region, head: int, needed: int) -> None:
        network, pairs = region.network, region.network.pairs
        graph = symmetric(pairs.source, pairs.target, np.ones(len(pairs)), len(network.ids))
        labels = csgraph.connected_components(graph, directed=False)[1]
        own = labels == labels[region.keys == head]
        rows, links = np.flatnonzero(own), np.flatnonzero(own[pairs.source])
        self.keys, self.members = region.keys[rows], region.members[rows]
        self.known = network.known_positions[rows, : network.hardware.dimensions]
        self.is_anchor = network.is_anchor[rows]
        self.has_anchors = len(np.unique(self.known[self.is_anchor], axis=0)) >= needed
        self._area = network.hardware.map
        if not self.has_anchors:
            pin = {network.ids[int(np.flatnonzero(region.keys == head)[0])]: (0.0, 0.0, 0.0)}
            hardware = replace(network.hardware, map=None, anchor_radius={})
            network = replace(network, anchors=pin, hardware=hardware)
        part = part_of(network, rows, links)
        if part.dimensions == 2:
            # Signals give a frame of its own no scale, and so no place for heights in metres.
            heights = region.heights[rows] * (
                1 if self.has_anchors or part.measure == "range" else np.nan
            )
            rises = heights[part.pairs.source] - heights[part.pairs.target]
            level = horizontal(part.pairs.range, rises) if part.measure == "range" else part.lengths
            part = replace(part, heights=heights, lengths=level)
        if not self.has_anchors and part.measure != "range":
            part = replace(part, hardware=replace(part.hardware, radio_range=None))
        self.part, self._leaving = (
            part,
            np.maximum(1 - part.degrees / np.maximum(region.degrees[rows], 1), 0),
        )
        self.findings = found = solve_part(part, tuned.RESTARTS, check_anchors=self.has_anchors)
        if self.has_anchors:
            self.findings = found = with_symmetries(found)
            self._area = self._area if found.fit.model.walls else None
        self.believed = self.is_anchor & ~np.isin(np.arange(len(rows)), list(found.misplaced))
        self.is_scaled = part.measure == "range"

    @property
    def is_placed(self) -> bool:
        """Whether its own anchors tell where it lies, and which way up."""
        return self.has_anchors and bool(self.findings.placing.ambiguous.mean() < 0.5)

    def within_map(self, placing: Placing) -> Placing:
        """A placing in the map's frame, drawn into free space if the user gave a map."""
        if self._area is None:
            return placing
        return in_free_space(FloorPlan(self._area), placing, self.is_anchor)

    def alone(self) -> tuple[Floats, Placing]:
        """The samples and the placing from its own measurements, with a part's origin put back."""
        placing = self.findings.placing
        errors = errors_of(self.findings.fit, self.keys)
        if self.has_anchors:
            errors = _as_wide(errors, self.findings.fit, placing)
        placing = replace(placing, points=placing.points + self.part.origin)
        return stacked(placing.points, errors), placing

    def guided(
        self, own: Floats, registration: Registration, guests: Samples
    ) -> tuple[Floats, Placing]:
        """The same, in the map, once the guests are drawn to where their own heads have them."""
        fit, there = self.findings.fit, registration.best
        rigid = registration.maps(own)
        scale = float(np.linalg.norm(there.matrix[0]))
        typical, back = scale * fit.model.typical, there.inverse()
        if not guests:
            return rigid, covering(rigid, None, typical)
        targets = rigid.copy()
        targets[:, list(guests)] = np.stack(list(guests.values()), axis=1)
        targets[:, self.believed] = self.known[self.believed]
        targets = back(targets) - self.part.origin
        shares = np.isin(np.arange(len(self.keys)), list(guests)) * (
            self._leaving + tuned.INNER_GUEST
        )
        precisions = shares / (variances(targets) + (1e-4 * fit.model.typical) ** 2)
        guide = Guide(targets[0], np.outer(precisions, np.ones(self.part.dimensions)))
        model = replace(fit.model, fixed=self.believed, guide=guide)
        start = np.where(self.believed[:, None], targets[0], fit.state.points)
        if self.is_placed and np.linalg.det(there.matrix) > 0:
            start = fit.state.points + (start - fit.state.points)[self.believed].mean(axis=0)
            start[self.believed] = targets[0, self.believed]
        new = Fit(model, descend(model, fit.state.at(start), 6), fit.rivals)
        apart = (shares > 0) & (norms(new.state.points - targets[0]) > MOVED * model.typical)
        if apart.any():
            new = challenged(new, np.where(apart[:, None], targets[0], new.state.points), 6)
        local = with_floor(new, placing_of(new))
        errors = errors_of(new, self.keys, targets[1:] - targets[0])
        samples = there(stacked(local.points, errors) + self.part.origin)
        if registration.ambiguous:
            samples[-tuned.MIRRORED :] = rigid[-tuned.MIRRORED :]
        shapes = there.matrix.T @ local.shapes @ there.matrix
        local = Placing(samples[0], scale * local.radii, shapes, local.ambiguous)
        return samples, covering(samples, local, typical)

    def register(
        self, own: Floats, guests: Samples, landmarks: list[tuple[Floats, Floats]]
    ) -> Registration | None:
        """How its frame lies in the map, by its anchors, its placed guests and far anchors."""
        anchors = np.flatnonzero(self.believed).tolist()
        pairs = [(own[:, row], samples) for row, samples in guests.items() if row not in anchors]
        fixed = [(own[:, row], self.known[row]) for row in anchors] + landmarks
        pairs += [(samples, np.broadcast_to(known, samples.shape)) for samples, known in fixed]
        if len(pairs) < (1 if guests else FEWEST_ANCHORS):
            return None
        source, target = (np.stack(each, axis=1) for each in zip(*pairs, strict=True))
        found = register(source, target, not self.is_scaled and not self.has_anchors)
        if self.is_placed and anchors:
            # Guests that it has folded outnumber its anchors, and must not turn all of it over.
            misses = norms(found.best(own[0, anchors]) - self.known[anchors])
            if np.median(misses) > MOVED * self.findings.fit.model.typical:
                return register(own[:, anchors], own[:, anchors], scale=False)
        return found


def _as_wide(errors: Floats, fit: Fit, placing: Placing) -> Floats:
    """The errors, grown wherever the radius allows for more than the Gaussian."""
    plain = gaussian_radius(np.einsum("sni,snj->nij", errors, errors) / len(errors))
    return (
        errors * np.maximum(placing.radii / (1.2 * plain + 1e-12 * fit.model.typical), 1)[:, None]
    )
