"""An autopilot for `Simulation` that is flown over CRTP. The built-in one supplies its estimate and its loops."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from typing import Any

import numpy as np

from alight.core.body import Body
from alight.core.frames import Array
from alight.core.records import Action, Mode, Request, VehicleStatus
from alight.sim.airframe import Vehicle
from alight.sim.autopilot import BuiltinAutopilot
from alight.sim.crtp.battery import Battery
from alight.sim.crtp.firmware import CrazyflieFirmware
from alight.sim.crtp.tables import LogBlocks, Parameters, log_values
from alight.sim.crtp.wire import Packet, Wire
from alight.sim.faults import Effects, signed

NEWEST_PROTOCOL = 12
_PARAMETERS, _COMMANDER, _MEMORY, _LOG, _GENERIC = 2, 3, 4, 5, 7
_HIGH_LEVEL, _SUPERVISOR, _PLATFORM, _LINK = 8, 9, 13, 15
_ARM = b"\x01"
_DOWNLINK_DELAY = 0.006  # s
_LATE = 0.1  # s of simulated time without a setpoint
_TIMEOUT = 5.0  # s of wall time


class SimCrazyflie:
    """Listens at `uri` until it is closed. It answers questions while the simulated clock stands still."""

    name, step, boot_time = "crazyflie", BuiltinAutopilot.step, 0.0

    def __init__(self, vehicle: Vehicle, seed: int, protocol: int = NEWEST_PROTOCOL, flow_deck: bool = True) -> None:
        self.firmware, self.battery, self.log = CrazyflieFirmware(protocol), Battery(), LogBlocks()
        self.logs_sent = 0
        self._vehicle, self._rng, self._protocol = vehicle, np.random.default_rng([seed, 4]), protocol
        self._parameters = Parameters(flow_deck)
        self._fading, self._loss = np.random.default_rng([seed, 5]), 0.0
        self._uplink: deque[Packet] = deque()
        self._loops: BuiltinAutopilot | None = None
        self._now, self._host_mode = 0.0, Mode.FOLLOWING
        self._not_awaited = -math.inf
        self._downlink: deque[tuple[float, bytes]] = deque()
        self._lock = threading.Lock()
        self.wire = Wire(self._on_packet)
        self.uri = self.wire.uri

    @property
    def armed(self) -> bool:
        """The motors are running."""
        return self._loops is not None and self._loops.armed

    @property
    def mode(self) -> Mode:
        return self._host_mode if self.armed else Mode.GROUNDED

    def observe_status(self, status: VehicleStatus) -> None:
        """For the scorer alone: holds and landings are the bridge's, and the firmware knows nothing of them."""
        if status.armed:
            self._host_mode = status.mode

    def await_setpoint(self) -> None:
        """Block while the next setpoint is late, so that a busy computer does not set off the watchdog.

        A client that sends nothing has stopped, and is not waited for again until its next setpoint.
        """
        if self._loss:
            self._not_awaited = self.firmware.last_setpoint
        deadline = time.monotonic() + _TIMEOUT
        while self.armed and self._not_awaited < self.firmware.last_setpoint < self._now - _LATE:
            if time.monotonic() > deadline:
                self._not_awaited = self.firmware.last_setpoint
            time.sleep(0.002)

    def set_faults(self, faults: Effects) -> None:
        self._loss = 1.0 if "link_loss" in faults else abs(signed(faults, "link_fade"))
        if "low_battery" in faults:
            self.battery.fail()

    def receive(self, now: float, message: Any) -> None:
        raise TypeError("a Crazyflie takes its commands over CRTP")

    def report(self, now: float, body: Body) -> tuple[()]:
        loops = self._booted(body)
        _, state = loops.report(now, body)
        with self._lock:
            command = self.firmware.command(now, state)
            values = log_values(state, self.battery.voltage, self.firmware.info)
            self._downlink += [(now + _DOWNLINK_DELAY, data) for data in self.log.packets(round(1000 * now), values)]
        if command is None:
            loops.receive(now, Request(now, Action.DISARM))
            return ()
        if loops.mode is not Mode.FOLLOWING:
            loops.mode = Mode.HOLDING  # from which it follows at once, with no take-off of its own
            loops.receive(now, Request(now, Action.TAKE_OFF))
        loops.receive(now, command)
        return ()

    def throttles(self, now: float, body: Body) -> Array:
        with self._lock:
            self._now = now
            while self._downlink and self._downlink[0][0] <= now:
                data = self._downlink.popleft()[1]
                if self._gets_through():
                    self.wire.send(Packet(_LOG, 2, data))
                    self.logs_sent += 1
            # The radio repeats a packet until it has got through, so a weak link delays them and keeps their order.
            while self._uplink and self._gets_through():
                self._deliver(self._uplink.popleft())
        throttles = self._booted(body).throttles(now, body)
        self.battery.drain(float(throttles.clip(0.0, 1.0).mean()) * self._vehicle.thrust_to_weight, self.step)
        return throttles

    def close(self) -> None:
        self.wire.close()

    def _booted(self, body: Body) -> BuiltinAutopilot:
        self._loops = self._loops or BuiltinAutopilot(self._vehicle, body, False, self._rng)
        return self._loops

    def _on_packet(self, packet: Packet) -> None:
        with self._lock:
            if not (self._loss or self._uplink):
                self._deliver(packet)
            elif self._loss < 1.0:
                self._uplink.append(packet)

    def _gets_through(self) -> bool:
        return not self._loss or self._fading.uniform() >= self._loss

    def _deliver(self, packet: Packet) -> None:
        if (answer := self._answer(*packet)) is not None:
            self.wire.send(packet._replace(data=answer))

    def _answer(self, port: int, channel: int, data: bytes) -> bytes | None:
        route, firmware = (port, channel), self.firmware
        if route == (_COMMANDER, 0):
            firmware.take_attitude(self._now, data)
        elif route == (_GENERIC, 0):
            firmware.take_generic(self._now, data)
        elif route == (_GENERIC, 1):  # the stream of setpoints has ended
            firmware.streamed = False
        elif port == _HIGH_LEVEL:
            firmware.planner.take(self._now, data)
        elif route == (_PLATFORM, 0) and data[:1] == _ARM:
            return _ARM + bytes([firmware.arm(bool(data[1])), firmware.armed])
        elif route == (_SUPERVISOR, 1) and data[:1] == _ARM and self._protocol >= 12:
            return bytes([data[0] | 0x80, firmware.arm(bool(data[1])), firmware.armed])
        elif route == (_PLATFORM, 1) and data[0] == 0:
            return bytes([0, self._protocol])
        elif route == (_MEMORY, 0):
            return bytes([data[0], 0])  # it has none
        elif port == _LOG:
            return self.log.answer(channel, data)
        elif port == _PARAMETERS:
            return self._parameters.answer(channel, data)
        elif port == _LINK:
            return {0: data, 1: b"Bitcraze Crazyflie"}.get(channel)
        return None
