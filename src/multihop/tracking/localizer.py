"""A robot's localizer: odometry, ranges and the sensors' estimates in, a pose out.

It does no I/O and reads no clock. Times are seconds on any one scale.
"""

import cmath
import math
import statistics
from collections import deque
from enum import Enum

import numpy as np

from multihop.core.estimate import Estimate
from multihop.core.hardware import RangeError, horizontal
from multihop.numerics.poses import UNKNOWN_HEADING_VARIANCE, Belief, Pose
from multihop.protocol.samples import Sample
from multihop.tracking.kalman_filter import Track
from multihop.tracking.pose_history import LONGEST_GUESS, PoseHistory
from multihop.tracking.ranges import Discord, Range, Reference, Scatter
from multihop.tracking.search import MARGIN, Search
from multihop.tracking.settings import Tuning

ODOMETRY_TIMEOUT = 2.0
_BLIND_SPEED = 1.0
"""Metres and radians a second at which a robot without odometry is taken to wander."""
_FASTEST = 15.0
"""Odometry that moves more metres a second than this has been reset."""
_SEARCH_INTERVAL = 0.5
_SEARCH_SPANS = (1.0, 8.0)
"""Seconds of ranges to search by. Where few sensors are heard, motion must make up for them."""
_DOUBT, _LOST = 0.6, 0.2
"""Below these shares of fitting ranges, the robot is sought elsewhere, and is called lost."""
_FLOOR = 0.03
"""Metres that no number of ranges removes: the tag's mounting, and the stamps' accuracy."""
_KNOWN_HEADING = math.radians(20) ** 2


class State(Enum):
    """How the localizer is doing, worst first."""

    SEARCHING = "no fix yet"
    LOST = "lost: the ranges contradict the pose"
    NO_RANGES = "no ranges: the pose rests on odometry, and its covariance grows"
    NO_ODOMETRY = "no odometry: the pose rests on ranges, and the heading is unknown"
    NO_HEADING = "the heading is unknown until the robot moves"
    TRACKING = "tracking"


