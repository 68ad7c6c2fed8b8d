"""The navigation controller: five modules, from a setpoint to attitude and thrust, or to velocity."""

from __future__ import annotations

import math

import numpy as np

from alight.control.adaptation import (
    QUICKER_DRAG,
    Predictor,
    VibrationFilter,
    is_known,
    position_scale,
    probe,
    scheduled,
)
from alight.control.forces import Drag, HoverThrust, fade
from alight.control.module import Module
from alight.control.settings import ControlSettings, ModuleSettings
from alight.core.frames import GRAVITY, Array, clamp, from_euler, from_thrust_axis, limit_length, to_quaternion, wrap
from alight.core.records import Command, Estimate, Mode, PidTerms, Setpoint, VehicleModel, VehicleState, VehicleStatus
from alight.core.response import Response
from alight.core.wiring import Stage, takes

_MIN_LIFT = 0.2 * GRAVITY  # with less, the rotors could not hold the attitude
MAX_THRUST = 0.95
_LEAD_FACTORS = np.array([1.0, 1.0, 0.5])  # a climb need not wait for a tilt
_STALL_MARGIN = 0.2  # m/s


class Controller(Stage):
    """Runs while the vehicle follows Alight, and restarts each time it begins to."""

    gives = (Command,)

    def __init__(self, settings: ControlSettings) -> None:
        self.hover = HoverThrust(settings.hover_thrust, settings.hover_memory)
        self.modules: dict[str, Module] = {}
        self._settings = settings
        self._drag = Drag(settings.drag_filter)
        self._following = False
        self._setpoint: Setpoint | None = None
        self._command: Command | None = None
        self._model: VehicleModel | None = None
        self._yaw = 0.0
        self._tilt_offset = 0.0  # degrees

    def configure(self, settings: ControlSettings) -> None:
        """Take new settings, in flight or not. The command stays continuous."""
        self._tilt_offset += self._settings.max_tilt_deg - settings.max_tilt_deg
        self._settings = settings
        if self._command is None and settings.hover_thrust != self.hover.initial:
            self.hover = HoverThrust(settings.hover_thrust, settings.hover_memory)
        self.hover.configure(settings.hover_thrust, settings.hover_memory)
        self._schedule()

    @takes(VehicleModel)
    def observe_model(self, model: VehicleModel) -> None:
        self._model = model if model.applied else None
        self._schedule()

    @takes(VehicleStatus)
    def observe_status(self, status: VehicleStatus) -> None:
        self._following = status.mode is Mode.FOLLOWING

    @takes(Setpoint)
    def observe_setpoint(self, setpoint: Setpoint) -> None:
        self._setpoint = setpoint

    @takes(VehicleState)
    def step(self, state: VehicleState) -> Command | None:
        """Return the command as of this state. Without commands, the vehicle times out and holds."""
        if not state.is_finite:
            return None
        now, setpoint, timeout = state.stamp, self._setpoint, self._settings.setpoint_timeout
        if not self._following or setpoint is None or abs(now - setpoint.stamp) > timeout:
            self._command = None
            return None
        if self._command is None or abs(now - self._command.stamp) > timeout:
            self._start(state)
        elif now <= self._command.stamp:
            return None
        else:
            self._continue(self._command, setpoint, state)

        # The yaw PID sees an angle that never wraps, and a reference the short way round from it.
        self._yaw += wrap(state.yaw - self._yaw)
        yaws = np.array([[self._yaw + wrap(setpoint.yaw - self._yaw)], [self._yaw], [setpoint.yaw_rate]])
        yaw_rate = float(self.modules["yaw"].step(now, *yaws)[0])
        velocity = self._run("position", now, setpoint.position, state.position, setpoint.velocity)
        # The autopilot takes commands in its own frame, which may be turned from that of Alight's estimate.
        turn = state.heading_offset if isinstance(state, Estimate) else 0.0
        model = self._model
        velocity_lag = model.velocity_time if model and model.by_velocity else self._settings.velocity_lag
        # Its speed loops take no acceleration, so they are given the velocity that they will have caught up with.
        lead_velocity = velocity + setpoint.acceleration * velocity_lag * _LEAD_FACTORS
        turned = from_euler(yaw=-turn) @ lead_velocity if turn else lead_velocity
        if self._settings.output == "velocity" or not self._settings.horizontal_speed.enabled:
            for name in ("horizontal_speed", "vertical_speed"):
                self.modules.pop(name, None)
            self._command = Command(now, yaw_rate, velocity=turned + self._probe(now, by_velocity=True))
        else:
            acceleration = self._speed_loops(velocity, setpoint.acceleration, state)
            attitude, thrust = self._attitude_and_thrust(acceleration, state)
            orientation = to_quaternion(from_euler(yaw=-turn) @ attitude if turn else attitude)
            thrust = thrust if self._settings.vertical_speed.enabled else math.nan
            self._command = Command(now, yaw_rate, orientation, thrust, turned)
        return self._command

    def terms(self, module: str, axis: int) -> PidTerms | None:
        """Return what one PID did towards the last command, or None if it did not run for it."""
        terms = self.modules[module].terms(axis) if module in self.modules else None
        return terms if terms and self._command and terms.stamp == self._command.stamp else None

    def _start(self, state: VehicleState) -> None:
        """Begin from what the vehicle is already doing."""
        self._drag.start(state)
        self._tilt_offset = 0.0
        outputs = {
            "horizontal_position": state.velocity[:2],
            "vertical_position": state.velocity[2:],
            "horizontal_speed": self._tilt_acceleration(state, GRAVITY),
            "vertical_speed": np.zeros(1),
            "yaw": state.angular_velocity[2:],
        }
        self.modules = {name: Module(self._gains(name), value) for name, value in outputs.items()}
        self._predictor, self._vibration = Predictor(state.stamp), VibrationFilter(state)
        self._thrust = Response(state.stamp, np.array([self.hover.value]))
        self._started, self._probing = state.stamp, True

    def _gains(self, name: str) -> ModuleSettings:
        module: ModuleSettings = getattr(self._settings, name)
        if self._model is None or name == "yaw":
            return module
        return scheduled(
            module,
            position_scale(self._model, self._settings) if name == "horizontal_position" else self._model.back_off,
        )

    def _schedule(self) -> None:
        self._drag.time_constant = self._settings.drag_filter * (QUICKER_DRAG if self._model else 1.0)
        for name, module in self.modules.items():
            module.configure(self._gains(name))

    def _speed_loops(self, velocity: Array, feed_forward: Array, state: VehicleState) -> Array:
        now, model = state.stamp, self._model
        if model is None:
            return self._run("speed", now, velocity, state.velocity, feed_forward)
        predicted = state.velocity + self._predictor.velocity_to_come(now, model, self._settings)
        # The reference moves as the vehicle can, so its rate is the feed-forward as late as that will act.
        rate = self._predictor.acting(now, feed_forward, model)
        correction = self._run("speed", now, velocity, predicted, rate) - rate + self._probe(now, by_velocity=False)
        self._predictor.command(correction, model.state_period)
        return feed_forward + correction

    def _probe(self, now: float, by_velocity: bool) -> Array:
        """Excite a vehicle that is not yet known, once, as Alight begins to fly it."""
        if self._model is None:
            return np.zeros(3)
        excitation = probe(now - self._started, by_velocity)
        if not excitation.any():
            self._probing = not is_known(self._model, by_velocity)
        return excitation if self._probing else np.zeros(3)

    def _continue(self, last: Command, setpoint: Setpoint, state: VehicleState) -> None:
        """Learn from the last command, and take back any speed loop that the vehicle is no longer to fly."""
        dt, settings = state.stamp - last.stamp, self._settings
        model = self._model
        state = self._vibration(state) if model else state
        # In a stalled descent the vehicle may be on its feet, and their force would be mistaken for thrust or drag.
        stalled = setpoint.velocity[2] < min(0.0, 2.0 * state.velocity[2]) - _STALL_MARGIN
        if not (model and stalled):
            self._drag.update(state, dt)
        self._tilt_offset = fade(self._tilt_offset, dt)
        if not last.is_velocity:
            self._thrust.command(np.array([last.thrust]))
            delay, lag = (model.thrust_delay, model.thrust_lag) if model else (0.0, settings.thrust_time)
            self._thrust.advance(state.stamp, delay, lag)
            if not stalled:
                self.hover.update(float(self._thrust.output[0]), state, dt)
            return
        lift = max(state.specific_force[2] * state.world_from_body[2, 2], _MIN_LIFT)
        if "horizontal_speed" not in self.modules:
            self.modules["horizontal_speed"] = Module(
                self._gains("horizontal_speed"), self._tilt_acceleration(state, lift)
            )
        if "vertical_speed" not in self.modules or settings.vertical_speed.enabled:
            self.modules["vertical_speed"] = Module(
                self._gains("vertical_speed"), lift - GRAVITY + self._drag.value[2:]
            )

    def _tilt_acceleration(self, state: VehicleState, lift: float) -> Array:
        """Return the horizontal acceleration that would be commanded as the present attitude."""
        axis = state.world_from_body[:, 2]
        acceleration: Array = lift * axis[:2] / max(axis[2], 0.5) + self._drag.value[:2]
        return acceleration

    def _run(self, loop: str, now: float, *signals: Array) -> Array:
        horizontal = self.modules[f"horizontal_{loop}"].step(now, *(signal[:2] for signal in signals))
        vertical = self.modules[f"vertical_{loop}"].step(now, *(signal[2:] for signal in signals))
        return np.append(horizontal, vertical)

    def _attitude_and_thrust(self, acceleration: Array, state: VehicleState) -> tuple[Array, float]:
        force = acceleration - self._drag.value
        max_tilt = math.radians(self._settings.max_tilt_deg + self._tilt_offset)
        lift = max(force[2] + GRAVITY, _MIN_LIFT)
        axis = np.append(limit_length(force[:2], lift * math.tan(max_tilt)), lift)
        # The present tilt, not the commanded one, decides how much of the thrust lifts.
        cos_tilt = max(state.world_from_body[2, 2], math.cos(max_tilt))
        thrust = clamp(self.hover.value * lift / GRAVITY / cos_tilt, 0.0, MAX_THRUST)
        return from_thrust_axis(axis, state.yaw), float(thrust)
