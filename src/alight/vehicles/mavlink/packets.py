"""The little of MAVLink's wire format that the bridge needs beside MAVROS, which loads no MAVLink library."""

from __future__ import annotations

import struct

_CRC_EXTRA, _ONBOARD_COMPUTER = 50, 191  # of HEARTBEAT, and a component
_ONBOARD_CONTROLLER, _NO_AUTOPILOT, _ACTIVE, _VERSION = 18, 8, 4, 3
# What MAVROS publishes as the vehicle's own, whoever sent it
TELEMETRY = {
    1: "battery",
    27: "IMU",
    30: "attitude",
    31: "attitude",
    32: "position",
    65: "radio",
    105: "IMU",
    245: "landed state",
}


def heartbeat(system: int, sequence: int) -> dict[str, object]:
    """Return the fields of a mavros_msgs/Mavlink that has a companion computer's heartbeat."""
    payload = struct.pack("<I5B", 0, _ONBOARD_CONTROLLER, _NO_AUTOPILOT, 0, _ACTIVE, _VERSION)
    header = bytes([len(payload), 0, 0, sequence % 256, system, _ONBOARD_COMPUTER, 0, 0, 0])
    return {
        "framing_status": 1,
        "magic": 0xFD,
        "len": len(payload),
        "seq": sequence % 256,
        "sysid": system,
        "compid": _ONBOARD_COMPUTER,
        "checksum": _checksum(header + payload + bytes([_CRC_EXTRA])),
        "payload64": struct.unpack("<2Q", payload.ljust(16, b"\0")),
    }


def sender_of(serialised: bytes) -> tuple[int, int, int]:
    """Return the system, the component and the message's id in a mavros_msgs/Mavlink, without decoding the rest."""
    (frame_id_length,) = struct.unpack_from("<I", serialised, 12)
    system, component, message = struct.unpack_from("<BBI", serialised, 16 + frame_id_length + 6)
    return system, component, message


def _checksum(data: bytes) -> int:
    """CRC-16/MCRF4XX."""
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8408 * (crc & 1)
    return crc
