"""Flying a Crazyflie. It falls once setpoints stop, so it holds and lands by its high-level commander."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import Protocol

import numpy as np

from alight.core.frames import Array, length, limit_length
from alight.core.records import Action, Cause, Command, Mode, Request, VehicleState, VehicleStatus
from alight.core.timing import Pacer
from alight.vehicles.bridge import Bridge
from alight.vehicles.crazyflie.settings import CrazyflieSettings
from alight.vehicles.crazyflie.telemetry import Health, SupervisorFlags, Telemetry
from alight.vehicles.crazyflie.video import VideoWatch

RATE = 50.0  # Hz at which to call `step`
_REPEAT_RATE = 5.0  # Hz, of an order that may have been lost
_ARM_TIMEOUT, _CLIMB_MARGIN, _STOP_TIMEOUT = 3.0, 4.0, 3.0  # s
_HEIGHT_TOLERANCE = 0.05  # m
_NEAR_FLOOR = 0.08  # m
_STALLED = (3.0, 0.3)  # s of a descent that goes nowhere, after which it has landed: higher up, and near the floor
_FIRMWARE_CUT = 2.0  # s without a setpoint, after which the firmware stops the motors
_SETTLE_TIME, _SETTLE_TIMEOUT, _AT_REST = 1.0, 5.0, 0.25  # s for which a reset estimate must be slower than these m/s
_BELOW_FLOOR, _ORDER_TIME = 0.03, 0.3  # m, and s for which a landing is ordered from any height


class Commander(Protocol):
    """The radio. None of these may block, and any may be lost. Yaw rates are anticlockwise."""

    @property
    def has_flow_deck(self) -> bool: ...

    def unlock(self) -> None:
        """Send zero thrust, which lifts the firmware's thrust lock."""

    def arm(self, armed: bool) -> None: ...

    def send_velocity(self, velocity: Array, yaw_rate: float) -> None: ...

    def send_hover(self, height: float) -> None:
        """Stand still at this height of the firmware's estimate."""

    def hold(self, position: Array, yaw: float) -> None:
        """Have the high-level commander stay at this point of the firmware's estimate."""

    def land(self, height: float, rate: float) -> None:
        """Have it sink to this height at this mean rate, and stop the motors. It ignores a second order."""

    def reset_estimate(self) -> None: ...

    def stop_motors(self) -> None: ...


class _FlightPhase(Enum):
    IDLE = auto()  # sends nothing at all
    SETTLING = auto()  # its estimate has been reset, and it is still on the ground
    ARMING = auto()
    CLIMBING = auto()
    FOLLOWING = auto()
    HOLDING = auto()
    LANDING = auto()
    STOPPING = auto()


_MODES = {
    _FlightPhase.ARMING: Mode.TAKING_OFF,
    _FlightPhase.CLIMBING: Mode.TAKING_OFF,
    _FlightPhase.FOLLOWING: Mode.FOLLOWING,
    _FlightPhase.HOLDING: Mode.HOLDING,
    _FlightPhase.LANDING: Mode.LANDING,
}
_ALOFT = (_FlightPhase.CLIMBING, _FlightPhase.FOLLOWING, _FlightPhase.HOLDING)


