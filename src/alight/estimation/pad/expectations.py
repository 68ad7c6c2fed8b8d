"""What the filters predict for a frame before it is searched: which way is up, and where the pad is."""

from __future__ import annotations

import numpy as np

from alight.core.frames import from_euler, from_rotation_vector
from alight.core.records import PadTrack, VehicleState
from alight.estimation.state_history import StateHistory
from alight.perception.detector import Expectation
from alight.perception.mount import Mount

_MAX_TRACK_AGE = 1.0  # s: by then it may be off by more than the window around it


class Expectations:
    def __init__(self, mount: Mount) -> None:
        self._history = StateHistory(mount, attitude_std=0.0)
        self._body_from_camera, self._lens = mount.body_from_camera, mount.position
        self._track: PadTrack | None = None

    def observe_state(self, state: VehicleState) -> None:
        self._history.remember(state)

    def observe_track(self, track: PadTrack | None) -> None:
        self._track = track

    def at(self, stamp: float) -> Expectation | None:
        """Return None where the vehicle's state at that time is not known."""
        track = self._track
        stamp -= track.delay if track else 0.0
        state = self._history.state_at(stamp)
        if state is None:
            return None
        position, world_from_body = state.position, state.world_from_body
        correction = from_rotation_vector(track.mount_error) if track else np.eye(3)
        camera_from_world = (world_from_body @ correction @ self._body_from_camera).T
        up = camera_from_world[:, 2]
        if track is None or abs(stamp - track.sighted) > _MAX_TRACK_AGE:
            return Expectation(up)
        track = track.at(stamp)
        place = camera_from_world @ (track.position - position - world_from_body @ self._lens)
        return Expectation(
            up, (place, camera_from_world @ from_euler(-track.lean[1], track.lean[0]) @ from_euler(yaw=track.heading))
        )
