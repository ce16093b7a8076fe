"""Follows any number of tags that have no odometry. It does no I/O and reads no clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats, Ints, norms
from multihop.core.estimate import gaussian_radius
from multihop.core.hardware import Hardware
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.tracking import constants as tuned
from multihop.tracking.filtering.gaussians import Gaussians
from multihop.tracking.filtering.tracker import Tracker
from multihop.tracking.references import Reading, Reference, TagHeight
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State, unseen_variance
from multihop.tracking.tags.mirror_images import covering, depth_variance, mirror_of, to_images
from multihop.tracking.tags.motion import TagMotion, leave_plane, reflect

SLOTS = 12
"""The most references that a tag uses at once."""
_SLOW_STEP, _REVIEW_STEP = 0.25, 0.9
"""Slow changes are applied, and mirror images sought, in steps of these seconds to save time."""


@dataclass(frozen=True, eq=False)
class Fixes:
    """Where some tags were at their newest readings."""

    names: list[str]
    times: Floats
    positions: Floats
    velocities: Floats
    covariances: Floats
    images: Floats
    """From each position to its mirror image, or zero where that is ruled out."""
    states: list[State]


class TagTracker:
    """Each tag moves under several modes at once, from rest to a drone's, weighed by their fit."""

    def __init__(
        self,
        tuning: Tuning,
        hardware: Hardware,
        height: TagHeight,
        references: Mapping[str, Reference],
    ) -> None:
        """The `references` may change."""
        d = hardware.dimensions
        self.references = references
        self.rows: dict[str, int] = {}
        self._plan = FloorPlan(hardware.map) if hardware.map else None
        self._side = hardware.side if d == 3 else None
        self._gaussians, self._motion = Gaussians(d, 0, tuned.MODE_CHANCES), TagMotion(d)
        self.tracker = Tracker(self._gaussians, SLOTS, self.references, tuning, height)
        self._times, self._idle, self._mirrors = np.zeros(0), np.zeros(0), np.zeros((0, d + 1))
        self.unsure_depths = np.zeros(0)
        """Under references in one plane, a tag's depth and the ranges' scale look so alike
        that a filter would only seem to tell them apart. It keeps the scale, and adds this."""
        self._reviewed_at: dict[int, float] = {}

    def update(self, readings: Mapping[str, Sequence[Reading]]) -> Fixes:
        """Take some tags' readings of about one moment, and return those that have a position."""
        health, heard, names, now = self.tracker.health, {}, {}, {}
        for name, own in readings.items():
            if known := [each for each in own if each.peer in self.references]:
                row = self.rows[name] if name in self.rows else self._add(name)
                health[row].recent.extend(known)
                names[row], now[row] = name, max(float(self._times[row]), *(r.time for r in known))
                if health[row].started:
                    heard[row] = known
        if heard:
            rows = np.array(sorted(heard))
            self._move(rows, np.array([now[row] for row in sorted(heard)]))
            self.tracker.measure(heard, lambda row, reading: reading.time - now[row])
        for row, time in now.items():
            self._times[row] = time
            if health[row].wants_search(time):
                self._search(row, time)
            if health[row].started and not 0 <= time - self._reviewed_at[row] < _REVIEW_STEP:
                self._review(row, time)
        return self._fixes({row: names[row] for row in sorted(now) if health[row].started})

    def _add(self, name: str) -> int:
        row = self.rows[name] = self.tracker.add_tag()
        self._times, self._idle = np.append(self._times, -np.inf), np.append(self._idle, 0.0)
        self.unsure_depths = np.append(self.unsure_depths, 0.0)
        self._mirrors = np.pad(self._mirrors, ((0, 1), (0, 0)))
        return row

    def _move(self, rows: Ints, times: Floats) -> None:
        part, seconds = self._gaussians.take(rows), times - self._times[rows]
        self._idle[rows] = idle = self._idle[rows] + seconds
        if slow := idle.max() > _SLOW_STEP:
            part.switch(-np.expm1(-tuned.SWITCHES * idle))
            speeds = (part.chances * norms(part.mean[..., part.vector])).sum(axis=1)
            self.tracker.travel(rows, part, speeds * idle)
            self._idle[rows] = 0
        self._motion.move(part, seconds)
        self._gaussians.put(rows, part)
        if slow and seconds.max() > tuned.SEARCH_INTERVAL:
            unsure = np.trace(part.merged(part.position)[1], axis1=1, axis2=2)
            vague = unsure > (tuned.VAGUE * self.tracker.quantity.typical) ** 2
            for at in np.flatnonzero(vague & (seconds > tuned.SEARCH_INTERVAL)):
                self._narrow(rows[at : at + 1], times[at])

    def _narrow(self, rows: Ints, now: float) -> None:
        """After a long silence, draw one tag to where its readings put it, to linearize there."""
        search = next(self.tracker.searches(int(rows[0]), now, 0j, tuned.WALK), None)
        if search and (sighting := search.find(near=self.tracker.position(int(rows[0])))):
            part = self._gaussians.take(rows)
            covariance, at = tuned.HINT_DOUBT * sighting.covariance, part.position
            spreads = part.covariance[0, :, at, at] + covariance
            gaps = (sighting.position - part.mean[0, :, at])[..., None]
            squares = (gaps * np.linalg.solve(spreads, gaps)).sum(axis=(1, 2))
            part.weigh(-(squares + np.linalg.slogdet(spreads)[1])[None] / 2)
            part.observe(at, sighting.position, np.linalg.inv(covariance).astype(float)[None])
            self._gaussians.put(rows, part)

    def _search(self, row: int, now: float) -> None:
        tracker, gaussians, health = self.tracker, self._gaussians, self.tracker.health[row]
        for search in tracker.searches(row, now, 0j, tuned.WALK):
            sighting = search.find(tracker.position(row) if health.started else None)
            if sighting is None or not (search.is_checked or health.has_waited):
                continue
            if gaussians.dimensions == 3 and sighting.rival is not None and not health.started:
                # Anchors are mounted high as a rule.
                both = sorted((sighting.position, sighting.rival), key=lambda point: point[2])
                sighting = search.find(both[self._side == "above"]) or sighting
            if tracker.adopt(row, search, sighting, 1):
                gaussians.variances[row, :, gaussians.vector] = (2 * tuned.WALK) ** 2
                self._reviewed_at[row], self.unsure_depths[row] = -np.inf, 0
            return

    def _review(self, row: int, now: float) -> None:
        """Apply what the layout of a tag's references says, beyond their readings."""
        tracker, since = self.tracker, now - tuned.SEARCH_SPANS[-1]
        heard = [s.reference for s in tracker.slots.taken[row].values() if s.heard_at > since]
        heard = heard or [
            self.references[r.peer]
            for r in tracker.health[row].recent
            if r.time > since and r.peer in self.references
        ]
        places = np.array([each.position for each in heard])
        part = self._gaussians.take(rows := np.array([row]))
        (position,), (covariance,) = part.merged(part.position)
        self._mirrors[row] = mirror_of(position, covariance, places, tracker.quantity)
        means, doubts = tracker.priors
        if len(position) == 3 and self._mirrors[row].any() and not tracker.quantity.is_signal:
            if not self.unsure_depths[row]:
                part.reset(0, part.laws, means, doubts**2 / tuned.HELD)
            self.unsure_depths[row] = depth_variance(position, places, self._mirrors[row])
            leave_plane(part, self._mirrors[row])
        elif self.unsure_depths[row]:
            part.reset(0, part.laws, means, doubts**2)
            self.unsure_depths[row] = 0
        if tracker.quantity.is_signal:
            # Far off and under a flatter law looks much like near, but would not be heard.
            variance = (places.var(axis=0).sum() + 1) * tuned.AMONG_SECONDS / _REVIEW_STEP
            part.observe(part.position, places.mean(axis=0), np.eye(len(position))[None] / variance)
        self._gaussians.put(rows, part)
        self._reviewed_at[row] = now

    def _fixes(self, names: Mapping[int, str]) -> Fixes:
        rows, d = np.array(list(names), dtype=np.int64), self._gaussians.dimensions
        part, health = self._gaussians.take(rows), [self.tracker.health[row] for row in names]
        mirrors = self._mirrors[rows]
        if self._side is not None:
            # Only a mirror that is about level has an above and a below.
            level = np.abs(mirrors[:, 2:3]) > 0.5
            rises = to_images(part.merged(part.position)[0], mirrors)[:, 2:]
            if (wrong := level & ((rises > 0) == (self._side == "above"))).any():
                reflect(part, mirrors * wrong)
                self._gaussians.put(rows, part)
            mirrors = mirrors * ~level
        mean, covariances = part.merged(slice(2 * d))
        fitting, misfits = (
            np.array([(each.fitting, each.misfit) for each in health]).reshape(-1, 2).T
        )
        unseen = unseen_variance(self.tracker.quantity, fitting, misfits)
        covariances = covariances[:, :d, :d] + unseen[:, None, None] * np.eye(d)
        if d == 3:
            normals = self._mirrors[rows, :3]
            covariances += (
                self.unsure_depths[rows, None, None] * normals[..., None] * normals[:, None]
            )
        images = to_images(mean[:, :d], mirrors)
        if self._plan is not None:
            radii = gaussian_radius(covariances)
            here, there = (self._plan.is_beyond(mean[:, :d] + way, radii) for way in (0, images))
            if (wrong := here & ~there).any():
                reflect(part, mirrors * wrong[:, None])
                self._gaussians.put(rows, part)
                return self._fixes(names)
            images *= (here | ~there)[:, None]
            mean[:, :d] = self._plan.drawn_in(mean[:, :d], radii)
        if images.any():
            images *= (norms(images) > gaussian_radius(covariances) / 2)[:, None]
            covariances = covering(covariances, images)
        states = [
            State.LOST if each.is_lost else State.AMBIGUOUS if any(image) else State.TRACKING
            for each, image in zip(health, images.tolist(), strict=True)
        ]
        found = mean[:, :d], mean[:, d:], covariances, images, states
        return Fixes(list(names.values()), self._times[rows], *found)
