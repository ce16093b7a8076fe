"""From a log to its tracks."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from multihop.algorithms.joint.constants import MOST_STRAYS, NOTABLE_NOISE
from multihop.core.arrays import Bools, Floats
from multihop.core.checks import check_dimensions
from multihop.core.errors import InputError, suggest
from multihop.core.estimate import Solution, Status, with_degrees
from multihop.core.ids import listed
from multihop.core.scale import check_scale
from multihop.core.track import Log, Track, Tracks
from multihop.estimation.maps.floor_plan import FloorPlan
from multihop.estimation.state import Law
from multihop.live.motion import moving_devices, snapshots
from multihop.tracking.filtering.tracker import Tracker
from multihop.tracking.logs.replay import replay_robot, replay_tags
from multihop.tracking.logs.roles import locate_references, tag_rows
from multihop.tracking.logs.smoothing import smooth_robot, smooth_tag
from multihop.tracking.references import Reading, Reference, TagHeight
from multihop.tracking.robot.localizer import RobotLocalizer, is_reset
from multihop.tracking.settings import Tuning
from multihop.tracking.status import State
from multihop.tracking.tags.tracker import TagTracker


def track_log(
    log: Log, tuning: Tuning, smooth: bool, tag: str | None, mobile: Collection[str]
) -> Tracks:
    """Track every tag. `tag` owns the odometry, and the `mobile` devices are known to move."""
    network, hardware = log.network, log.network.hardware
    check_dimensions(network.anchors, hardware)
    named = [*mobile, *filter(None, [tag])]
    _check(log, named)
    moving = list(dict.fromkeys([*named, *moving_devices(log)]))
    of_scale = check_scale(snapshots(log, moving))
    tags = tag_rows(log, moving)
    names = [network.ids[row] for row in np.flatnonzero(tags)]
    if not names:
        raise InputError(
            "no device of the log moves: use `multihop locate`, or name one with --mobile"
        )
    solution = locate_references(log, tags)
    references = _references(log, solution)
    readings = _readings(log, tags, references)
    tracks, warnings = (
        {},
        [*network.warnings, *of_scale, *solution.warnings, *_unused(solution, references)],
    )
    height = TagHeight.of([at[2] for at in network.anchors.values() if len(at) == 3], hardware)
    with threadpool_limits(1):
        if log.odometry is not None:
            owner = tag or _owner(moving or names)
            own = readings.pop(owner, [])
            found = _track_robot(
                _in_order(log.odometry, own), own, references, tuning, height, smooth, warnings
            )
            tracks.update({owner: found} if found else {})
        tracker = TagTracker(tuning, hardware, height, references)
        for name, live in replay_tags(tracker, readings).items():
            tracks[name] = live.track
            if smooth and len(live.track.times) > 1:
                tracks[name] = smooth_tag(
                    live, readings[name], tracker.tracker, tuning.range_timeout
                )
        warnings += _calibration(tracker.tracker)
    if lacking := [name for name in names if name not in tracks]:
        need = f"a fix takes readings of {hardware.dimensions + 1} references that agree"
        message = f"{listed(lacking)} got no fix: {need}; check the ids, and the ranges' unit"
        if not tracks:
            raise InputError("; ".join([message, *of_scale]))
        warnings.append(message)
    ordered = {name: tracks[name] for name in names if name in tracks}
    if hardware.map is not None:
        ordered = _on_map(FloorPlan(hardware.map), ordered, warnings)
    estimates = with_degrees(solution.estimates, hardware.georeference)
    return Tracks(ordered, estimates, tuple(dict.fromkeys(warnings)), hardware.georeference)


def _on_map(plan: FloorPlan, tracks: dict[str, Track], warnings: list[str]) -> dict[str, Track]:
    """The tracks drawn into free space, unless they contradict the map."""
    beyond = np.concatenate([plan.is_beyond(t.positions, t.radii) for t in tracks.values()])
    if beyond.mean() > MOST_STRAYS:
        warnings.append(
            f"{beyond.mean():.0%} of the positions are outside the map's free space: "
            "is it of this site, and in the anchors' frame?"
        )
        return tracks
    return {n: replace(t, positions=plan.drawn_in(t.positions, t.radii)) for n, t in tracks.items()}


def _check(log: Log, named: Collection[str]) -> None:
    network, links = log.network, log.network.links
    for name in named:
        if name in network.anchors:
            raise InputError(f"'{name}' is an anchor, so it cannot move")
        if name not in network.index:
            raise InputError(f"the log has no device '{name}': {suggest(name, network.ids)}")
    if not (np.isfinite(links.range) | np.isfinite(links.rssi)).any():
        raise InputError("tracking needs ranges or RSSI, and the log has neither")
    if not network.is_anchor[np.append(links.source, links.target)].any():
        anchor, other = next(iter(network.anchors), ""), network.ids[links.target[0]]
        raise InputError(
            f"no link names an anchor, such as '{anchor}'; they have ids like '{other}'"
        )
    if log.odometry is not None and network.hardware.dimensions == 3:
        raise InputError("odometry is planar, so it cannot go with --dimensions 3")


def _references(log: Log, solution: Solution) -> dict[str, Reference]:
    network, found = log.network, {}
    dimensions = network.hardware.dimensions
    for name, estimate in solution.estimates.items():
        height = network.known_positions[network.index[name], 2] if dimensions == 2 else math.nan
        if name not in solution.suspect_anchors and (
            reference := Reference.of(estimate, dimensions, height)
        ):
            found[name] = reference
    return found


def _readings(
    log: Log, tags: Bools, references: Mapping[str, Reference]
) -> dict[str, list[Reading]]:
    """Each tag's readings of the references by time, less the biases that are given."""
    network, order = log.network, np.argsort(log.times, kind="stable")
    links, ids = network.links.take(order), network.ids
    ranges, rssi = (
        values
        - (biases := np.array([given.get(name, 0.0) for name in ids]))[links.source]
        - biases[links.target]
        for values, given in (
            (links.range, network.hardware.range_bias),
            (links.rssi, network.hardware.rssi_bias),
        )
    )
    # Drivers write a zero for a measurement that failed.
    is_signal = ~(links.range > 0)
    values = np.where(is_signal, np.where(links.rssi == 0, np.nan, -rssi), ranges)
    own = np.where(tags[links.source], links.source, links.target)
    peers = links.source + links.target - own
    usable = tags[own] & np.isfinite(values) & np.array([name in references for name in ids])[peers]
    heights = [references[name].height if name in references else math.nan for name in ids]
    found = defaultdict(list)
    columns = (each[usable].tolist() for each in (own, log.times[order], peers, values, is_signal))
    for tag, time, peer, value, signal in zip(*columns, strict=True):
        found[ids[tag]].append(Reading(time, ids[peer], value, signal, 0.0, heights[peer]))
    return dict(found)


