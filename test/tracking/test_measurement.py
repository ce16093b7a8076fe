"""The filter's update and the smoother's chains, against plain Kalman algebra and numerics."""

import numpy as np
import pytest

from multihop.estimation.noise import Spread, Tails
from multihop.tracking.filtering.gaussians import Gaussians
from multihop.tracking.filtering.measurement import Batch, Entry, measure
from multihop.tracking.filtering.slots import Slot
from multihop.tracking.logs.chains import Coasting, Driving
from multihop.tracking.radio_model import Quantity
from multihop.tracking.references import Reading, Reference
from multihop.tracking.settings import Tuning

DIRECTIONS = np.array([[1.0, 0], [0, 1], [-0.6, 0.8], [-0.8, -0.6], [0.6, -0.8]])
FAR, NOISE, VARIANCES = 1e4, 0.1, np.array([0.01, 0.09])


def corrected(errors, tails):
    """Two modes at the origin, which differ in how sure they are, and ranges from far away."""
    gaussians, ranges = Gaussians(2, 0, np.array([0.5, 0.5])), Quantity(False, Tuning())
    gaussians.grow(1, len(errors))
    gaussians.variances[0, :, :2] = VARIANCES[:, None]
    ranges.spread, ranges.tails = Spread(NOISE), Tails(np.full((2, 2), tails))
    entries = [
        Entry(
            Reading(0, "", FAR + error),
            Slot(row, Reference(tuple(-FAR * u), np.zeros((2, 2))), 0),
            0,
        )
        for row, (error, u) in enumerate(zip(errors, DIRECTIONS, strict=True))
    ]
    measure(gaussians, ranges, Batch.of([entries]))
    return gaussians


def test_without_tails_it_is_kalmans_update_and_weighs_the_modes_by_their_evidence():
    errors = np.array([0.25, -0.1, -0.3, -0.05, 0.2])
    gaussians, evidence = corrected(errors, 1e-12), []
    for mode, variance in enumerate(VARIANCES):
        spread = variance * DIRECTIONS @ DIRECTIONS.T + NOISE**2 * np.eye(5)
        gain = variance * DIRECTIONS.T @ np.linalg.inv(spread)
        assert gaussians.mean[0, mode, :2] == pytest.approx(gain @ errors, abs=1e-4)
        covariance = variance * (np.eye(2) - gain @ DIRECTIONS)
        assert gaussians.covariance[0, mode, :2, :2] == pytest.approx(covariance, abs=1e-6)
        evidence.append(
            np.exp(-errors @ np.linalg.solve(spread, errors) / 2) / np.linalg.det(spread) ** 0.5
        )
    assert gaussians.chances[0] == pytest.approx(evidence / np.sum(evidence), abs=1e-3)


def test_a_wild_reading_within_a_vague_predictions_reach_is_found_out_by_the_others():
    gaussians = corrected(np.array([0.7, 0, 0, 0, 0]), 0.02)
    assert np.abs(gaussians.mean[0, 1, :2]).max() < 0.05


TIMES = np.array([0.0, 0.3, 0.5])
ODOMETRY = np.array([[0, 0, 0, 0], [0.3, 0.3, 0.1, 0.4], [0.5, 0.4, 0.3, 0.9]])


@pytest.mark.parametrize(
    ("chain", "size"),
    [
        (Coasting(TIMES, 3, np.ones(2)), 6),
        (Driving(TIMES, ODOMETRY, Tuning(tag_x=0.4), np.ones(2)), 3),
    ],
)
def test_the_chains_derivatives_are_the_numerical_ones(chain, size):
    rng, nodes, times = np.random.default_rng(0), np.array([1]), np.array([0.25])
    states, own = rng.normal(0, 0.3, (3, size)), rng.normal(size=chain.own)

    def slopes(function, at):
        nudges = 1e-6 * np.eye(at.size).reshape(at.size, *at.shape)
        return np.array([(function(at + each) - function(at - each)) / 2e-6 for each in nudges]).T

    steps = chain.steps(states, own)
    by_states = slopes(lambda at: chain.steps(at, own).errors[1], states)
    assert steps.by_states[1] == pytest.approx(by_states[:, size:], abs=1e-4)
    by_own = slopes(lambda at: chain.steps(states, at).errors[1], own)
    assert steps.by_own[1].ravel() == pytest.approx(by_own.ravel(), abs=1e-4)
    by_node = slopes(lambda at: chain.places(at, nodes, times)[0][0], states)[:, size : 2 * size]
    assert chain.places(states, nodes, times)[1][0] == pytest.approx(by_node, abs=1e-6)