class CrazyflieBridge(Bridge):
    """Leaves the ground only on a take-off request. A landing, once begun, is never called off."""

    def __init__(self, settings: CrazyflieSettings, commander: Commander) -> None:
        super().__init__(settings.command_timeout)
        self.health, self.video = Health(), VideoWatch()
        self._settings, self._commander = settings, commander
        self._phase = _FlightPhase.IDLE
        self._command: Command | None = None
        self._repeat = Pacer(_REPEAT_RATE)
        self._ground = 0.0
        self._sank = self._moved = -math.inf
        self._ended = False

    @property
    def armed(self) -> bool:
        return self._phase in (*_ALOFT, _FlightPhase.LANDING)

    @property
    def following(self) -> bool:
        return self._phase is _FlightPhase.FOLLOWING

    @property
    def is_idle(self) -> bool:
        """The link may be closed."""
        return self._phase is _FlightPhase.IDLE

    def refusal(self, now: float) -> str:
        """Return why it would not take off, and the fix, or nothing."""
        settings, health = self._settings, self.health
        if health.silence(now) > settings.link_timeout:
            return "nothing is heard from the Crazyflie. Switch it on, and bring it nearer"
        if not self._commander.has_flow_deck:
            return "there is no flow deck. Fit one under the Crazyflie, and restart it"
        if grounding := self._grounding:
            return f"{grounding}. Stand it level, and restart it"
        if health.voltage < settings.take_off_voltage:
            return f"the battery has {health.voltage:.2f} V, below {settings.take_off_voltage:g} V. Charge it"
        if health.link_quality < settings.min_link_quality:
            return f"the link's quality is {health.link_quality:.0%}. Move the radio nearer, or change its channel"
        if flaw := self.video.unsteady(now):
            return f"{flaw}. Check the camera's power and the receiver's channel"
        return ""

    def observe_telemetry(self, telemetry: Telemetry) -> None:
        resumed = self.health.silence(telemetry.arrival) > self._settings.link_timeout
        if resumed or telemetry.state.velocity[2] < -self._settings.landing_rate / 3.0:
            self._sank = telemetry.state.stamp
        self.health.observe(telemetry)

    def _obey(self, now: float, request: Request) -> None:
        phase, action = self._phase, request.action
        if action is Action.TAKE_OFF:
            if self._ended:
                return
            if phase is _FlightPhase.HOLDING:
                self._enter(now, _FlightPhase.FOLLOWING)
            elif phase is _FlightPhase.IDLE:
                self._detail = ""
                if not self.refusal(now):
                    self._enter(now, _FlightPhase.SETTLING)
                    self._commander.reset_estimate()
        elif action is Action.DISARM:
            if phase is _FlightPhase.FOLLOWING:
                self._enter(now, _FlightPhase.STOPPING)
        elif action is Action.HOLD and phase in _ALOFT:
            if phase is not _FlightPhase.HOLDING:
                self._enter(now, _FlightPhase.HOLDING, "the mission asked for a hold")
        else:
            self._land(now, "the mission asked for a landing")

    def _fly(self, now: float, command: Command) -> bool:
        if valid := bool(np.isfinite([command.yaw_rate, *command.velocity]).all()):
            self._command = command
        return valid

    def end(self, now: float, why: str) -> None:
        """Land, and never take off again. Go on calling `step` until `is_idle`."""
        self._ended = True
        self._land(now, why)

    def step(self, now: float) -> VehicleStatus:
        if self.armed and not self._supervisor & SupervisorFlags.CAN_FLY:
            self._enter(now, _FlightPhase.STOPPING, self._grounding or "the firmware disarmed")
        elif self._phase in _ALOFT and (fault := self._fault(now)):
            self._land(now, fault)
        if self._phase is not _FlightPhase.IDLE:
            {
                _FlightPhase.SETTLING: self._settle,
                _FlightPhase.ARMING: self._arm,
                _FlightPhase.CLIMBING: self._climb,
                _FlightPhase.FOLLOWING: self._follow,
                _FlightPhase.HOLDING: self._hold,
                _FlightPhase.LANDING: self._descend,
                _FlightPhase.STOPPING: self._stop,
            }[self._phase](now)
        detail = self._detail or (self.refusal(now) if self.is_idle and not self._ended else "")
        mode = _MODES.get(self._phase, Mode.GROUNDED)
        return VehicleStatus(now, self.armed, mode, detail, self.health.charge(self.armed), self._cause)

    def _fault(self, now: float) -> str:
        settings, health = self._settings, self.health
        if health.silence(now) > settings.link_timeout:
            return "the radio link was lost"
        # While the order to land can still get through.
        if health.link_quality < settings.landing_link_quality:
            return f"the link's quality fell to {health.link_quality:.0%}"
        if health.voltage < settings.landing_voltage:
            return f"the battery fell below {settings.landing_voltage:g} V"
        return self.video.lost(now, settings.video_timeout)

    def _settle(self, now: float) -> None:
        """A flow deck's estimate can run away at rest. The mission takes its origin from where this leaves it."""
        if length(self._state.velocity) > _AT_REST:
            self._moved = now
        if now - self._moved > _SETTLE_TIME and self.health.silence(now) < self._settings.link_timeout:
            self._enter(now, _FlightPhase.ARMING)
        elif now - self._since > _SETTLE_TIMEOUT:
            self._enter(now, _FlightPhase.IDLE, self._detail)
        elif self._moved - self._since > _SETTLE_TIME:
            self._detail = "its estimate does not settle. Stand it on a textured floor, in good light"

    def _arm(self, now: float) -> None:
        self._commander.unlock()
        self._ground = self._state.position[2]
        if self._supervisor & SupervisorFlags.CAN_FLY:
            self._enter(now, _FlightPhase.CLIMBING)
        elif now - self._since > _ARM_TIMEOUT:
            self._enter(now, _FlightPhase.STOPPING, "the firmware refused to arm. Stand it level, and restart it")
        elif self._repeat.due(now):
            self._commander.arm(True)

    def _climb(self, now: float) -> None:
        height, rate = self._settings.take_off_height, self._settings.take_off_rate
        # A height and not a rate, which the firmware would keep to if the link failed.
        self._commander.send_hover(self._ground + min(rate * (now - self._since), height))
        if self._height >= height - _HEIGHT_TOLERANCE:
            self._enter(now, _FlightPhase.FOLLOWING)
        elif now - self._since > height / rate + _CLIMB_MARGIN:
            self._land(now, "it did not lift off. Check the propellers, the battery and the load")

    def _follow(self, now: float) -> None:
        settings, command = self._settings, self._command
        if detail := self._command_timed_out(now):
            self._enter(now, _FlightPhase.HOLDING, detail, Cause.COMMAND_TIMEOUT)
            self._hold(now)
        elif command:
            self._commander.send_velocity(limit_length(command.velocity, settings.max_speed), command.yaw_rate)
        else:
            self._commander.send_hover(self._held.position[2])

    def _hold(self, now: float) -> None:
        if self._repeat.due(now):
            self._commander.hold(self._held.position, self._held.yaw)
        if now - self._since >= self._settings.hold_time:
            self._land(now, self._detail)

    def _descend(self, now: float) -> None:
        settings, silence = self._settings, self.health.silence(now)
        # Not once it may be down, or it would start afresh.
        if (now - self._since < _ORDER_TIME or self._height > _NEAR_FLOOR) and self._repeat.due(now):
            self._commander.land(self._ground - _BELOW_FLOOR, settings.landing_rate)
        stalled = self._state.stamp - self._sank
        # Unheard for this long, it has either obeyed and landed, or the firmware has cut the motors.
        blind = min(silence, now - self._since) > max(self._height, 0.0) / settings.landing_rate + _FIRMWARE_CUT
        if blind or stalled > _STALLED[bool(self._height < _NEAR_FLOOR)]:
            self._enter(now, _FlightPhase.STOPPING, self._detail)

    def _stop(self, now: float) -> None:
        # Silence while the firmware still counts itself as flying would lock it until a restart.
        self._commander.stop_motors()
        if not self._supervisor & SupervisorFlags.FLYING or now - self._since > _STOP_TIMEOUT:
            self._commander.arm(False)
            self._enter(now, _FlightPhase.IDLE, self._detail)

    def _land(self, now: float, why: str) -> None:
        if self._phase in _ALOFT:
            self._enter(now, _FlightPhase.LANDING, why)
        elif self._phase is _FlightPhase.ARMING:
            self._enter(now, _FlightPhase.STOPPING, why)
        elif self._phase is _FlightPhase.SETTLING:
            self._enter(now, _FlightPhase.IDLE, why)

    def _enter(self, now: float, phase: _FlightPhase, detail: str = "", cause: Cause = Cause.OTHER) -> None:
        self._begin_phase(now, detail, cause)
        self._phase, self._repeat = phase, Pacer(_REPEAT_RATE)
        self._command, self._held, self._sank, self._moved = None, self._state, self._state.stamp, now

    @property
    def _grounding(self) -> str:
        if self._supervisor & (SupervisorFlags.TUMBLED | SupervisorFlags.CRASHED):
            return "the Crazyflie has tipped over"
        return "the firmware has locked the motors" if self._supervisor & SupervisorFlags.LOCKED else ""

    @property
    def _supervisor(self) -> SupervisorFlags:
        return self.health.latest.supervisor if self.health.latest else SupervisorFlags(0)

    @property
    def _height(self) -> float:
        return self._state.position[2] - self._ground

    @property
    def _state(self) -> VehicleState:
        assert self.health.latest is not None, "the bridge stays idle until there is telemetry"
        return self.health.latest.state
