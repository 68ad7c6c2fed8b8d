"""Making the vehicle that has been learnt look like the one that the gains suit."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from alight.control.settings import ControlSettings, ModuleSettings
from alight.core.frames import GRAVITY, UP, Array
from alight.core.records import VehicleModel, VehicleState
from alight.core.response import Response
from alight.core.timing import lag_weight

_LOAD_TIME = 2.0  # s: a correction that lasts longer is holding a load, and changes no velocity
_NOISE_TIME = 1.0  # s
_PROBE = 0.3, 0.35  # s before it begins, and for each of its four pulses
_PROBE_PULSES, _PROBE_SIZE = (1.0, -1.0, -1.0, 1.0), np.array([0.7, 0.7, 1.2])  # m/s²
_PROBE_SPEED = 0.35  # m/s
_PREDICTED_SHARE = 0.6  # of the tilt's extra time: to predict all of it would let more of each gust through
QUICKER_DRAG = 0.3  # of `drag_filter`, since the VibrationFilter has taken out most of the noise


class Predictor:
    """A Smith predictor for the speed loops, over as much of the vehicle's response as their gains do not allow for."""

    def __init__(self, stamp: float) -> None:
        self._tilt, self._thrust = Response(stamp, np.zeros(2)), Response(stamp, np.zeros(1))
        self._planned_tilt, self._planned_thrust = Response(stamp, np.zeros(2)), Response(stamp, np.zeros(1))
        self._load = np.zeros(3)

    def acting(self, now: float, planned: Array, model: VehicleModel) -> Array:
        """Take the planned acceleration, and return the part of the plan that is acting by now."""
        self._planned_tilt.advance(now, model.tilt_delay, model.tilt_lag)
        self._planned_thrust.advance(now, model.thrust_delay, model.thrust_lag)
        self._planned_tilt.command(planned[:2])
        self._planned_thrust.command(planned[2:])
        return np.append(self._planned_tilt.output, self._planned_thrust.output)

    def velocity_to_come(self, now: float, model: VehicleModel, settings: ControlSettings) -> Array:
        """Return what the corrections that are already on their way will add to the velocity."""
        self._tilt.advance(now, model.tilt_delay, model.tilt_lag)
        self._thrust.advance(now, model.thrust_delay, model.thrust_lag)
        level = _PREDICTED_SHARE * max(0.0, 1.0 - settings.tilt_time / model.tilt_time) * self._tilt.pending
        return np.append(level, max(0.0, 1.0 - settings.thrust_time / model.thrust_time) * self._thrust.pending)

    def command(self, correction: Array, dt: float) -> None:
        self._load = self._load + lag_weight(dt, _LOAD_TIME) * (correction - self._load)
        self._tilt.command((correction - self._load)[:2])
        self._thrust.command((correction - self._load)[2:])


class VibrationFilter:
    """Blends the accelerometer with the change of the velocity, each by how little noise it shows."""

    def __init__(self, state: VehicleState) -> None:
        self._last, self._forces = state, np.array([state.specific_force] * 2)
        self._variances = np.ones(2)

    def __call__(self, state: VehicleState) -> VehicleState:
        last, self._last = self._last, state
        dt = state.stamp - last.stamp
        derived = ((state.velocity - last.velocity) / dt + GRAVITY * UP) @ state.world_from_body
        forces = np.array([state.specific_force, derived])
        self._variances += lag_weight(dt, _NOISE_TIME) * (
            np.square(forces - self._forces).sum(axis=1) - self._variances
        )
        self._forces, weights = forces, 1.0 / (self._variances + 1e-6)
        return replace(state, specific_force=weights @ forces / weights.sum())


def scheduled(module: ModuleSettings, scale: float) -> ModuleSettings:
    """Return the gains of the same loop, slowed to this share of its speed."""
    scale = round(scale, 1)  # so that the module is not configured anew for each model
    return module.model_copy(update={"kp": scale * module.kp, "ki": scale**2 * module.ki, "kd": scale * module.kd})


def position_scale(model: VehicleModel, settings: ControlSettings) -> float:
    slowness = (
        model.velocity_time / max(settings.velocity_lag, 0.05)
        if model.by_velocity
        else model.tilt_time / settings.tilt_time
    )
    return model.back_off / math.sqrt(max(1.0, slowness))


def probe(elapsed: float, by_velocity: bool) -> Array:
    """Return a small doublet and its reverse, which rise first and end where they began."""
    pulse = math.floor((elapsed - _PROBE[0]) / _PROBE[1])
    if not 0 <= pulse < len(_PROBE_PULSES):
        return np.zeros(3)
    if by_velocity:
        return np.array([_PROBE_SPEED, 0.0, 0.0]) * (1.0 if pulse < len(_PROBE_PULSES) / 2 else -1.0)
    return _PROBE_PULSES[pulse] * _PROBE_SIZE


def is_known(model: VehicleModel, by_velocity: bool) -> bool:
    return (
        model.velocity_confidence if by_velocity else min(model.tilt_confidence, model.thrust_confidence)
    ) >= model.KNOWN
