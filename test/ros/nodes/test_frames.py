"""The tree of frames, and the splicing of two odometries."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from multihop.numerics.poses import Pose
from multihop.ros.nodes.robot.frame_tree import FrameTree, Transform
from multihop.ros.nodes.robot.odometry import TF, TOPIC, SplicedOdometry

RNG = np.random.default_rng(0)


def any_transform():
    turn = RNG.normal(size=4)
    return Transform(tuple(RNG.normal(size=3)), tuple(turn / np.linalg.norm(turn)))


def matrix(transform):
    out = np.eye(4)
    out[:3, :3] = Rotation.from_quat(transform.rotation).as_matrix()
    out[:3, 3] = transform.translation
    return out


def shift(x):
    return Transform((x, 0.0, 0.0))


@pytest.mark.parametrize("_", range(4))
def test_a_chain_goes_up_and_down_at_the_last_time_that_all_its_links_have(_):
    tree, (mount, early, late, arm) = FrameTree(), (any_transform() for _ in range(4))
    tree.add("root", "odom", None, mount)
    tree.add("root", "body", 14.0, late)
    tree.add("root", "body", 10.0, early)
    tree.add("body", "base", 11.0, arm)
    tree.add("world", "root", 3.0, any_transform())  # Above the chain, so its age is no matter.

    turn = Slerp([10, 14], Rotation.from_quat([early.rotation, late.rotation]))(11).as_quat()
    place = 0.75 * np.array(early.translation) + 0.25 * np.array(late.translation)
    expected = np.linalg.inv(matrix(mount)) @ matrix(Transform(place, turn)) @ matrix(arm)
    time, found = tree.latest("odom", "base")
    assert time == 11.0
    assert matrix(found) == pytest.approx(expected)


def test_no_answer_without_a_chain_or_a_common_time_and_no_hang_on_a_loop():
    tree = FrameTree()
    tree.add("a", "b", 1.0, shift(1))
    tree.add("b", "c", 2.0, shift(1))
    tree.add("x", "y", None, shift(1))
    tree.add("y", "x", None, shift(-1))
    assert tree.latest("a", "c") is None
    assert tree.latest("a", "x") is None


def test_a_reset_keeps_the_static_links():
    tree = FrameTree()
    tree.add("odom", "base", 5.0, shift(1))
    tree.add("base", "tag", None, shift(2))
    tree.forget_times()
    assert tree.latest("odom", "tag") is None
    assert tree.latest("base", "tag") == (math.inf, shift(2))


def test_the_spliced_odometry_loses_no_step_as_tf_comes_and_goes():
    spliced, wheels, heard = SplicedOdometry(), Pose(40 - 7j, 2.0), {}
    for step in range(100):
        time, truth = step / 10, Pose(step / 10 + 1j)
        has_tf = 10 <= step < 40 or step >= 70
        for source, pose in [(TOPIC, wheels.then(truth)), *[(TF, truth)] * has_tf]:
            if (new := spliced.hear(source, time, pose)) is not None:
                heard[step] = spliced.source
                assert new.position == pytest.approx(wheels.then(truth).position)
        if step >= 10:
            assert spliced.origin.position == pytest.approx(wheels.position)
    assert [heard[step] for step in (5, 20, 60, 90)] == [TOPIC, TF, TOPIC, TF]
