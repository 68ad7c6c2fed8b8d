"""A camera and a pad for a firmware's own simulator, drawn from the truth that it sends, and a score by that truth."""

from __future__ import annotations

import math
from collections import deque
from typing import Any

import numpy as np
from pymap3d import geodetic2enu

from alight.core.body import Body
from alight.core.errors import InputError
from alight.core.frames import UP, Array, from_euler, from_quaternion, length, tilt_of
from alight.core.records import BOTTOM, Detection, MissionStatus, VehicleState, VehicleStatus
from alight.logs.result import Result
from alight.logs.truth import Truth
from alight.mission.settings import FlightSettings
from alight.onboard.environment import OnboardEnvironment
from alight.sim import scoring
from alight.sim.camera import CameraSettings, SimCamera
from alight.sim.render import deck_texture
from alight.sim.result import scored
from alight.vehicles.mavlink.firmware import STATE_RATE
from alight.vehicles.mavlink.ned import from_frd, from_ned, from_ned_quaternion

TRUTH_STREAMS = {"ardupilot": 108, "px4": 115}  # SIM_STATE and HIL_STATE_QUATERNION

_PAD_RADIUS, _MARGIN = 3.0, 1.25  # m from the start, and the sheet's size over the pad's
_SMOOTHING = 0.3  # s: latitude and longitude come in steps of a centimetre
_ON_GROUND, _AIRBORNE = 0.01, 0.3  # m over where it stood
_TRUTH_TIME, _SETTLE_TIME = 8.0, 1.0  # s


