"""A robot's recent poses, to look up where it was when something was measured."""

import bisect

from multihop.numerics.poses import Pose

MEMORY = 10.0
"""Seconds that a history reaches back."""
LONGEST_GUESS = 0.5
"""Seconds past its end for which the robot is taken to keep its speed."""
_SPEED_SPAN = 0.04


class PoseHistory:
    """Poses at rising times."""

    def __init__(self, memory: float = MEMORY) -> None:
        self._memory = memory
        self._times: list[float] = []
        self._poses: list[Pose] = []

    @property
    def end(self) -> float | None:
        """The time of the newest pose."""
        return self._times[-1] if self._times else None

    @property
    def newest(self) -> Pose:
        """The newest pose, or the origin if there is none."""
        return self._poses[-1] if self._poses else Pose()

    def add(self, time: float, pose: Pose) -> None:
        """Append a pose that is later than the last."""
        self._times.append(time)
        self._poses.append(pose)
        old = max(0, bisect.bisect(self._times, time - self._memory) - 2)
        del self._times[:old], self._poses[:old]

    def at(self, time: float) -> Pose:
        """The pose at any time."""
        times, poses = self._times, self._poses
        if len(times) < 2 or time <= times[0]:
            return poses[0] if poses else Pose()
        if time < times[-1]:
            after = bisect.bisect(times, time)
            before = after - 1
        else:
            # Two poses that came in a burst would give any speed at all.
            before, after = max(0, bisect.bisect(times, times[-1] - _SPEED_SPAN) - 1), -1
            if times[-1] - times[before] < _SPEED_SPAN / 2:
                return poses[-1]
            time = min(time, times[-1] + LONGEST_GUESS)
        share = (time - times[before]) / (times[after] - times[before])
        return poses[before].towards(poses[after], share)
