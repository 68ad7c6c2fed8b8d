"""What the filters predict for a frame before it is searched: which way is up, and where the pad is."""

from __future__ import annotations

import cmath

import numpy as np

from alight.core.frames import from_euler, split
from alight.core.records import PadTrack, VehicleState
from alight.estimation.state_history import StateHistory
from alight.perception.expectation import Expectation
from alight.perception.mount import Mount

_MAX_TRACK_AGE = 1.0  # s: by then it may be off by more than the window around it


class Expectations:
    def __init__(self, mount: Mount) -> None:
        self._history = StateHistory(mount, attitude_std=0.0)
        self._lens = np.array(mount.position)
        self._track: PadTrack | None = None

    def observe_state(self, state: VehicleState) -> None:
        self._history.remember(state)

    def observe_track(self, track: PadTrack | None) -> None:
        self._track = track
        self._history.calibrate(*((track.delay, track.mount_error) if track else (0.0, np.zeros(3))))

    def state_at(self, stamp: float) -> VehicleState | None:
        """Return the vehicle's state when the frame with this stamp was taken."""
        return self._history.state_at(stamp - self._history.delay)

    def at(self, stamp: float) -> Expectation | None:
        """Return None where the vehicle's state at that time is not known."""
        track = self._track
        stamp -= self._history.delay
        state = self._history.state_at(stamp)
        if state is None:
            return None
        position, world_from_body = state.position, state.world_from_body
        camera_from_world = world_from_body.dot(self._history.body_from_camera).T
        up = camera_from_world[:, 2]
        if track is None or abs(stamp - track.sighted) > _MAX_TRACK_AGE:
            return Expectation(up)
        track = track.at(stamp)
        place = camera_from_world.dot(track.position - position - world_from_body.dot(self._lens))
        lean = split(track.lean)[0] * cmath.rect(1.0, -track.heading)  # along the pad's own axes
        return Expectation(up, (place, camera_from_world.dot(from_euler(-lean.imag, lean.real, track.heading))))