class Rehearsal:
    """A CameraSource and a listener. Those simulators have no legs, so the ground is `leg_height` below the start."""

    def __init__(self, settings: FlightSettings, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._size, self._seed = _MARGIN * settings.pad.size, seed
        self._camera = SimCamera(CameraSettings(), settings.mount, deck_texture(settings.pad, self._size), rng)
        self.calibrations = {BOTTOM: self._camera.calibration}
        bearing, heading = rng.uniform(-math.pi, math.pi, 2)
        place = _PAD_RADIUS * math.sqrt(rng.uniform()) * from_euler(yaw=bearing)[:, 0]
        self._pad = Body(place + 1e-3 * UP, from_euler(yaw=heading), np.zeros(3), np.zeros(3))
        self._legs = settings.mission.leg_height * UP
        self.drone: Body | None = None
        self._origin: tuple[float, float, float] | None = None
        self._stamp, self._ages = 0.0, deque([0.0], maxlen=50)
        self._last_state, self._next_state = -math.inf, math.inf
        self._truths: list[Truth] = []
        self._contact: scoring.Contact | None = None
        self._crash, self._armed, self._flown, self._ended = "", False, False, math.inf
        self._tally = scoring.Tally()

    def join(self, environment: OnboardEnvironment) -> None:
        """Ask for the truth, and wait for it. Only a simulator sends one, so no real vehicle gets past this."""
        vehicle, autopilot = environment.vehicle, environment.vehicle.autopilot
        assert autopilot.firmware is not None
        autopilot.more_streams[TRUTH_STREAMS[autopilot.firmware.name]] = STATE_RATE
        vehicle.on_message = self.observe_message
        if not environment.wait_until(lambda: self.drone, _TRUTH_TIME):
            raise InputError("--camera simulated: this autopilot sends no truth. Use ArduCopter's SITL, or PX4's SIH.")
        if autopilot.heartbeat.armed:
            raise InputError("--camera simulated lays the pad on the ground beside the vehicle. Land and disarm first.")

    def observe_message(self, now: float, message: Any) -> None:
        """The truth carries no time. It is as old as the freshest states are, but left before the next state did."""
        if message.get_msgId() not in TRUTH_STREAMS.values():
            return
        if (stamp := min(now - min(self._ages), self._next_state)) <= self._stamp:
            return
        place, rotation, velocity, rates = _read(message)
        self._origin = self._origin or place
        measured, dt, last = np.array(geodetic2enu(*place, *self._origin)) + self._legs, stamp - self._stamp, self.drone
        position = measured
        if last:
            carried = last.position + (last.velocity + velocity) * dt / 2.0
            position = np.append((carried + min(1.0, dt / _SMOOTHING) * (measured - carried))[:2], measured[2])
        self.drone, self._stamp = Body(position, rotation, velocity, rates), stamp
        self._judge(self.drone, last or self.drone, dt)
        self._truths.append(Truth.of(stamp, self.drone, self._pad))
        self._camera.expose(stamp, self.drone, self._pad)

    def take(self, now: float) -> list[Any]:
        truths, self._truths = self._truths, []
        return [*truths, *filter(None, [self._camera.arrival(now)])]

    def __call__(self, now: float, record: Any) -> None:
        if type(record) is VehicleState:
            self._ages.append(now - record.stamp)
            self._last_state, self._next_state = record.stamp, 2.0 * record.stamp - self._last_state
        elif isinstance(record, Detection) and record.markers and self._flown and self._tally.first_detection is None:
            self._tally.first_detection = record.stamp
        elif isinstance(record, VehicleStatus):
            if record.armed and not self._armed:
                self._contact, self._crash, self._flown, self._tally = None, "", False, scoring.Tally()
            if self._armed and not record.armed and self._height > scoring.MAX_CUT_HEIGHT:
                self._crash = self._crash or f"the motors were cut {self._height:.2f} m up"
            self._armed = record.armed
        elif isinstance(record, MissionStatus):
            self._ended = now if record.ending else math.inf

    def is_over(self, now: float) -> bool:
        return bool(self._crash) or now > self._ended + _SETTLE_TIME

    def scored(self, own: Result) -> Result:
        """Return the mission's own result, with the truth's verdict in place of its own."""
        touchdown = self.drone and self._contact and self._contact.at_rest(self.drone, self._pad, self._tally)
        if self._crash:
            outcome, reason = "crashed", self._crash
        elif self._armed or not touchdown or own["outcome"] != "landed":
            outcome, reason = own["outcome"] if own["outcome"] in ("completed", "piloted") else "aborted", own["reason"]
        elif max(abs(touchdown.x_m), abs(touchdown.y_m)) > self._size / 2.0:
            outcome, reason = "missed", "it came to rest on the ground"
        else:
            outcome, reason = "landed", "it rests on the pad with its motors off"
        return {
            **own,
            "seed": self._seed,
            "world": "sitl",
            **scored(scoring.Score(outcome, reason, touchdown), self._tally),
        }

    @property
    def _height(self) -> float:
        return float(self.drone.position[2] - self._legs[2]) if self.drone else 0.0

    def _judge(self, drone: Body, last: Body, dt: float) -> None:
        self._flown |= self._height > _AIRBORNE
        down = self._flown and self._height < _ON_GROUND
        self._tally.add(dt, drone, self._pad, down and self._armed)
        if down and self._contact is None:
            self._contact = scoring.Contact(self._stamp, -float(last.velocity[2]), length(last.velocity[:2]))
            self._crash = self._crash or self._contact.too_hard()
        if tilt_of(drone.rotation) > scoring.TIPPED:
            self._crash = self._crash or "it tipped over"


def _read(truth: Any) -> tuple[tuple[float, float, float], Array, Array, Array]:
    """Return the place on Earth, the attitude, the velocity and the body's rates."""
    if truth.get_type() == "SIM_STATE":
        place, attitude = (
            (1e-7 * truth.lat_int, 1e-7 * truth.lon_int, truth.alt),
            (truth.q1, truth.q2, truth.q3, truth.q4),
        )
        velocity, rates = from_ned(truth.vn, truth.ve, truth.vd), from_frd(truth.xgyro, truth.ygyro, truth.zgyro)
    else:
        place, attitude = (1e-7 * truth.lat, 1e-7 * truth.lon, 1e-3 * truth.alt), truth.attitude_quaternion
        velocity = 0.01 * from_ned(truth.vx, truth.vy, truth.vz)
        rates = from_frd(truth.rollspeed, truth.pitchspeed, truth.yawspeed)
    return place, from_quaternion(from_ned_quaternion(*attitude)), velocity, rates
