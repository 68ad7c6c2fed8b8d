"""The look-ahead law: meet the pad where it is going to be, within the vehicle's limits."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import clamp, length, limit_length
from alight.core.records import Goal, PadTrack, Setpoint, VehicleState
from alight.core.timing import lag_weight
from alight.guidance.settings import RendezvousSettings

_THRUST_LAG, _VERTICAL_RESPONSE = 0.07, 8.0  # s, 1/s
_MAX_LEAD = 1.0  # m/s that the plan may be ahead of a vehicle that cannot keep up


def closing_speed(distance: float, gain: float, braking: float) -> float:
    """Return the speed from which steady braking, and then an exponential decay, ends at the target."""
    linear = braking / gain**2
    return gain * distance if distance <= linear else math.sqrt(braking * (2.0 * distance - linear))


class Rendezvous:
    """Plans an acceleration, and gives with it the velocity of a vehicle that takes `look_ahead` to follow it."""

    def __init__(self, settings: RendezvousSettings, state: VehicleState) -> None:
        self.settings = settings
        self._stamp, self._velocity = state.stamp, state.velocity
        self._commanded = self._lagged = self._slip = np.zeros(3)

    def step(self, goal: Goal, track: PadTrack, state: VehicleState) -> Setpoint:
        settings = self.settings
        lags = np.array([settings.look_ahead, settings.look_ahead, _THRUST_LAG])
        dt, self._stamp = max(state.stamp - self._stamp, 0.0), state.stamp
        self._lagged = self._lagged + (dt / (lags + dt)) * (self._commanded - self._lagged)
        self._velocity = state.velocity + limit_length(self._velocity + self._lagged * dt - state.velocity, _MAX_LEAD)
        velocity_error = np.append((state.velocity - self._velocity)[:2], 0.0)
        self._slip = self._slip + lag_weight(dt, settings.slip_time) * (velocity_error - self._slip)

        # Where both will be by the time that a new acceleration has taken effect.
        pad = track.at(state.stamp)
        velocity = self._velocity + self._slip + self._lagged * lags
        pad_velocity = pad.velocity + pad.acceleration * lags
        error = np.nan_to_num(
            pad.position + goal.position - state.position + (pad.velocity - self._velocity - self._slip) * lags
        )
        distance = length(error[:2])
        closing = error[:2] * closing_speed(distance, settings.gain, settings.braking) / (distance or 1.0)
        climb = clamp(settings.vertical_gain * error[2], -settings.max_climb, settings.max_climb)
        wanted = pad_velocity + goal.velocity + np.append(closing, climb)
        wanted[:2] = limit_length(wanted[:2], settings.max_speed)

        response = np.array([settings.response, settings.response, _VERTICAL_RESPONSE])
        commanded = pad.acceleration + response * (wanted - velocity)
        # A small offset is not worth a tilt that swings the camera off the pad.
        matching = settings.response * length(pad_velocity[:2] - velocity[:2]) + length(pad.acceleration[:2])
        commanded[:2] = limit_length(commanded[:2], min(settings.max_acceleration, max(settings.braking, matching)))
        commanded[2] = clamp(commanded[2], -settings.max_acceleration, settings.max_acceleration)
        self._commanded = commanded
        return Setpoint(state.stamp, velocity=self._velocity, acceleration=commanded, yaw=goal.yaw)
