"""The states of the landing on the ground before an upright marker, through the front camera."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from alight.core.frames import UP, Array, from_euler, length
from alight.core.records import PadTrack
from alight.guidance.leg import Leg
from alight.mission import tasks
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.settings import FlightSettings, MissionSettings
from alight.mission.states.base import MissionState, Verdict
from alight.mission.states.disarming import Disarming
from alight.mission.states.moves import TaskState
from alight.mission.states.servo import ServoState
from alight.mission.touchdown import TouchdownDetector

_LOOK_DOWN_DEG = 10.0  # on the marker, from where it locks: its false pose then leans, and is told from the true one
_SPEED_LAG = 0.3  # s that a velocity is taken to need, until that is learnt. It is asked for that much early.
_DWELL = 0.3  # s within the tolerances, so that it has arrived and is not passing through
_MIN_CLEARANCE = 0.1  # m under the feet until the last descent: a flow sensor is blind below 8 cm
_TOO_CLOSE = 0.75  # of the offset
_HOVER = 0.3  # s without the marker before it backs off: so near to it, a longer hover might drift into it
_MAX_BLIND = 2.0  # s of dead reckoning before the last descent
_OVERTIME = 2.0  # s


class Swing(ServoState[tasks.Approach]):
    """Waits for the marker, swings onto its normal and holds the lock."""

    label, results = "SWING", ("locked", "lost", "failed")

    def __init__(
        self,
        cockpit: Cockpit,
        settings: MissionSettings,
        context: MissionContext,
        task: tasks.LandBefore,
        flight: FlightSettings,
    ) -> None:
        lock = tasks.Approach(
            camera="front",
            pad=task.pad,
            distance=task.distance,
            place_deg=(0.0, _LOOK_DOWN_DEG),
            align_yaw=True,
            tolerance=task.lock_tolerance,
            tolerance_deg=task.tolerance_deg,
        )
        super().__init__(cockpit, settings, context, lock, flight)
        self._lock_time = task.lock_time

    def enter(self) -> None:
        super().enter()
        self._since, self._seen = 0.0, math.inf

    def resume(self) -> Verdict:
        self._since = math.inf
        return None

    def tick(self, elapsed: float) -> Verdict:
        errors = self.servo()
        self._seen = elapsed if errors else self._seen
        self._since = min(self._since, elapsed) if self.within(errors) else math.inf
        if elapsed - self._since >= self._lock_time:
            return "locked", f"it held the lock for {self._lock_time:g} s"
        if elapsed - self._seen > self.settings.retry_after:
            return "lost", "the marker was lost"
        if self._seen == math.inf and elapsed > self.settings.search_timeout:
            return "failed", f"no marker was found in {elapsed:.0f} s"
        if breach := self.breach():
            return "failed", breach
        return self.out_of_time(errors) if self.context.overdue else None


class _NearMarker(TaskState[tasks.LandBefore]):
    """Flies in the marker's frame: x to the right as one faces it, y into it and z up."""

    @property
    def unseen(self) -> float:
        assert self.cockpit.track is not None, "the swing waits for the first track"
        return self.cockpit.now() - self.cockpit.track.stamp

    @property
    def marker(self) -> PadTrack:
        """Out of sight it stays put, and the vehicle's own estimate is flown by."""
        track, limit = self.cockpit.track, self.settings.lost_after
        assert track is not None, "the swing waits for the first track"
        if self.unseen <= limit:
            return track.at(self.state.stamp)
        return replace(track.at(track.stamp + limit), velocity=np.zeros(3))

    @property
    def here(self) -> Array:
        marker = self.marker
        return from_euler(yaw=-marker.heading) @ (self.state.position - marker.position)

    @property
    def clearance(self) -> float:
        """Of the feet, over ground that is level with the take-off."""
        return float(self.state.position[2] - self.context.origin[2])

    @property
    def too_close(self) -> bool:
        return bool(-self.here[1] < _TOO_CLOSE * self.task.offset)

    def above(self, distance: float, height: float = 0.0) -> Array:
        """Return a point on the marker's normal, or as far over that as keeps it clear of the ground."""
        lowest = self.context.origin[2] + _MIN_CLEARANCE - self.marker.position[2]
        return np.array([0.0, -distance, max(height, lowest)])

    def safe_place(self) -> Array:
        """Return the point in the world that lies straight back from the marker, at least at the lock's distance."""
        marker, (right, ahead, _), distance = self.marker, self.here, self.task.distance
        back = self.above(max(distance, -ahead), distance * math.tan(math.radians(_LOOK_DOWN_DEG)))
        back[0] = right
        place: Array = marker.position + from_euler(yaw=marker.heading) @ back
        return place

    def steer(self, point: Array, velocity: Array) -> None:
        marker = self.marker
        world_from_marker = from_euler(yaw=marker.heading)
        self.context.place = None
        self.context.yaw = marker.heading + math.pi / 2.0 - math.radians(self.flight.front_mount.yaw_deg)
        self.fly_to(marker.position + world_from_marker @ point, marker.velocity + world_from_marker @ velocity)


