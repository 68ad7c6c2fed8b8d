"""The navigation controller: five modules, from a setpoint to attitude and thrust, or to velocity."""

from __future__ import annotations

import cmath
import math
from typing import Tuple

from alight.control.adaptation import (
    QUICKER_DRAG,
    Predictor,
    VibrationFilter,
    is_known,
    position_scale,
    predicted_shares,
    probe,
    scheduled,
)
from alight.control.forces import Drag, HoverEstimator, fade
from alight.control.module import Module
from alight.control.settings import HOVER_RANGE, ControlSettings, ModuleSettings
from alight.core.frames import (
    GRAVITY,
    clamp,
    from_thrust_axis,
    join,
    limit_level,
    split,
    thrust_axis,
    to_quaternion,
    wrap,
)
from alight.core.records import (
    Command,
    Estimate,
    HoverThrust,
    Mode,
    PidTerms,
    Setpoint,
    VehicleModel,
    VehicleState,
    VehicleStatus,
)
from alight.core.response import Response
from alight.core.staleness import STALE, as_of
from alight.core.wiring import Stage, takes

_MIN_LIFT = 0.2 * GRAVITY  # with less, the rotors could not hold the attitude
_MIN_TILT_LIFT = 0.9 * GRAVITY  # a tilt comes too late to make up for a brief dip in the thrust, as at contact
MAX_THRUST = 0.95
_CLIMB_LEAD = 0.5  # of the level one: a climb need not wait for a tilt
_STALL_MARGIN = 0.2  # m/s
_SPEED_LOOPS = "horizontal_speed", "vertical_speed"

_Pair = Tuple[complex, float]  # level, and up