def _owner(names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(f"the odometry may belong to any of {listed(names)}: choose with --tag")
    return names[0]


def _in_order(odometry: Floats, readings: list[Reading]) -> Floats:
    """The odometry by time, which must overlap that of the readings."""
    odometry = odometry[np.unique(odometry[:, 0], return_index=True)[1]]
    odometry, (first, last) = _without_resets(odometry), odometry[[0, -1], 0]
    if readings and not (readings[0].time <= last and first <= readings[-1].time):
        raise InputError(
            f"the odometry runs from {first:.1f} to {last:.1f} s, but the links from "
            f"{readings[0].time:.1f} to {readings[-1].time:.1f} s: both need the same clock"
        )
    return odometry


def _without_resets(odometry: Floats) -> Floats:
    """After a leap, the poses go on from where they were."""
    positions, yaws = odometry[:, 1] + 1j * odometry[:, 2], odometry[:, 3]
    shifts, turns = np.diff(positions) * np.exp(-1j * yaws[:-1]), np.diff(yaws)
    kept = ~is_reset(np.abs(shifts), np.diff(odometry[:, 0]))
    yaws = np.append(0.0, np.cumsum(turns * kept))
    positions = np.append(0.0, np.cumsum(shifts * kept * np.exp(1j * yaws[:-1])))
    return np.column_stack([odometry[:, 0], positions.real, positions.imag, yaws])


def _track_robot(
    odometry: Floats,
    readings: list[Reading],
    references: Mapping[str, Reference],
    tuning: Tuning,
    height: TagHeight,
    smooth: bool,
    warnings: list[str],
) -> Track | None:
    localizer = RobotLocalizer(tuning, height)
    localizer.references.update(references)
    if not readings or (live := replay_robot(localizer, odometry, readings)) is None:
        return None
    warnings += _calibration(localizer.tracker)
    if localizer.is_mirrored:
        warnings.append(f"{State.MIRRORED.value}. The track is in the anchors' coordinates")
        odometry, tuning = odometry * (1, 1, -1, -1), replace(tuning, tag_y=-tuning.tag_y)
    if smooth and len(live.track.times) > 1:
        return smooth_robot(live.track, odometry, readings, localizer.tracker, tuning)
    return live.track


def _unused(solution: Solution, references: Collection[str]) -> Iterator[str]:
    if solution.suspect_anchors:
        yield f"suspect anchors, which are not used: {listed(solution.suspect_anchors)}"
    estimates = solution.estimates.items()
    if names := [
        n for n, each in estimates if n not in references and each.status != Status.ANCHOR
    ]:
        yield f"{listed(names)} stand still, but their links to others at rest do not place them"


def _calibration(tracker: Tracker) -> Iterator[str]:
    stretch, ranges = tracker.laws[Law.STRETCH], tracker.quantities[False]
    if tracker.is_stretched:
        yield (
            f"the ranges are {abs(stretch):.0%} too {'long' if stretch > 0 else 'short'} for the "
            "anchors' positions, and were corrected"
        )
    if ranges.is_known and (size := math.sqrt(ranges.variance)) > NOTABLE_NOISE * ranges.typical:
        yield (
            f"the ranges disagree with the anchors by about {size:.2g} m, which the radii allow "
            "for: check their unit and the anchors' positions"
        )
