"""How well a position fits a device's neighbours, and those that it does not hear."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from multihop.algorithms.coop.law import Law, link_chance
from multihop.core.arrays import Complexes, Floats

AS_LIKELY = 2.5
"""Another position is a rival when its cost is within this, which is odds of 1 to 12."""
_LOOSEST = 0.35
"""The deviation, in radio ranges, along a direction that nothing holds."""
_GAIN_RIDGE = 4.0
"""The variance of a signal over that of a radio's gain."""
_GRID_STEP = 0.13
_TENSION, _ANCHOR_PULL = 40.0, 4.0


def _disk(radius: float, step: float) -> Complexes:
    span = np.arange(-round(1.3 * radius / step), round(1.3 * radius / step) + 1)
    points = step * (span[:, None] + span * np.exp(1j * np.pi / 3)).ravel()
    inside: Complexes = points[np.abs(points) <= radius]
    return inside


_GRID = _disk(1.15, _GRID_STEP)


class Stiffness(NamedTuple):
    """A symmetric 2 x 2 matrix that takes z to `mean` z + `skew` conj(z)."""

    mean: float
    skew: complex

    def solve(self, force: complex) -> complex:
        """The displacement under a force."""
        return (self.mean * force - self.skew * force.conjugate()) / self.determinant

    @property
    def determinant(self) -> float:
        """The product of the two principal stiffnesses."""
        return self.mean**2 - abs(self.skew) ** 2

    @property
    def variance(self) -> float:
        """The mean of the two variances of a Gaussian with this precision."""
        return self.mean / self.determinant


