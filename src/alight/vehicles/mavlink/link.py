"""What the bridge can send to an autopilot, and what it has heard from it."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple, Protocol

from alight.core.frames import Array
from alight.core.records import Stream, VehicleState
from alight.vehicles.mavlink.firmware import FIRMWARES, STATE_RATE, Firmware
from alight.vehicles.mavlink.versions import Version, spellings, value_of
from alight.vehicles.stream_monitor import POSITION_INVALID, StreamMonitor

_ASK_PERIOD, _URGENT_PERIOD, _URGENT_TRIES = 2.0, 0.25, 3  # s, s, and requests in a row
_LATE_STATE = 0.1  # s: a gap that is worth a request
_STRANGER_TIME = 3.0  # s
_HEARTBEAT_TIMEOUT = 3.0  # s
_BATTERY_TIMEOUT = 10.0  # s
_BATTERY_STREAM = {1: 1.0}  # SYS_STATUS, in Hz: ArduCopter sends it only when asked
_SLOW = 1.3  # times the interval that was asked for
_PREARM = 1 << 28
_SENSORS = {
    1: "gyro",
    2: "accelerometer",
    4: "compass",
    8: "barometer",
    32: "GPS",
    1 << 16: "radio",
    1 << 25: "battery",
}

FORCE = 21196  # to disarm whatever the land detector says
VELOCITY_AND_YAW_RATE = 0b0101_1100_0111  # a position target's mask
CRITICAL, EMERGENCY = 5, 6  # a heartbeat's system status in a failsafe
WARNING, INFO = 4, 6  # MAVLink's severities fall as they get graver


class Heartbeat(NamedTuple):
    stamp: float
    armed: bool
    mode: str
    failsafe: bool = False


class LandedState(IntEnum):
    """MAVLink's."""

    UNDEFINED, ON_GROUND, IN_AIR, TAKING_OFF, LANDING = range(5)


class AttitudeTarget(NamedTuple):
    type_mask: int
    orientation: Array
    yaw_rate: float
    thrust: float


class LandingTarget(NamedTuple):
    """`position` is as MAVROS wants it, which sends (x, y, z) as (y, x, −z) whatever the frame."""

    stamp: float
    frame: int
    position: Array
    distance: float


class OutsidePose(NamedTuple):
    stamp: float
    position: Array
    orientation: Array


class Link(Protocol):
    """No call blocks, and any may be lost or refused: only what the autopilot then reports counts."""

    def identify(self) -> None:
        """Ask what the autopilot is, and its version."""

    def read_parameters(self, names: tuple[str, ...]) -> None: ...

    def request_streams(self, rates: dict[int, float]) -> None: ...

    def set_mode(self, mode: str) -> None: ...

    def arm(self) -> None: ...

    def take_off(self, height: float) -> None: ...

    def force_disarm(self) -> None: ...

    def send_velocity(self, velocity: Array, yaw_rate: float) -> None: ...

    def send_attitude(self, target: AttitudeTarget) -> None: ...

    def send_landing_target(self, target: LandingTarget) -> None: ...

    def send_pose(self, pose: OutsidePose) -> None: ...

    def send_text(self, text: str, severity: int) -> None:
        """To the ground station: up to 50 characters of ASCII."""


