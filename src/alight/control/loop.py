"""A module's loop around a model of the vehicle: its margins, and the step that it would fly."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from alight.control.pid import Pid
from alight.control.settings import ModuleSettings
from alight.core.frames import Array
from alight.core.timing import Pacer

SETTLED = 0.05  # of the step

_PREDICTED = 8.0  # s
_TIMES = np.arange(1024) * 0.02  # s
_FREQUENCIES = np.geomspace(0.003, 300.0, 700)  # rad/s
# Right of the imaginary axis the FFT inverts a Laplace transform, even of a response that never decays.
_DAMPING = 7.0 / _TIMES[-1]
_CONTOUR = _DAMPING + 2j * np.pi * np.fft.rfftfreq(len(_TIMES), _TIMES[1])
_HORIZON = len(_TIMES) // 2  # later, undoing the damping magnifies the error


class Plant(Protocol):
    """From a module's output to the rate of what it controls. The loop adds the integrator."""

    @property
    def period(self) -> float:
        """The time between the vehicle's states."""

    def at(self, s: Array) -> Array: ...


@dataclass(frozen=True)
class VehicleModel:
    """A gain, a delay and a lag, and a resonance if there is a frequency (rad/s). The delay includes sampling."""

    gain: float
    delay: float
    lag: float
    frequency: float | None = None
    damping: float | None = None
    period: float = 0.02

    def at(self, s: Array) -> Array:
        response = self.gain * np.exp(-self.delay * s) / (1.0 + self.lag * s)
        if self.frequency is None or self.damping is None:
            return response
        return response / (1.0 + 2.0 * self.damping * s / self.frequency + (s / self.frequency) ** 2)


class Margins(NamedTuple):
    """An unstable loop has none, and a loop whose phase never reaches −180° has no limit to its gain."""

    stable: bool
    gain_db: float | None = None
    phase_deg: float | None = None


class Figures(NamedTuple):
    """Of a unit step. A time is None if the response never gets there."""

    rise_s: float | None
    overshoot_percent: float
    settling_s: float | None


@dataclass(frozen=True)
class Loop:
    """A module closed around its plant. A speed loop is in turn the plant of its position module."""

    gains: ModuleSettings
    plant: Plant

    @property
    def period(self) -> float:
        return self.plant.period

    def at(self, s: Array) -> Array:
        """Return the response from the reference to the measurement."""
        forward, back = self._paths(s)
        return forward / (1.0 + back)

    def margins(self) -> Margins:
        if isinstance(self.plant, Loop) and not self.plant.margins().stable:
            return Margins(False)
        loop = self._paths(1j * _FREQUENCIES)[1]
        # Nyquist: the integrators start 1 + L at −90° or −180°, and it must come back to 0° without a full turn.
        turn = np.unwrap(np.angle(1j * (1.0 + loop))) - math.pi / 2.0
        if abs(turn[-1]) > math.pi:
            return Margins(False)
        size = np.log(np.maximum(np.abs(loop), 1e-12))
        phases = np.degrees(np.abs(np.angle(-_where_zero(size, loop))))
        crossings = _where_zero(loop.imag, loop).real
        # A loop with two integrators can also be made unstable by lowering its gain, so both ways count.
        gains = np.abs(20.0 * np.log10(-crossings[crossings < 0.0]))
        return Margins(True, *(float(each.min()) if len(each) else None for each in (gains, phases)))

    def predict(self, size: float) -> tuple[Array, Array]:
        """Return times, and the share of a step that is made. The real PIDs run, so their limits act."""
        loops = [self, self.plant] if isinstance(self.plant, Loop) else [self]
        stages = [(Pid(loop.gains), Pacer(min(loop.gains.rate, 1.0 / self.period))) for loop in loops]
        times = np.arange(0.0, _PREDICTED, self.period)
        # What one period's command adds to the innermost measurement, by its age.
        effect = self.period * np.interp(times, *step_response(loops[-1].plant))
        inner, outer = np.zeros(len(times)), np.zeros(len(times))
        measurements = (outer, inner)[-len(loops) :]
        for index, now in enumerate(times.tolist()):
            outer[index] = outer[index - 1] + self.period * (inner[index - 1] + inner[index]) / 2.0 if index else 0.0
            signal = size
            for (pid, pacer), measured in zip(stages, measurements):
                due = pacer.due(now)
                signal = pid.update(signal, float(measured[index]), pacer.period) if due else pid.terms.output
            inner[index:] += signal * effect[: len(times) - index]
        return times, measurements[0] / size

    def _paths(self, s: Array) -> tuple[Array, Array]:
        """Return the open loop from the reference, and from the measurement."""
        gains, period = self.gains, max(1.0 / self.gains.rate, self.period)
        # Backward Euler shifts each term by half a period, and a slow module holds its output for longer.
        integral = gains.ki * (1.0 / s + period / 2.0)
        derivative = gains.kd * s / (1.0 + (gains.derivative_filter + period / 2.0) * s)
        plant = self.plant.at(s) * np.exp(-(period - self.period) / 2.0 * s) / s
        forward = (gains.kp * gains.b + integral + gains.c * derivative) / (1.0 + gains.reference_filter * s)
        return forward * plant, (gains.kp + integral + derivative) * plant


def step_response(system: Plant) -> tuple[Array, Array]:
    """Return times, and the response to a unit step with no limit on any output."""
    damped = np.fft.irfft(system.at(_CONTOUR) / _CONTOUR) / _TIMES[1]
    return _TIMES[:_HORIZON], (damped * np.exp(_DAMPING * _TIMES))[:_HORIZON]


def measure(times: Array, response: Array) -> Figures:
    """Return the time from 10 to 90 %, the overshoot, and the time after which it stays within 5 %."""
    risen = response >= 0.9
    rise = float(times[risen.argmax()] - times[(response >= 0.1).argmax()]) if risen.any() else None
    settled = int(np.flatnonzero(np.abs(response - 1.0) > SETTLED).max(initial=-1)) + 1
    # To be passing through the band as the record ends is not to have settled.
    settling = float(times[settled]) if settled < 0.9 * len(times) else None
    return Figures(rise, 100.0 * max(0.0, float(response.max()) - 1.0), settling)


def _where_zero(signal: Array, values: Array) -> Array:
    """Return `values`, interpolated to wherever `signal` changes its sign."""
    before = np.flatnonzero(signal[:-1] * signal[1:] < 0.0)
    share = signal[before] / (signal[before] - signal[before + 1])
    return values[before] + share * (values[before + 1] - values[before])
