"""The states of the tasks that fly by the vehicle's own estimate."""

from __future__ import annotations

import json
import math
from typing import ClassVar, Generic, TypeVar

import numpy as np

from alight.core.frames import Array, length, wrap
from alight.core.records import Change
from alight.guidance.leg import Leg
from alight.mission import tasks
from alight.mission.cockpit import Cockpit
from alight.mission.context import MissionContext
from alight.mission.settings import FlightSettings, MissionSettings
from alight.mission.states.base import MissionState, Verdict

T = TypeVar("T", bound=tasks.Task)

_DWELL = 0.3  # s within the tolerances, so that it has arrived and is not passing through
_FENCE_MARGIN = 0.3  # m


class TaskState(MissionState, Generic[T]):
    """Flies one task until it is `done`, or has `failed`."""

    results: ClassVar[tuple[str, ...]] = ("done", "failed")
    # A task's points were checked, and one that roams fails at the fence by itself: the supervisor is the backstop.
    fence_leeway, fence_lead = 0.5, 0.0

    def __init__(
        self, cockpit: Cockpit, settings: MissionSettings, context: MissionContext, task: T, flight: FlightSettings
    ) -> None:
        super().__init__(cockpit, settings, context)
        self.task, self.flight = task, flight
        self._last_away = -math.inf

    def take_spot(self) -> Array:
        """Return the point that the last task held, or if there is none, one to stop at."""
        if self.context.place is None:
            self.context.place = self.resting_place()
        return self.context.place

    def turn_to(self, yaw_deg: float | None) -> None:
        if yaw_deg is not None:
            self.context.yaw = wrap(math.radians(yaw_deg))

    @property
    def yaw_error_deg(self) -> float:
        return abs(math.degrees(wrap(self.context.yaw - self.state.yaw)))

    def arrival(self, distance: float, tolerance: float, tolerance_deg: float = 180.0) -> Verdict:
        error = f"{100 * distance:.1f} cm and {self.yaw_error_deg:.1f}° off"
        if distance > tolerance or self.yaw_error_deg > tolerance_deg:
            self._last_away = self.cockpit.now()
        elif self.cockpit.now() - self._last_away >= _DWELL:
            return "done", error
        return ("failed", f"still {error} when its time was up") if self.context.overdue else None


class TravelState(TaskState[T]):
    """Flies straight legs. After a pause it goes straight on to the point that it was making for."""

    def route(self, points: list[Array], speed: float) -> None:
        self._points, self._speed = points, speed
        self._begin_leg(self.take_spot())

    def resume(self) -> Verdict:
        self._begin_leg(self.state.position)
        return None

    def travel(self, tolerance: float, tolerance_deg: float = 180.0) -> Verdict:
        time = self.cockpit.now() - self._began
        # An acceleration takes this long to come, and so is asked for early.
        model, lead = self.cockpit.vehicle_model, self.flight.planner.rendezvous.look_ahead
        if model and model.applied and not model.by_velocity:
            lead = model.tilt_time
        self.fly_to(*self._leg.at(time)[:2], self._leg.at(time + lead)[2])
        verdict = self.arrival(length(self._leg.end - self.state.position), tolerance, tolerance_deg)
        if verdict and verdict[0] == "done":
            if time < self._leg.duration:
                return None
            self.context.place = self._points.pop(0)
            if self._points:
                self._begin_leg(self.context.place)
                return None
        return verdict

    def _begin_leg(self, start: Array) -> None:
        self._leg = Leg(start, self._points[0], self._speed, self.settings.leg_acceleration)
        self._began, self.context.place = self.cockpit.now(), None


class ClimbState(TravelState[tasks.TakeOff]):
    label = "CLIMB"

    def enter(self) -> None:
        above = np.append(self.context.start[:2], self.context.origin[2] + self.task.height)
        self.route([above], self.settings.climb_rate)

    def tick(self, elapsed: float) -> Verdict:
        return self.travel(self.task.tolerance)


class GoToState(TravelState[tasks.Travel]):
    label = "GO_TO"

    def enter(self) -> None:
        self.turn_to(self.task.yaw_deg)
        self.route([self.context.origin + point for _, point in self.task.places()], self.task.speed)

    def tick(self, elapsed: float) -> Verdict:
        return self.travel(self.task.tolerance, self.task.tolerance_deg)


class FollowPathState(GoToState):
    label = "FOLLOW_PATH"


class RotateState(TaskState[tasks.Rotate]):
    label = "ROTATE"

    def tick(self, elapsed: float) -> Verdict:
        self.turn_to(self.task.yaw_deg)
        return self.arrival(self.fly_to(self.take_spot()), self.task.tolerance, self.task.tolerance_deg)


class HoverState(TaskState[tasks.Hover]):
    label = "HOVER"

    def enter(self) -> None:
        self._settled = False

    def tick(self, elapsed: float) -> Verdict:
        task, distance = self.task, self.fly_to(self.take_spot())
        if self._settled and distance > task.tolerance:
            return "failed", f"pushed {distance:.2f} m from its spot"
        self._settled |= distance <= task.tolerance
        if self._settled and task.duration is not None and elapsed >= task.duration:
            return "done", f"hovered for {task.duration:g} s"
        return ("failed", "it hovered until its time was up") if self.context.overdue else None


class MoveState(TaskState[tasks.Move]):
    label = "MOVE"

    def enter(self) -> None:
        self.turn_to(self.task.yaw_deg)
        self.context.place = None

    def tick(self, elapsed: float) -> Verdict:
        task, origin = self.task, self.context.origin
        velocity = np.array(task.velocity)
        # It gives up while it can still stop inside.
        reach = length(self.resting_place() - self.state.position) + _FENCE_MARGIN
        ahead = self.state.position + reach * velocity / (length(velocity) or 1.0)
        if breach := self.flight.geofence.breach(ahead - origin):
            return "failed", breach
        if elapsed >= task.duration:
            error = length(self.state.velocity - velocity)
            return "done" if error <= task.tolerance else "failed", f"{error:.2f} m/s off its velocity"
        height = math.nan if task.height is None else origin[2] + task.height
        self.fly_to(np.array([math.nan, math.nan, height]), velocity)
        return None


class StopState(TaskState[tasks.Land]):
    label = "STOP"

    def tick(self, elapsed: float) -> Verdict:
        self.fly_to(self.take_spot())
        speed = length(self.state.velocity)
        if speed <= self.task.tolerance:
            return "done", "it was told to land"
        return ("failed", f"still at {speed:.2f} m/s when its time was up") if self.context.overdue else None


class SetState(TaskState[tasks.Set]):
    label = "SET"

    def tick(self, elapsed: float) -> Verdict:
        self.cockpit.send(Change(self.cockpit.now(), json.dumps(self.task.settings)))
        return "done", "the settings were sent"
