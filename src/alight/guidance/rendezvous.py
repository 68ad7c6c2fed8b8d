"""The look-ahead law: meet the pad where it is going to be, within the vehicle's limits."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import clamp, length, limit_length
from alight.core.records import Goal, PadTrack, Setpoint, VehicleModel, VehicleState
from alight.core.response import Response
from alight.core.timing import lag_weight
from alight.guidance.settings import RendezvousSettings

_VERTICAL_RESPONSE = 8.0  # 1/s
_PREDICTED_RATIO = 1.25  # times `look_ahead`: a vehicle that is no slower than this keeps the whole gain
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


class Rendezvous:
    """Plans an acceleration, and gives with it the velocity of a vehicle that follows it as `model` says.

    Without a model, the vehicle is taken to lag by `look_ahead` and `thrust_lag`.
    """

    def __init__(self, settings: RendezvousSettings, state: VehicleState) -> None:
        self.settings = settings
        self.model: VehicleModel | None = None
        self._stamp, self._velocity = state.stamp, state.velocity
        self._tilt, self._thrust = Response(state.stamp, np.zeros(2)), Response(state.stamp, np.zeros(1))
        self._slip = np.zeros(3)

    def step(self, goal: Goal, track: PadTrack, state: VehicleState) -> Setpoint:
        settings, model, scale = self.settings, self.model, gain_scale(self.settings, self.model)
        tilt, thrust = (0.0, settings.look_ahead), (0.0, settings.thrust_lag)
        period = model.state_period if model else 0.0  # a setpoint is flown with the next state
        if model and not model.by_velocity:
            tilt, thrust = (model.tilt_delay + period, model.tilt_lag), (model.thrust_delay + period, model.thrust_lag)
        elif model:
            tilt = 0.0, settings.look_ahead / scale
        lags = np.array([sum(tilt), sum(tilt), sum(thrust)])
        dt, self._stamp = max(state.stamp - self._stamp, 0.0), state.stamp
        self._tilt.advance(state.stamp, *tilt)
        self._thrust.advance(state.stamp, *thrust)
        acting = np.append(self._tilt.output, self._thrust.output)
        pending = np.append(self._tilt.pending, self._thrust.pending)
        self._velocity = state.velocity + limit_length(self._velocity + acting * dt - state.velocity, _MAX_LEAD)
        velocity_error = np.append((state.velocity - self._velocity)[:2], 0.0)
        self._slip = self._slip + lag_weight(dt, settings.slip_time) * (velocity_error - self._slip)

        # Where both will be by the time that a new acceleration has taken effect.
        pad = track.at(state.stamp)
        # Where the speed loops predict too, they alone take out a stray: both together would swing.
        predicts = model and not model.by_velocity
        slip = np.zeros(3) if predicts else self._slip
        velocity = self._velocity + slip + pending
        pad_velocity = pad.velocity + pad.acceleration * lags
        delays = np.array([tilt[0], tilt[0], thrust[0]])
        pad_way = pad.velocity * lags + pad.acceleration * delays * (lags - delays / 2.0)
        own_way = (self._velocity + slip) * lags + np.append(self._tilt.displacement, self._thrust.displacement)
        if predicts:
            own_way = own_way + _SETTLING_TIME * velocity_error
        error = np.nan_to_num(pad.position + pad_way + goal.position - state.position - own_way)
        distance = length(error[:2])
        closing = error[:2] * closing_speed(distance, scale * settings.gain, settings.braking) / (distance or 1.0)
        climb = clamp(settings.vertical_gain * error[2], -settings.max_climb, settings.max_climb)
        wanted = pad_velocity + goal.velocity + np.append(closing, climb)
        wanted[:2] = limit_length(wanted[:2], settings.max_speed)

        level_response = settings.response * (1.0 if predicts else scale)
        response = np.array([level_response, level_response, _VERTICAL_RESPONSE])
        commanded = pad.acceleration + response * (wanted - velocity)
        # A small offset is not worth a tilt that swings the camera off the pad.
        matching = response[0] * length(pad_velocity[:2] - velocity[:2]) + length(pad.acceleration[:2])
        commanded[:2] = limit_length(commanded[:2], min(settings.max_acceleration, max(settings.braking, matching)))
        commanded[2] = clamp(commanded[2], -settings.max_acceleration, settings.max_acceleration)
        self._tilt.command(commanded[:2])
        self._thrust.command(commanded[2:])
        return Setpoint(state.stamp, velocity=self._velocity + acting * period, acceleration=commanded, yaw=goal.yaw)
