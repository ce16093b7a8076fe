"""How well tracks match the truth."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from multihop.core.arrays import Floats
from multihop.core.errors import InputError
from multihop.core.track import Track, Tracks


@dataclass(frozen=True, eq=False)
class TrackScore:
    """One entry for each position at whose time the truth is known."""

    errors: Floats
    radii: Floats
    yaw_errors: Floats
    """In radians, and only where both have a yaw."""
    longest_miss: float
    """The most seconds on end that a track was `tracking` with the truth outside its radius."""

    @property
    def rmse(self) -> float:
        """In metres."""
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def coverage(self) -> float:
        """The share of the radii that hold the truth."""
        return float(np.mean(self.errors <= self.radii))

    @property
    def summary(self) -> str:
        """The figures in a line."""
        heading = ""
        if len(self.yaw_errors):
            heading = (
                f", heading RMSE {np.degrees(np.sqrt(np.mean(self.yaw_errors**2))):.1f} degrees"
            )
        return (
            f"position RMSE {self.rmse:.3f} m, median {np.median(self.errors):.3f} m{heading}; "
            f"the radius holds the truth for {self.coverage:.0%}, "
            f"median radius {np.median(self.radii):.3f} m"
        )


def matched(tracks: Tracks, truth: Mapping[str, Floats]) -> dict[str, Floats]:
    """The truth of each track that has one. A truth without an id is that of the only track."""
    if "" in truth and len(tracks.tracks) > 1:
        robots = [name for name, track in tracks.tracks.items() if track.yaws is not None]
        if not robots:
            raise InputError(f"the truth needs an id column, for {len(tracks.tracks)} tags")
        return {robots[0]: truth[""]}
    return {n: rows for n in tracks.tracks if (rows := truth.get(n, truth.get(""))) is not None}


def true_states(track: Track, truth: Floats) -> Floats:
    """x, y, z and yaw at a track's times, and NaN outside those of the truth."""
    columns = [*truth.T[1:4], np.full(len(truth), np.nan)]
    known = np.isfinite(truth[:, 4])
    columns[3][known] = np.unwrap(truth[known, 4])
    return np.column_stack(
        [np.interp(track.times, truth[:, 0], each, np.nan, np.nan) for each in columns]
    )


def score_tracks(tracks: Tracks, truth: Mapping[str, Floats]) -> TrackScore:
    """Score all tracks together. `truth` is what `read_true_tracks` returns."""
    errors, radii, yaw_errors, longest = [np.zeros(0)], [np.zeros(0)], [np.zeros(0)], 0.0
    for name, rows in matched(tracks, truth).items():
        track = tracks[name]
        states = true_states(track, rows)
        known, misses = (
            np.isfinite(states[:, 0]),
            track.positions - states[:, : track.positions.shape[1]],
        )
        sizes = np.sqrt(np.nansum(misses**2, axis=1))
        errors.append(sizes[known])
        radii.append(track.radii[known])
        if track.yaws is not None:
            turns = track.yaws - states[:, 3]
            yaw_errors.append(np.angle(np.exp(1j * turns[np.isfinite(turns)])))
        wrong = (sizes > track.radii) & (np.array(track.statuses) == "tracking")
        starts, ends = np.flatnonzero(np.diff(wrong, prepend=False, append=False)).reshape(-1, 2).T
        longest = max(longest, (track.times[ends - 1] - track.times[starts]).max(initial=0.0))
    if not sum(map(len, errors)):
        raise InputError("the truth has none of the tags' ids, or none of their times")
    sizes, bounds, turns = map(np.concatenate, (errors, radii, yaw_errors))
    return TrackScore(sizes, bounds, turns, float(longest))
