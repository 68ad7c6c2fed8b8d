"""Stand-ins for PX4 and ArduCopter, from their documented behaviour. They share no code with Alight.

Each is a point mass in ENU, with the modes, refusals and time-outs that a companion computer meets.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

G, HOVER = 9.80665, 0.4
HEARTBEAT, LOCAL_POSITION_NED, EXTENDED_SYS_STATE = 0, 32, 245
_ACCELERATION, _LANDING_RATE = 4.0, 0.7
_SETTLE_TIME = 1.0  # s on the ground until the land detector fires


class Message(NamedTuple):
    time: float
    kind: str
    value: object


class StandIn:
    """`log` has everything that was sent to it. `losses` counts the next messages of a kind that never arrive."""

    def __init__(self, height=0.0):
        self.now, self.log, self.losses = 100.0, [], Counter()
        self.uplink = self.downlink = self.detects_landing = True
        self.refused_modes, self.arming_refusal = set(), ""
        self.reboot(height)

    def reboot(self, height=0.0):
        self.mode, self.armed, self.landed = self.pilot_mode, height > 0.0, height == 0.0
        self.position, self.velocity = np.array([0.0, 0.0, height]), np.zeros(3)
        self.rates, self.setpoint = dict(self.default_rates), Message(-math.inf, "velocity", (np.zeros(3), 0.0))
        self._inbox, self._outbox, self._reported, self._resting = [], [], {}, 0.0

    def sent(self, *kinds, since=-math.inf):
        return [message.value for message in self.log if message.kind in kinds and message.time >= since]

    def receive(self, kind, value=None):
        message = Message(self.now, kind, value)
        self.log.append(message)
        if self.losses[kind] > 0:
            self.losses[kind] -= 1
        elif self.uplink:
            self._inbox.append(message)

    def switch(self, mode):
        """Change the mode, as the pilot's switch does."""
        self.mode = mode

    def step(self, dt):
        """Advance, and return what it reports, as (kind, value)."""
        self.now += dt
        inbox, self._inbox = self._inbox, []
        for message in inbox:
            self._obey(message)
        self._move(dt)
        reports, self._outbox = self._outbox, []
        streams = {
            HEARTBEAT: ("heartbeat", (self.armed, self.mode)),
            LOCAL_POSITION_NED: ("pose", (self.position.copy(), self.velocity.copy())),
            EXTENDED_SYS_STATE: ("landed", self.landed),
        }
        for number, report in streams.items():
            if number in self.rates and self.now - self._reported.get(number, 0.0) > 1.0 / self.rates[number] - 1e-6:
                self._reported[number] = self.now
                reports.append(report)
        return reports if self.downlink else []

    @property
    def setpoint_is_fresh(self):
        return self.now - self.setpoint.time < self.setpoint_timeout

    def _obey(self, message):
        _, kind, value = message
        if kind == "identify":
            self._outbox.append(("identity", self.mav_autopilot))
        elif kind == "parameters":
            self._outbox.append((kind, {name: self.parameters[name] for name in value if name in self.parameters}))
        elif kind == "stream":
            self.rates[value[0]] = value[1]
        elif kind == "mode" and self._allows(value):
            self.switch(value)
        elif kind == "arm" and self.arming_refusal:
            self._outbox.append(("text", self.arming_refusal))
        elif kind == "arm":
            self.armed = True
        elif kind == "disarm" and (value == "forced" or self.landed):
            self.armed = False

    def _allows(self, mode):
        return mode in (self.offboard_mode, self.hold_mode, *self.land_modes) and mode not in self.refused_modes

    def _move(self, dt):
        if not self.armed:
            self.velocity[2] -= G * dt
        elif self.mode == self.offboard_mode:
            self._follow(dt)
        else:
            self._steer([0.0, 0.0, -_LANDING_RATE * (self.mode in self.land_modes)], dt)
        self.position = self.position + self.velocity * dt
        if self.position[2] > 0.0:
            self.landed, self._resting = False, 0.0
            return
        self.position[2], self.velocity, self._resting = 0.0, np.zeros(3), self._resting + dt
        self.landed |= not self.armed or (self.detects_landing and self._resting > _SETTLE_TIME)
        if self.landed and self.mode in self.land_modes:
            self.armed = False

    def _steer(self, velocity, dt):
        self.velocity = self.velocity + np.clip(velocity - self.velocity, -_ACCELERATION * dt, _ACCELERATION * dt)

    def _push(self, orientation, thrust, dt):
        self.velocity = self.velocity + G * dt * (
            Rotation.from_quat(orientation).apply([0.0, 0.0, thrust / HOVER]) - [0.0, 0.0, 1.0]
        )


