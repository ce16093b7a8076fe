"""The tree of frames that /tf and /tf_static describe. Imports no ROS.

It answers as tf2's buffer does, which the ROS wheels lack.
"""

import bisect
import math
from dataclasses import dataclass, field
from functools import reduce

from multihop.numerics.poses import Pose
from multihop.tracking.robot.pose_history import MEMORY

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]
"""x, y, z and w, of unit length."""

_MOST_FRAMES = 10_000
"""Bounds the memory where a detector names a new frame for all that it sees."""


@dataclass(frozen=True)
class Transform:
    """Where one frame lies in another, in space."""

    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = (0.0, 0.0, 0.0, 1.0)

    @property
    def planar(self) -> Pose:
        """As seen from above."""
        x, y, z, w = self.rotation
        yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        return Pose(complex(*self.translation[:2]), yaw)

    def then(self, step: "Transform") -> "Transform":
        """The transform after a step that is given in its own frame."""
        (x, y, z), (dx, dy, dz) = self.translation, _turned(self.rotation, step.translation)
        return Transform((x + dx, y + dy, z + dz), _product(self.rotation, step.rotation))

    def inverse(self) -> "Transform":
        """The outer frame, as the inner one sees it."""
        back = _conjugate(self.rotation)
        x, y, z = _turned(back, self.translation)
        return Transform((-x, -y, -z), back)

    def towards(self, other: "Transform", share: float) -> "Transform":
        """A share of the way to another: along a line, and about one axis by the shorter turn."""
        x, y, z = (
            a + share * (b - a) for a, b in zip(self.translation, other.translation, strict=True)
        )
        i, j, k, w = _product(_conjugate(self.rotation), other.rotation)
        sine = math.hypot(i, j, k)
        half = share * math.atan2(sine, abs(w))
        scale = math.copysign(math.sin(half) / sine, w) if sine else 0.0
        turn = (scale * i, scale * j, scale * k, math.cos(half))
        return Transform((x, y, z), _product(self.rotation, turn))


@dataclass
class _Link:
    """A frame's recent places in its parent. A static one has a single place, and no times."""

    parent: str
    times: list[float] = field(default_factory=list)
    transforms: list[Transform] = field(default_factory=list)

    def at(self, time: float) -> Transform:
        after = bisect.bisect(self.times, time)
        if after == len(self.times):
            return self.transforms[-1]
        start, end = self.times[after - 1 : after + 1]
        share = (time - start) / (end - start)
        return self.transforms[after - 1].towards(self.transforms[after], share)


class FrameTree:
    """Finds where any frame lies in any other."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, parent: str, child: str, time: float | None, transform: Transform) -> None:
        """Take a link at some time, or with None for all time."""
        link = self._links.pop(child, None)
        if time is None or link is None or link.parent != parent or not link.times:
            link = _Link(parent)
        if len(self._links) >= _MOST_FRAMES:
            moving = (name for name, each in self._links.items() if each.times)
            del self._links[next(moving, next(iter(self._links)))]
        self._links[child] = link
        if time is None:
            link.transforms.append(transform)
            return
        row = bisect.bisect(link.times, time)
        if not row or link.times[row - 1] != time:
            link.times.insert(row, time)
            link.transforms.insert(row, transform)
        old = bisect.bisect(link.times, link.times[-1] - MEMORY)
        del link.times[:old], link.transforms[:old]

    def forget_times(self) -> None:
        """Keep only the static links, which nobody will send again."""
        self._links = {name: link for name, link in self._links.items() if not link.times}

    def latest(self, outer: str, inner: str) -> tuple[float, Transform] | None:
        """Where `inner` lies in `outer`, at the last time for which every link between is known.

        That time is infinite if all are static. Without such a time or a chain, there is None.
        """
        ups, downs = self._ancestry(outer), self._ancestry(inner)
        top = next((frame for frame in ups if frame in downs), None)
        if top is None:
            return None
        sides = [[self._links[f] for f in side[: side.index(top)]] for side in (ups, downs)]
        spans = [link.times for side in sides for link in side if link.times]
        time = min((times[-1] for times in spans), default=math.inf)
        if any(times[0] > time for times in spans):
            return None
        first, second = (
            reduce(Transform.then, (link.at(time) for link in reversed(side)), Transform())
            for side in sides
        )
        return time, first.inverse().then(second)

    def _ancestry(self, frame: str) -> list[str]:
        """A frame and those above it, up to the root or to where they form a loop."""
        frames = [frame]
        while (link := self._links.get(frames[-1])) and link.parent not in frames:
            frames.append(link.parent)
        return frames


def _product(first: Quaternion, second: Quaternion) -> Quaternion:
    (x, y, z, w), (i, j, k, r) = first, second
    return (
        w * i + x * r + y * k - z * j,
        w * j + y * r + z * i - x * k,
        w * k + z * r + x * j - y * i,
        w * r - x * i - y * j - z * k,
    )


def _conjugate(rotation: Quaternion) -> Quaternion:
    x, y, z, w = rotation
    return (-x, -y, -z, w)


def _turned(rotation: Quaternion, vector: Vector) -> Vector:
    return _product(_product(rotation, (*vector, 0.0)), _conjugate(rotation))[:3]
