"""A robot's localizer: odometry, ranges and the sensors' estimates in, a pose out.

It does no I/O and reads no clock. Times are seconds on any one scale.
"""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np

from multihop.core.arrays import Bools, Floats
from multihop.core.estimate import Estimate
from multihop.numerics.poses import UNKNOWN_HEADING_VARIANCE, Belief, Pose
from multihop.protocol.samples import Sample
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.tracker import Tracker
from multihop.tracking.references import Reading, Reference, TagHeight
from multihop.tracking.robot.pose_history import LONGEST_GUESS, PoseHistory
from multihop.tracking.robot.tracker import RobotTracker
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State, unseen_variance

_FASTEST = 15.0
"""Odometry that moves more metres a second than this has been reset."""
KNOWN_HEADING = math.radians(20) ** 2
_LEVEL = TagHeight()
_MOST_TOLD = 2.0
"""The most that one reading counts for or against a mirror image, in nats."""


class RobotLocalizer:
    """Tracks the robot, and beside it its mirror image until a turn has told them apart."""

    def __init__(self, tuning: Tuning, height: TagHeight = _LEVEL) -> None:
        self.references: dict[str, Reference] = {}
        self._tuning, self._height = tuning, height
        self.reset()

    def reset(self) -> None:
        """Forget the robot's pose and all times, but not the sensors."""
        self._history = PoseHistory()
        self._odometry: Pose | None = None
        self._now: float | None = None
        self._readings: list[Reading] = []
        self._robot = RobotTracker(self._tuning, self.references, self._height)
        self._image: RobotTracker | None = RobotTracker(
            _mirrored_tuning(self._tuning), self.references, self._height
        )
        self._evidence = 0.0
        """In nats: by how much better the readings fit odometry's mirror image."""

    def retune(self, tuning: Tuning) -> None:
        """Go on with other settings."""
        moved, self._tuning = tuning.tag != self._tuning.tag, tuning
        for robot, own in ((self._robot, tuning), (self._image, _mirrored_tuning(tuning))):
            if robot is not None:
                belief = robot.motion.belief if robot.has_fix else None
                robot.motion.tuning = own
                robot.tracker.retune(own)
                if moved:
                    robot.set_pose(belief)

    def hear_estimate(self, estimate: Estimate, suspect: bool = False) -> None:
        """Take what a sensor says of itself."""
        if not suspect and (reference := Reference.of(estimate)):
            self.references[estimate.id] = reference
        else:
            self.references.pop(estimate.id, None)

    def hear_odometry(self, time: float, pose: Pose) -> None:
        """Take the pose of the base frame in the odometry's frame."""
        last, end = self._odometry, self._history.end
        if end is not None and time <= end:
            return
        step = Pose()
        if last is not None and end is not None:
            step = last.step_to(pose)
            followed_by_ranges = self._best.health.used_at > end + tuned.ODOMETRY_TIMEOUT
            if followed_by_ranges or is_reset(abs(step.position), time - end):
                step = Pose()
        self._odometry = pose
        self._history.add(time, self._history.newest.then(step))
        if step != Pose():
            self._robot.move(step)
            if self._image is not None:
                self._image.move(_mirrored(step))

    def hear_range(self, time: float, peer: str, sample: Sample, rise: float = 0.0) -> None:
        """Take a measurement between the tag and a sensor that is `rise` metres above it."""
        if reading := Reading.of(time, peer, sample, rise or math.nan):
            self.hear_reading(reading)

    def hear_reading(self, reading: Reading) -> None:
        """Take a reading. It counts from the next `update`."""
        if reading.peer in self.references:
            tag = self._history.at(reading.time).place(self._tuning.tag)
            self._readings.append(reading._replace(tag=tag))

    def set_pose(self, belief: Belief | None, time: float | None = None) -> None:
        """Be told where the robot is or was, or with None that it may be anywhere."""
        if belief is not None and time is not None:
            since = self._history.at(time).step_to(self._history.newest)
            belief = Belief(belief.pose.then(since), belief.covariance)
        self._readings = []
        for robot in filter(None, (self._robot, self._image)):
            robot.set_pose(belief)

    def update(self, now: float) -> Belief | None:
        """Let time pass, and return the pose at that time, if there is one."""
        passed, self._now = (0.0 if self._now is None else max(0.0, now - self._now)), now
        readings, self._readings = self._readings, []
        odometry = None if self._is_blind(now) else self._history.newest
        likelihoods = self._robot.update(now, passed, readings, odometry)
        if self._image is not None:
            images = [each._replace(tag=each.tag.conjugate()) for each in readings]
            rivals = self._image.update(now, passed, images, odometry and _mirrored(odometry))
            if rivals and likelihoods:
                told = min(len(rivals), len(likelihoods))
                self._weigh_mirror_image(fmean(rivals) - fmean(likelihoods), told)
        return self._belief_at(now, self._best.motion.belief) if self._best.has_fix else None

    @property
    def is_mirrored(self) -> bool:
        """Whether the anchors and the odometry are each other's mirror images."""
        return self._evidence > tuned.MIRRORED

    @property
    def tracker(self) -> Tracker:
        """What has been learnt and counted."""
        return self._best.tracker

    @property
    def correction(self) -> Pose | None:
        """The odometry's frame on the map, once there are both. No turn leads to a mirror image."""
        if not self._robot.has_fix or self._odometry is None or self.is_mirrored:
            return None
        return self._robot.motion.belief.pose.then(self._odometry.inverse())

    @property
    def state(self) -> State:
        """How it was doing at the last update."""
        if not self._best.has_fix or self._now is None:
            return State.SEARCHING
        if self.is_mirrored:
            return State.MIRRORED
        if self._best.health.is_lost:
            return State.LOST
        if self._now > self._best.health.used_at + self._tuning.range_timeout:
            return State.NO_RANGES
        if self._is_blind(self._now):
            return State.NO_ODOMETRY
        known = self._robot.motion.belief.covariance[2, 2] < KNOWN_HEADING
        return State.TRACKING if known else State.NO_HEADING

    def sensors_heard(self, now: float) -> int:
        """How many located sensors the tag has ranged to lately."""
        since = now - self._tuning.range_timeout
        return len({r.peer for r in self._best.health.recent if r.time > since})

    @property
    def _best(self) -> RobotTracker:
        return self._image if self._image and self.is_mirrored else self._robot

    def _is_blind(self, now: float) -> bool:
        return self._history.end is None or now > self._history.end + tuned.ODOMETRY_TIMEOUT

    def _weigh_mirror_image(self, gain: float, readings: int) -> None:
        # Readings of one moment share the error of the pose, so they tell less than their number.
        told = math.sqrt(readings) * min(max(gain, -_MOST_TOLD), _MOST_TOLD)
        self._evidence = min(self._evidence + told, 3 * tuned.MIRRORED)
        if self._evidence < -tuned.MIRRORED:
            self._image = None

    def _belief_at(self, now: float, belief: Belief) -> Belief:
        """Carry a belief from the last odometry on to now, and widen it for what is amiss."""
        end = self._history.end
        step, unseen = Pose(), 0.0
        if end is not None and now > end and not self._is_blind(now):
            step = self._history.newest.step_to(self._history.at(now))
            step = _mirrored(step) if self.is_mirrored else step
            unseen = abs(step.position) * (
                0.3 + max(0.0, now - end - LONGEST_GUESS) / LONGEST_GUESS
            )
        health = self._best.health
        doubt = unseen**2 + unseen_variance(self.tracker.quantity, health.fitting, health.misfit)
        yaw_doubt = UNKNOWN_HEADING_VARIANCE if health.is_lost else (0.3 * step.yaw) ** 2
        return Belief(
            belief.pose.then(step), belief.covariance + np.diag([doubt, doubt, yaw_doubt])
        )


def is_reset(metres: Floats | float, seconds: Floats | float) -> Bools:
    """Whether steps of odometry are too long to have been driven."""
    resets: Bools = np.greater(metres, 1 + _FASTEST * np.minimum(seconds, 1.0))
    return resets


def _mirrored(pose: Pose) -> Pose:
    return Pose(pose.position.conjugate(), -pose.yaw)


def _mirrored_tuning(tuning: Tuning) -> Tuning:
    return replace(tuning, tag_y=-tuning.tag_y)