class Autopilot:
    """What is known of the autopilot. It keeps asking for whatever is missing, also after a reboot."""

    def __init__(self, link: Link, state_timeout: float) -> None:
        self.firmware: Firmware | None = None
        self.version: Version | None = None
        self.parameters: dict[str, float] = {}  # by the firmware's own names
        self.monitor = StreamMonitor()
        self.prearm_passed = True  # by its own checks, if it tells
        self.heartbeat = Heartbeat(-math.inf, False, "")
        self.state: VehicleState | None = None
        self.on_ground = self.landing = False
        self.complaint = ""  # its last warning, such as why it will not arm
        self.sensors: tuple[str, ...] = ()  # those whose readings the estimator needs
        self.more_parameters: dict[str, tuple[str, ...]] = {}  # by firmware: read too, but no take-off waits for them
        self.more_streams: dict[int, float] = {}
        self.state_rate = STATE_RATE  # less on a slow line
        self._link, self._state_timeout = link, state_timeout
        self._heard = self._asked = self._landed_state_heard = -math.inf
        self._interval = math.inf
        self._requested: dict[int, float] = {}
        self._battery, self._battery_heard = math.nan, -math.inf
        self._first_heartbeat = self.heartbeat
        self._unhealthy: list[str] = []
        self._stranger, self._stranger_heard = "", -math.inf
        self._streams_asked, self._stream_tries = -math.inf, 0

    def observe_identity(self, mav_autopilot: int, flight_sw_version: int = 0) -> None:
        self.version = Version.of(flight_sw_version)
        if (firmware := FIRMWARES.get(mav_autopilot)) is not self.firmware:
            self.firmware, self._asked, self._first_heartbeat = firmware, -math.inf, self.heartbeat

    def observe_validity(self, position_valid: bool) -> None:
        """PX4 goes on sending a position that it knows to be wrong."""
        self.monitor.judge(Stream.POSITION, "" if position_valid else POSITION_INVALID)

    def observe_sensors(self, enabled: int, healthy: int) -> None:
        """Take SYS_STATUS's masks."""
        self.prearm_passed = not enabled & ~healthy & _PREARM
        self._unhealthy = [name for bit, name in _SENSORS.items() if enabled & ~healthy & bit]

    def observe_stranger(self, now: float, system: int, component: int, what: str) -> None:
        """Another's telemetry has come, on a link that cannot keep it apart from the autopilot's."""
        self._stranger = f"MAVROS takes the {what} of system {system}, component {component} for the autopilot's"
        self._stranger_heard = now

    def stranger(self, now: float) -> str:
        return self._stranger if now - self._stranger_heard <= _STRANGER_TIME else ""

    @property
    def objection(self) -> str:
        """Why it may have refused something. PX4 gives its words only to a link that has a ground station."""
        if self.complaint:
            return self.complaint
        if self._unhealthy:
            return f"it reports trouble with its {' and its '.join(self._unhealthy)}"
        return "" if self.prearm_passed else "its pre-arm checks fail, and a ground station shows which"

    def observe_state(self, now: float, state: VehicleState) -> None:
        interval = min(now - self._heard, 1.0)
        self._interval = interval if math.isinf(self._interval) else 0.95 * self._interval + 0.05 * interval
        self.state, self._heard = state, now

    def observe_landed_state(self, now: float, landed: int) -> None:
        if landed != LandedState.UNDEFINED:
            self.on_ground, self.landing = landed == LandedState.ON_GROUND, landed == LandedState.LANDING
            self._landed_state_heard = now

    def observe_text(self, text: str, severity: int) -> None:
        if severity <= WARNING:
            self.complaint = text.strip()

    def observe_battery(self, now: float, share: float) -> None:
        """An autopilot that does not know the share gives a negative one."""
        self._battery, self._battery_heard = share if 0.0 <= share <= 1.0 else math.nan, now

    def battery(self, now: float) -> float:
        return self._battery if now - self._battery_heard <= _BATTERY_TIMEOUT else math.nan

    def is_connected(self, now: float) -> bool:
        return now - self.heartbeat.stamp <= _HEARTBEAT_TIMEOUT

    def is_alive(self, now: float) -> bool:
        return now - self._heard <= self._state_timeout and self.is_connected(now)

    def missing(self, now: float) -> str:
        """Return what stands in the way of a take-off, in words, or nothing."""
        if not self.is_connected(now):
            return "there is no MAVLink connection to the autopilot"
        if self.firmware is None:
            return "the autopilot is not yet known to be PX4 or ArduPilot"
        # MAVROS cannot yet name the mode in the first heartbeat, so the second would look like a change.
        if self.heartbeat is self._first_heartbeat:
            return "the autopilot has not told its mode yet"
        if not self._is_streaming(now):
            return "the autopilot gives no position yet"
        if unread := [name for name in self.firmware.parameters if value_of(name, self.parameters) is None]:
            return f"the autopilot's {unread[0]} has not been read yet"
        return self.stranger(now) or next(iter(self.monitor.faults.values()), "")

    def _is_streaming(self, now: float) -> bool:
        return self.is_alive(now) and now - self._landed_state_heard <= _HEARTBEAT_TIMEOUT

    @property
    def streams(self) -> dict[int, float]:
        """Return the rate in Hz of each message that Alight needs, by its id."""
        own = self.firmware.streams_with(self.sensors) if self.firmware else {}
        rates = {**own, **_BATTERY_STREAM, **self.more_streams}
        return {message: min(rate, self.state_rate) for message, rate in rates.items()}

    def ask(self, now: float) -> None:
        if not self.is_connected(now) or abs(now - self._asked) < _ASK_PERIOD:
            return
        self._asked = now
        if self.version is None:
            self._link.identify()
        if self.firmware is None:
            return
        if self._interval > _SLOW / self.state_rate or self._lacks_streams(now) or self.streams != self._requested:
            self._request_streams(now)
        # Read again and again, since a ground station may change them at any time.
        if names := (*self.firmware.parameters, *self.more_parameters.get(self.firmware.name, ())):
            own = (each for name in dict.fromkeys(names) for each in spellings(name, self.parameters))
            self._link.read_parameters(tuple(own))

    def keep_streams(self, now: float) -> None:
        """Call in flight. A ground station may cut the rates at any time, and every state that is missed counts."""
        if now - self._heard <= _LATE_STATE and not self._lacks_streams(now):
            self._stream_tries *= now - self._streams_asked < _ASK_PERIOD
        elif now - self._streams_asked >= (_URGENT_PERIOD if self._stream_tries < _URGENT_TRIES else _ASK_PERIOD):
            self._stream_tries += 1
            self._request_streams(now)

    def _lacks_streams(self, now: float) -> bool:
        return not self._is_streaming(now) or bool(self.monitor.faults.keys() - {Stream.POSITION})

    def _request_streams(self, now: float) -> None:
        self._requested, self._streams_asked = self.streams, now
        self._link.request_streams(self._requested)
