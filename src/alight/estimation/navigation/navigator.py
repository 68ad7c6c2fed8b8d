"""The state estimator: readings go in as they arrive, and estimates come out with the IMU."""

from __future__ import annotations

import math
from collections import Counter
from functools import partial
from typing import Any, Callable

import numpy as np

from alight.core.heading_steps import HeadingSteps, turned
from alight.core.readings import IMU_QUEUE, Flow, GpsFix, GpsVelocity, Inertial, Pressure, Range, Reading
from alight.core.records import Estimate, LaserPose, Notice, Walls
from alight.core.timing import Pacer
from alight.core.wiring import Stage, takes
from alight.estimation.navigation import belief as idx
from alight.estimation.navigation.belief import MAX_MAGNITUDE, UNKNOWN_SPEED, Belief
from alight.estimation.navigation.fixed_gain import FixedGain
from alight.estimation.navigation.gate import Innovation, Verdict
from alight.estimation.navigation.height import fuse_baro, fuse_range, pressure_height
from alight.estimation.navigation.horizontal import fuse_fix, fuse_flow, fuse_pose, fuse_velocity, with_rates
from alight.estimation.navigation.imu_integrator import ImuIntegrator
from alight.estimation.navigation.kalman import Kalman
from alight.estimation.navigation.output import UNKNOWN_POSITION, Output
from alight.estimation.navigation.settings import MAX_LATENESS, EstimatorSettings
from alight.estimation.navigation.timeline import Model, Timeline

__all__ = ["Innovation", "Navigator", "Verdict"]

_MAX_TIME_STEP = 1.0  # s; a stamp further than this from the IMU's last means that the clock has jumped
_JUMP_SAMPLES = 3  # IMU samples in a row that show that time has jumped
_READY_SPEED_STD, _READY_POSITION_STD = 0.8, 5.0  # m/s, m
_FIRST_WAIT = 2.0  # s
_BARO_SPAN = 0.09  # s; a faster barometer is averaged
_STAMP_ROUNDING = 1e-6  # s
_REFUSAL_TIME = 5.0  # s
_MAX_FORCE, _MAX_RATE, _MAX_SPEED = 500.0, 100.0, 1000.0  # beyond any sensor's scale

_CAUSES = {
    "unusable": "it measures nothing, or is in another unit",
    "late": "its stamps are behind the IMU's",
    "early": "its stamps are ahead of the IMU's",
    "repeated": "its stamp does not change",
}
_KINDS: dict[type, tuple[str, Model]] = {
    GpsFix: ("gps", fuse_fix),
    GpsVelocity: ("gps", fuse_velocity),
    Flow: ("flow", fuse_flow),
    Pressure: ("baro", fuse_baro),
    Range: ("range", fuse_range),
    LaserPose: ("laser", fuse_pose),
}


def _is_valid(sample: Inertial) -> bool:
    return (
        math.isfinite(sample.stamp)
        and 0.5 < math.hypot(*sample.orientation.tolist()) < 2.0
        and 0.0 < math.hypot(*sample.specific_force.tolist()) < _MAX_FORCE
        and math.hypot(*sample.angular_velocity.tolist()) < _MAX_RATE
    )


def _is_usable(reading: Any, settings: EstimatorSettings) -> bool:
    """Each comparison is false of NaN."""
    if isinstance(reading, Pressure):
        return 1e4 < reading.pascals < 2e5
    if isinstance(reading, Range):
        return 0.0 < reading.distance < MAX_MAGNITUDE
    if isinstance(reading, Flow):
        timed = 1e-4 < reading.duration <= MAX_LATENESS
        return timed and reading.quality >= settings.flow.min_quality and math.hypot(*reading.flow.tolist()) < math.pi
    if isinstance(reading, GpsFix):
        # Some receivers give zeros until they have a fix.
        latitude, longitude = abs(reading.latitude_deg), abs(reading.longitude_deg)
        return latitude <= 90.0 and longitude <= 360.0 and latitude + longitude > 0.0
    if isinstance(reading, GpsVelocity):
        return math.hypot(*reading.velocity[:2].tolist()) < _MAX_SPEED
    finite = math.hypot(reading.x, reading.y, reading.yaw) < MAX_MAGNITUDE and bool(
        np.isfinite(reading.information).all()
    )
    return finite and reading.walls is not Walls.LOST


