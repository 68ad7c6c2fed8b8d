"""The states of the tasks that fly by sight: approaching a pad, and following it."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from alight.core.frames import Array, length, world_from_level_camera, wrap
from alight.core.records import FRONT, Goal, PadTrack, Reference
from alight.mission import tasks
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.settings import FlightSettings, MissionSettings
from alight.mission.states.base import Verdict
from alight.mission.states.moves import TaskState

T = TypeVar("T", bound=tasks.Servo)

_DWELL = 0.5  # s within the tolerance, so that it has arrived and is not passing through
_MAX_SWING = math.radians(20.0)  # of the goal around the pad, so that it circles the pad and does not cut across it


class ServoState(TaskState[T]):
    """Hovers while the pad is out of sight."""

    def __init__(
        self, cockpit: Cockpit, settings: MissionSettings, context: MissionContext, task: T, flight: FlightSettings
    ) -> None:
        super().__init__(cockpit, settings, context, task, flight)
        self._ahead = task.camera == FRONT
        self._mount_yaw = math.radians(flight.front_mount.yaw_deg) if self._ahead else 0.0
        self._right, self._down = (math.radians(angle) for angle in task.place_deg)

    def enter(self) -> None:
        self.look(self.task.camera, self.task.pad or self.flight.pad)

    def servo(self) -> tuple[float, float] | None:
        """Fly one step. Return how far off it is, in metres and degrees, or None without the pad in sight."""
        if not self.pad_locked():
            self.fly_to(self.take_spot())
            return None
        assert self.cockpit.track is not None
        context, track = self.context, self.cockpit.track.at(self.state.stamp)
        context.place = None
        offset = self.state.position - track.position
        heading = final = self._final_heading(track)
        if self.task.align_yaw:
            # The front camera stays on the pad while the body swings round onto its normal.
            facing = math.atan2(-offset[1], -offset[0]) + self._right
            context.yaw = facing - self._mount_yaw if self._ahead else final
            heading = facing + np.clip(wrap(final - facing), -_MAX_SWING, _MAX_SWING) if self._ahead else final
        station = self._station(heading)
        if self._ahead:  # a low marker that is wanted high in the image would have it fly into the ground
            station[2] = max(station[2], context.origin[2] + self.flight.geofence.floor - track.position[2])
        self.cockpit.send(Goal(self.cockpit.now(), Reference.PAD, station, context.yaw))
        turn = wrap(final - self._mount_yaw - self.state.yaw)
        return length(self._station(final) - offset), abs(math.degrees(turn))

    def breach(self) -> str:
        east, north, up = self.resting_place() - self.context.origin
        return self.flight.geofence.breach((east, north, max(up, self.flight.geofence.floor)))

    def within(self, errors: tuple[float, float] | None) -> bool:
        return errors is not None and errors[0] <= self.task.tolerance and errors[1] <= self.task.tolerance_deg

    def out_of_time(self, errors: tuple[float, float] | None) -> Verdict:
        off = f"it was {100 * errors[0]:.0f} cm and {errors[1]:.0f}° off" if errors else "the pad was not in sight"
        return "failed", f"{off} when its time was up"

    def _final_heading(self, track: PadTrack) -> float:
        if self.task.align_yaw:
            return track.heading + math.pi / 2.0 if self._ahead else track.heading
        return self.context.yaw + self._mount_yaw

    def _station(self, heading: float) -> Array:
        """Return where the body is from the pad, when a level camera on this heading sees it as wanted."""
        seen = self.task.distance * np.array([math.tan(self._right), math.tan(self._down), 1.0])
        return -world_from_level_camera(heading, self._ahead) @ seen


class ApproachState(ServoState[tasks.Approach]):
    label = "APPROACH"

    def enter(self) -> None:
        super().enter()
        self._since = 0.0

    def tick(self, elapsed: float) -> Verdict:
        errors = self.servo()
        if not (errors and self.within(errors)):
            self._since = elapsed
        elif elapsed - self._since >= _DWELL:
            return "done", f"{100 * errors[0]:.1f} cm and {errors[1]:.1f}° off"
        if breach := self.breach():
            return "failed", breach
        return self.out_of_time(errors) if self.context.overdue else None


class FollowState(ServoState[tasks.Follow]):
    label = "FOLLOW"

    def enter(self) -> None:
        super().enter()
        self._kept = self._last = 0.0

    def tick(self, elapsed: float) -> Verdict:
        errors, duration = self.servo(), self.task.duration
        self._kept += (elapsed - self._last) * self.within(errors)
        self._last = elapsed
        if duration is not None and self._kept >= duration and self.within(errors):
            return "done", f"kept station for {duration:g} s"
        if breach := self.breach():
            return "failed", breach
        return self.out_of_time(errors) if elapsed - self._kept > self.task.time_limit else None
