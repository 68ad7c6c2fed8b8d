"""Where the drone and the pad were: by the simulator's truth, or else by the flight's own estimates."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from alight.core.frames import Array, from_quaternion, yaw_of
from alight.core.records import Ending, PadTrack
from alight.logs.result import tasks_of
from alight.reports.recording import Recording

_MAX_UNSEEN = 2.0  # s: beyond this a track is a guess, and is not drawn


class EstimateErrors(NamedTuple):
    """Alight's estimate less the truth, one row a sample."""

    times: Array  # from the recording's origin
    path: Array  # the estimate itself
    position: Array
    velocity: Array
    position_std: Array  # as the estimator states it, for each axis

    @property
    def rms(self) -> tuple[float, float, float]:
        """Of the horizontal position, the height and the velocity."""
        parts = self.position[:, :2], self.position[:, 2:], self.velocity
        across, up, speed = (math.sqrt((part**2).sum(axis=1).mean()) for part in parts)
        return across, up, speed


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One row a sample. The pad's rows are NaN wherever it is unknown."""

    times: Array  # from the recording's origin
    drone: Array
    pad: Array
    pad_heading: Array
    touchdown: int | None  # the sample that shows where the drone came down, if it did
    task_ends: list[tuple[int, int]]  # each task's number, and the sample at which it ended
    errors: EstimateErrors | None = None  # if there is both a truth and an estimate of Alight's own

    @property
    def has_pad(self) -> bool:
        return bool(np.isfinite(self.pad).any())

    @property
    def height(self) -> Array:
        """The height of the body's centre above the pad."""
        return self.drone[:, 2] - self.pad[:, 2]

    @property
    def offset(self) -> Array:
        """The drone from the pad's centre, along the pad's x and y."""
        east, north, _ = (self.drone - self.pad).T
        cos, sin = np.cos(self.pad_heading), np.sin(self.pad_heading)
        return np.column_stack([cos * east + sin * north, cos * north - sin * east])

    @property
    def distance(self) -> Array:
        return np.hypot(*self.offset.T)


def trajectory_of(recording: Recording) -> Trajectory:
    if recording.truths:
        stamps = np.array([truth.stamp for truth in recording.truths])
        drone = [truth.position for truth in recording.truths]
        pad = [(*truth.pad_position, yaw_of(from_quaternion(truth.pad_orientation))) for truth in recording.truths]
    else:
        # Beside tracks, the autopilot's estimate is kept: Alight's own may be in another frame than they are.
        states = recording.states if recording.tracks and recording.states else recording.estimates or recording.states
        stamps = np.array([state.stamp for state in states])
        drone = [state.position for state in states]
        tracks = [track for track in recording.tracks if track.pad in recording.landing_pads]
        latest = np.searchsorted([track.stamp for track in tracks], stamps, side="right") - 1
        pad = [_pose(tracks[index] if index >= 0 else None, stamp) for index, stamp in zip(latest, stamps)]
    poses = np.reshape(pad, (-1, 4))
    if recording.goal == "marker":  # x points into it, as a target's does
        poses[:, 3] += math.pi / 2.0
    times = stamps - recording.origin
    ended = [task for task in tasks_of(recording.mission) if task["end_s"] is not None and len(stamps)]
    task_ends = [(task["task"], _nearest(stamps, task["end_s"])) for task in ended]
    touchdown = _touchdown(recording, stamps)
    return Trajectory(
        times, np.reshape(drone, (-1, 3)), poses[:, :3], poses[:, 3], touchdown, task_ends, _errors(recording)
    )


def _errors(recording: Recording) -> EstimateErrors | None:
    """The estimate is moved to begin at the true place, and its height counts from where the body was then."""
    truths = recording.truths
    estimates = [each for each in recording.estimates if truths and truths[0].stamp <= each.stamp <= truths[-1].stamp]
    if not estimates:
        return None
    stamps, known = np.array([each.stamp for each in estimates]), [truth.stamp for truth in truths]
    columns = np.array([(*truth.position, *truth.velocity) for truth in truths]).T
    true = np.column_stack([np.interp(stamps, known, column) for column in columns])
    path = np.array([each.position for each in estimates])
    path += true[0, :3] - (*path[0, :2], 0.0)
    velocity = np.array([each.velocity for each in estimates]) - true[:, 3:]
    std = np.array([(each.horizontal_std, each.horizontal_std, each.vertical_std) for each in estimates])
    return EstimateErrors(stamps - recording.origin, path, path - true[:, :3], velocity, std)


def _nearest(stamps: Array, stamp: float) -> int:
    return int(np.abs(stamps - stamp).argmin())


def _pose(track: PadTrack | None, stamp: float) -> tuple[float, ...]:
    if track is None or stamp - track.stamp > _MAX_UNSEEN:
        return (math.nan,) * 4
    track = track.at(stamp)
    return (*track.position, track.heading)


def _touchdown(recording: Recording, stamps: Array) -> int | None:
    if not len(stamps):
        return None
    if recording.mission and recording.mission[-1].ending is Ending.LANDED:
        return _nearest(stamps, recording.mission[-1].stamp)
    # A miss or a crash ends the simulation, so it is at the last sample.
    return len(stamps) - 1 if recording.result and recording.result["touchdown"] else None
