"""Follows one robot by its odometry and its tag's readings."""

import cmath
from collections.abc import Mapping, Sequence

import numpy as np

from multihop.numerics.poses import Belief, Pose
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.tracker import Tracker
from multihop.tracking.references import Reading, Reference, TagHeight
from multihop.tracking.robot.motion import RobotMotion
from multihop.tracking.settings import Tuning

SLOTS = 32
"""The most references in use at once."""
_LEAST_WAY, _LONGEST_IDLE = 0.1, 0.25
"""Slow changes are applied in steps of these metres and seconds, which saves time."""
_ROW = np.zeros(1, dtype=np.int64)


class RobotTracker:
    """Searches for the robot, tracks it, and searches again when the readings disagree."""

    def __init__(
        self, tuning: Tuning, references: Mapping[str, Reference], height: TagHeight
    ) -> None:
        self.motion = RobotMotion(tuning)
        self.tracker = Tracker(self.motion.gaussians, SLOTS, references, tuning, height)
        self.health = self.tracker.health[self.tracker.add_tag()]
        self._way = self._idle = 0.0
        """The metres and the seconds that the filter has yet to be told of."""

    @property
    def has_fix(self) -> bool:
        """Whether there is a pose."""
        return self.health.started

    def set_pose(self, belief: Belief | None) -> None:
        """Be told where the robot is, or with None that it may be anywhere."""
        self.health.recent.clear()
        self.tracker.stop(0)
        if belief is not None:
            position = np.array([belief.pose.position.real, belief.pose.position.imag])
            self.tracker.start(0, position, belief.covariance[:2, :2] + 1e-4 * np.eye(2))
            self.motion.start_at(belief.pose.yaw, float(belief.covariance[2, 2]))

    def move(self, step: Pose) -> None:
        """Follow a step of odometry."""
        if self.has_fix:
            self._move(step, 0.0)

    def update(
        self, now: float, passed: float, readings: Sequence[Reading], odometry: Pose | None
    ) -> list[float]:
        """Let time pass, take readings, and return their log-likelihoods.

        `odometry` is the newest pose in the frame of the readings' `tag`, unless it has stopped.
        """
        tracker, motion = self.tracker, self.motion
        likelihoods: list[float] = []
        self.health.recent.extend(readings)
        if self.has_fix:
            self._idle += passed
            if odometry is None or self._idle > _LONGEST_IDLE:
                self._move(Pose(), tuned.WALK * (odometry is None))
        if self.has_fix and readings:
            if self._way > _LEAST_WAY:
                tracker.travel(_ROW, motion.gaussians, np.array([self._way]))
                motion.gaussians.switch(-np.expm1([-self._way / tuned.GRADE_LENGTH]))
                self._way = 0.0
            back, tag = odometry and odometry.inverse(), motion.tuning.tag
            likelihoods = tracker.measure(
                {0: readings}, lambda _, r: back.place(r.tag) - tag if back else 0j
            )
            motion.hold_scale()
        if self.health.wants_search(now):
            self._search(now, odometry)
        return likelihoods

    def _move(self, step: Pose, speed: float) -> None:
        tag = self.motion.tuning.tag
        self.motion.move(step, self._idle, speed)
        self._way += abs(step.place(tag) - tag) + self._idle * speed
        self._idle = 0.0

    def _search(self, now: float, odometry: Pose | None) -> None:
        tracker, motion = self.tracker, self.motion
        tag = odometry.place(motion.tuning.tag) if odometry else self.health.recent[-1].tag
        for search in tracker.searches(0, now, tag, tuned.WALK * (odometry is None)):
            sighting = search.find()
            if sighting is None or sighting.rival is not None or not search.is_checked:
                continue
            hint = cmath.phase(motion.heading) if self.has_fix else 0.0
            turn = motion.heading * cmath.rect(1.0, -odometry.yaw if odometry else 0.0)
            if tracker.adopt(0, search, sighting, turn):
                motion.start(hint)
            return
