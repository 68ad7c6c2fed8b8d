"""Making the vehicle that has been learnt look like the one that the gains suit."""

from __future__ import annotations

import math
from functools import lru_cache

from alight.control.settings import ControlSettings, ModuleSettings
from alight.core.frames import GRAVITY, UP, Array, length
from alight.core.records import VehicleModel, VehicleState
from alight.core.response import Response
from alight.core.timing import lag_weight

_LOAD_TIME = 2.0  # s: a correction that lasts longer is holding a load, and changes no velocity
_NOISE_TIME = 1.0  # s
_LIFT = GRAVITY * UP
_PROBE = 0.3, 0.35  # s before it begins, and for each of its four pulses
_PROBE_PULSES, _PROBE_SIZE = (1.0, -1.0, -1.0, 1.0), (0.7 + 0.7j, 1.2)  # m/s²
_PROBE_SPEED = 0.35  # m/s
_PREDICTED_SHARE = 0.6  # of the tilt's extra time: to predict all of it would let more of each gust through
QUICKER_DRAG = 0.25  # of `drag_filter`, since the VibrationFilter has taken out most of the noise


class Predictor:
    """A Smith predictor for one speed loop, over as much of the vehicle's response as its gains do not allow for."""

    def __init__(self, stamp: float) -> None:
        self._correction, self._plan = Response(stamp), Response(stamp)
        self._load: complex = 0.0

    def advance(self, now: float, delay: float, lag: float, planned: complex) -> None:
        self._correction.advance(now, delay, lag)
        self._plan.advance(now, delay, lag)
        self._plan.command(planned)

    @property
    def acting(self) -> complex:
        """The part of the planned acceleration that is acting by now."""
        return self._plan.output

    @property
    def velocity_to_come(self) -> complex:
        """What the corrections that are already on their way will add to the velocity."""
        return self._correction.pending

    def command(self, correction: complex, dt: float) -> None:
        self._load += lag_weight(dt, _LOAD_TIME) * (correction - self._load)
        self._correction.command(correction - self._load)


def predicted_shares(model: VehicleModel, settings: ControlSettings) -> tuple[float, float]:
    """Return how much of the velocity to come the level and the vertical speed loops count on."""
    level = _PREDICTED_SHARE * max(0.0, 1.0 - settings.tilt_time / model.tilt_time)
    return level, max(0.0, 1.0 - settings.thrust_time / model.thrust_time)


class VibrationFilter:
    """Blends the accelerometer with the change of the velocity, each by how little noise it shows."""

    def __init__(self, state: VehicleState) -> None:
        self._last, self._derived = state, state.specific_force
        self._felt_variance = self._derived_variance = 1.0

    def specific_force(self, state: VehicleState) -> Array:
        last, felt = self._last, state.specific_force
        dt = state.stamp - last.stamp
        derived = ((state.velocity - last.velocity) / dt + _LIFT).dot(state.world_from_body)
        weight = lag_weight(dt, _NOISE_TIME)
        self._felt_variance += weight * (length(felt - last.specific_force) ** 2 - self._felt_variance)
        self._derived_variance += weight * (length(derived - self._derived) ** 2 - self._derived_variance)
        self._last, self._derived = state, derived
        return felt + (derived - felt) * (
            (self._felt_variance + 1e-6) / (self._felt_variance + self._derived_variance + 2e-6)
        )


@lru_cache(maxsize=32)
def scheduled(module: ModuleSettings, scale: float) -> ModuleSettings:
    """Return the gains of the same loop, slowed to this share of its speed."""
    return module.model_copy(update={"kp": scale * module.kp, "ki": scale**2 * module.ki, "kd": scale * module.kd})


def position_scale(model: VehicleModel, settings: ControlSettings) -> float:
    slowness = (
        model.velocity_time / max(settings.velocity_lag, 0.05)
        if model.by_velocity
        else model.tilt_time / settings.tilt_time
    )
    return model.back_off / math.sqrt(max(1.0, slowness))


def probe(elapsed: float, by_velocity: bool) -> tuple[complex, float]:
    """Return a small doublet and its reverse, which rise first and end where they began: level, and up."""
    pulse = math.floor((elapsed - _PROBE[0]) / _PROBE[1])
    if not 0 <= pulse < len(_PROBE_PULSES):
        return 0j, 0.0
    if by_velocity:
        return (_PROBE_SPEED if pulse < len(_PROBE_PULSES) / 2 else -_PROBE_SPEED), 0.0
    return _PROBE_PULSES[pulse] * _PROBE_SIZE[0], _PROBE_PULSES[pulse] * _PROBE_SIZE[1]


def is_known(model: VehicleModel, by_velocity: bool) -> bool:
    return (
        model.velocity_confidence if by_velocity else min(model.tilt_confidence, model.thrust_confidence)
    ) >= model.KNOWN
