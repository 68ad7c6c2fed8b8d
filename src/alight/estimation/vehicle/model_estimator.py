"""The stage that learns how the vehicle answers Alight's commands."""

from __future__ import annotations

import cmath
import math

from alight.core.frames import GRAVITY, from_quaternion, split, thrust_axis
from alight.core.records import (
    Action,
    Command,
    Estimate,
    Goal,
    HoverThrust,
    Mode,
    Request,
    VehicleModel,
    VehicleState,
    VehicleStatus,
)
from alight.core.timing import lag_weight
from alight.core.wiring import Stage, every, takes
from alight.estimation.vehicle.oscillation import OscillationDetector
from alight.estimation.vehicle.response_estimator import ResponseEstimator
from alight.estimation.vehicle.settings import VehicleModelSettings

_TILT_EXCITATION, _THRUST_EXCITATION, _VELOCITY_EXCITATION = 0.15, 0.4, 0.08  # m/s², m/s² and m/s
_LINK_MEMORY, _HOVER_MEMORY = 2.0, 10.0  # s
_BACK_OFF, _LEAST_GAIN = 0.7, 0.3  # of the gains, at each oscillation and in all
_THRUST_SHARE = 0.8  # of the tilt's time, at most
_MAX_GAP = 0.5  # s


class _Mean:
    """The plain mean at first, and then a fading one."""

    def __init__(self, memory: float, initial: float = 0.0) -> None:
        self.value, self._memory, self._time = initial, memory, 0.0

    def add(self, value: float, dt: float) -> None:
        self.value += lag_weight(dt, min(self._time, self._memory)) * (value - self.value)
        self._time += dt


class VehicleModelEstimator(Stage):
    """A command has the stamp of the state that it answers, so each delay is that of the whole loop."""

    reads = ("adapts",)
    gives = (VehicleModel,)

    def __init__(self, settings: VehicleModelSettings, adapts: bool) -> None:
        self._adapts, self._following = adapts, False
        self._tilt = ResponseEstimator(settings.tilt, _TILT_EXCITATION)
        self._thrust = ResponseEstimator(settings.thrust, _THRUST_EXCITATION, free=True)
        self._velocity = ResponseEstimator(settings.velocity, _VELOCITY_EXCITATION)
        self._period, self._age = _Mean(_LINK_MEMORY), _Mean(_LINK_MEMORY)
        self._lift, self._load = _Mean(_HOVER_MEMORY, math.nan), _Mean(_HOVER_MEMORY, 1.0)
        self._first_lift = math.nan
        self._detectors = [OscillationDetector() for _ in range(3)]
        self._back_off, self._down = 1.0, -math.inf
        self._state: VehicleState | None = None
        self._command: Command | None = None

    def configure(self, settings: VehicleModelSettings) -> None:
        """Only its rate can change in flight."""

    @takes(VehicleStatus)
    def observe_status(self, status: VehicleStatus) -> None:
        self._following = status.mode is Mode.FOLLOWING

    @takes(HoverThrust)
    def observe_hover(self, hover: HoverThrust) -> None:
        """Without it, the first command is taken for the hover, which it need not be."""
        if self._command is None:
            self._first_lift = self._lift.value = max(hover.thrust, 0.05)

    @takes(Request)
    def observe_request(self, request: Request) -> None:
        """A vehicle that waits for its motors to stop stands on its feet, and shows nothing of how it flies."""
        if request.action is Action.DISARM:
            self._down = request.stamp

    @takes(Goal)
    def observe_goal(self, goal: Goal) -> None:
        """A goal is stamped by the computer's clock, when the newest state has waited half a period on average."""
        if self._state and 0.0 <= (age := goal.stamp - self._state.stamp) < _MAX_GAP and self._period.value:
            self._age.add(age - self._period.value / 2.0, self._period.value)

    @takes(Command, queue=50)
    def observe_command(self, command: Command) -> None:
        state, self._command = self._state, command
        if state is None:
            return
        turn = cmath.rect(1.0, state.heading_offset) if isinstance(state, Estimate) else 1.0
        lean, upright = thrust_axis(state.world_from_body)
        if command.has_tilt:
            lean = turn * thrust_axis(from_quaternion(command.orientation))[0]
            self._tilt.command(command.stamp, GRAVITY * lean)
        else:
            self._velocity.command(command.stamp, turn * split(command.velocity)[0])
        climb = 0.0
        if not command.is_velocity:
            lift = command.thrust * upright
            if math.isnan(self._first_lift):
                self._first_lift = self._lift.value = max(lift, 0.05)
            climb = GRAVITY * (lift / self._first_lift - 1.0)
            self._thrust.command(command.stamp, climb)
        accelerations = GRAVITY * lean.real, GRAVITY * lean.imag, climb
        swings = [each.observe(command.stamp, value) for each, value in zip(self._detectors, accelerations)]
        if any(swings):
            self._back_off = max(_LEAST_GAIN, _BACK_OFF * self._back_off)

    @takes(VehicleState, queue=50)
    def observe_state(self, state: VehicleState) -> None:
        if not state.is_finite:
            return
        last, self._state, command = self._state, state, self._command
        if last is None or not 0.0 < (dt := state.stamp - last.stamp) <= _MAX_GAP:
            return
        self._period.add(dt, dt)
        flying = self._following and abs(state.stamp - self._down) > _MAX_GAP
        if not (flying and command and abs(state.stamp - command.stamp) <= _MAX_GAP):
            for estimator in (self._tilt, self._thrust, self._velocity):
                estimator.restart()
            return
        (lean, upright), (velocity, climb) = thrust_axis(state.world_from_body), split(state.velocity)
        if command.has_tilt:
            self._tilt.observe(state.stamp, GRAVITY * lean)  # the level acceleration, for small tilts
        else:
            self._velocity.observe(state.stamp, velocity)
        if not command.is_velocity and math.isfinite(self._first_lift):
            # The velocity's change is the mean over the period, and has none of the accelerometer's vibration.
            acceleration = (climb - last.velocity.item(2)) / dt
            self._thrust.observe(state.stamp - dt / 2.0, acceleration)
            self._lift.add(command.thrust * upright, dt)
            self._load.add(1.0 + acceleration / GRAVITY, dt)

    @every("rate")
    def step(self, now: float) -> VehicleModel:
        tilt, velocity = self._tilt.fit(), self._velocity.fit()
        # A tilt comes through the same link and the same rotors, and then through the attitude loop.
        known = tilt.confidence >= VehicleModel.KNOWN
        thrust = self._thrust.fit(round(_THRUST_SHARE * (tilt.delay + tilt.lag), 2) if known else math.inf)
        return VehicleModel(
            now,
            applied=self._adapts,
            tilt_delay=tilt.delay,
            tilt_lag=tilt.lag,
            tilt_confidence=tilt.confidence,
            thrust_delay=thrust.delay,
            thrust_lag=thrust.lag,
            thrust_confidence=thrust.confidence,
            thrust_gain=thrust.gain * GRAVITY / self._first_lift,
            hover_thrust=self._lift.value / max(self._load.value, 0.1),
            velocity_delay=velocity.delay,
            velocity_lag=velocity.lag,
            velocity_confidence=velocity.confidence,
            state_period=self._period.value,
            state_age=max(0.0, self._age.value),
            back_off=self._back_off,
        )
