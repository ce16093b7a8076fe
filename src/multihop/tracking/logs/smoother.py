"""The likeliest track given all of its readings, by Gauss-Newton from the live one.

The model is the filter's, and its noises are learnt anew. Only an echo is tied to a cell of the
ground here, so a tag that comes back meets it again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix, diags, vstack

from multihop.core.arrays import Bools, Floats, Ints, Sparse
from multihop.estimation.constants import MOST_LEVERAGE
from multihop.estimation.state import Law, student
from multihop.numerics.normal_equations import HalfMatrix, SparseFactor, elimination_order
from multihop.tracking import constants as tuned
from multihop.tracking.logs.chains import Chain
from multihop.tracking.radio_model import LAWS, Quantity
from multihop.tracking.references import Reading, Reference

_ROUNDS, _FIRST_LEARNING = 6, 1
_ROUGH_DRAWS, _DRAWS = 10, 100
"""Draws of the errors that stand in for the covariance: to learn by, and for the radii."""
_MOST_CELLS, _READINGS_PER_CELL = 1000, 12
"""Limits on the echoes of all references. Beyond these the cells are made larger."""


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The states at the nodes, and each reading's node and misfit."""

    states: Floats
    covariances: Floats
    nodes: Ints
    fits: Bools
    metres: Floats