class RobotLocalizer:
    """Searches for the robot, tracks it, and searches again when the ranges disagree."""

    def __init__(self, tuning: Tuning) -> None:
        self.references: dict[str, Reference] = {}
        self.used = self.rejected = self.recoveries = 0
        self.scatter = Scatter()
        self._tuning = tuning
        self.reset()

    def reset(self) -> None:
        """Forget the robot's pose and all times, but not the sensors."""
        self._history = PoseHistory()
        self._odometry: Pose | None = None
        self._now: float | None = None
        self._ranges: deque[Range] = deque(maxlen=2000)
        self._searched_at = self._used_at = -math.inf
        self._begin(None)

    def retune(self, tuning: Tuning) -> None:
        """Go on with other settings."""
        belief = self._track.belief if self._track else None
        moved, self._tuning = tuning.tag != self._tuning.tag, tuning
        if belief and moved:
            self._ranges.clear()
            self._begin(Track.of(tuning, belief))
        elif self._track:
            self._track.tuning = tuning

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
            followed_by_ranges = self._used_at > end + ODOMETRY_TIMEOUT
            if followed_by_ranges or abs(step.position) > 1 + _FASTEST * min(time - end, 1.0):
                step = Pose()
        self._odometry = pose
        self._history.add(time, self._history.newest.then(step))
        if self._track is not None and step != Pose():
            self._track.move(step)

    def hear_range(self, time: float, peer: str, sample: Sample, rise: float = 0.0) -> None:
        """Take a measurement between the tag and a sensor that is `rise` metres above it."""
        new, reference = self._range(time, peer, sample, rise), self.references.get(peer)
        if new is None or reference is None:
            return
        self._ranges.append(new)
        self.scatter.add(new)
        if self._track is None:
            return
        lever = self._history.newest.inverse().place(new.tag) - self._tuning.tag
        noise = self.scatter.factor
        clear = self._track.measure(new, reference, lever, noise)
        self.discord.add(new, reference, self._track.tag + self._track.heading * lever, noise)
        if clear is not None:
            fits = clear > 0.5
            self.used, self.rejected = self.used + fits, self.rejected + (not fits)
            self._used_at = max(self._used_at, time) if fits else self._used_at
            excess = new.length - abs(self._track.tag - reference.position)
            self._verdicts.append((time, fits, excess))

    def set_pose(self, belief: Belief | None, time: float | None = None) -> None:
        """Be told where the robot is or was, or with None that it may be anywhere."""
        if belief is not None and time is not None:
            since = self._history.at(time).step_to(self._history.newest)
            belief = Belief(belief.pose.then(since), belief.covariance)
        self._ranges.clear()
        self._begin(None if belief is None else Track.of(self._tuning, belief))

    def update(self, now: float) -> Belief | None:
        """Let time pass, and return the pose at that time, if there is one."""
        passed, self._now = (0.0 if self._now is None else max(0.0, now - self._now)), now
        if self._track is not None:
            self._track.wait(passed, _BLIND_SPEED * self._is_blind(now))
            self._weigh_verdicts(now)
        wanted = self._track is None or self._doubted_since is not None
        if wanted and now >= self._searched_at + _SEARCH_INTERVAL:
            self._searched_at = now
            self._search(now)
        return None if self._track is None else self._belief_at(now, self._track.belief)

    @property
    def correction(self) -> Pose | None:
        """The odometry's frame on the map, once there are both a fix and odometry."""
        if self._track is None or self._odometry is None:
            return None
        return self._track.belief.pose.then(self._odometry.inverse())

    @property
    def state(self) -> State:
        """How it was doing at the last update."""
        if self._track is None or self._now is None:
            return State.SEARCHING
        if self._misfit:
            return State.LOST
        if self._now > self._used_at + self._tuning.range_timeout:
            return State.NO_RANGES
        if self._is_blind(self._now):
            return State.NO_ODOMETRY
        known = self._track.belief.covariance[2, 2] < _KNOWN_HEADING
        return State.TRACKING if known else State.NO_HEADING

    def sensors_heard(self, now: float) -> int:
        """How many located sensors the tag has ranged to lately."""
        return len({r.peer for r in self._ranges if r.time > now - self._tuning.range_timeout})

    def _begin(self, track: Track | None) -> None:
        self._track = track
        self.discord = Discord()
        self._verdicts: deque[tuple[float, bool, float]] = deque(maxlen=400)
        self._doubted_since: float | None = None
        self._misfit = 0.0

    def _is_blind(self, now: float) -> bool:
        return self._history.end is None or now > self._history.end + ODOMETRY_TIMEOUT

    def _range(self, time: float, peer: str, sample: Sample, rise: float) -> Range | None:
        tuning, slant = self._tuning, sample.range
        error = tuning.range_error
        if slant is None:
            if sample.rssi is None:
                return None
            decade = 10 * tuning.rssi_exponent
            slant = 10 ** ((tuning.rssi_power - sample.rssi) / decade)
            error = RangeError(share=math.log(10) * tuning.rssi_deviation / decade)
        elif (sample.range_deviation or 0.0) > error.deviation(slant):
            error = RangeError(sample.range_deviation or 0.0)
        length = slant
        if rise:
            # Right under a sensor, a slant range says little about the way along the ground.
            length, deviation = float(horizontal(slant, rise)), max(error.deviation(slant), 1e-3)
            error = RangeError(deviation * slant / max(length, math.sqrt(deviation * slant)))
        tag = self._history.at(time).place(tuning.tag)
        return Range(peer, time, length, error, tag, sample.range is None and not rise)

    def _weigh_verdicts(self, now: float) -> None:
        verdicts = self._verdicts
        while len(verdicts) > 8 and verdicts[0][0] < verdicts[-1][0] - 0.4:
            verdicts.popleft()
        if len(verdicts) < 6:
            return
        share = sum(fits for _, fits, _ in verdicts) / len(verdicts)
        if share >= _DOUBT:
            self._doubted_since = None
        elif self._doubted_since is None:
            self._doubted_since = now
        self._misfit = statistics.median(abs(v[2]) for v in verdicts) if share < _LOST else 0.0

    def _search(self, now: float) -> None:
        track, odometry = self._track, self._history.newest
        since = -math.inf if self._doubted_since is None else self._doubted_since
        for span in _SEARCH_SPANS[: 1 if self._is_blind(now) else None]:
            ranges = [r for r in self._ranges if r.time > max(now - span, since)]
            tag = odometry.place(self._tuning.tag)
            search = Search(ranges, self.references, tag, self.scatter.factor)
            sighting = search.find()
            if sighting is None:
                continue
            hint = 0.0
            if track is not None:
                turn = track.heading * cmath.rect(1.0, -odometry.yaw)
                if search.cost_of(track.tag, turn) < sighting.cost + 2 * MARGIN:
                    return
                hint, self.recoveries = cmath.phase(track.heading), self.recoveries + 1
            # Wide enough to hold the error that all these sensors share.
            shared = statistics.median(
                self.references[r.peer].deviation for r in ranges if r.peer in self.references
            )
            covariance = 4 * (sighting.covariance + shared**2 * np.eye(2))
            self._begin(Track(self._tuning, sighting.tag, covariance, hint))
            self._used_at = now
            return

    def _belief_at(self, now: float, belief: Belief) -> Belief:
        """Carry a belief from the last odometry on to now, and widen it for what is amiss."""
        end = self._history.end
        step, unseen = Pose(), 0.0
        if end is not None and now > end and not self._is_blind(now):
            step = self._history.newest.step_to(self._history.at(now))
            unseen = abs(step.position) * (
                0.3 + max(0.0, now - end - LONGEST_GUESS) / LONGEST_GUESS
            )
        doubt = _FLOOR**2 + unseen**2 + self.discord.metres**2 + (1.5 * self._misfit) ** 2
        yaw_doubt = UNKNOWN_HEADING_VARIANCE if self._misfit else (0.3 * step.yaw) ** 2
        return Belief(
            belief.pose.then(step), belief.covariance + np.diag([doubt, doubt, yaw_doubt])
        )
