"""A simulated ardrone_autonomy and AR.Drone 2.0 firmware, on top of the built-in autopilot.

It follows that driver's documentation and source, faults included. It shares no conversion with the bridge, and
turns vectors with SciPy, so that a wrong sign in one cannot cancel the same in the other.
"""

from __future__ import annotations

import math
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from alight.core.frames import Array
from alight.core.records import BOTTOM, FRONT, Action, Command, Focus, Mode, Request, VehicleState, VehicleStatus

SWITCH_DELAY = 0.3  # s until the other camera is exposed. Assumed: the documentation gives none.
ENDURANCE = 720.0  # s of flight on a charge
_ZERO = 1e-6
_REPEAT = 0.1  # s, after which the last cmd_vel is flown again
_EMERGENCY, _LANDED, _FLYING, _HOVERING, _TAKING_OFF, _LANDING = 0, 2, 3, 4, 6, 8
_STATES = {Mode.GROUNDED: _LANDED, Mode.TAKING_OFF: _TAKING_OFF, Mode.FOLLOWING: _FLYING, Mode.LANDING: _LANDING}


class Navdata(NamedTuple):
    """What ardrone/navdata and ardrone/odometry carry. ardrone/imu has the autopilot's readings as they are."""

    state: int
    battery_percent: float
    position: Array
    velocity: Array


class SimArdrone:
    """The three limits are the driver's parameters, in rad, mm/s and rad/s. `send` reaches the simulation."""

    def __init__(
        self, send: Callable[[Any], None], euler_angle_max: float, control_vz_max: float, control_yaw: float
    ) -> None:
        self.camera = self._exposed = FRONT  # the first is the label of the frames
        self._send = send
        self._full = np.array([euler_angle_max, euler_angle_max, control_vz_max / 1000.0, control_yaw])
        self._twist = np.zeros(6)
        self._mode, self._landing, self._emergency = Mode.GROUNDED, False, False
        self._last: VehicleState | None = None
        self._yaw, self._place, self._battery = 0.0, np.zeros(2), 100.0
        self._ground = math.nan
        self._flown = self._toggled = -math.inf
        send(Focus(0.0, FRONT))

    def cmd_vel(self, now: float, linear: Sequence[float], angular: Sequence[float]) -> None:
        self._twist = np.array([*linear, *angular])
        self._fly(now)

    def takeoff(self, now: float) -> None:
        if self._mode is Mode.GROUNDED and not self._emergency:
            self._landing = False
            self._send(Request(now, Action.TAKE_OFF))

    def land(self, now: float) -> None:
        self._landing = True
        self._send(Request(now, Action.LAND))

    def reset(self, now: float) -> None:
        self._emergency = not self._emergency
        if self._emergency:
            self._send(Request(now, Action.DISARM))

    def togglecam(self, now: float) -> None:
        self.camera, self._toggled = BOTTOM if self.camera == FRONT else FRONT, now

    def observe_status(self, status: VehicleStatus) -> None:
        self._mode = status.mode
        if not math.isnan(status.battery):
            self._battery = min(self._battery, 100.0 * status.battery)

    def report(self, state: VehicleState) -> Navdata:
        """Call with each of the autopilot's estimates."""
        now, last, self._last = state.stamp, self._last or state, state
        dt = now - last.stamp
        self._yaw = float(Rotation.from_quat(state.orientation).as_euler("ZYX")[0])
        # The velocity whose sum is the autopilot's position, so that it drifts as every other vehicle's does.
        east, north, _ = (state.position - last.position) / dt if dt > 0.0 else state.velocity
        velocity = Rotation.from_euler("z", -self._yaw).apply([east, north, 0.0])  # vz is always 0
        # The driver turns it by the drone's own yaw, which is clockwise, as if that were anticlockwise.
        self._place = self._place + Rotation.from_euler("z", -self._yaw).apply(velocity)[:2] * dt
        if math.isnan(self._ground):
            self._ground = float(state.position[2])
        if self._mode is not Mode.GROUNDED:
            self._battery = max(0.0, self._battery - 100.0 * dt / ENDURANCE)
        if self._exposed != self.camera and now - self._toggled >= SWITCH_DELAY:
            self._exposed = self.camera
            self._send(Focus(now, self.camera))
        if now - self._flown >= _REPEAT:
            self._fly(now)
        number = _EMERGENCY if self._emergency else _STATES.get(self._mode, _HOVERING)
        altitude = round(float(state.position[2]) - self._ground, 3)
        return Navdata(number, math.floor(self._battery), np.append(self._place, altitude), velocity)

    def _fly(self, now: float) -> None:
        if self._landing or self._emergency or self._mode not in (Mode.FOLLOWING, Mode.HOLDING):
            return
        self._flown = now
        if (np.abs(self._twist) < _ZERO).all():
            if self._mode is Mode.FOLLOWING:
                self._send(Request(now, Action.HOLD))
            return
        if self._mode is Mode.HOLDING:
            self._send(Request(now, Action.TAKE_OFF))  # which in the air means: follow commands again
        forward, left, climb, turn = np.clip(self._twist[[0, 1, 2, 5]], -1.0, 1.0) * self._full
        # Nose down is a positive pitch, and left side down a negative roll.
        attitude = Rotation.from_euler("ZYX", [self._yaw, forward, -left]).as_quat()
        self._send(Command(now, float(turn), attitude, velocity=np.array([0.0, 0.0, climb])))
