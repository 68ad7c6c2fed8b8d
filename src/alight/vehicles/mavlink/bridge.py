"""Flying PX4 or ArduCopter: taking control when asked, and giving it up for good when anyone else wants it."""

from __future__ import annotations

import math
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from alight.core.frames import UP, join, length, limit_length, split
from alight.core.records import Action, Cause, Command, Mode, Request, VehicleState, VehicleStatus
from alight.vehicles.bridge import Bridge
from alight.vehicles.mavlink.conversions import attitude_target
from alight.vehicles.mavlink.firmware import HOLD_TRIES, Firmware
from alight.vehicles.mavlink.link import Autopilot, Heartbeat, Link
from alight.vehicles.mavlink.settings import BridgeSettings
from alight.vehicles.mavlink.starts import PilotStarts
from alight.vehicles.steady_frame import SteadyFrame

_STREAM_LEAD = 0.3  # s of setpoints before PX4 is asked for OFFBOARD
_RETRY_PERIOD = 2.0  # s: longer than a heartbeat takes to show a change
_DISARM_PERIOD = 0.3  # s
_STATUS_LAG = 0.2  # s that the mission may take to hear of a change of mode
_COAST_AFTER = 0.11  # s without a command: the firmware gives Alight up after 0.2
_RISE_TIME = 0.8  # s
_HOLD_GAIN, _HOLD_SPEED = 0.5, 0.5  # 1/s and m/s, back to where it holds
_BRAKE_CLIMB = 0.5  # m/s: takes the feet clear of a deck that drives on
_BRAKED_SPEED = 0.5  # m/s
_BRAKE_TIMES = (0.5, 3.0)  # s, at least and at most
_TAKE_OFF_MARGIN = 1.0  # m: ArduCopter slows long before the height that it is given


class _BridgePhase(Enum):
    IDLE = auto()  # sends nothing at all
    ENGAGING = auto()
    CLIMBING = auto()
    FOLLOWING = auto()
    RISING = auto()  # from the deck, and at its pace, since a foot that touched while it braked would trip it
    BRAKING = auto()
    YIELDING = auto()
    HOLDING = auto()  # by setpoints, for an autopilot that refuses its own hold


_UNDER_WAY = _BridgePhase.ENGAGING, _BridgePhase.CLIMBING, _BridgePhase.FOLLOWING