class Smoother:
    """The unknowns are the states, then in deviations of their priors all that lasts."""

    def __init__(
        self,
        chain: Chain,
        times: Floats,
        states: Floats,
        readings: Sequence[Reading],
        references: Mapping[str, Reference],
        quantity: Quantity,
        laws: tuple[Floats, Floats],
    ) -> None:
        """The readings are all of one quantity, whose noise is the first guess."""
        self._chain, self._quantity, self._laws, self._shape = chain, quantity, laws, states.shape
        peers, self._peers = np.unique([each.peer for each in readings], return_inverse=True)
        self._places = np.array([references[name].position for name in peers])
        self._spreads = np.array([references[name].spread for name in peers])[self._peers]
        table = np.array([(r.time, r.value, r.least_deviation, r.height) for r in readings])
        self._times, self._values, self._least, self._heights = table.T
        self._nodes = np.searchsorted((times[1:] + times[:-1]) / 2, self._times)
        d = self._places.shape[1]
        self._cells = _cells(self._peers, states[self._nodes, :d], quantity.typical)
        sizes = [states.size, self._cells.max() + 1, len(peers), d * len(peers), d, LAWS, chain.own]
        ends = np.cumsum(sizes).tolist()
        self._echoes, self._biases, self._moves, self._shift, self._of_laws, self._own = (
            np.arange(start, end) for start, end in pairwise(ends)
        )
        self._unknowns = np.append(states.ravel(), np.zeros(ends[-1] - states.size))

    def solve(self, flat: bool) -> Smoothed:
        """Descend and learn by turns. A `flat` track keeps the laws, and allows for their doubt."""
        for turn in range(_ROUNDS):
            readings, scores, distances, by_distance = self._readings()
            weights = self._quantity.tails.loss(scores / (1 if turn else 2))[1]
            motion, errors = self._steps()
            slopes = vstack([diags(np.sqrt(weights)) @ readings, motion], format="csr")
            precisions, pulls = self._priors()
            precisions[self._of_laws] = tuned.HELD if flat else 1
            matrix = (slopes.T @ slopes + diags(precisions)).tocsr()
            if not turn:
                # What all readings share goes last, since ordering it would take most of the time.
                local = self._biases[0]
                order = np.append(
                    elimination_order(matrix[:local, :local]), range(local, len(pulls))
                )
                places = np.argsort(order)
            half = matrix.tocoo()
            entries = places[half.row], places[half.col], half.data / 2
            factor = SparseFactor(HalfMatrix(*entries, np.arange(len(order))), ordered=True)
            misfits = np.append(-np.sqrt(weights) * scores, errors)
            moves = -factor.solve((slopes.T @ misfits + pulls)[order])[places]
            self._unknowns += moves
            if _FIRST_LEARNING <= turn < _ROUNDS - 1:
                root = factor.inverse_root(_ROUGH_DRAWS)[places]
                leverages = ((slopes @ root) ** 2).sum(axis=1)
                of_readings, of_steps = np.split(leverages, [len(scores)])
                told = np.bincount(self._nodes, of_readings, self._shape[0]).astype(float)
                steps = (errors + motion @ moves).reshape(-1, self._shape[1])
                self._chain.learn(steps, of_steps.reshape(steps.shape), told)
                self._learn(scores - readings @ moves, of_readings, distances, root)
        shoves = np.zeros((len(order), LAWS))
        shoves[places[self._of_laws], range(LAWS)] = tuned.HELD * flat
        root = np.hstack([factor.inverse_root(_DRAWS), factor.solve(shoves)])
        root = root[places[: np.prod(self._shape)]].reshape(*self._shape, -1)
        covariances = root @ root.swapaxes(1, 2) * self._quantity.tails.widening() ** 2
        metres = np.abs(scores * self._deviations(distances) / by_distance)
        return Smoothed(self._states, covariances, self._nodes, abs(scores) < tuned.FITTING, metres)

    @property
    def laws(self) -> Floats:
        """As they stand."""
        laws: Floats = self._laws[0] + self._laws[1] * self._unknowns[self._of_laws]
        return laws

    @property
    def _states(self) -> Floats:
        return self._unknowns[: np.prod(self._shape)].reshape(self._shape)

    def _deviations(self, distances: Floats) -> Floats:
        deviations: Floats = np.maximum(self._quantity.deviations(distances), self._least)
        return deviations

    def _readings(self) -> tuple[Sparse, Floats, Floats, Floats]:
        """The derivatives and the errors in deviations, the distances and the slopes by those."""
        quantity, unknowns, peers, size = (
            self._quantity,
            self._unknowns,
            self._peers,
            self._shape[1],
        )
        places, by_state = self._chain.places(self._states, self._nodes, self._times)
        moves = self._moves.reshape(len(self._places), -1)[peers]
        own, shared = np.sqrt([1 - tuned.SHARED, tuned.SHARED])
        errors = self._spreads @ (own * unknowns[moves] + shared * unknowns[self._shift])[..., None]
        expected = quantity.expect(
            places - self._places[peers] - errors[..., 0], self._heights, self.laws
        )
        by_offset, ones = expected.by_offset[:, None], np.ones((len(peers), 1))
        by_error = -(by_offset @ self._spreads)[:, 0]
        biases, echoes = self._biases[peers, None], self._echoes[self._cells, None]
        blocks = [
            (size * self._nodes[:, None] + np.arange(size), (by_offset @ by_state)[:, 0]),
            (echoes, quantity.echo * ones),
            (biases, quantity.bias * ones),
            (moves, own * by_error),
            (self._shift, shared * by_error),
            *(
                (self._of_laws[law], self._laws[1][law] * by[:, None])
                for law, by in expected.by_law.items()
            ),
        ]
        lasting = quantity.bias * unknowns[biases] + quantity.echo * unknowns[echoes]
        deviations = self._deviations(expected.distances)
        scores = (self._values - expected.values - lasting[:, 0]) / deviations
        return (
            diags(1 / deviations) @ self._rows(blocks),
            scores,
            expected.distances,
            expected.by_distance,
        )

    def _steps(self) -> tuple[Sparse, Floats]:
        steps, size = self._chain.steps(self._states, self._unknowns[self._own]), self._shape[1]
        count = steps.errors.size
        columns = (np.arange(count) // size * size)[:, None] + np.arange(2 * size)
        # A smaller track under a larger stretch fits the ranges too, and must not seem smoother.
        by_stretch = steps.errors * (np.arange(size) < self._chain.lengths)
        by_stretch *= self._laws[1][Law.STRETCH] / (1 + self.laws[Law.STRETCH])
        blocks = [
            (
                self._of_laws[Law.STRETCH],
                by_stretch.reshape(-1, 1) * (not self._quantity.is_signal),
            ),
            (columns, steps.by_states.reshape(count, 2 * size)),
            (self._own, steps.by_own.reshape(count, len(self._own))),
        ]
        return self._rows(blocks), steps.errors.ravel()

    def _rows(self, blocks: Sequence[tuple[Ints, Floats]]) -> Sparse:
        """A sparse matrix from blocks of columns, and of their entries in each row."""
        columns = np.hstack([np.broadcast_to(where, entries.shape) for where, entries in blocks])
        entries = np.hstack([entries for _, entries in blocks])
        starts = np.arange(len(entries) + 1) * entries.shape[1]
        rows = csr_matrix(
            (entries.ravel(), columns.ravel(), starts), (len(entries), len(self._unknowns))
        )
        rows.eliminate_zeros()
        return rows

    def _priors(self) -> tuple[Floats, Floats]:
        """The precisions and the gradient. What nothing tells of a state stays near where it is."""
        precisions, count = np.ones(len(self._unknowns)), int(np.prod(self._shape))
        precisions[self._biases] = 0.75 * student(self._unknowns[self._biases] ** 2)[1]
        pulls = precisions * self._unknowns
        pulls[:count], precisions[:count] = 0, tuned.SLACK / self._quantity.typical**2
        return precisions, pulls

    def _learn(self, scores: Floats, leverages: Floats, distances: Floats, root: Floats) -> None:
        quantity, unknowns = self._quantity, self._unknowns
        errors, telling = scores * self._deviations(distances), leverages < MOST_LEVERAGE
        if telling.sum() >= tuned.FEWEST_LEARNT:
            shares = 1 - leverages[telling]
            quantity.refit(errors[telling] / np.sqrt(shares), shares, distances[telling])
        for name, rows in (("bias", self._biases), ("echo", self._echoes)):
            old = getattr(quantity, name)
            told = max(float((1 - (root[rows] ** 2).sum(axis=1)).sum()), 0.0)
            new = quantity.size(old**2 * float((unknowns[rows] ** 2).sum()), told, old)
            unknowns[rows] *= old / new
            setattr(quantity, name, new)


def _cells(peers: Ints, positions: Floats, typical: float) -> Ints:
    """The number of each reading's echo. Every reference has a grid of its own."""
    size, offsets = (
        min(tuned.ECHO_LENGTH, tuned.CELL * typical),
        np.outer(peers + 1, (0.618, 0.755, 0.57)) % 1,
    )
    while True:
        keys = np.floor(positions / size + offsets[:, : positions.shape[1]]).astype(np.int64)
        keys -= keys.min(axis=0)
        flat = np.ravel_multi_index((peers, *keys.T), (peers.max() + 1, *(keys.max(axis=0) + 1)))
        cells: Ints = np.unique(flat, return_inverse=True)[1]
        if cells.max() < max(
            min(_MOST_CELLS, len(peers) / _READINGS_PER_CELL),
            2 ** positions.shape[1] * (peers.max() + 1),
        ):
            return cells
        size *= 1.5
