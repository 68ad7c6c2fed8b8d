"""The built-in autopilot: modes, a velocity loop, an attitude loop and a mixer, on nominal values."""

from __future__ import annotations

import math
from typing import Any, Protocol, Sequence

import numpy as np

from alight.core.body import Body
from alight.core.frames import GRAVITY, UP, Array, clamp, from_quaternion
from alight.core.records import Action, Cause, Command, Mode, Request, Stream, StreamHealth, VehicleStatus
from alight.sim import navigation
from alight.sim.airframe import Vehicle
from alight.sim.faults import Effects
from alight.sim.link import DelayLine, LinkSettings
from alight.vehicles.stream_monitor import POSITION_INVALID

MAX_TILT = math.radians(40.0)
COMMAND_TIMEOUT = 0.5  # s without a command, after which it holds
# With the rotors' lag these give the attitude a bandwidth just under 12 rad/s. All gains scale with the vehicle's.
ANGLE_GAIN, RATE_GAIN, _YAW_RATE_GAIN = 5.8, 16.0, 6.0
_VELOCITY_GAIN = np.array([2.5, 2.5, 4.0])
_VELOCITY_INTEGRAL_GAIN = np.array([1.0, 1.0, 3.0])
_MAX_INTEGRAL = 4.0  # m/s²
_POSITION_GAIN = 1.0
_CLIMB_RATE, _LANDING_RATE = 1.2, 0.6
_LANDED_AFTER = 1.0  # s of a commanded descent without motion
_MAX_YAW_SHARE = 0.1  # of a rotor's thrust
_FULL, _LOW = 0.95, 0.15  # shares of the battery's charge. Only a low one drains, so that a flight may last for hours.
_DEFAULT_LINK = LinkSettings()
_TELLING_TIME = 10.0  # s for which it goes on saying that its position is valid again
_ENDURANCE = 600.0  # s on a whole charge


class SimAutopilot(Protocol):
    """What a simulation needs of an autopilot."""

    @property
    def name(self) -> str: ...

    @property
    def step(self) -> float:
        """The physics step, in seconds."""

    @property
    def boot_time(self) -> float: ...

    @property
    def armed(self) -> bool: ...

    @property
    def mode(self) -> Mode: ...

    def set_faults(self, faults: Effects) -> None:
        """Take the faults that are now in force."""

    def receive(self, now: float, message: Command | Request) -> None: ...

    def report(self, now: float, body: Body) -> Sequence[Any]: ...

    def throttles(self, now: float, body: Body) -> Array: ...


