"""Which points of the floor an anchor reaches, and how much its reading tells there."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from multihop.core.arrays import Floats, Ints, Position, norms
from multihop.core.hardware import NOMINAL_EXPONENT, RangeError
from multihop.estimation.constants import LEAST_RANGE_ERROR, NEAR_FIELD
from multihop.estimation.readings import RangeLaw, SignalLaw
from multihop.estimation.state import Law
from multihop.planning import constants as tuned
from multihop.planning.accuracy import OF_WALLS, SUMS, squared_errors, terms_of
from multihop.planning.sight import Sight
from multihop.simulation.scenario import Ranging, Scenario

_OFF_THE_FACE = 1e-3


class View(NamedTuple):
    """The rows of the points that an anchor reaches, and its terms of their sums."""

    rows: Ints
    terms: Floats


@dataclass(frozen=True, eq=False)
class Site:
    """A scenario's area and radios."""

    scenario: Scenario
    range_error: RangeError | None
    """None is for the signals of the scenario's ranging."""
    height: float | None = None
    """That of the tags. Without it, all anchors are level with them."""

    @cached_property
    def typical(self) -> float:
        """The length of a usual link."""
        return min(self.scenario.radio.range, math.sqrt(self.scenario.area.free.area)) * 2 / 3

    @cached_property
    def deviation(self) -> float:
        """The metres to which a usual link tells its length. Sums are in this unit."""
        return float(self._reading(np.array([self.typical]), np.zeros(1, np.int64))[0][0])

    def view(self, anchor: Position, points: Floats, eye: Floats | None = None) -> View:
        """That of an anchor. Its walls are those that are seen from the `eye`."""
        radio, spot = self.scenario.radio, np.array(anchor[:2])
        rise = 0.0 if self.height is None or len(anchor) < 3 else anchor[2] - self.height
        ways = spot - points
        distances = np.sqrt(norms(ways) ** 2 + rise**2)
        rows = np.flatnonzero(distances <= radio.range)
        walls = np.zeros(len(rows), dtype=np.int64)
        if radio.walls != "open":
            eye = spot if eye is None else eye
            walls = self._sight.walls(eye, points[rows], radio.walls == "attenuate")
            walls += shapely.contains_xy(self.scenario.area.obstacles, *eye)
        loss = walls * radio.wall_loss / (10 * self._exponent)
        heard = walls == 0 if radio.walls == "block" else distances[rows] <= radio.range * 0.1**loss
        rows, walls = rows[heard], walls[heard]
        distances = np.maximum(distances[rows], NEAR_FIELD**2 * self.typical)
        lengths = (ways[rows], distances, *self._reading(distances, walls))
        terms = terms_of(*(each / self.deviation for each in lengths))
        return View(rows, terms[: self._sum_count])

    def sums(self, anchors: Iterable[Position], points: Floats) -> Floats:
        """(sums, n): those of anchors that may be on a wall's face."""
        sums = np.zeros((self._sum_count, len(points)))
        for anchor in anchors:
            rows, terms = self.view(anchor, points, self._eye(anchor))
            sums[:, rows] += terms
        return sums

    def errors(self, sums: Floats) -> Floats:
        """(n,): a tag's RMS error in metres, and infinity where it has no unambiguous fix."""
        return self.deviation * np.sqrt(squared_errors(sums, self.typical / self.deviation))

    @cached_property
    def _sight(self) -> Sight:
        shapely.prepare(self.scenario.area.obstacles)
        return Sight(self.scenario.area)

    @property
    def _sum_count(self) -> int:
        return SUMS + OF_WALLS * (self.scenario.radio.walls == "attenuate")

    @property
    def _exponent(self) -> float:
        return self.scenario.ranging.exponent if self.scenario.ranging else NOMINAL_EXPONENT

    def _reading(self, distances: Floats, walls: Ints) -> tuple[Floats, Floats]:
        """In metres of distance: the deviation of readings, and what their walls add to them."""
        radio, laws = self.scenario.radio, np.zeros(len(Law))
        law: RangeLaw | SignalLaw
        if self.range_error is None:
            laws[Law.RSSI_SLOPE] = slope = 10 * self._exponent / math.log(10)
            law = SignalLaw(Law.RSSI_LEVEL, Law.RSSI_SLOPE, slope, self.typical, -np.inf, np.inf)
            excess = walls * radio.wall_loss
            noise = np.full(len(walls), (self.scenario.ranging or Ranging()).size)
        else:
            law, excess = RangeLaw(), walls * radio.wall_bias
            noise = self.range_error.deviation(distances)
        slopes = law.predict(distances, 0.0, laws).by_distance
        return np.maximum(noise / slopes, LEAST_RANGE_ERROR * self.typical), excess / slopes

    def _eye(self, anchor: Position) -> Floats | None:
        """The free point next to an anchor that is on a wall's face, or just within it."""
        area, point = self.scenario.area, shapely.Point(anchor[:2])
        shapely.prepare(area.obstacles)
        if not area.obstacles.intersects(point.buffer(_OFF_THE_FACE)):
            return None
        room = area.free.intersection(point.buffer(tuned.ON_THE_FACE)).buffer(-_OFF_THE_FACE)
        return None if room.is_empty else np.array(shapely.shortest_line(room, point).coords[0])
