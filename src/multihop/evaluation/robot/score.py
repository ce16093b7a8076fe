"""How well a robot's poses match the truth."""

import math
from collections import deque

import numpy as np

from multihop.core.estimate import RADIUS_IN_DEVIATIONS
from multihop.numerics.poses import Belief, Pose, wrap
from multihop.tracking.robot.pose_history import PoseHistory

WARM_UP = 5.0
"""Metres of driving before poses count."""
_FASTEST = 15.0
_MEMORY = 60.0


class Scorecard:
    """Pairs each pose with the truth at its time, in whatever order the two arrive."""

    def __init__(self) -> None:
        self.distance = 0.0
        self.count = 0
        self._truth = PoseHistory(_MEMORY)
        self._waiting: deque[tuple[float, Belief]] = deque(maxlen=2000)
        self._counts_from = math.inf
        self._sums = np.zeros(3)
        self._first = self._last = 0.0
        self._transforms: deque[tuple[float, Pose]] = deque(maxlen=2000)
        self._transformed_at = -math.inf
        self._tf_sums = np.zeros(3)
        """The squared errors of position and heading through TF, and their number."""

    def hear_truth(self, time: float, pose: Pose) -> None:
        """Take a true pose. Being carried off does not count as driving."""
        end = self._truth.end
        if end is not None:
            if time <= end:
                return
            way = abs(pose.position - self._truth.newest.position)
            self.distance += way if way < _FASTEST * (time - end) else 0.0
        self._truth.add(time, pose)
        if self.distance >= WARM_UP:
            self._counts_from = min(self._counts_from, time)
        self._score_up_to(time)

    def hear_pose(self, time: float, belief: Belief) -> None:
        """Take an estimated pose."""
        self._waiting.append((time, belief))
        if self._truth.end is not None:
            self._score_up_to(self._truth.end)

    def hear_transform(self, time: float, pose: Pose) -> None:
        """Take the pose that a lookup in TF gives, which is what other nodes steer by."""
        if time > self._transformed_at:
            self._transformed_at = time
            self._transforms.append((time, pose))

    @property
    def figures(self) -> dict[str, float]:
        """Metres, degrees, a share and hertz, or nothing before the first pose that counts."""
        if self.count < 2:
            return {}
        position, heading, inside = (self._sums / self.count).tolist()
        figures = {
            "position_rmse": math.sqrt(position),
            "heading_rmse": math.degrees(math.sqrt(heading)),
            "coverage": inside,
            "rate": (self.count - 1) / max(self._last - self._first, 1e-9),
        }
        position, heading, count = self._tf_sums.tolist()
        if count:
            figures["tf_position_rmse"] = math.sqrt(position / count)
            figures["tf_heading_rmse"] = math.degrees(math.sqrt(heading / count))
        return figures

    @property
    def summary(self) -> str:
        """The figures in a line."""
        if not (figures := self.figures):
            cause = "it had no pose" if self.distance > WARM_UP else f"it starts at {WARM_UP:g} m"
            return f"no score after {self.distance:.1f} m: {cause}"
        text = (
            f"position RMSE {figures['position_rmse']:.3f} m, heading RMSE "
            f"{figures['heading_rmse']:.1f} degrees; the 95% ellipse holds the truth for "
            f"{figures['coverage']:.0%} of {self.count} poses at {figures['rate']:.0f} Hz, "
            f"from {WARM_UP:g} to {self.distance:.0f} m"
        )
        if "tf_position_rmse" in figures:
            position, heading = figures["tf_position_rmse"], figures["tf_heading_rmse"]
            text += f"; through TF {position:.3f} m and {heading:.1f} degrees"
        return text

    def _score_up_to(self, end: float) -> None:
        while self._waiting and self._waiting[0][0] <= end:
            time, belief = self._waiting.popleft()
            if time >= self._counts_from:
                self._sums += errors(belief, self._truth.at(time))
                self._first, self._last = self._first if self.count else time, time
                self.count += 1
        while self._transforms and self._transforms[0][0] <= end:
            time, pose = self._transforms.popleft()
            if time >= self._counts_from:
                miss = self._truth.at(time).step_to(pose)
                self._tf_sums += (abs(miss.position) ** 2, miss.yaw**2, 1)


def errors(belief: Belief, truth: Pose) -> tuple[float, float, bool]:
    """The squared errors of position and heading, and whether the 95% ellipse holds the truth."""
    miss = belief.pose.position - truth.position
    (xx, xy), (_, yy) = belief.covariance[:2, :2].tolist()
    form = yy * miss.real**2 - 2 * xy * miss.real * miss.imag + xx * miss.imag**2
    inside = form <= RADIUS_IN_DEVIATIONS**2 * (xx * yy - xy * xy)
    return abs(miss) ** 2, wrap(belief.pose.yaw - truth.yaw) ** 2, inside
