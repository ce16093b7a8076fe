"""The shared numerics, against independent computations."""

import numpy as np
import pytest

from multihop.numerics.hinged_groups import grow_hinged_groups
from multihop.numerics.normal_equations import BlockMatrix, DenseFactor, SparseFactor
from multihop.numerics.reflection import mirrored
from multihop.numerics.shared_neighbours import length_from_shared_neighbours
from multihop.numerics.smacof import Springs, relax


def test_every_solver_agrees_with_the_inverse():
    rng = np.random.default_rng(1)
    ends, signs = np.nonzero(np.triu(rng.random((22, 22)) < 0.2, 1)), np.array([-1.0, 1.0])
    slopes, own = rng.normal(size=(2, len(ends[0]))), rng.uniform(6, 60, (22, 2))
    free = np.arange(44).reshape(22, 2) % 11 > 0
    jacobian, rows = np.zeros((len(ends[0]), 22, 2)), np.arange(len(ends[0]))
    jacobian[rows, ends[0]], jacobian[rows, ends[1]] = slopes.T, slopes.T * signs
    inverse = np.linalg.inv(jacobian[:, free].T @ jacobian[:, free] + np.diag(own[free]))
    matrix = BlockMatrix(ends, slopes[:, None] * slopes, signs, own, free)
    entries, forces = matrix.half(), rng.normal(size=40)
    dense, sparse = DenseFactor(matrix), SparseFactor(entries, rough=False)
    assert DenseFactor(matrix, rough=True).solve(forces) == pytest.approx(
        inverse @ forces, abs=1e-6
    )
    assert dense.solve(forces) == pytest.approx(inverse @ forces)
    assert sparse.solve(forces) == pytest.approx(inverse @ forces)
    assert SparseFactor(entries, rough=True).solve(forces) == pytest.approx(
        inverse @ forces, abs=5e-3
    )
    assert dense.inverse_root() @ dense.inverse_root().T == pytest.approx(inverse)
    assert (sparse.inverse_root() ** 2).sum(axis=1) == pytest.approx(np.diag(inverse), rel=0.2)


def test_stress_stays_stable_on_a_long_chain_where_steps_overshoot_most():
    rows, ones = np.arange(1200), np.ones(1199)
    line = np.column_stack([rows + 0.1 * (-1.0) ** rows, np.zeros(1200)])
    springs = Springs(1200, rows[:-1], rows[1:], ones, ones)
    points = relax(line, springs, rows == 0, 200)
    assert np.abs(np.diff(points[:, 0]) - 1).max() < 0.01


def test_a_group_ends_at_its_hinge_and_holds_no_fixed_device():
    neighbours = [{1, 2}, {0, 2}, {0, 1, 3, 4}, {2, 4}, {2, 3}]
    groups = grow_hinged_groups(neighbours, [False, False, False, True, False], 5)
    assert ([0, 1], [2]) in [(group.rows.tolist(), group.hinge.tolist()) for group in groups]
    assert not any(3 in group.rows for group in groups)


def test_points_are_mirrored_in_the_line_that_fits_the_hinge():
    images, off_line = mirrored(np.array([[3.0, 1.0]]), np.array([[0.0, 0.0], [2.0, 2.0]]))
    assert images[0] == pytest.approx([1, 3])
    assert off_line == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("gap", [0.3, 0.6, 0.9])
def test_shared_neighbours_give_the_length_of_a_link_in_a_dense_field(gap):
    points = np.random.default_rng(1).uniform(-2, 2, (40_000, 2))
    one, other = (np.linalg.norm(points - (x, 0), axis=1) < 1 for x in (0, gap))
    length = length_from_shared_neighbours((one & other).sum(), (one.sum() + other.sum()) / 2)
    assert length == pytest.approx(gap, abs=0.03)