class Controller(Stage):
    """Runs while the vehicle follows Alight, and restarts each time it begins to."""

    gives = (Command,)

    def __init__(self, settings: ControlSettings) -> None:
        self.hover = HoverEstimator(settings.hover_thrust, settings.hover_memory)
        self.modules: dict[str, Module] = {}
        self._settings = settings
        self._drag = Drag(settings.drag_filter)
        self._following = False
        self._setpoint: Setpoint | None = None
        self._command: Command | None = None
        self._model: VehicleModel | None = None
        self._scales: dict[str, float] = {}  # of each module's speed
        self._yaw, self._slow_until = 0.0, -math.inf
        self._tilt_offset = 0.0  # degrees

    def configure(self, settings: ControlSettings) -> None:
        """Take new settings, in flight or not. The command stays continuous."""
        self._tilt_offset += self._settings.max_tilt_deg - settings.max_tilt_deg
        self._settings = settings
        if self._command is None and settings.hover_thrust != self.hover.initial:
            self.hover = HoverEstimator(settings.hover_thrust, settings.hover_memory)
        self.hover.configure(settings.hover_thrust, settings.hover_memory)
        self._schedule()

    @takes(VehicleModel)
    def observe_model(self, model: VehicleModel) -> None:
        self._model = model if model.applied else None
        self._schedule()

    @takes(VehicleStatus)
    def observe_status(self, status: VehicleStatus) -> None:
        self._following = status.mode is Mode.FOLLOWING

    @takes(HoverThrust)
    def observe_hover(self, hover: HoverThrust) -> None:
        """It beats the configured guess, which would make the vehicle jump or drop as Alight takes it over."""
        if self._command is None and self._settings.hover_memory and HOVER_RANGE[0] < hover.thrust < HOVER_RANGE[1]:
            self.hover.adopt(hover.thrust)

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
            if now - self._command.stamp > STALE:
                self._slow_until = now + STALE
            self._continue(self._command, setpoint, state)

        setpoint = as_of(now, setpoint)
        # The yaw PID sees an angle that never wraps, and a reference the short way round from it.
        self._yaw += wrap(state.yaw - self._yaw)
        modules, wanted_yaw = self.modules, self._yaw + wrap(setpoint.yaw - self._yaw)
        yaw_rate = modules["yaw"].step(now, wanted_yaw, self._yaw, setpoint.yaw_rate).real
        (goal, goal_height), (place, height) = split(setpoint.position), split(state.position)
        (velocity, climb), (acceleration, lift) = split(setpoint.velocity), split(setpoint.acceleration)
        velocity = modules["horizontal_position"].step(now, goal, place, velocity)
        climb = modules["vertical_position"].step(now, goal_height, height, climb).real

        # The autopilot takes commands in its own frame, which may be turned from that of Alight's estimate.
        turn = state.heading_offset if isinstance(state, Estimate) else 0.0
        to_autopilot, model = cmath.rect(1.0, -turn), self._model
        velocity_lag = model.velocity_time if model and model.by_velocity else self._settings.velocity_lag
        # Its speed loops take no acceleration, so they are given the velocity that they will have caught up with.
        lead = (velocity + acceleration * velocity_lag) * to_autopilot
        lead_climb = climb + lift * velocity_lag * _CLIMB_LEAD
        by_thrust = self._settings.output != "velocity" and self._settings.vertical_speed.enabled
        if too_slow := by_thrust and now < self._slow_until:  # only the autopilot's own speed loops are then stable
            lead_climb = max(lead_climb, 0.0)
        if self._settings.output == "velocity" or too_slow or not self._settings.horizontal_speed.enabled:
            for name in _SPEED_LOOPS:
                modules.pop(name, None)
            self._command = Command(now, yaw_rate, velocity=join(lead + self._probe(now, True)[0], lead_climb))
        else:
            accelerations = self._speed_loops((velocity, climb), (acceleration, lift), state)
            level, up, thrust = self._force_and_thrust(*accelerations, state)
            orientation = to_quaternion(from_thrust_axis(join(level * to_autopilot, up), state.yaw - turn))
            thrust = thrust if self._settings.vertical_speed.enabled else math.nan
            self._command = Command(now, yaw_rate, orientation, thrust, join(lead, lead_climb))
        return self._command

    def terms(self, module: str, axis: int) -> PidTerms | None:
        """Return what one PID did towards the last command, or None if it did not run for it."""
        terms = self.modules[module].terms(axis) if module in self.modules else None
        return terms if terms and self._command and terms.stamp == self._command.stamp else None

    def _start(self, state: VehicleState) -> None:
        """Begin from what the vehicle is already doing."""
        self._drag.start(state)
        self._tilt_offset = 0.0
        velocity, climb = split(state.velocity)
        self.modules = {
            "horizontal_position": Module(self._gains("horizontal_position"), velocity, axes=2),
            "vertical_position": Module(self._gains("vertical_position"), climb),
            "horizontal_speed": self._horizontal_speed(state, GRAVITY),
            "vertical_speed": Module(self._gains("vertical_speed"), 0.0),
            "yaw": Module(self._gains("yaw"), state.angular_velocity.item(2)),
        }
        self._predictors, self._vibration = (Predictor(state.stamp), Predictor(state.stamp)), VibrationFilter(state)
        self._thrust = Response(state.stamp, self.hover.value)
        self._started, self._probing = state.stamp, True

    def _horizontal_speed(self, state: VehicleState, lift: float) -> Module:
        """Return the module, starting from the acceleration that would be commanded as the present attitude."""
        lean, up = thrust_axis(state.world_from_body)
        return Module(self._gains("horizontal_speed"), lift * lean / max(up, 0.5) + self._drag.level, axes=2)

    def _gains(self, name: str) -> ModuleSettings:
        module: ModuleSettings = getattr(self._settings, name)
        return scheduled(module, scale) if (scale := self._scales.get(name, 1.0)) < 1.0 else module

    def _schedule(self) -> None:
        model, self._scales = self._model, {}
        self._drag.time_constant = self._settings.drag_filter * (QUICKER_DRAG if model else 1.0)
        self._drag.adapts = bool(model)
        if model:
            # Rounded, so that a module is not configured anew for each model.
            self._scales = dict.fromkeys(("vertical_position", *_SPEED_LOOPS), round(model.back_off, 1))
            self._scales["horizontal_position"] = round(position_scale(model, self._settings), 1)
            self._shares = predicted_shares(model, self._settings)
        for name, module in self.modules.items():
            module.configure(self._gains(name))

    def _speed_loops(self, velocities: _Pair, feed_forwards: _Pair, state: VehicleState) -> _Pair:
        now, model, measured, outputs = state.stamp, self._model, split(state.velocity), []
        if model is None:
            loops = zip(_SPEED_LOOPS, velocities, measured, feed_forwards)
            level, up = (self.modules[name].step(now, *signals) for name, *signals in loops)
            return level, up.real
        responses = (model.tilt_delay, model.tilt_lag), (model.thrust_delay, model.thrust_lag)
        for n, excitation in enumerate(self._probe(now, by_velocity=False)):
            module, predictor = self.modules[_SPEED_LOOPS[n]], self._predictors[n]
            predictor.advance(now, *responses[n], feed_forwards[n])
            predicted = measured[n] + self._shares[n] * predictor.velocity_to_come
            # The reference moves as the vehicle can, so its rate is the feed-forward as late as that will act.
            correction = module.step(now, velocities[n], predicted, predictor.acting) - predictor.acting + excitation
            predictor.command(correction, model.state_period)
            outputs.append(feed_forwards[n] + correction)
        return outputs[0], outputs[1].real

    def _probe(self, now: float, by_velocity: bool) -> _Pair:
        """Excite a vehicle that is not yet known, once, as Alight begins to fly it."""
        if self._model is None:
            return 0j, 0.0
        excitation = probe(now - self._started, by_velocity)
        if not any(excitation):
            self._probing = not is_known(self._model, by_velocity)
        return excitation if self._probing else (0j, 0.0)

    def _continue(self, last: Command, setpoint: Setpoint, state: VehicleState) -> None:
        """Learn from the last command, and take back any speed loop that the vehicle is no longer to fly."""
        dt, settings, model = state.stamp - last.stamp, self._settings, self._model
        force = self._vibration.specific_force(state) if model else state.specific_force
        # In a stalled descent the vehicle may be on its feet, and their force would be mistaken for thrust or drag.
        stalled = setpoint.velocity.item(2) < min(0.0, 2.0 * state.velocity.item(2)) - _STALL_MARGIN
        if not (model and stalled):
            self._drag.update(state.world_from_body, force, dt)
        self._tilt_offset = fade(self._tilt_offset, dt)
        if not last.is_velocity:
            self._thrust.command(last.thrust)
            delay, lag = (model.thrust_delay, model.thrust_lag) if model else (0.0, settings.thrust_time)
            self._thrust.advance(state.stamp, delay, lag)
            if not stalled:
                self.hover.update(self._thrust.output.real, force.item(2), dt)
            return
        lift = max(force.item(2) * state.world_from_body.item(2, 2), _MIN_LIFT)
        if "horizontal_speed" not in self.modules:
            self.modules["horizontal_speed"] = self._horizontal_speed(state, lift)
        if "vertical_speed" not in self.modules or settings.vertical_speed.enabled:
            self.modules["vertical_speed"] = Module(self._gains("vertical_speed"), lift - GRAVITY + self._drag.up)

    def _force_and_thrust(self, level: complex, up: float, state: VehicleState) -> tuple[complex, float, float]:
        """Return the way that the rotors are to point for this acceleration, level and up, and their thrust."""
        max_tilt = math.radians(self._settings.max_tilt_deg + self._tilt_offset)
        lift = max(up - self._drag.up + GRAVITY, _MIN_LIFT)
        # The present tilt, not the commanded one, decides how much of the thrust lifts.
        cos_tilt = max(state.world_from_body.item(2, 2), math.cos(max_tilt))
        thrust = clamp(self.hover.value * lift / GRAVITY / cos_tilt, 0.0, MAX_THRUST)
        up = max(lift, _MIN_TILT_LIFT) if self._model else lift
        return limit_level(level - self._drag.level, up * math.tan(max_tilt)), up, thrust
