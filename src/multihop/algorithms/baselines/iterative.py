"""Iterative multilateration with error control: located devices become their neighbours' anchors.

After Savvides, Han and Srivastava (MobiCom 2001), with the remedy of Liu, Zhang and Zhao (MobiHoc
2006): each position carries its error, which weights it and decides whether it is passed on.
Paths to anchors a few hops away are weak references. They start the process where no device has
three anchors for neighbours, and rule out mirror images.
"""

import math
from dataclasses import dataclass

import numpy as np

from multihop.algorithms.framework.interface import (
    Distributed,
    Outcome,
    Parameters,
    max_anchors_parameter,
    ttl_parameter,
)
from multihop.algorithms.framework.promotion import Generations, Rule
from multihop.algorithms.framework.references import References
from multihop.algorithms.framework.view import View
from multihop.core.arrays import Floats, norms
from multihop.core.estimate import RADIUS_IN_DEVIATIONS
from multihop.core.parameters import parameter
from multihop.numerics.geometry import multilaterate


@dataclass(frozen=True)
class IterativeParameters(Parameters):
    """A `ttl` of 1 is the classical form, which knows only neighbours."""

    ttl: int = ttl_parameter(5)
    max_anchors: int = max_anchors_parameter(256)
    threshold: float = parameter(
        0.2, "The greatest error of a position that is passed on, in radio ranges", 0, 10
    )


def solve(references: References) -> tuple[Floats, float]:
    """The weighted least-squares position, and its propagated root-mean-square error."""
    centres, distances, hops = references.positions, references.distances, references.path_hops
    exact = references.ranged & (hops == 1)
    variances = references.link_deviations**2 * hops + np.where(exact, 1e-8, 0.1 * distances) ** 2
    variances += (references.spreads / RADIUS_IN_DEVIATIONS) ** 2 / 2
    weights = 1 / np.maximum(variances, 1e-8)
    position = multilaterate(centres, distances, weights)
    lengths = np.maximum(norms(position - centres), 1e-9)
    slopes = (position - centres).T / lengths
    (xx, xy), (_, yy) = ((slopes * weights) @ slopes.T).tolist()
    misfit = max(float((lengths - distances) ** 2 @ weights) / (len(references) - 2), 1.0)
    determinant = xx * yy - xy * xy
    return position, math.sqrt(misfit * (xx + yy) / determinant) if determinant > 0 else math.inf


class Iterative:
    """One device."""

    def __init__(self, parameters: IterativeParameters) -> None:
        rule = Rule(References.of, solve, parameters.threshold, ttl=1, keep_best=True)
        self._rounds = Generations(rule)

    def step(self, view: View) -> Outcome:
        """Locate the device from its located neighbours."""
        return self._rounds.step(view) if view.position is None else Outcome()


ITERATIVE = Distributed(
    Iterative,
    "Iterative multilateration with error control (Liu et al.)",
    IterativeParameters,
    needs_ranges=True,
)
