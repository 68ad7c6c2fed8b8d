"""The wire between MAVROS and the firmware: it delays commands, can be cut, and reads the flight mode."""

from __future__ import annotations

import socket
from typing import Any, Iterator

from pymavlink.dialects.v20 import common as mavlink

from alight.sim.link import DelayLine, LinkSettings

LOOPBACK = "127.0.0.1"
FIRMWARE_PORT, MAVROS_PORT = 14540, 14640  # the second is also in sim.launch
_PILOT_SYSTEM = 255
_HEADER_SIZES = {0xFE: 6, 0xFD: 10}  # of MAVLink 1 and 2


class Relay:
    def __init__(self, link: LinkSettings) -> None:
        self.connected = False
        self.heartbeat: Any = None
        self.pilot = mavlink.MAVLink(self, _PILOT_SYSTEM)  # a second way in, as a pilot's radio is
        self._firmware, self._mavros = udp_socket(FIRMWARE_PORT), udp_socket(0)
        self._firmware_address: Any = None
        self._parser = mavlink.MAVLink(None)
        self._parser.robust_parsing = True
        self._uplink, self._downlink = DelayLine(link.command_delay), DelayLine(link.state_delay)

    def step(self, now: float) -> None:
        for data, address in _waiting(self._firmware):
            self._firmware_address = address
            if _has_heartbeat(data):
                for message in self._parser.parse_buffer(data) or ():
                    if message.get_type() == "HEARTBEAT" and message.get_srcComponent() == 1:
                        self.heartbeat = message
            if self.connected:
                self._downlink.send(now, data)
        for data in self._downlink.arrivals(now):
            self._mavros.sendto(data, (LOOPBACK, MAVROS_PORT))
        for data, _ in _waiting(self._mavros):
            if self.connected:
                self._uplink.send(now, data)
        for data in self._uplink.arrivals(now):
            self.write(data)

    def write(self, data: bytes) -> None:
        if self._firmware_address:
            self._firmware.sendto(data, self._firmware_address)

    def close(self) -> None:
        self._firmware.close()
        self._mavros.close()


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


def _has_heartbeat(data: bytes) -> bool:
    """Look at the message ids alone: decoding everything would cost as much as the physics."""
    while header := len(data) > 10 and _HEADER_SIZES.get(data[0]):
        if not any(data[7:10] if header == 10 else data[5:6]):
            return True
        data = data[header + data[1] + 2 :]
    return False
