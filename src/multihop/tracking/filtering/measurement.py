"""Takes readings whose errors have heavy tails into Gaussian filters.

By expectation propagation (Minka, "Expectation Propagation for Approximate Bayesian Inference", UAI
2001): each reading is judged against the prediction and all the others, and replaced by the
Gaussian that has the same effect.
"""

from collections.abc import Sequence
from copy import copy
from functools import cache
from typing import NamedTuple

import numpy as np

from multihop.core.arrays import Bools, Floats
from multihop.estimation.constants import SHOULDER
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.gaussians import Gaussians
from multihop.tracking.filtering.slots import Slot
from multihop.tracking.radio_model import Expected, Quantity
from multihop.tracking.references import Reading

_MOST_PASSES, _MOST_LINEARIZATIONS = 4, 3
_SETTLED = 0.3
"""The passes end when no reading's chance to be of the core changes by more."""


class Entry(NamedTuple):
    """A reading with its slot. It was taken at the position plus `lever` times the vector."""

    reading: Reading
    slot: Slot
    lever: complex


class Batch(NamedTuple):
    """Readings of one quantity. The arrays are (tags, readings, ...), and padded."""

    present: Bools
    slots: Floats
    values: Floats
    least_deviations: Floats
    suspicions: Floats
    heights: Floats | None
    places: Floats
    geometry: Floats
    """(tags, readings, d, 3 d): from the head of the state to where the tag was, less `places`."""

    @classmethod
    def of(cls, entries: Sequence[Sequence[Entry]]) -> "Batch":
        """From those of each tag."""
        width, d = max(map(len, entries)), len(entries[0][0].slot.reference.position)
        rows = []
        for own in entries:
            rows += [
                (1, slot.index, r.value, r.least_deviation, slot.suspicion, r.height,
                 *slot.reference.numbers, 1, lever.real, lever.imag)
                for r, slot, lever in own
            ]  # fmt: skip
            rows += [(0, *rows[-1][1:])] * (width - len(own))
        table = np.array(rows).reshape(len(entries), width, -1)
        present, slots, values, least, suspicions, heights = table[..., :6].transpose(2, 0, 1)
        geometry = (table[..., 6 + d :] @ _geometries(d)).reshape(-1, width, d, 3 * d)
        known = None if np.isnan(heights).all() else heights
        return cls(
            present > 0, slots, values, least, suspicions, known, table[..., 6 : 6 + d], geometry
        )


@cache
def _geometries(d: int) -> Floats:
    """The geometry for each entry of a reference's spread, for a one, and for a lever's parts."""
    parts = np.zeros((d * d + 3, d, 3, d))
    parts[:-3, :, 2] = -np.sqrt(tuned.SHARED) * np.eye(d * d).reshape(-1, d, d)
    parts[-3, :, 0] = parts[-2, :, 1] = np.eye(d)
    parts[-1, 0, 1, 1], parts[-1, 1, 1, 0] = -1, 1
    return parts.reshape(len(parts), -1)


class Misfits(NamedTuple):
    """How each reading differed from what the rest predicted: (tags, readings)."""

    errors: Floats
    chi_squares: Floats
    metres: Floats
    leverages: Floats
    """The share of the variance that was the prediction's."""
    distances: Floats
    suspicions: Floats
    likelihoods: Floats
    """Their logarithms."""


class _Linearization(NamedTuple):
    """The arrays are (tags, modes, readings), as are most below."""

    expected: Expected
    errors: Floats
    slopes: Floats
    bend: Floats
    """The variance that the slopes leave out."""


def measure(gaussians: Gaussians, quantity: Quantity, batch: Batch) -> Misfits:
    """Correct the filters. A vague prediction is linearized again where the readings lead."""
    prior = copy(gaussians)
    for _ in range(_MOST_LINEARIZATIONS):
        linear = _linearized(prior, gaussians, quantity, batch)
        unsure = _unsure(gaussians)
        misfits = _correct(prior, gaussians, quantity, batch, linear)
        crooked = linear.bend > quantity.spread.deviation**2 / 2
        if not (crooked.any() and (crooked & (_unsure(gaussians) < unsure / 4)).any()):
            break
    return misfits


def _unsure(gaussians: Gaussians) -> Floats:
    position = gaussians.position
    variances: Floats = gaussians.covariance[..., position, position].trace(0, 2, 3)[..., None]
    return variances