class MavlinkBridge(Bridge):
    """Leaves IDLE only on a request for it, so it never arms, and never resumes, of its own accord.

    It asks for a mode, or to arm, only in answer to a heartbeat which shows that nobody else has stepped in.
    In the air it asks for control once.
    """

    def __init__(self, settings: BridgeSettings, link: Link, steady: bool = True) -> None:
        """Unless `steady`, the stack flies by its own estimate, and the heading and the velocity are left alone."""
        self.autopilot = Autopilot(link, settings.link_timeout)
        frame = SteadyFrame(steady and settings.steady_heading, steady, self.autopilot.monitor)
        super().__init__(settings.command_timeout, frame)
        self.over_deck_until = -math.inf  # while it is, the vehicle rises before it brakes
        self.starts = PilotStarts(settings.start, self.autopilot)
        self._settings, self._link = settings, link
        self._phase = _BridgePhase.IDLE
        self._asked, self._tries = -math.inf, 0
        self._barred_until = -math.inf
        self._mode_before = self._next_mode = ""
        self._confirmed = self._link_lost = self._may_arm = False
        self._ground = 0.0
        self._pace, self._held = np.zeros(3), np.zeros(3)  # the last command's velocity, and where it holds

    @property
    def armed(self) -> bool:
        return self.autopilot.heartbeat.armed

    @property
    def following(self) -> bool:
        return self._phase is _BridgePhase.FOLLOWING

    @property
    def is_idle(self) -> bool:
        """Whether the autopilot has the vehicle, and the bridge sends nothing."""
        return self._phase is _BridgePhase.IDLE

    def last_request(self) -> str:
        """Return the mode to ask for if the bridge must end at once, or nothing if the vehicle is not Alight's."""
        if self.is_idle or not self.armed or self.autopilot.heartbeat.mode != self._firmware.offboard_mode:
            return ""
        return self._firmware.land_mode if self.autopilot.on_ground else self._firmware.hold_mode

    def observe_heartbeat(self, heartbeat: Heartbeat) -> None:
        was_armed, was_in = self.autopilot.heartbeat.armed, self.autopilot.heartbeat.mode
        self.autopilot.heartbeat, now = heartbeat, heartbeat.stamp
        if self._link_lost and heartbeat.mode not in (was_in, self._firmware.hold_mode):
            self._barred_until = now + _STATUS_LAG  # a mission that takes it back must first hear of this
        if self._phase is _BridgePhase.IDLE:
            return
        ours = heartbeat.mode == self._firmware.offboard_mode
        if not heartbeat.armed and (was_armed or self._phase is not _BridgePhase.ENGAGING):
            self._enter(now, _BridgePhase.IDLE, "the autopilot disarmed")
        elif ours:
            if not self._confirmed and self._phase is _BridgePhase.ENGAGING:
                self._asked = -math.inf  # the arm request need not wait
            self._confirmed = True
            if self._phase is _BridgePhase.YIELDING:
                self._ask_to_yield(now)
            elif self._phase is _BridgePhase.ENGAGING and not heartbeat.armed and self._may_ask(now):
                self._link.arm()
        elif self._phase is _BridgePhase.YIELDING and (self._tries or self._link_lost):
            self._enter(now, _BridgePhase.IDLE, f"{self._detail}; the autopilot is in {heartbeat.mode}", self._cause)
        elif self._confirmed or heartbeat.mode != self._mode_before:
            self._enter(now, _BridgePhase.IDLE, f"the mode was changed to {heartbeat.mode} from outside")
        elif self._phase is _BridgePhase.ENGAGING:
            if now - self._since >= _STREAM_LEAD and not (self._flying and self._tries) and self._may_ask(now):
                self._link.set_mode(self._firmware.offboard_mode)
        elif now - self._since > _RETRY_PERIOD:  # it was called off, and the mode that it had asked for never came
            self._enter(now, _BridgePhase.IDLE, self._detail, self._cause)

    def _obey(self, now: float, request: Request) -> None:
        phase, action = self._phase, request.action
        if action in (Action.TAKE_OFF, Action.TAKE_OVER):
            free = phase in (_BridgePhase.IDLE, _BridgePhase.HOLDING) and request.stamp >= self._barred_until
            if free and not self.autopilot.missing(now) and (action is Action.TAKE_OFF or self.starts.accept()):
                self._may_arm = action is Action.TAKE_OFF
                self._mode_before, self.autopilot.complaint = self.autopilot.heartbeat.mode, ""
                self._confirmed = self._link_lost = False
                self._enter(now, _BridgePhase.ENGAGING)
        elif action is Action.DISARM:
            if phase is _BridgePhase.FOLLOWING and self._may_ask(now, _DISARM_PERIOD):
                self._link.force_disarm()  # PX4 does not notice a landing on a moving deck
        elif phase in _UNDER_WAY or (phase is _BridgePhase.HOLDING and action is not Action.HOLD):
            self._give_back(now, action, f"the mission asked for {action.value.replace('_', ' ')}")

    def _fly(self, now: float, command: Command) -> bool:
        valid = command.is_velocity or (math.isfinite(command.thrust) and abs(length(command.orientation) - 1.0) < 1e-3)
        if not (valid and np.isfinite([command.yaw_rate, *command.velocity]).all()):
            return False
        self._pace = command.velocity
        if command.is_velocity:
            self._link.send_velocity(command.velocity, command.yaw_rate)
        else:
            self._link.send_attitude(attitude_target(command, self._state, self._firmware, self.autopilot.parameters))
        return True

    def step(self, now: float) -> VehicleStatus:
        self.starts.update(now, self.is_idle)
        if self._phase is _BridgePhase.IDLE:
            self.autopilot.ask(now)
        else:
            self.autopilot.keep_streams(now)
            self._act(now)
        return replace(self._status(now), battery=self.autopilot.battery(now), cause=self._cause)

    def _act(self, now: float) -> None:
        if not self.autopilot.is_alive(now) and not self._link_lost:
            # The stream must stop for good: PX4 would go back to OFFBOARD by itself once it heard it again.
            self._link_lost = True
            self._give_back(now, Action.HOLD, "the MAVLink connection was lost", Cause.LINK_LOST)
        elif self._phase in _UNDER_WAY and (stranger := self.autopilot.stranger(now)):
            self._give_back(now, Action.HOLD, stranger)
        elif self._phase is _BridgePhase.ENGAGING:
            self._engage(now)
        elif self._phase is _BridgePhase.CLIMBING:
            self._climb(now)
        elif self._phase is _BridgePhase.FOLLOWING:
            self._follow(now)
        elif self._phase is _BridgePhase.RISING:
            self._rise(now)
        elif self._phase is _BridgePhase.HOLDING:
            self._link.send_velocity(limit_length(_HOLD_GAIN * (self._held - self._state.position), _HOLD_SPEED), 0.0)
        elif not self._link_lost:
            self._brake(now)

    def _engage(self, now: float) -> None:
        heartbeat, firmware = self.autopilot.heartbeat, self._firmware
        self._ground = self._state.position[2]
        if firmware.takes_off_on_setpoints:
            self._link.send_velocity(np.zeros(3), 0.0)
        if not (self._may_arm or self._flying):
            self._give_back(now, Action.LAND, "the vehicle was down before Alight had it")
        elif self._confirmed and heartbeat.armed:
            self._enter(now, _BridgePhase.FOLLOWING if self._flying else _BridgePhase.CLIMBING)
        elif now - self._since > self._settings.engage_timeout:
            refused = "to arm" if self._confirmed else firmware.offboard_mode
            self._enter(now, _BridgePhase.IDLE, f"the autopilot refused {refused}{self._complaint}")

    def _climb(self, now: float) -> None:
        settings = self._settings
        if self._state.position[2] - self._ground >= settings.take_off_height:
            self._enter(now, _BridgePhase.FOLLOWING)
        elif now - self._since > settings.engage_timeout:
            self._give_back(now, Action.LAND, f"the vehicle did not lift off{self._complaint}")
        elif self._firmware.takes_off_on_setpoints:
            self._link.send_velocity(settings.take_off_rate * UP, 0.0)
        elif self.autopilot.on_ground and self._may_ask(now):
            self._link.take_off(settings.take_off_height + _TAKE_OFF_MARGIN)

    def _follow(self, now: float) -> None:
        if self._awaits_first_command:
            self._pace = np.zeros(3)
        if now - self._commanded > _COAST_AFTER:
            level, climb = split(self._pace)
            self._link.send_velocity(join(level, max(climb, 0.0)), 0.0)
        if detail := self._command_timed_out(now):
            self._give_back(now, Action.HOLD, detail, Cause.COMMAND_TIMEOUT)

    def _rise(self, now: float) -> None:
        self._link.send_velocity(join(split(self._pace)[0], _BRAKE_CLIMB), 0.0)
        if now - self._since > _RISE_TIME:
            self._enter(now, _BridgePhase.BRAKING, self._detail, self._cause)

    def _brake(self, now: float) -> None:
        braking = self._phase is _BridgePhase.BRAKING
        self._link.send_velocity(_BRAKE_CLIMB * UP if braking else np.zeros(3), 0.0)
        slow = length(self._state.velocity[:2]) < _BRAKED_SPEED
        if braking and now - self._since > _BRAKE_TIMES[not slow]:
            self._enter(now, _BridgePhase.YIELDING, self._detail, self._cause)

    def _give_back(self, now: float, action: Action, detail: str, cause: Cause = Cause.OTHER) -> None:
        firmware = self._firmware
        modes = {Action.LAND: firmware.land_mode, Action.PRECISION_LAND: firmware.precision_mode}
        self._next_mode = modes.get(action, firmware.hold_mode)
        phase = _BridgePhase.YIELDING
        if self.following and action is Action.HOLD and not (self.autopilot.on_ground or self._link_lost):
            if now < self.over_deck_until:
                phase = _BridgePhase.RISING
            elif cause is Cause.COMMAND_TIMEOUT:
                phase = _BridgePhase.BRAKING
        self._enter(now, phase, detail, cause)

    def _ask_to_yield(self, now: float) -> None:
        if not self._may_ask(now):
            return
        firmware, holding = self._firmware, self._next_mode == self._firmware.hold_mode
        if holding and self._tries > HOLD_TRIES and not (self.autopilot.on_ground or self._link_lost):
            self._held, refusal = self._state.position, f"the autopilot refused to hold{self._complaint}"
            self._enter(now, _BridgePhase.HOLDING, f"{self._detail}; {refusal}, so Alight holds it", self._cause)
        else:
            landing = self._tries > HOLD_TRIES or (holding and self.autopilot.on_ground)
            self._link.set_mode(firmware.land_mode if landing else self._next_mode)

    def _may_ask(self, now: float, period: float = _RETRY_PERIOD) -> bool:
        if now - self._asked < period:
            return False
        self._asked, self._tries = now, self._tries + 1
        return True

    def _enter(self, now: float, phase: _BridgePhase, detail: str = "", cause: Cause = Cause.OTHER) -> None:
        self._begin_phase(now, detail, cause)
        self._phase, self._asked, self._tries = phase, -math.inf, 0

    def _status(self, now: float) -> VehicleStatus:
        autopilot, phase, firmware = self.autopilot, self._phase, self.autopilot.firmware
        armed = autopilot.heartbeat.armed
        if phase in (_BridgePhase.ENGAGING, _BridgePhase.CLIMBING):
            return VehicleStatus(now, armed, Mode.TAKING_OFF, autopilot.complaint)
        if phase is _BridgePhase.FOLLOWING:
            return VehicleStatus(now, armed, Mode.FOLLOWING)
        name = autopilot.heartbeat.mode if phase is _BridgePhase.IDLE else self._next_mode
        mode = Mode.PILOT
        if not armed or (autopilot.on_ground and phase is _BridgePhase.IDLE):
            mode = Mode.GROUNDED
        elif firmware and name in (firmware.land_mode, firmware.precision_mode):
            mode = Mode.LANDING
        elif firmware and name == firmware.hold_mode:
            mode = Mode.HOLDING
        return VehicleStatus(now, armed, mode, (phase is _BridgePhase.IDLE and autopilot.missing(now)) or self._detail)

    @property
    def _flying(self) -> bool:
        return self.autopilot.heartbeat.armed and not self.autopilot.on_ground

    @property
    def _complaint(self) -> str:
        return f" ({self.autopilot.objection})" if self.autopilot.objection else ""

    @property
    def _firmware(self) -> Firmware:
        assert self.autopilot.firmware is not None, "the bridge stays idle until the firmware is known"
        return self.autopilot.firmware

    @property
    def _state(self) -> VehicleState:
        assert self.autopilot.state is not None, "the bridge stays idle until there is a state"
        return self.autopilot.state
