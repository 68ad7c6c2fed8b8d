"""The bridge and its guard, wired to a stand-in autopilot as their nodes wire them to MAVROS."""

import pytest
from support.autopilot import STAND_INS
from support.scenes import state_at, vector

from alight.core.records import Action, Command, Mode, Request
from alight.vehicles.mavlink.bridge import MavlinkBridge
from alight.vehicles.mavlink.guard import Guard
from alight.vehicles.mavlink.link import Heartbeat, LandedState
from alight.vehicles.mavlink.settings import BridgeSettings

DT = 0.02
SETPOINTS = ("velocity", "attitude")
ORDERS = ("mode", "arm", "take off", "disarm")
SETTINGS = BridgeSettings(
    take_off_height=1.0, take_off_rate=1.0, engage_timeout=10.0, command_timeout=0.4, link_timeout=0.5
)

both_firmwares = pytest.mark.parametrize("firmware", STAND_INS)


class Wire:
    def __init__(self, vehicle):
        self._send = vehicle.receive

    def identify(self):
        self._send("identify")

    def read_parameters(self, names):
        self._send("parameters", names)

    def request_streams(self, rates):
        for stream in rates.items():
            self._send("stream", stream)

    def set_mode(self, mode):
        self._send("mode", mode)

    def arm(self):
        self._send("arm")

    def take_off(self, height):
        self._send("take off", height)

    def force_disarm(self):
        self._send("disarm", "forced")

    def send_velocity(self, velocity, yaw_rate):
        self._send("velocity", (velocity, yaw_rate))

    def send_attitude(self, target):
        self._send("attitude", target)


class Rig:
    """`command` has the fields of what the stages send at each step, or is None while they are quiet."""

    def __init__(self, firmware, height=0.0, **parameters):
        self.vehicle = STAND_INS[firmware](height)
        self.vehicle.parameters.update(parameters)
        self.bridge, self.guard = MavlinkBridge(SETTINGS, Wire(self.vehicle)), Guard()
        self.bridge_runs, self.status, self.tilt = True, None, {}
        self.command = {"yaw_rate": 0.0, "velocity": vector(0, 0, 0)}

    @property
    def now(self):
        return self.vehicle.now

    def ready(self):
        return self.until(lambda: not self.bridge.autopilot.missing(self.now))

    def following(self):
        self.ready().request(Action.TAKE_OFF)
        return self.until(lambda: self.status.mode is Mode.FOLLOWING)

    def request(self, action, age=0.0):
        self.bridge.observe_request(self.now, Request(self.now - age, action))
        return self

    def run(self, seconds):
        for _ in range(round(seconds / DT)):
            self.step()
        return self

    def until(self, condition, limit=20.0):
        for _ in range(round(limit / DT)):
            self.step()
            if condition():
                return self
        raise AssertionError(f"still {self.status} in {self.vehicle.mode} after {limit} s")

    def step(self):
        for kind, value in self.vehicle.step(DT):
            if kind == "heartbeat" and (mode := self.guard.observe_heartbeat(Heartbeat(self.now, *value))):
                self.vehicle.receive("mode", mode)
            if self.bridge_runs:
                self._deliver(kind, value)
        if self.bridge_runs:
            if self.command:
                self.bridge.observe_command(self.now, Command(self.now, **self.command))
            self.status = self.bridge.step(self.now)
            self.guard.observe_status(self.now, self.status)

    def _deliver(self, kind, value):
        autopilot = self.bridge.autopilot
        if kind == "heartbeat":
            self.bridge.observe_heartbeat(Heartbeat(self.now, *value))
        elif kind == "pose":
            autopilot.observe_state(self.now, state_at(self.now, *value, **self.tilt))
        elif kind == "landed":
            autopilot.observe_landed_state(self.now, LandedState.ON_GROUND if value else LandedState.IN_AIR)
        elif kind == "identity":
            autopilot.observe_identity(value, self.vehicle.version)
        elif kind == "parameters":
            autopilot.parameters.update(value)
        elif kind == "text":
            autopilot.complaint = value