def _correct(
    old: Gaussians, new: Gaussians, quantity: Quantity, batch: Batch, linear: _Linearization
) -> Misfits:
    expected, errors, slopes, bend = linear
    gains = slopes @ old.covariance
    prior, present = gains @ slopes.swapaxes(2, 3), batch.present[:, None]
    deviations = np.maximum(
        quantity.deviations(expected.distances), batch.least_deviations[:, None]
    )
    noise, lasting = deviations**2, tuned.PERSISTENCE * batch.suspicions[:, None]
    odds = lasting / ((1 - lasting) * quantity.tails.shares[1].sum())
    # What the other readings leave of each one's prediction, as a shift and a variance.
    shifts, blurs, before = np.zeros(errors.shape), prior.diagonal(0, 2, 3), -1.0
    for turn in range(_MOST_PASSES + 1):
        left, unsure = errors - shifts, blurs + bend
        core, shoulder, wild = quantity.tails.blurred(left / deviations, unsure / noise)
        boost = 1 + odds * (left > 0)
        total = core + boost * (shoulder + wild)
        core, narrow, wide = core / total, 1 / (noise + unsure), 1 / (SHOULDER**2 * noise + unsure)
        if turn and (turn == _MOST_PASSES or abs((core - before) * present).max() < _SETTLED):
            break
        # A path that stays blocked says nothing new.
        before, of_shoulder = core, boost * shoulder / total * (1 - lasting) * wide
        pulls = (core * narrow + of_shoulder) * present
        doubts = left**2 * ((core * narrow**2 + of_shoulder * wide) * present - pulls**2)
        kept = np.maximum(pulls - doubts, 0)
        precisions = kept / (1 - kept * blurs)
        forces = pulls * left * (1 + precisions * blurs) + precisions * shifts
        system = np.eye(errors.shape[2]) + precisions[..., None] * prior
        inverse = np.linalg.inv(system)
        variances = (prior * inverse.swapaxes(2, 3)).sum(axis=3)
        weights = inverse @ forces[..., None]
        means, rest = (prior @ weights)[..., 0], 1 - precisions * variances
        shifts, blurs = (means - variances * forces) / rest, variances / rest
    new.mean = old.mean + (weights.swapaxes(2, 3) @ gains)[:, :, 0]
    changes = gains.swapaxes(2, 3) @ ((inverse * precisions[:, :, None]) @ gains)
    new.covariance = old.covariance - changes

    likelihoods = np.log(total * (1 - lasting) / (deviations * quantity.tails.area)) * present
    # The readings' likelihoods, times that of all their Gaussians over that of each alone.
    alone = (blurs * forces**2 + shifts * (2 * forces - precisions * shifts)) * rest + np.log(rest)
    evidence = (likelihoods + (forces * means - alone) / 2).sum(axis=2)
    new.chances = old.chances
    new.weigh(evidence - np.linalg.slogdet(system)[1] / 2)
    found = left, left**2 * narrow, abs(left / expected.by_distance), unsure * narrow
    columns = np.array([*found, expected.distances, (1 - core) * (left > 0), likelihoods])
    return Misfits(*(new.chances[:, None] @ columns)[:, :, 0])


def _linearized(
    prior: Gaussians, gaussians: Gaussians, quantity: Quantity, batch: Batch
) -> _Linearization:
    """About the `gaussians`, with the errors of the `prior`."""
    mean, d, first = gaussians.mean, gaussians.dimensions, gaussians.laws.start
    geometry = batch.geometry[:, None]
    offsets = (geometry @ mean[:, :, None, : 3 * d, None])[..., 0] - batch.places[:, None]
    heights = None if batch.heights is None else batch.heights[:, None]
    unsure = _unsure(gaussians)
    laws = mean[..., gaussians.laws, None].transpose(2, 0, 1, 3)
    expected = quantity.expect(offsets, heights, laws, unsure)
    own = (np.arange(mean.shape[2]) - gaussians.laws.stop) // 2 == batch.slots[:, None, :, None]
    slopes = (own * 1.0).repeat(mean.shape[1], axis=1)
    errors = batch.values[:, None] - expected.values - (slopes @ mean[..., None])[..., 0]
    slopes[..., : 3 * d] = (expected.by_offset[..., None, :] @ geometry)[..., 0, :]
    for law, by_law in expected.by_law.items():
        slopes[..., first + law] = by_law
    if prior.mean is not mean:
        errors += (slopes @ (mean - prior.mean)[..., None])[..., 0]
    # Where the position is unsure against the distance, a circle is no straight line.
    sideways = unsure * (1 - 1 / d)
    bend = sideways * np.minimum(sideways / expected.distances**2, 1) * expected.by_distance**2
    return _Linearization(expected, errors, slopes, tuned.BEND * bend)
