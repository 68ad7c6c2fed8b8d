"""The wire between the computer and the firmware: it delays and thins, can be cut, and reads the flight mode."""

from __future__ import annotations

import socket
from collections import deque
from typing import Any, Iterator

from pymavlink.dialects.v20 import common as mavlink

from alight.core.timing import Pacer
from alight.sim.link import DelayLine, LinkSettings
from alight.sim.navigation import RATE

LOOPBACK = "127.0.0.1"
MAVROS_PORT = 14640  # also in sim.launch

_PILOT_SYSTEM = 255
_HEADER_SIZES = {0xFE: 6, 0xFD: 10}  # of MAVLink 1 and 2
_HEARTBEAT, _IMU = 0, (27, 105)
_STATES = (*_IMU, 30, 31, 32)  # and the attitude and the position


class MavrosEnd:
    def __init__(self) -> None:
        self._socket = udp_socket(0)

    def deliver(self, data: bytes) -> None:
        self._socket.sendto(data, (LOOPBACK, MAVROS_PORT))

    def collect(self) -> Iterator[bytes]:
        return (data for data, _ in _waiting(self._socket))

    def close(self) -> None:
        self._socket.close()


class DirectEnd:
    """For a stack in the same process, which reads and writes it as it would a port."""

    def __init__(self) -> None:
        self._down: deque[bytes] = deque()
        self._up: deque[bytes] = deque()
        self.deliver, self.write = self._down.append, self._up.append

    def collect(self) -> Iterator[bytes]:
        while self._up:
            yield self._up.popleft()

    def read(self) -> bytes:
        data = b"".join(self._down)
        self._down.clear()
        return data

    def close(self) -> None:
        """It holds nothing of the system's."""


class Relay:
    def __init__(self, link: LinkSettings, firmware_port: int, end: MavrosEnd | DirectEnd) -> None:
        self.connected, self.end = False, end
        self.heartbeat: Any = None
        self.slowed_to = 0.0  # Hz, by a fault
        self.without_imu = False
        self.pilot = mavlink.MAVLink(self, _PILOT_SYSTEM)  # a second way in, as a pilot's radio is
        self._firmware = udp_socket(firmware_port)
        self._firmware_address: Any = None
        self._parser = mavlink.MAVLink(None)
        self._uplink, self._downlink = DelayLine(link.command_delay), DelayLine(link.state_delay)
        self._state_rate, self._pacers = link.state_rate, {each: Pacer(link.state_rate) for each in _STATES}

    def step(self, now: float) -> None:
        for data, address in _waiting(self._firmware):
            self._firmware_address, passed = address, b""
            for message_id, message in _split(data):
                if (
                    message_id == _HEARTBEAT
                    and (beat := self._parser.decode(bytearray(message))).get_srcComponent() == 1
                ):
                    self.heartbeat = beat
                if self._passes(now, message_id):
                    passed += message
            if self.connected and passed:
                self._downlink.send(now, passed)
        for data in self._downlink.arrivals(now):
            self.end.deliver(data)
        for data in self.end.collect():
            if self.connected:
                self._uplink.send(now, data)
        for data in self._uplink.arrivals(now):
            self.write(data)

    def write(self, data: bytes) -> None:
        if self._firmware_address:
            self._firmware.sendto(data, self._firmware_address)

    def close(self) -> None:
        self._firmware.close()
        self.end.close()

    def _passes(self, now: float, message_id: int) -> bool:
        if self.without_imu and message_id in _IMU:
            return False
        rate, pacer = self.slowed_to or self._state_rate, self._pacers.get(message_id)
        if pacer is None or rate >= RATE:
            return True
        pacer.period = 1.0 / rate
        return pacer.due(now)


def udp_socket(port: int) -> socket.socket:
    opened = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    opened.setblocking(True)  # rospy gives every socket a time-out, which would make a read wait for data
    opened.bind((LOOPBACK, port))
    return opened


def _waiting(source: socket.socket) -> Iterator[tuple[bytes, Any]]:
    while True:
        try:
            yield source.recvfrom(65535, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return


def _split(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each message with its id, by the headers alone: decoding everything would cost as much as the physics."""
    while header := len(data) > 7 and _HEADER_SIZES.get(data[0]):
        if (size := header + data[1] + 2) > len(data):
            break
        yield int.from_bytes(data[7:10] if header == 10 else data[5:6], "little"), data[:size]
        data = data[size:]
    if data:
        yield -1, data