class CloseIn(_NearMarker):
    """Flies down the normal, level with the marker so that it stays in view for longest."""

    label, results = "CLOSE_IN", ("there", "lost")
    fence_leeway = 0.0

    def finishing(self) -> bool:
        return True

    def enter(self) -> None:
        self.context.attempts += 1
        self._begin_leg()

    def resting_place(self) -> Array:
        return self.safe_place()  # a pause may be long, and the estimate drifts

    def resume(self) -> Verdict:
        return "lost", "it was paused"

    def tick(self, elapsed: float) -> Verdict:
        task, now, lost_after = self.task, self.cockpit.now(), self.settings.lost_after
        miss = length((self.here - self._leg.end)[:2])
        if self.too_close:
            return "lost", "it came too close to the marker"
        if self.unseen > lost_after and miss > task.blind:
            self.fly_to(self.state.position)
            self._begin_leg()
            return ("lost", "the marker was lost") if self.unseen > lost_after + _HOVER else None
        time = now - self._began
        model = self.cockpit.vehicle_model
        lag = (
            model.velocity_time if model and model.applied and model.velocity_confidence >= model.KNOWN else _SPEED_LAG
        )
        self.steer(self._leg.at(time - lag)[0], self._leg.at(time)[1])
        off = f"{100 * miss:.1f} cm and {self.yaw_error_deg:.1f}° off"
        if time < self._leg.duration or miss > task.tolerance or self.yaw_error_deg > task.tolerance_deg:
            self._last_away = now
        elif now - self._last_away >= _DWELL:
            return "there", off
        if self.unseen > _MAX_BLIND:
            return "lost", "the marker was out of sight for too long"
        if time > self._leg.duration + self.settings.commit_patience:
            return "lost", f"it was still {off}"
        return None

    def _begin_leg(self) -> None:
        self._leg = Leg(self.here, self.above(self.task.offset), self.task.speed, self.settings.leg_acceleration)
        self._began = self.cockpit.now()


class SetDown(_NearMarker):
    """Sinks, by dead reckoning once the marker has left the view."""

    label, results, interruptible = "SET_DOWN", ("down", "lost"), False

    def recover(self) -> Verdict:
        return "lost", "the vehicle was out of reach"

    def enter(self) -> None:
        self._rate = self.settings.funnel.touchdown_rate
        self._contact = TouchdownDetector(self.settings.touchdown, self._rate)
        self._patience = self.clearance / self._rate + _OVERTIME

    def tick(self, elapsed: float) -> Verdict:
        if self._contact.update(self.cockpit.now(), self.clearance, -self.state.velocity[2]):
            return "down", "its feet are on the ground"
        if self.too_close and self.clearance > _MIN_CLEARANCE / 2.0:
            return "lost", "it came too close to the marker"
        if elapsed > self._patience:
            return "lost", "it found no ground at the take-off's height"
        self.steer(np.array([0.0, -self.task.offset, self.here[2]]), -self._rate * UP)
        return None


class MotorsOff(_NearMarker, Disarming):
    results = "disarmed", "lost", "failed"
    again, surface, timeout = "lost", "ground", _OVERTIME

    def press(self) -> None:
        self.fly_to(np.full(3, math.nan), -self.settings.funnel.touchdown_rate * UP)


class BackOff(_NearMarker):
    """Flies straight back from the marker, and waits there to see it again."""

    label, results = "BACK_OFF", ("again", "failed")

    def enter(self) -> None:
        self._cause = self.context.reason
        self._place = self.context.place = self.safe_place()
        self._waited = math.inf

    def resting_place(self) -> Array:
        return self._place

    def tick(self, elapsed: float) -> Verdict:
        context, task = self.context, self.task
        if self.fly_to(self._place) <= task.lock_tolerance or elapsed > task.distance / task.speed + _OVERTIME:
            self._waited = min(self._waited, elapsed)
        if elapsed < self._waited:
            return None
        if context.attempts >= self.settings.max_attempts:
            return "failed", f"{self._cause}, on the last of {context.attempts} attempts"
        if context.overdue:
            return "failed", f"{self._cause}, and the time is up"
        if self.pad_locked():
            return "again", "the marker is in sight"
        if elapsed - self._waited > task.patience:
            return "failed", f"{self._cause}, and it did not come back into sight"
        return None


BEFORE_MARKER: dict[type[MissionState], dict[str, str]] = {
    Swing: {"locked": CloseIn.label, "lost": BackOff.label},
    CloseIn: {"there": SetDown.label, "lost": BackOff.label},
    SetDown: {"down": MotorsOff.label, "lost": BackOff.label},
    MotorsOff: {"disarmed": "landed", "lost": BackOff.label},
    BackOff: {"again": Swing.label},
}
