"""Fitting a model to what the flight code saw: its commands, and the vehicle's own estimate."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from alight.analysis.tuning.modules import UP, YAW, speed_module
from alight.control.loop import VehicleModel
from alight.control.settings import ControlSettings
from alight.core.frames import GRAVITY, Array, from_quaternion
from alight.core.records import Command, VehicleState

MIN_DURATION = 4.0  # s
MIN_EXPLAINED = 0.7  # of the response's variance

_STEP_TIME = 0.3  # s: a command that takes longer to change shows little of a lag
_MIN_STEPS = {"m/s²": 1.5, "m/s": 0.4, "rad/s": 0.25}  # well above what noise asks for in a hover
_SMOOTHING = 0.08  # s, of command and response alike, so it leaves the model as it is
_PADDING = 4.0  # s of rest put before the record, in which the FFT's wrap-around decays
_RESONANCE_GAIN = 0.7  # a resonance is kept if it leaves less than this share of the error
# Gain, delay, lag, frequency and damping.
_START, _LOW, _HIGH = (1.0, 0.04, 0.08, 10.0, 0.6), (0.1, 0.0, 0.0, 0.5, 0.05), (10.0, 1.0, 3.0, 60.0, 2.0)


class IdentificationError(Exception):
    """The record does not show how the vehicle responds. The message says why."""


class ControlLog(NamedTuple):
    """A stretch of flight under Alight's commands."""

    states: list[VehicleState]
    commands: list[Command]


class ModelFit(NamedTuple):
    """The signals are of the direction that was moved most."""

    model: VehicleModel
    explained: float
    unit: str
    times: Array
    command: Array
    response: Array
    modelled: Array


def hover_thrust(log: ControlLog) -> float:
    """Return the mean thrust over the mean load factor."""
    load = np.mean([state.specific_force[2] for state in log.states]) / GRAVITY
    return float(np.mean([command.thrust for command in log.commands]) / load)


def identify(log: ControlLog, axis: int, control: ControlSettings) -> ModelFit:
    """Fit the response to the axis's innermost module. Raise IdentificationError if it cannot be told."""
    if len(log.commands) < 2 or log.commands[-1].stamp - log.commands[0].stamp < MIN_DURATION:
        raise IdentificationError(f"Alight flew it for less than {MIN_DURATION:g} s")
    period = float(np.median(np.diff([state.stamp for state in log.states])))
    times = np.arange(log.commands[0].stamp, log.commands[-1].stamp, period)
    unit, asked, done = _signals(log, axis, control)
    command, response = _resample(times, log.commands, asked), _resample(times, log.states, done)
    if not np.isfinite(command).all():
        raise IdentificationError("its speed loop was left to the autopilot for some of the flight")
    apart = max(1, round(_STEP_TIME / period))
    step = float(np.abs(command[:, apart:] - command[:, :-apart]).max())
    if step < _MIN_STEPS[unit]:
        raise IdentificationError(f"its sharpest step is {step:.2f} {unit}, and {_MIN_STEPS[unit]:g} is needed")

    padding = round(_PADDING / period)
    spectrum = np.fft.rfft(np.pad(command, ((0, 0), (padding, padding)), "edge"))
    length = command.shape[1] + 2 * padding
    s = 2j * np.pi * np.fft.rfftfreq(length, period)

    def predict(values: Array) -> Array:
        modelled = np.fft.irfft(spectrum * _model(values, period).at(s), length)[:, padding:-padding]
        return modelled + (response - modelled).mean(axis=1, keepdims=True)  # a sensor's bias is no part of it

    plain, resonant = (
        least_squares(lambda values: (predict(values) - response).ravel(), _START[:n], bounds=(_LOW[:n], _HIGH[:n]))
        for n in (3, 5)
    )
    best = resonant if resonant.cost < _RESONANCE_GAIN * plain.cost else plain
    explained = 1.0 - float(np.mean(best.fun**2)) / max(float(response.var(axis=1).mean()), 1e-12)
    if explained < MIN_EXPLAINED:
        raise IdentificationError(
            f"a model explains {max(explained, 0.0):.0%} of its response, and {MIN_EXPLAINED:.0%} is needed"
        )
    row = command.var(axis=1).argmax()
    signals = command[row], response[row], predict(best.x)[row]
    return ModelFit(_model(best.x, period), explained, unit, np.arange(command.shape[1]) * period, *signals)


def _model(values: Array, period: float) -> VehicleModel:
    gain, delay, lag, *resonance = values.tolist()
    frequency, damping = resonance or (None, None)
    return VehicleModel(gain, delay, lag, frequency, damping, period)


def _signals(log: ControlLog, axis: int, control: ControlSettings) -> tuple[str, list[Any], list[Any]]:
    """Return a unit, the module's output at each command, and at each state the rate that it is meant to set."""
    states, commands = log
    if axis == YAW:
        return "rad/s", [each.yaw_rate for each in commands], [each.angular_velocity[2] for each in states]
    if not speed_module(axis, control):
        part = slice(2, 3) if axis == UP else slice(2)
        return "m/s", [each.velocity[part] for each in commands], [each.velocity[part] for each in states]
    if axis == UP:
        hover = hover_thrust(log) if control.hover_memory else control.hover_thrust
        asked = [GRAVITY * (each.thrust / hover - 1.0) for each in commands]
        return "m/s²", asked, [each.specific_force[2] - GRAVITY for each in states]
    # The tilt shows the acceleration without the drag, which the controller cancels.
    return (
        "m/s²",
        [_tilt_acceleration(each.orientation) for each in commands],
        [_tilt_acceleration(each.orientation) for each in states],
    )


def _tilt_acceleration(orientation: Array) -> Array:
    axis = from_quaternion(orientation)[:, 2]
    return GRAVITY * axis[:2] / max(axis[2], 0.5)


def _resample(times: Array, records: list[Any], values: list[Any]) -> Array:
    """Return a smoothed row for each direction."""
    stamps, width = [record.stamp for record in records], max(1, round(_SMOOTHING / (times[1] - times[0])))
    rows = np.reshape(values, (len(stamps), -1)).T
    return np.array([np.convolve(np.interp(times, stamps, row), np.ones(width) / width, "valid") for row in rows])
