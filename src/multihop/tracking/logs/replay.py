"""Runs the live trackers over a log. Each position rests on the readings up to its time alone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats, Ints
from multihop.core.progress import counted
from multihop.core.track import Track
from multihop.numerics.poses import Pose
from multihop.tracking import constants as tuned
from multihop.tracking.references import Reading
from multihop.tracking.robot.localizer import KNOWN_HEADING, RobotLocalizer
from multihop.tracking.tags.tracker import Fixes, TagTracker

_LONGEST_WAIT = 0.5
"""Seconds that a reading waits for the next pose of the odometry."""


@dataclass(frozen=True, eq=False)
class Replayed:
    """A live track, and what else a smoother starts from."""

    track: Track
    velocities: Floats | None = None
    images: Floats | None = None
    flat: bool = False
    """Whether it ended under references in one plane."""


def epochs(times: Floats) -> Ints:
    """The number of each time's epoch. Stamps at a round rate are clear of the borders."""
    return np.floor((times - float(times.min())) / tuned.EPOCH + 0.25).astype(np.int64)


def replay_tags(
    tracker: TagTracker, readings: Mapping[str, Sequence[Reading]]
) -> dict[str, Replayed]:
    """The tracks of the tags that get a fix. Each tag's readings are in the order of time."""
    times = np.array([each.time for own in readings.values() for each in own])
    numbers = iter(epochs(times).tolist() if len(times) else ())
    moments: dict[int, dict[str, list[Reading]]] = defaultdict(lambda: defaultdict(list))
    for name, own in readings.items():
        for reading, number in zip(own, numbers, strict=False):
            moments[number][name].append(reading)
    steps = counted(sorted(moments), len(moments), "moments")
    found: list[Fixes] = [tracker.update(moments.pop(number)) for number in steps]
    owners = np.array([tracker.rows[name] for each in found for name in each.names])
    if not len(owners):
        return {}
    statuses = np.array([state.name.lower() for each in found for state in each.states], object)
    columns = [
        np.concatenate([getattr(each, name) for each in found])
        for name in ("times", "positions", "covariances", "velocities", "images")
    ]
    tracks = {}
    for name in readings:
        if len(rows := np.flatnonzero(owners == tracker.rows.get(name))):
            when, where, covariances, velocities, images = (column[rows] for column in columns)
            rest = velocities, images, bool(tracker.unsure_depths[tracker.rows[name]])
            tracks[name] = Replayed(Track(when, where, covariances, tuple(statuses[rows])), *rest)
    return tracks


def robot_times(odometry: Floats, readings: Sequence[Reading]) -> Floats:
    """The times of a robot's poses: one of the odometry in each epoch, or else of the readings."""
    stamps, heard = odometry[:, 0], np.array([each.time for each in readings])
    following = np.append(stamps, np.inf)[np.searchsorted(stamps, heard)]
    times = np.union1d(stamps, heard[following > heard + _LONGEST_WAIT])
    last: Floats = times[np.diff(epochs(times), append=-1) != 0]
    return last


def replay_robot(
    localizer: RobotLocalizer, odometry: Floats, readings: Sequence[Reading]
) -> Replayed | None:
    """The track of a robot, if it gets a fix. Both inputs are in the order of time."""
    times = robot_times(odometry, readings)
    poses = np.searchsorted(odometry[:, 0], times, side="right") - 1
    ends = np.searchsorted([each.time for each in readings], times, side="right").tolist()
    rows, covariances, statuses = [], [], []
    steps = zip(times.tolist(), poses, [0, *ends], ends, strict=False)
    for time, pose, start, end in counted(steps, len(times), "poses"):
        if pose >= 0:
            stamp, x, y, yaw = odometry[pose].tolist()
            localizer.hear_odometry(stamp, Pose(complex(x, y), yaw))
        for reading in readings[start:end]:
            localizer.hear_reading(reading)
        if belief := localizer.update(time):
            yaw = belief.pose.yaw if belief.covariance[2, 2] < KNOWN_HEADING else math.nan
            rows.append((time, belief.pose.position.real, belief.pose.position.imag, yaw))
            covariances.append(belief.covariance[:2, :2])
            statuses.append(localizer.state.name.lower())
    if not rows:
        return None
    table = np.array(rows)
    return Replayed(
        Track(table[:, 0], table[:, 1:3], np.array(covariances), tuple(statuses), table[:, 3])
    )