class Px4(StandIn):
    name, mav_autopilot, version = "px4", 12, 0x011001FF
    pilot_mode, other_pilot_mode, offboard_mode, hold_mode = "POSCTL", "ALTCTL", "OFFBOARD", "AUTO.LOITER"
    land_mode, precision_mode = land_modes = "AUTO.LAND", "AUTO.PRECLAND"
    default_rates = ((HEARTBEAT, 1.0), (LOCAL_POSITION_NED, 30.0), (EXTENDED_SYS_STATE, 5.0))
    setpoint_timeout = 1.0

    def reboot(self, height=0.0):
        super().reboot(height)
        self.parameters, self._intended = {}, self.mode

    def switch(self, mode):
        self.mode = self._intended = mode

    def _obey(self, message):
        if message.kind in ("velocity", "attitude"):
            self.setpoint = message
        elif message.kind != "stream" or message.value[0] != HEARTBEAT:  # its heartbeat's rate is fixed
            super()._obey(message)

    def _allows(self, mode):
        return super()._allows(mode) and (mode != "OFFBOARD" or self.setpoint_is_fresh)

    def _move(self, dt):
        # The failsafe lasts only as long as its cause: the mode that was last asked for then comes back.
        if self._intended == "OFFBOARD":
            self.mode = "OFFBOARD" if self.setpoint_is_fresh or not self.armed else self.hold_mode
        super()._move(dt)

    def _follow(self, dt):
        _, kind, value = self.setpoint
        if kind == "velocity":
            self._steer(value[0], dt)
        else:
            self._push(value.orientation, value.thrust, dt)


class ArduCopter(StandIn):
    name, mav_autopilot, version = "ardupilot", 3, 0x040602FF
    pilot_mode, other_pilot_mode, offboard_mode, hold_mode = "LOITER", "ALT_HOLD", "GUIDED", "BRAKE"
    land_mode, precision_mode = land_modes = "LAND", "LAND"
    default_rates = ((HEARTBEAT, 1.0),)
    setpoint_timeout = 3.0

    def reboot(self, height=0.0):
        super().reboot(height)
        self.parameters = {"GUID_OPTIONS": 0, "WPNAV_SPEED_UP": 250.0, "WPNAV_SPEED_DN": 150.0}
        self._climb_to = None

    def switch(self, mode):
        if mode != self.mode:
            self._climb_to, self.setpoint = None, Message(-math.inf, "velocity", (np.zeros(3), 0.0))
        self.mode = mode

    def _obey(self, message):
        _, kind, value = message
        if kind == "take off" and self.mode == "GUIDED" and self.armed and self.landed:
            self._climb_to = self.position[2] + value
        elif kind == "velocity" or (kind == "attitude" and value.type_mask & 7 in (0, 7)):  # all rates or none
            if self.mode == "GUIDED":
                self.setpoint, self._climb_to = message, None
        else:
            super()._obey(message)

    def _follow(self, dt):
        _, kind, value = self.setpoint
        if self._climb_to is not None:
            self._steer([0.0, 0.0, min(self._climb_to - self.position[2], 2.5)], dt)
        elif self.landed:
            return
        elif kind == "velocity":
            self._steer(value[0] * self.setpoint_is_fresh, dt)
        elif not self.setpoint_is_fresh:
            self.velocity[2] = 0.0  # it levels off, and drifts on
        else:
            # Either way, it makes up for the tilt by itself.
            upright = Rotation.from_quat(value.orientation).as_matrix()[2, 2]
            as_thrust = int(self.parameters["GUID_OPTIONS"]) & 8
            self._push(value.orientation, (value.thrust if as_thrust else HOVER) / upright, dt)
            if not as_thrust:
                fastest = self.parameters["WPNAV_SPEED_UP" if value.thrust > 0.5 else "WPNAV_SPEED_DN"] / 100.0
                self.velocity[2] = (2.0 * value.thrust - 1.0) * fastest


STAND_INS = {kind.name: kind for kind in (Px4, ArduCopter)}
