"""The Kalman filter of any number of tags, each under one or several modes of motion.

A tag's state is its position; a vector, which is its velocity or its heading; the error that the
references around it share; whatever else its motion needs; the radios' laws; and for each reference
in use a slot with its bias and its echo. So a thousand readings are worth no more than those allow.
"""

from copy import copy

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.tracking.radio_model import LAWS


class Gaussians:
    """Means (tags, modes, n), their covariances, and the chance of each mode."""

    def __init__(self, dimensions: int, extras: int, usual_chances: Floats) -> None:
        """Of no tags yet. The motion has `extras` states beyond the position and the vector."""
        d, modes = dimensions, len(usual_chances)
        self.dimensions, self.usual_chances = dimensions, usual_chances
        self.position, self.vector, self.shift = (slice(i * d, i * d + d) for i in range(3))
        self.laws = slice(3 * d + extras, size := 3 * d + extras + LAWS)
        self.biases, self.echoes = (slice(size + i, None, 2) for i in range(2))
        self.mean, self.covariance = np.zeros((0, modes, size)), np.zeros((0, modes, size, size))
        self.chances = np.zeros((0, modes))

    @property
    def variances(self) -> Floats:
        """A view of the covariances' diagonals, which may be written to."""
        diagonals: Floats = np.einsum("tmii->tmi", self.covariance)
        return diagonals

    def grow(self, tags: int, slots: int) -> None:
        """Make room for so many more."""
        self.mean = np.pad(self.mean, ((0, tags), (0, 0), (0, 2 * slots)))
        self.covariance = np.pad(self.covariance, ((0, tags), (0, 0), *[(0, 2 * slots)] * 2))
        self.chances = np.vstack([self.chances, *[self.usual_chances] * tags])

    def take(self, rows: Ints) -> "Gaussians":
        """Some tags, in rising order, to work on and `put` back."""
        if len(rows) == len(self.mean):
            return self
        part = copy(self)
        part.mean, part.covariance = self.mean[rows], self.covariance[rows]
        part.chances = self.chances[rows]
        return part

    def put(self, rows: Ints, part: "Gaussians") -> None:
        """The inverse of `take`."""
        if part is not self:
            self.mean[rows], self.covariance[rows] = part.mean, part.covariance
            self.chances[rows] = part.chances

    def reset(self, row: int, states: slice, mean: Floats | float, variances: Floats) -> None:
        """Forget all about some states of one tag."""
        self.covariance[row, :, states] = self.covariance[row, :, :, states] = 0
        self.mean[row, :, states], self.variances[row, :, states] = mean, variances

    def merged(self, states: slice) -> tuple[Floats, Floats]:
        """The mean and the covariance of some states over the modes."""
        means = self.mean[..., states]
        mean = self.chances[:, None] @ means
        gaps = means - mean
        spreads = self.covariance[:, :, states, states] + gaps[..., None] * gaps[..., None, :]
        return mean[:, 0], (self.chances[..., None, None] * spreads).sum(axis=1)

    def transform(self, slopes: Floats) -> None:
        """Carry the covariances through a map of the first k states: (..., k, k)."""
        covariance, head = self.covariance, slice(slopes.shape[-1])
        rows = slopes @ covariance[..., head, :]
        own = rows[..., head] @ slopes.swapaxes(-1, -2)
        rows[..., head] = (own + own.swapaxes(2, 3)) / 2
        covariance[..., head, :], covariance[..., head] = rows, rows.swapaxes(2, 3)

    def switch(self, chances: Floats) -> None:
        """With these chances (tags,), a tag's mode is drawn anew: interacting multiple models."""
        arriving = chances[:, None] * self.usual_chances
        after = arriving + (1 - chances[:, None]) * self.chances
        weights = (arriving / after)[..., None] * self.chances[:, None]
        np.einsum("tmm->tm", weights)[:] += 1 - arriving / after
        mean, shape = weights @ self.mean, self.covariance.shape
        gaps = self.mean[:, None] - mean[:, :, None]
        self.covariance = (weights @ self.covariance.reshape(*shape[:2], -1)).reshape(shape)
        self.covariance += (gaps * weights[..., None]).swapaxes(2, 3) @ gaps
        self.mean, self.chances = mean, after

    def weigh(self, evidence: Floats) -> None:
        """Take the log-likelihood of each mode."""
        chances = self.chances * np.exp(evidence - evidence.max(axis=1, keepdims=True)) + 1e-12
        self.chances = chances / chances.sum(axis=1, keepdims=True)

    def fade(self, kept: Floats, variances: Floats) -> None:
        """Keep a share (tags, n) of each state, and draw the rest anew with these variances."""
        kept = kept[:, None]
        self.mean *= kept
        self.covariance *= kept[..., None] * kept[..., None, :]
        self.variances[:] += (1 - kept * kept) * variances[:, None]

    def forget(self, states: Ints, shares: Floats, means: Floats, precisions: Floats) -> None:
        """Lose a share (tags,) of what was learnt of some states, whose priors are (tags, k)."""
        block = np.s_[:, :, states[:, None], states]
        own, shares = self.covariance[block], shares[:, None, None, None]
        priors = own * precisions[:, None, None]
        pulls = priors @ (means[:, None] - self.mean[..., states])[..., None]
        self.mean[..., states] += (shares * pulls)[..., 0]
        changes = shares * (own - priors @ own)
        self.covariance[block] += (changes + changes.swapaxes(2, 3)) / 2

    def observe(self, states: slice, values: Floats | float, precisions: Floats) -> None:
        """Take a direct measurement of some states, with precisions (tags, k, k).

        Negative precisions take back part of a prior.
        """
        columns, precisions = self.covariance[..., states], precisions[:, None]
        inner = np.eye(columns.shape[-1]) + precisions @ columns[:, :, states]
        gains = columns @ np.linalg.solve(inner, precisions)
        self.mean += (gains @ (values - self.mean[..., states])[..., None])[..., 0]
        changes = gains @ columns.swapaxes(2, 3)
        self.covariance -= changes
        self.covariance = (self.covariance + self.covariance.swapaxes(2, 3)) / 2