class Linearization(NamedTuple):
    """The fit about one position."""

    step: complex
    """The Gauss-Newton step."""
    stiffness: Stiffness
    distances: Floats
    directions: Complexes
    weights: Floats
    """Each device's share of the stiffness."""
    scores: Floats
    """Each range's residual, in deviations."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """The devices within two hops, the neighbours first, and the ranges to those."""

    law: Law
    points: Complexes
    variances: Floats
    measured: Floats
    """In the sensor's units, and zero or less for a link without a length."""
    slanted: Floats
    anchor_weight: float = 1.0
    """How many times a range to an anchor counts in a step."""

    def linearize(self, position: complex) -> Linearization:
        """The gradient and the Gauss-Newton matrix of the negative log posterior."""
        law, linked = self.law, len(self.measured)
        offsets = position - self.points
        distances = np.abs(offsets) + 1e-12 * law.reach
        directions = offsets / distances
        widths = self._widths(0.0)
        margins = (law.reach - distances) / widths
        chances, slopes = link_chance(margins, law.blocked)
        chances[linked:] -= 1
        margins[:linked] *= -1
        forces = slopes / (chances * widths)
        forces[linked:] *= law.absence
        weights = np.abs(forces) / (widths * (1 + np.maximum(margins, 0)))
        scores = np.zeros(linked)
        if law.measure != "none":
            scores, gains = self._range_scores(distances[:linked], 0.0)
            pulls = gains * (law.tail + 1) / (law.tail + scores * scores)
            if self.anchor_weight != 1:
                pulls[self.variances[:linked] == 0] *= self.anchor_weight
            forces[:linked] += pulls * scores
            weights[:linked] += pulls * gains
        mean = float(weights.sum()) / 2 + (_LOOSEST * law.reach) ** -2
        skew = complex(weights @ directions**2) / 2
        if law.roughness:
            tension = self._tension()
            forces[:linked] += tension * distances[:linked]
            weights[:linked] += tension
            mean += float(tension.sum())
        stiffness = Stiffness(mean, skew)
        step = -stiffness.solve(complex(forces @ directions))
        return Linearization(step, stiffness, distances, directions, weights, scores)

    def costs(self, positions: Complexes, blur: float = 0.0) -> Floats:
        """The negative log posterior of each position, smoothed over `blur` metres."""
        linked = len(self.measured)
        distances = np.abs(positions[:, None] - self.points) + 1e-12 * self.law.reach
        chances, _ = link_chance(
            (self.law.reach - distances) / self._widths(blur), self.law.blocked
        )
        costs: Floats = -np.log(chances[:, :linked]).sum(axis=1)
        costs -= self.law.absence * np.log1p(-chances[:, linked:]).sum(axis=1)
        if self.law.measure != "none":
            scores, _ = self._range_scores(distances[:, :linked], blur)
            tail = self.law.tail
            costs += (tail + 1) / 2 * np.log1p(scores * scores / tail).sum(axis=1)
        return costs

    def best_elsewhere(self, position: complex) -> tuple[complex, float]:
        """The best position in another valley, and how much lower its cost is."""
        grid, costs = self._scan()
        costs[np.abs(grid - position) < 0.25 * self.law.reach] = np.inf
        there = self._descend(complex(grid[costs.argmin()]), 4)
        here_cost, there_cost = self.costs(np.array([position, there]))
        same = abs(there - position) < 0.1 * self.law.reach
        return there, -np.inf if same else float(here_cost - there_cost)

    def better_gain(self, position: complex, gain: float) -> float:
        """The device's own gain, moved halfway to the ridge mean of its signals' residuals."""
        linked = len(self.measured)
        usable = (self.measured > 0) & (self.variances[:linked] < self.law.reach**2)
        near = 0.05 * self.law.reach
        lengths = np.abs(self.measured) * self.law.unit
        misses = np.log((np.abs(position - self.points[:linked]) + near) / (lengths + near))
        step = (misses[usable].sum() - _GAIN_RIDGE * gain) / (usable.sum() + _GAIN_RIDGE)
        return gain + float(step) / 2

    def _descend(self, position: complex, steps: int) -> complex:
        """The bottom of the valley that a position is in."""
        for _ in range(steps):
            step = self.linearize(position).step
            position += step
            if abs(step) < 0.2 * self.law.noise * self.law.reach:
                break
        return position

    def _scan(self) -> tuple[Complexes, Floats]:
        """Positions over all the ground in range of the neighbours, and their smoothed costs."""
        near = self.points[: len(self.measured)]
        gaps = np.abs(near[:, None] - near).sum(axis=1) + self.variances[: len(near)] ** 0.5
        row = gaps.argmin()
        turn = np.exp(1j * np.angle(near.mean() - near[row]))
        reach = self.law.reach
        if self.law.measure == "range" and self.measured[row] >= 0:
            reach = float(np.clip(1.1 * self.measured[row] * self.law.unit, 0.7 * reach, 3 * reach))
        positions = near[row] + _GRID * (turn * reach)
        return positions, self.costs(positions, 0.35 * _GRID_STEP * reach)

    def _tension(self) -> Floats:
        """Springs towards the neighbours, as stiff as the received power.

        Signals with heavy shadowing fit best when a corridor bulges sideways, and no sharp edge of
        the radio's reach is there to prevent it. Tension keeps it straight.
        """
        law, scale = self.law, 0.3 * self.law.reach
        lengths = np.maximum(self.measured * law.unit, 0.1 * scale)
        power = (self.measured > 0) * (scale / lengths) ** 3
        power *= np.where(self.variances[: len(power)] == 0, _ANCHOR_PULL, 1.0)
        return _TENSION * law.roughness * min(law.softness / 0.2, 1.0) ** 2 * power / scale**2

    def _widths(self, blur: float) -> Floats:
        # A logistic law of width w has a variance of 3.3 w².
        edge = (self.law.softness * self.law.reach) ** 2
        return np.sqrt(edge + (self.variances + blur**2) / 3.3)

    def _range_scores(self, distances: Floats, blur: float) -> tuple[Floats, Floats]:
        """Each range's residual in deviations, and that score's slope in the distance."""
        law = self.law
        ranges = np.maximum(self.measured * law.unit, 1e-9 * law.reach)
        noise, spread = max(law.noise, law.least_noise), self.variances[: len(ranges)] + blur**2
        if law.logarithmic:
            near = 0.05 * law.reach
            gains = (self.measured > 0) / np.sqrt(noise**2 + spread / (ranges + near) ** 2)
            return gains * np.log((distances + near) / (ranges + near)), gains / (distances + near)
        gains = (self.measured >= 0) / np.sqrt((noise * law.error_shape(ranges)) ** 2 + spread)
        if not law.rise:
            return gains * (distances - ranges), gains
        slant = np.sqrt(distances**2 + self.slanted * law.rise)
        return gains * (slant - ranges), gains * distances / slant