class BuiltinAutopilot:
    """Takes Alight's requests and commands, and turns them into rotor commands."""

    name, step, boot_time = "builtin", 0.004, 0.0

    def __init__(
        self,
        vehicle: Vehicle,
        start: Body,
        airborne: bool,
        rng: np.random.Generator,
        link: LinkSettings = _DEFAULT_LINK,
    ) -> None:
        self.mode = Mode.HOLDING if airborne else Mode.GROUNDED
        self._detail, self._cause = "", Cause.OTHER
        self._faults: Effects = {}
        self._charge, self._doubted = _FULL, -math.inf
        self._navigation = navigation.Navigation(start, rng, vehicle.estimate, vehicle.vibration)
        self._take_off_height = vehicle.take_off_height
        self._climb_rate = _CLIMB_RATE * min(1.0, math.sqrt(vehicle.take_off_height))  # or a low one overshoots
        self._mixer = (vehicle.mixer[:, 1:] * vehicle.inertia).tolist()  # from angular accelerations
        self._hover = vehicle.hover_command(vehicle.mass)
        self._angle_gain, self._rate_gain = vehicle.agility * ANGLE_GAIN, vehicle.agility * RATE_GAIN
        self._outer_scale = min(1.0, vehicle.agility)  # of the speed and position loops
        self._uplink = DelayLine(link.command_delay)
        self._command: Command | None = None
        self._since = 0.0  # the last command, or the last change of mode
        self._state = self._navigation.sample(0.0, start)
        self._hold_position = self._state.position
        self._integral = np.zeros(3)
        self._axis, self._thrust, self._yaw_rate = UP, self._hover, 0.0

    @property
    def armed(self) -> bool:
        return self.mode is not Mode.GROUNDED

    def attitude(self, body: Body) -> Array:
        """Return its estimate of the body's attitude."""
        return self._navigation.attitude(body)

    def set_faults(self, faults: Effects) -> None:
        self._faults = faults
        self._navigation.faults = faults
        if "low_battery" in faults:
            self._charge = min(self._charge, _LOW)

    def receive(self, now: float, message: Command | Request) -> None:
        if "link_loss" not in self._faults and self.mode is not Mode.PILOT:
            self._uplink.send(now, message)

    def report(self, now: float, body: Body) -> Sequence[Any]:
        """Call at the navigation rate: estimate, and run the outer loops."""
        self._state = self._navigation.sample(now, body)
        if "pilot_takeover" in self._faults and self.armed:
            self._switch(now, Mode.PILOT, "the pilot took over")
        if self.armed and self._charge <= _LOW:
            self._charge = max(0.0, self._charge - 1.0 / navigation.RATE / _ENDURANCE)
        self._navigate(now)
        if "link_loss" in self._faults:
            return ()
        status = VehicleStatus(now, self.armed, self.mode, self._detail, self._charge, self._cause)
        lost = "position_lost" in self._faults
        self._doubted = now if lost else self._doubted
        if now - self._doubted > _TELLING_TIME:
            return status, self._state
        return status, self._state, StreamHealth(now, Stream.POSITION, POSITION_INVALID if lost else "")

    def throttles(self, now: float, body: Body) -> Array:
        """Call at every physics step: run the attitude loop."""
        for message in self._uplink.arrivals(now):
            self._execute(now, message)
        if not (self.armed and self._charge):
            return np.zeros(len(self._mixer))
        forward, left, _ = self._axis.dot(self.attitude(body)).tolist()
        p, q, r = body.angular_velocity.tolist()
        roll = self._rate_gain * (-self._angle_gain * left - p)
        pitch = self._rate_gain * (self._angle_gain * forward - q)
        yaw = self._outer_scale * _YAW_RATE_GAIN * (self._yaw_rate - r)
        return np.array(
            [
                self._thrust + by_roll * roll + by_pitch * pitch + clamp(by_yaw * yaw, -_MAX_YAW_SHARE, _MAX_YAW_SHARE)
                for by_roll, by_pitch, by_yaw in self._mixer
            ]
        )

    def _execute(self, now: float, message: Command | Request) -> None:
        if isinstance(message, Command):
            if self.mode is Mode.FOLLOWING:
                self._command, self._since, self._yaw_rate = message, now, message.yaw_rate
                if message.has_tilt:
                    self._point(from_quaternion(message.orientation)[:, 2])
                if not message.is_velocity:
                    self._thrust = message.thrust
        elif message.action is Action.DISARM:
            self._switch(now, Mode.GROUNDED)
        elif message.action is Action.TAKE_OFF:
            if self.mode in (Mode.GROUNDED, Mode.HOLDING):
                self._switch(now, Mode.FOLLOWING if self.armed else Mode.TAKING_OFF)
        elif self.armed:
            self._switch(now, Mode.LANDING if message.action is Action.LAND else Mode.HOLDING)

    def _switch(self, now: float, mode: Mode, detail: str = "", cause: Cause = Cause.OTHER) -> None:
        if mode is not self.mode:
            self.mode, self._detail, self._cause, self._since = mode, detail, cause, now
            self._command, self._hold_position, self._yaw_rate = None, self._state.position, 0.0

    def _navigate(self, now: float) -> None:
        state = self._state
        if self.mode is Mode.TAKING_OFF and state.position[2] > self._hold_position[2] + self._take_off_height:
            self._switch(now, Mode.FOLLOWING)
        elif self.mode is Mode.FOLLOWING and now - self._since > COMMAND_TIMEOUT:
            self._switch(
                now,
                Mode.HOLDING,
                f"no command came for {COMMAND_TIMEOUT:g} s, so the autopilot holds",
                Cause.COMMAND_TIMEOUT,
            )
        elif self.mode is Mode.LANDING:
            if state.velocity[2] < -_LANDING_RATE / 2.0:
                self._since = now
            elif now - self._since > _LANDED_AFTER:
                self._switch(now, Mode.GROUNDED)

        if not self.armed:
            self._integral[:] = 0.0
        elif self._command is None:
            velocity = self._outer_scale * _POSITION_GAIN * (self._hold_position - state.position)
            velocity[2] = {Mode.TAKING_OFF: self._climb_rate, Mode.LANDING: -_LANDING_RATE}.get(self.mode, velocity[2])
            self._fly(velocity)
        elif self._command.is_velocity:
            self._fly(self._command.velocity, climb_only=self._command.has_tilt)

    def _fly(self, velocity: Array, climb_only: bool = False) -> None:
        error = velocity - self._state.velocity
        if climb_only:
            error[:2] = 0.0
        scale = np.array([self._outer_scale, self._outer_scale, 1.0])
        self._integral += scale**2 * _VELOCITY_INTEGRAL_GAIN * np.clip(error, -0.5, 0.5) / navigation.RATE
        self._integral = np.clip(self._integral, -_MAX_INTEGRAL, _MAX_INTEGRAL)
        force = scale * _VELOCITY_GAIN * error + self._integral
        force[2] = clamp(force[2], -GRAVITY / 2.0, GRAVITY / 2.0) + GRAVITY
        if not climb_only:
            self._point(force)
        cos_tilt = max(self._state.world_from_body[2, 2], math.cos(MAX_TILT))
        self._thrust = float(self._hover * force[2] / GRAVITY / cos_tilt)

    def _point(self, axis: Array) -> None:
        east, north, up = axis.tolist()
        up = max(up, 1e-3, math.hypot(east, north) / math.tan(MAX_TILT))
        self._axis = np.array([east, north, up]) / math.hypot(east, north, up)
