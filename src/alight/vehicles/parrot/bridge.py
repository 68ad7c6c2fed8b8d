"""Flying a Parrot drone: taking control when asked, and giving it up for good when anyone else wants it."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from alight.core.frames import length
from alight.core.records import IN_CONTROL, Action, Cause, Command, Mode, Request, VehicleState, VehicleStatus
from alight.vehicles.bridge import Bridge
from alight.vehicles.parrot.models import HOVER, FlyingState, ParrotModel, Scales, Sticks
from alight.vehicles.parrot.settings import ParrotSettings

_LAND_PERIOD = 0.25  # s
_REPEAT_PERIOD = 0.05  # s
_CALL_OFF_TIME = 1.0  # s for which a take-off may still begin after it was called off
_PILOT_QUIET = 1.0  # s without anyone else's cmd_vel, before Alight may be given the drone
_GIVEN_UP = (Mode.PILOT, Mode.LANDING)


class Driver(Protocol):
    """There is no `reset` here: it cuts the motors at any height, and a second one would undo a pilot's."""

    def take_off(self) -> None: ...

    def land(self) -> None: ...

    def move(self, sticks: Sticks) -> None: ...


class ParrotBridge(Bridge):
    """Takes off only on a request, and never resumes of its own accord.

    The AR.Drone's driver flies its last cmd_vel for ever, even into the next flight, so every way out sends a hover.
    `scales` is the driver's, or why the driver cannot be flown.
    """

    def __init__(self, settings: ParrotSettings, model: ParrotModel, driver: Driver) -> None:
        super().__init__(settings.command_timeout)
        self.scales: Scales | str = "the driver's parameters have not been read"
        self.battery = math.nan
        self._settings, self._model, self._driver = settings, model, driver
        self._mode = Mode.GROUNDED
        self._flight: FlyingState | None = None
        self._sticks, self._yaw = HOVER, 0.0
        self._heard = self._piloted = self._asked = -math.inf
        self._must_land = self._closed = False

    @property
    def armed(self) -> bool:
        return self._mode is not Mode.GROUNDED

    @property
    def following(self) -> bool:
        return self._mode is Mode.FOLLOWING

    @property
    def steering(self) -> bool:
        return self._mode in IN_CONTROL

    @property
    def landing_unconfirmed(self) -> bool:
        return self._must_land

    def observe_state(self, now: float, state: VehicleState) -> None:
        self._heard, self._yaw = now, state.yaw

    def observe_flight(self, now: float, number: int) -> None:
        """Take the number that the driver gives for the drone's state."""
        before, flight = self._flight, self._model.flights.get(number, FlyingState.UNFIT)
        self._flight = flight
        if flight is before:
            return
        if flight in (FlyingState.UNFIT, FlyingState.LANDED):
            stopped = "the drone stopped its motors" if self.steering else self._detail
            emergency = flight is FlyingState.UNFIT and self._mode is not Mode.GROUNDED
            self._enter(now, Mode.GROUNDED, "the drone went into emergency" if emergency else stopped)
        elif flight is FlyingState.LANDING:
            self._enter(now, Mode.LANDING, self._detail if self._must_land else "the drone was landed from outside")
        elif self._mode is Mode.TAKING_OFF and flight is FlyingState.FLYING:
            self._enter(now, Mode.FOLLOWING)
        elif self._mode is not Mode.TAKING_OFF and not self._must_land:
            self._enter(now, Mode.PILOT, "the drone was flown from outside")

    def observe_pilot(self, now: float, sticks: Sticks) -> None:
        """Take a cmd_vel that somebody else sent."""
        self._piloted = now
        if self._mode in (*IN_CONTROL, Mode.HOLDING) or self._must_land:
            # Theirs is repeated, in case one of Alight's overtook it.
            self._enter(now, Mode.PILOT, "somebody else sent cmd_vel", parting=sticks)

    def _obey(self, now: float, request: Request) -> None:
        if request.action is Action.TAKE_OFF:
            if not self._hindrance(now):
                self._engage(now)
        elif request.action is Action.HOLD:
            if self._mode is Mode.FOLLOWING:
                self._enter(now, Mode.HOLDING, "the mission asked for hold")
        else:
            # DISARM too: on the pad, the drone's own landing has nothing left to do but stop the motors.
            self._land(now, f"the mission asked for {request.action.value.replace('_', ' ')}")

    def _fly(self, now: float, command: Command) -> bool:
        finite = np.isfinite([command.yaw_rate, command.velocity[2]]).all()
        if not (finite and abs(length(command.orientation) - 1.0) < 1e-3 and isinstance(self.scales, Scales)):
            return False
        self._sticks = self._model.sticks(command, self._yaw, self.scales)
        self._move(now)
        return True

    def close(self, now: float) -> None:
        """Land, unless a pilot has the drone, and take off no more."""
        self._closed = True
        self._land(now, "the program is ending")

    def step(self, now: float) -> VehicleStatus:
        settings = self._settings
        if self.battery < settings.landing_battery:
            self._land(now, f"the battery is down to {self.battery:.0%}")
        if self._mode is Mode.TAKING_OFF and now - self._since > settings.take_off_timeout:
            self._land(now, f"the drone did not take off within {settings.take_off_timeout:g} s")
        elif self._mode is Mode.FOLLOWING:
            self._follow(now)
        elif self._must_land and now - self._asked >= _LAND_PERIOD:
            self._ask_to_land(now)
        if self._flight is FlyingState.LANDED and self._mode in _GIVEN_UP and now - self._since > _CALL_OFF_TIME:
            self._enter(now, Mode.GROUNDED, self._detail)
        mode = self._mode
        detail = (mode is Mode.GROUNDED and self._hindrance(now)) or self._detail
        return VehicleStatus(now, self.armed, mode, detail, self.battery, self._cause)

    def _hindrance(self, now: float) -> str:
        """Return why Alight may not have the drone."""
        if self._closed:
            return "the program is ending"
        if now - self._heard > self._settings.link_timeout:
            return f"nothing comes on {self._model.odometry}. Join the drone's Wi-Fi, and start its driver"
        if self._flight is None:
            return f"nothing has come on {self._model.flight[0]}. Enable it in the driver"
        if self._flight is FlyingState.UNFIT:
            return f"the drone is {self._flight.value}. Look it over, and reset it yourself"
        if isinstance(self.scales, str):
            return self.scales
        if self._flight is FlyingState.LANDED and self.battery < self._settings.take_off_battery:
            return f"the battery is down to {self.battery:.0%}. Change it"
        return "somebody else is sending cmd_vel" if now - self._piloted < _PILOT_QUIET else ""

    def _engage(self, now: float) -> None:
        if self._mode is Mode.GROUNDED:
            self._enter(now, Mode.TAKING_OFF)
            self._driver.move(HOVER)
            self._driver.take_off()
        elif self._mode in (Mode.HOLDING, Mode.PILOT) and self._flight is FlyingState.FLYING:
            self._enter(now, Mode.FOLLOWING)

    def _follow(self, now: float) -> None:
        if now - self._heard > self._settings.link_timeout:
            self._enter(now, Mode.HOLDING, "the drone's odometry stopped coming")
        elif detail := self._command_timed_out(now):
            self._enter(now, Mode.HOLDING, f"{detail}, so the drone hovers", Cause.COMMAND_TIMEOUT)
        elif now - self._asked > _REPEAT_PERIOD:
            self._move(now)  # the Bebop's commands come at 5 Hz, and its driver stops after 0.2 s without one

    def _move(self, now: float) -> None:
        self._asked = now
        self._driver.move(self._sticks)

    def _land(self, now: float, detail: str) -> None:
        if self._mode in (*IN_CONTROL, Mode.HOLDING):
            self._enter(now, Mode.LANDING, detail)
            self._must_land = True
            self._ask_to_land(now)

    def _ask_to_land(self, now: float) -> None:
        self._asked = now
        self._driver.land()

    def _enter(
        self, now: float, mode: Mode, detail: str = "", cause: Cause = Cause.OTHER, parting: Sticks = HOVER
    ) -> None:
        if self.steering and mode not in IN_CONTROL:
            self._driver.move(parting)
        self._begin_phase(now, detail, cause)
        self._mode, self._sticks, self._must_land = mode, HOVER, False


class ParrotGuard:
    """For a process of its own: tells when the bridge has died with a tilt left in the driver."""

    def __init__(self, patience: float) -> None:
        self._patience, self._due = patience, math.inf

    def observe_status(self, now: float, status: VehicleStatus) -> None:
        self._due = now + self._patience if status.mode is Mode.FOLLOWING else math.inf

    def observe_pilot(self) -> None:
        self._due = math.inf

    def must_hover(self, now: float) -> bool:
        """True once for each death."""
        overdue = now > self._due
        if overdue:
            self._due = math.inf
        return overdue
