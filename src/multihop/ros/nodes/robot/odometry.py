"""One unbroken odometry out of TF's and a topic's. Imports no ROS."""

from dataclasses import dataclass, field

from multihop.numerics.poses import Pose
from multihop.tracking.robot.pose_history import LONGEST_GUESS, PoseHistory

TF, TOPIC = "tf", "topic"
PATIENCE = LONGEST_GUESS
"""Seconds by which TF may lag before the topic stands in: as long as the localizer can bridge."""


@dataclass
class _Source:
    began: float = 0.0
    """When its poses last resumed."""
    poses: PoseHistory = field(default_factory=PoseHistory)
    origin: Pose = field(default_factory=Pose)
    """Its frame in that of the spliced odometry."""


class SplicedOdometry:
    """Follows TF, and the topic only where TF has none.

    The two may have drifted apart by any amount, so at a change the new one is moved to where the
    old one left off.
    """

    def __init__(self) -> None:
        self.source: str | None = None
        self._sources = {TF: _Source(), TOPIC: _Source()}
        self._spliced = PoseHistory()

    @property
    def origin(self) -> Pose:
        """The odometry's frame in that of the spliced poses. It is TF's, if TF has ever had one."""
        return self._sources[TOPIC if self._sources[TF].poses.end is None else TF].origin

    def hear(self, name: str, time: float, pose: Pose) -> Pose | None:
        """Take a pose of one source, and return the spliced pose at that time if it is news."""
        source, end = self._sources[name], self._spliced.end
        if source.poses.end is not None and time <= source.poses.end:
            return None
        if source.poses.end is None or time > source.poses.end + PATIENCE:
            source.began, source.poses = time, PoseHistory()
        source.poses.add(time, pose)
        tf_end = self._sources[TF].poses.end
        if name == TOPIC and tf_end is not None and time <= tf_end + PATIENCE:
            return None
        if name != self.source and end is not None:
            seam = min(max(end, source.began), time)
            source.origin = self._spliced.at(seam).then(source.poses.at(seam).inverse())
        self.source = name
        if end is not None and time <= end:
            return None
        self._spliced.add(time, source.origin.then(pose))
        return self._spliced.newest
