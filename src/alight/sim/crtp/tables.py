"""The firmware's tables of log variables and parameters, and the log blocks that a client sets up."""

from __future__ import annotations

import errno
import math
import struct
import zlib
from dataclasses import dataclass, field
from typing import Iterator, Mapping

import numpy as np

from alight.core.frames import Array
from alight.core.records import VehicleState

_FORMATS = {1: "<B", 2: "<H", 3: "<I", 4: "<b", 5: "<h", 6: "<i", 7: "<f", 8: "<e"}  # by the log's type code
_UINT16, _UINT32, _INT16, _FLOAT = 2, 3, 5, 7
_MOTION = ("x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az", "rateRoll", "ratePitch", "rateYaw")
_VARIABLES = {
    **{f"stateEstimateZ.{name}": _INT16 for name in _MOTION},
    "stateEstimateZ.quat": _UINT32,
    "pm.vbat": _FLOAT,
    "supervisor.info": _UINT16,
}
_BYTE, _READ_ONLY_BYTE = 0x08, 0x48
_RESET_ESTIMATE = "kalman.resetEstimation"
_ITEM, _INFO = 2, 3
_DELETE, _START, _STOP, _RESET, _CREATE, _APPEND = range(2, 8)


def log_values(state: VehicleState, voltage: float, supervisor: int) -> dict[str, float]:
    """Return every variable, in the firmware's units: millimetres and milliradians, with the pitch rate inverted."""
    force, rates = state.world_from_body @ state.specific_force, state.angular_velocity * (1.0, -1.0, 1.0)
    motion = np.clip(1000.0 * np.concatenate([state.position, state.velocity, force, rates]), -32768, 32767)
    return dict(zip(_VARIABLES, [*motion.tolist(), _compressed(state.orientation), voltage, supervisor]))


def _compressed(quaternion: Array) -> int:
    """Return the index of the largest part, which is made positive, and a sign and nine bits for each other one."""
    packed = largest = int(np.abs(quaternion).argmax())
    for part in np.delete(quaternion * np.sign(quaternion[largest]), largest).tolist():
        packed = packed << 10 | (part < 0.0) << 9 | round(511 * math.sqrt(2.0) * abs(part))
    return packed


def _contents(table: Mapping[str, int], data: bytes) -> bytes:
    """Answer a question about a table: its size and checksum, or one entry."""
    entries = [bytes([kind]) + name.replace(".", "\0").encode() + b"\0" for name, kind in table.items()]
    if data[0] == _INFO:
        return struct.pack("<BHI", _INFO, len(entries), zlib.crc32(b"".join(entries)))
    (index,) = struct.unpack("<H", data[1:3])
    return data[:3] + entries[index] if data[0] == _ITEM and index < len(entries) else data[:1]


class Parameters:
    """The decks that were found at boot, and the estimate's reset, which is acknowledged and changes nothing."""

    def __init__(self, flow_deck: bool) -> None:
        self._values = {"deck.bcFlow": 0, "deck.bcFlow2": int(flow_deck), _RESET_ESTIMATE: 0}

    def answer(self, channel: int, data: bytes) -> bytes | None:
        if channel == 0:
            return _contents({**dict.fromkeys(self._values, _READ_ONLY_BYTE), _RESET_ESTIMATE: _BYTE}, data)
        name = list(self._values)[struct.unpack("<H", data[:2])[0]]
        if channel == 2 and name == _RESET_ESTIMATE:
            return data
        return data[:2] + bytes([0, self._values[name]]) if channel == 1 else None


@dataclass
class _Block:
    variables: list[tuple[str, str]] = field(default_factory=list)  # each one's name, and the format asked for
    period: int = 0  # ms, or 0 while it is stopped
    due: int = 0


class LogBlocks:
    def __init__(self) -> None:
        self._blocks: dict[int, _Block] = {}

    @property
    def is_running(self) -> bool:
        return bool(self._blocks) and all(block.period for block in self._blocks.values())

    def answer(self, channel: int, data: bytes) -> bytes:
        if channel == 0:
            return _contents(_VARIABLES, data)
        if data[0] == _RESET:
            self._blocks.clear()
            return bytes([_RESET, 0, 0])
        return data[:2] + bytes([self._control(data[0], data[1], data[2:])])

    def packets(self, ticks: int, values: Mapping[str, float]) -> Iterator[bytes]:
        """Yield each block that is due at this time, in milliseconds."""
        for number, block in self._blocks.items():
            if block.period and ticks >= block.due:
                block.due = ticks + block.period
                parts = [_packed(form, values[name]) for name, form in block.variables]
                yield bytes([number]) + (ticks & 0xFFFFFF).to_bytes(3, "little") + b"".join(parts)

    def _control(self, command: int, number: int, rest: bytes) -> int:
        if command == _CREATE:
            if number in self._blocks:
                return errno.EEXIST
            self._blocks[number] = _Block()
        if number not in self._blocks:
            return errno.ENOENT
        block, names = self._blocks[number], list(_VARIABLES)
        if command in (_CREATE, _APPEND):
            wanted = struct.iter_unpack("<BH", rest[: len(rest) // 3 * 3])
            block.variables += [(names[index], _FORMATS[kind & 0x0F]) for kind, index in wanted]
        elif command in (_START, _STOP):
            block.period = 10 * rest[0] if command == _START else 0
        elif command == _DELETE:
            del self._blocks[number]
        else:
            return errno.ENOEXEC
        return 0


def _packed(form: str, value: float) -> bytes:
    if form in ("<f", "<e"):
        return struct.pack(form, value)
    return int(value).to_bytes(8, "little", signed=True)[: struct.calcsize(form)]  # as a cast in C