class Navigator(Stage):
    """`refused` counts what never reached the gate, by sensor and cause: unusable, late, early or repeated."""

    gives = Estimate, Notice

    def __init__(self, settings: EstimatorSettings, on_innovation: Callable[[Innovation], None] | None = None) -> None:
        self.refused: Counter[tuple[str, str]] = Counter()
        self._settings = settings
        self._on_innovation = on_innovation
        self._pacer = Pacer(settings.rate)
        self._timeline: Timeline | None = None
        self._output: Output | None = None
        self._jumped_stamps: list[float] = []
        self._pressures: dict[float, float] = {}
        self._averaged = -math.inf
        self._steps = HeadingSteps()
        self._refused_since: dict[type, float] = {}
        self._first_accepted = math.inf

    def configure(self, settings: EstimatorSettings) -> None:
        """Take new settings in flight. The position carries on, unless the laser is added or removed."""
        old, self._settings = self._settings, settings
        self._pacer.period = 1.0 / settings.rate
        if self._timeline is None:
            return
        if ("laser" in old.sensors) != ("laser" in settings.sensors):
            self._timeline = self._output = None
        elif (old.filter == "fixed_gain") != (settings.filter == "fixed_gain"):
            integrator = self._timeline.integrator
            belief = self._carry_over(self._timeline, integrator, 0.0)
            self._timeline = Timeline(belief, integrator, self._on_innovation)
        else:
            self._timeline.configure(settings)

    @takes(*_KINDS, queue=500)
    def observe(self, reading: Reading | LaserPose) -> Notice | None:
        """Take a measurement as it arrives. One from a sensor that is not in the settings is ignored.

        Return a warning, once, when all of a sensor's readings have been refused for a while.
        """
        kind = _KINDS.get(type(reading))
        if not (kind and kind[0] in self._settings.sensors and self._timeline):
            return None
        if not (cause := self._insert(reading, *kind, self._timeline)):
            self._refused_since.pop(type(reading), None)
            return None
        self.refused[kind[0], cause] += 1
        now = self._timeline.integrator.latest.stamp
        if now - self._refused_since.setdefault(type(reading), now) < _REFUSAL_TIME:
            return None
        self._refused_since[type(reading)] = math.inf
        return Notice(
            now, f"The estimator has refused each {kind[0]} reading for {_REFUSAL_TIME:g} s: {_CAUSES[cause]}."
        )

    @takes(Inertial, queue=IMU_QUEUE)
    def step(self, sample: Inertial) -> Estimate | None:
        """Take an IMU sample. Return an estimate when one is due, once a measurement has been accepted."""
        timeline = self._add_sample(sample) if self._settings.sensors else None
        if timeline is None or not self._pacer.due(sample.stamp):
            return None
        timeline.update()
        belief = timeline.belief
        if self._output is None:
            if not self._is_ready(belief, sample.stamp):
                return None
            self._output = Output(belief, sample.stamp)
        return self._output.estimate(belief, timeline.integrator.latest, sample, self._settings, self._steps.offset)

    def belief(self) -> Belief | None:
        """Return the filter's whole state at the last IMU sample, from all that has arrived and with no smoothing."""
        if self._timeline is None:
            return None
        self._timeline.settle()
        return self._timeline.belief.advanced(self._timeline.integrator.latest)

    def _is_ready(self, belief: Belief, now: float) -> bool:
        """Wait for the velocity. Outdoors, if that is long in coming, give the height alone."""
        sensors, converged = (
            self._settings.sensors,
            belief.has_horizontal and belief.variance(idx.VX) < _READY_SPEED_STD**2,
        )
        converged = converged and belief.variance(idx.X) < _READY_POSITION_STD**2  # after a gap
        if "laser" in sensors:
            return converged and "laser" in belief.last_accepted
        self._first_accepted = min(self._first_accepted, now) if belief.last_accepted else math.inf
        return converged or now - self._first_accepted >= (_FIRST_WAIT if {"gps", "flow"} & set(sensors) else 0.0)

    def _insert(self, reading: Any, sensor: str, model: Model, timeline: Timeline) -> str:
        """Put a reading on the timeline, or say why not."""
        stamp = reading.stamp - getattr(self._settings, sensor).delay
        if not (math.isfinite(stamp) and _is_usable(reading, self._settings)):
            return "unusable"
        lateness, prepare = timeline.integrator.latest.stamp - stamp, None
        if lateness < -_MAX_TIME_STEP:
            return "early"
        if lateness > MAX_LATENESS + _STAMP_ROUNDING:
            return "late"
        if isinstance(reading, Flow):
            prepare = partial(with_rates, reading, stamp, timeline.integrator)
            stamp -= reading.duration / 2.0
        elif isinstance(reading, Range):
            reading = reading.distance
        elif isinstance(reading, Pressure):
            if stamp in self._pressures or stamp == self._averaged:
                return "repeated"
            batch = self._pressures = {t: p for t, p in self._pressures.items() if abs(stamp - t) < _BARO_SPAN}
            batch[stamp] = reading.pascals
            if abs(stamp - self._averaged) < _BARO_SPAN:
                return ""
            self._averaged, self._pressures = stamp, {}
            stamp, reading = sum(batch) / len(batch), pressure_height(sum(batch.values()) / len(batch))
        if not timeline.covers(stamp):
            return "late"
        return "" if timeline.insert(stamp, model, reading, prepare) else "repeated"

    def _add_sample(self, sample: Inertial) -> Timeline | None:
        """Add a sample to the timeline and return that, unless the sample is refused."""
        if not _is_valid(sample):
            self.refused["imu", "unusable"] += 1
            return None
        self._steps.observe(sample.stamp, sample.orientation, sample.angular_velocity)
        if self._steps.offset:
            sample = sample._replace(orientation=turned(sample.orientation, self._steps.offset))
        timeline = self._timeline
        dt = sample.stamp - timeline.integrator.latest.stamp if timeline else -math.inf
        if timeline and abs(dt) <= _MAX_TIME_STEP:
            self._jumped_stamps.clear()
            if dt <= 0.0:
                self.refused["imu", "late" if dt else "repeated"] += 1
                return None
            timeline.integrator.add(sample)
            timeline.advance()
            return timeline
        follows = self._jumped_stamps and 0.0 < sample.stamp - self._jumped_stamps[-1] <= _MAX_TIME_STEP
        self._jumped_stamps = [*self._jumped_stamps, sample.stamp] if follows else [sample.stamp]
        if timeline and len(self._jumped_stamps) < _JUMP_SAMPLES:
            self.refused["imu", "late" if dt < 0.0 else "early"] += 1
            return None
        # After a gap the frame stays. When time has gone back, as a looping bag makes it, all begins again.
        integrator = ImuIntegrator(sample)
        belief = self._carry_over(timeline, integrator, dt) if timeline and dt > 0.0 else self._new_belief(integrator)
        self._timeline, self._output, self._jumped_stamps = Timeline(belief, integrator, self._on_innovation), None, []
        self._first_accepted = math.inf
        return self._timeline

    def _new_belief(self, integrator: ImuIntegrator) -> Belief:
        return (FixedGain if self._settings.filter == "fixed_gain" else Kalman)(self._settings, integrator.latest)

    def _carry_over(self, timeline: Timeline, integrator: ImuIntegrator, gap: float) -> Belief:
        """Return a new belief that has the old one's values, with its motion's uncertainty grown by the gap."""
        timeline.settle()
        old, new = timeline.belief.advanced(timeline.integrator.latest), self._new_belief(integrator)
        new.mean, new.last_accepted, new.datum, new.has_horizontal = (
            old.mean,
            old.last_accepted,
            old.datum,
            old.has_horizontal,
        )
        for position, speed in zip((idx.X, idx.Y, idx.Z), (idx.VX, idx.VY, idx.VZ)):
            for index, limit in ((position, UNKNOWN_POSITION), (speed, UNKNOWN_SPEED)):
                new.assign(index, old.mean[index], min(math.sqrt(old.variance(index)) + UNKNOWN_SPEED * gap, limit))
        return new
