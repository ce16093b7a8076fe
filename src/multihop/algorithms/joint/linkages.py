"""The poses of a rigid group that hangs on barely enough ranges, as a room does at its door.

Three ranges between two rigid groups in the plane have up to six solutions, and as many again with
one group mirrored. None but the mirror image of a hinge is found by folding.
"""

from collections.abc import Iterator

import numpy as np

from multihop.algorithms.joint import constants as tuned
from multihop.core.arrays import Floats, Ints, norms
from multihop.estimation.model import Model
from multihop.estimation.state import State
from multihop.numerics.hinged_groups import HingedGroup
from multihop.numerics.rigid_fit import align

_STARTS, _STEPS = 48, 60


def linkages(model: Model, groups: list[HingedGroup]) -> list[Ints]:
    """The largest groups with at most one link to the rest more than they have ways to move."""
    linked, size = model.part.adjacency, model.part.dimensions
    freedom = size * (size + 1) // 2
    found: list[Ints] = []
    for group in sorted(groups, key=lambda group: -len(group.rows)):
        if len(group.rows) > size and len(found) < tuned.MOST_NECKS:
            ties = np.isin(linked[group.hinge].indices, group.rows).sum()
            found += [group.rows] * bool(freedom <= ties <= freedom + 1)
    return found


def other_poses(model: Model, state: State, rows: Ints) -> Iterator[Floats]:
    """Where else a group keeps the lengths of those links, by projections from chance poses."""
    points, rng = state.points, np.random.default_rng(0)
    inner, outer = model.part.adjacency[rows].nonzero()
    inner, outer = (each[~np.isin(outer, rows)] for each in (inner, outer))
    lengths, size = norms(points[rows[inner]] - points[outer]), points.shape[1]
    turns = np.linalg.qr(rng.normal(size=(_STARTS, size, size)))[0]
    turns *= rng.choice([-1, 1], (_STARTS, 1, size))
    shifts = points[outer].mean(axis=0) + lengths.mean() * rng.normal(size=(_STARTS, 1, size))
    poses = (points[rows] - points[rows[inner]].mean(axis=0)) @ turns + shifts
    for _ in range(_STEPS):
        offsets = poses[:, inner] - points[outer]
        misses = lengths - norms(offsets)
        # Overshooting speeds up what is otherwise a slow crawl along the links' circles.
        pulls = 1.9 * offsets * (misses / (norms(offsets) + 1e-300))[..., None]
        poses = align(poses[:, inner], poses[:, inner] + pulls, reflect=False)(poses)
    worst, seen = np.abs(misses).max(axis=1), [points[rows]]
    limit = 2 * model.readings[0].spread.deviation + tuned.LOOSE_FIT * model.typical
    for pose in poses[np.argsort(worst)[: np.count_nonzero(worst < limit)]]:
        apart = (norms(pose - other).max() > 2 * tuned.MOVED * model.typical for other in seen)
        if len(seen) <= tuned.MOST_POSES and all(apart):
            seen.append(pose)
            yield pose
