"""Drives a simulated robot through a located field in one process, as fast as it will go."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from multihop.core.estimate import Solution
from multihop.core.hardware import RangeError
from multihop.numerics.poses import Belief, Pose
from multihop.simulation.field import Field
from multihop.simulation.medium import Medium
from multihop.simulation.robot.drive import ODOMETRY_RATE, Drive, Tag
from multihop.simulation.robot.mission import Mission
from multihop.tracking.robot.localizer import RobotLocalizer
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State


@dataclass(frozen=True)
class Moment:
    """One step of a trial."""

    time: float
    truth: Pose
    belief: Belief | None
    state: State


def trial(
    field: Field, solution: Solution, mission: Mission, localizer: RobotLocalizer | None = None
) -> Iterator[Moment]:
    """The steps of an endless drive, with the same parts as the ROS nodes have."""
    localizer = localizer or RobotLocalizer(tuning_for(field, mission))
    for name, estimate in solution.estimates.items():
        localizer.hear_estimate(estimate, name in solution.suspect_anchors)
    drive, tag = Drive(field, mission), Tag(Medium(field), mission)
    rounds = itertools.count()
    due = next(rounds)
    while True:
        now, truth = drive.time, drive.truth
        localizer.hear_odometry(now, drive.odometry)
        if now * mission.range_rate >= due:
            due = next(rounds)
            for sample in tag.measure(truth, now):
                localizer.hear_range(now, sample.target, sample)
        yield Moment(now, truth, localizer.update(now), localizer.state)
        drive.advance(1 / ODOMETRY_RATE)


def tuning_for(ground: Field, mission: Mission) -> Tuning:
    """What the robot's owner would know: where its tag is, and the radios' data sheet."""
    error = ground.network.hardware.range_error or RangeError(0.1)
    return Tuning(error, mission.tag_x, mission.tag_y)
