"""The look-ahead law: meet the pad where it is going to be, within the vehicle's limits."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

from alight.core.frames import Array, clamp, join, limit_level, split
from alight.core.records import Goal, PadTrack, Setpoint, VehicleModel, VehicleState
from alight.core.response import Response
from alight.core.timing import lag_weight
from alight.guidance.settings import RendezvousSettings

_VERTICAL_RESPONSE = 8.0  # 1/s
_PREDICTED_RATIO = 1.25  # times `look_ahead`: a vehicle that is no slower than this keeps the whole gain
_PREDICTED_RESPONSE = 1.5  # times `response`: a plan that knows the vehicle's delay can be quicker
_SPEED_LOOP_RATIO = 2.0  # how much slower than its tilt an autopilot's own speed loop is
_SETTLING_TIME = 0.25  # s for which a stray from the plan lasts, before the speed loops have taken it out
_MAX_LEAD = 1.0  # m/s that the plan may be ahead of a vehicle that cannot keep up


def closing_speed(distance: float, gain: float, braking: float) -> float:
    """Return the speed from which steady braking, and then an exponential decay, ends at the target."""
    linear = braking / gain**2
    return gain * distance if distance <= linear else math.sqrt(braking * (2.0 * distance - linear))


def gain_scale(settings: RendezvousSettings, model: VehicleModel | None) -> float:
    """Return the share of an approach law's gains that suits a vehicle which is slower than `look_ahead`."""
    if model is None:
        return 1.0
    lag = model.velocity_time / _SPEED_LOOP_RATIO if model.by_velocity else model.tilt_time
    return model.back_off * math.sqrt(min(1.0, _PREDICTED_RATIO * settings.look_ahead / lag))


class _Target(NamedTuple):
    """The goal from the vehicle, and the pad's motion: all level, or all upward."""

    offset: complex
    velocity: complex
    acceleration: complex

    def ahead(self, own_velocity: complex, response: Response, delay: float, lag: float) -> tuple[complex, complex]:
        """Return the offset and the pad's velocity by the time that a new acceleration has taken effect."""
        way = (self.velocity - own_velocity) * (delay + lag) + self.acceleration * delay * (lag + delay / 2.0)
        return self.offset + way - response.displacement, self.velocity + self.acceleration * (delay + lag)


class Rendezvous:
    """Plans an acceleration, and gives with it the velocity of a vehicle that follows it as `model` says.

    Without a model, the vehicle is taken to lag by `look_ahead` and `thrust_lag`.
    """

    def __init__(self, settings: RendezvousSettings, state: VehicleState) -> None:
        self.settings = settings
        self.model: VehicleModel | None = None
        self._stamp, (self._velocity, self._climb) = state.stamp, split(state.velocity)
        self._tilt, self._thrust = Response(state.stamp), Response(state.stamp)
        self._slip = 0j

    def step(self, goal: Goal, track: PadTrack, state: VehicleState) -> Setpoint:
        settings, model, scale = self.settings, self.model, gain_scale(self.settings, self.model)
        tilt, thrust = (0.0, settings.look_ahead), (0.0, settings.thrust_lag)
        period = model.state_period if model else 0.0  # a setpoint is flown with the next state
        if model and not model.by_velocity:
            tilt, thrust = (model.tilt_delay + period, model.tilt_lag), (model.thrust_delay + period, model.thrust_lag)
        elif model:
            tilt = 0.0, settings.look_ahead / scale
        dt, self._stamp = max(state.stamp - self._stamp, 0.0), state.stamp
        self._tilt.advance(state.stamp, *tilt)
        self._thrust.advance(state.stamp, *thrust)
        velocity, climb = split(state.velocity)
        self._velocity = velocity + limit_level(self._velocity + self._tilt.output * dt - velocity, _MAX_LEAD)
        self._climb = climb + clamp(self._climb + self._thrust.output.real * dt - climb, -_MAX_LEAD, _MAX_LEAD)
        self._slip += lag_weight(dt, settings.slip_time) * (velocity - self._velocity - self._slip)

        pad = track.at(state.stamp)
        offset: Array = pad.position + goal.position - state.position
        level, up = zip(split(offset), split(pad.velocity), split(pad.acceleration))
        wanted_velocity, wanted_climb = split(goal.velocity)
        acceleration = self._steer(_Target(*level), wanted_velocity, velocity, tilt, scale)
        lift = self._climb_to(_Target(*up), wanted_climb, thrust) + goal.acceleration.item(2)
        self._tilt.command(acceleration)
        self._thrust.command(lift)
        planned = join(self._velocity + self._tilt.output * period, self._climb + self._thrust.output.real * period)
        return Setpoint(state.stamp, velocity=planned, acceleration=join(acceleration, lift), yaw=goal.yaw)

    def _steer(
        self, target: _Target, extra: complex, measured: complex, tilt: tuple[float, float], scale: float
    ) -> complex:
        """Return the level acceleration. `extra` is the velocity that is wanted relative to the pad."""
        settings = self.settings
        # Where the speed loops predict too, they alone take out a stray: both together would swing.
        predicts = self.model is not None and not self.model.by_velocity
        velocity = self._velocity if predicts else self._velocity + self._slip
        stray = _SETTLING_TIME * (measured - self._velocity) if predicts else 0.0
        error, pad_velocity = target.ahead(velocity, self._tilt, *tilt)
        error = error - stray if cmath.isfinite(error) else 0.0
        closing = error * closing_speed(abs(error), scale * settings.gain, settings.braking) / (abs(error) or 1.0)
        wanted = limit_level(pad_velocity + extra + closing, settings.max_speed)
        response = settings.response * (_PREDICTED_RESPONSE if predicts else scale)
        velocity += self._tilt.pending
        # A small offset is not worth a tilt that swings the camera off the pad.
        matching = response * abs(pad_velocity - velocity) + abs(target.acceleration)
        limit = min(settings.max_acceleration, max(settings.braking, matching))
        return limit_level(target.acceleration + response * (wanted - velocity), limit)

    def _climb_to(self, target: _Target, extra: float, thrust: tuple[float, float]) -> float:
        """The same, upwards."""
        settings = self.settings
        error, pad_climb = target.ahead(self._climb, self._thrust, *thrust)
        closing = 0.0 if cmath.isnan(error) else settings.vertical_gain * error.real
        wanted = pad_climb + extra + clamp(closing, -settings.max_climb, settings.max_climb)
        lift = target.acceleration + _VERTICAL_RESPONSE * (wanted - self._climb - self._thrust.pending)
        return clamp(lift.real, -settings.max_acceleration, settings.max_acceleration)
