"""A model with the best state that was found for it, and how well that explains the ranges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.core.checks import FEWEST_ANCHORS
from multihop.estimation.constants import MOST_NOISE, NOISE_DOUBT, STRAYING_CHANCE
from multihop.estimation.information import Linearization, Normal
from multihop.estimation.learning import learn, settle, usual_spread
from multihop.estimation.model import Model
from multihop.estimation.state import State

_MOST_LET_GO = 48
_STUDENT_AREA = np.pi * np.sqrt(3) / 2
_MEDIAN_CHI_SQUARES = {2: 1.386, 3: 2.366}


@dataclass(frozen=True, eq=False)
class Rival:
    """Another placing of some devices, which fits nearly as well."""

    rows: Ints
    kept: Floats
    """Where they were when it lost."""
    other: Floats
    odds: float


@dataclass(frozen=True, eq=False)
class Fit:
    """The best state so far, with its model and the placings that nearly won."""

    model: Model
    state: State
    rivals: tuple[Rival, ...] = ()

    def settled(self, rounds: int) -> "Fit":
        """The fit with its model learnt again, and no rivals, since their costs have changed."""
        return Fit(*settle(*learn(self.model, self.state), rounds))

    @cached_property
    def normal(self) -> Normal:
        """The normal equations here."""
        return Normal(Linearization.of(self.model, self.state))

    @cached_property
    def surprise(self) -> float:
        """The negative log-evidence of a fit to ranges, by Laplace's method.

        Fits under different models compare by it. Connectivity is left out, since its weight is
        learnt and differs from fit to fit.
        """
        model, state = self.model, self.state
        terms = model.terms(state)[: len(model.readings)]
        total = (
            model.cost(state, terms) - Normal(Linearization.of(model, state, terms)).log_volume()
        )
        scales = [prior.scale for prior in model.priors.values()]
        own = np.append(model.bias_scales, np.tile(model.anchor_deviations, model.part.dimensions))
        total += np.log(_STUDENT_AREA * np.append(scales, own[own > 0])).sum()
        for readings in model.readings:
            usual = usual_spread(model, readings)[0].deviation
            total += np.log(readings.deviations * readings.tails.area).sum()
            total += readings.tails.surprise()
            total += (np.log(readings.spread.deviation / usual) / NOISE_DOUBT) ** 2 / 2
        total += (model.readings[0].spread.deviation / (MOST_NOISE * model.typical)) ** 2
        return float(total)

    @cached_property
    def strains(self) -> tuple[Ints, Floats, Floats]:
        """Anchors, the move that each would make if it alone were let go, and its chi-square."""
        anchors = np.flatnonzero(self.model.pinned)
        if not len(anchors):
            return anchors, np.zeros((0, self.model.part.dimensions)), np.zeros(0)
        anchors = anchors[:: len(anchors) // _MOST_LET_GO + 1]
        moves, covariances = self.normal.let_go(anchors)
        squares = moves[:, None] @ np.linalg.pinv(covariances) @ moves[..., None]
        return anchors, moves, np.abs(squares).ravel()

    @property
    def overconfidence(self) -> float:
        """By what factor the anchors stray more than the covariance says, beyond what chance does.

        Walls and reflections make neighbouring links err together, which the misfits do not show.
        """
        if np.count_nonzero(self.model.pinned) < FEWEST_ANCHORS:
            return 1.0
        squares, usual = self.strains[2], _MEDIAN_CHI_SQUARES[self.model.part.dimensions]
        chance = 1 + STRAYING_CHANCE / np.sqrt(len(squares))
        return max(1.0, float(np.sqrt(np.median(squares) / usual / chance)))

    @property
    def bending(self) -> float:
        """From 0 to 1: how clearly the anchors show that the site bends the layout."""
        return 1 - self.overconfidence**-4
