"""Streaming a ULog file. pyulog loads whole files, so it is handed this one a piece at a time."""

from __future__ import annotations

import heapq
import io
import struct
from contextlib import redirect_stdout
from typing import Any, BinaryIO, Iterator

from pyulog import ULog

from alight.analysis.logs.autopilot import AutopilotLog, Row

MAGIC = b"ULog\x01\x12\x35"

_FILE_HEADER = 16  # bytes
_PIECE = 1 << 18  # bytes of data
_HEADER = struct.Struct("<HB")
_FORMAT, _PARAMETER, _SUBSCRIPTION, _DATA = b"FPAD"
_KINDS = b"BFIMPQARDLCSO"


def read_rows(log: AutopilotLog, names: set[str]) -> Iterator[Row]:
    with log.path.open("rb") as file:
        definitions, subscriptions, data = bytearray(file.read(_FILE_HEADER)), bytearray(), bytearray()
        wanted = set()
        for kind, message in _messages(log, file):
            if kind == _DATA:
                if message[3:5] in wanted:
                    data += message
                if len(data) > _PIECE:
                    yield from _parse(log, definitions + subscriptions + data)
                    data.clear()
            elif kind == _SUBSCRIPTION:
                name = message[6:].decode(errors="replace")
                log.names.add(name)
                if name in names:
                    wanted.add(message[4:6])
                    subscriptions += message
            elif kind == _FORMAT or (kind == _PARAMETER and b"_DELAY" in message and not log.names):
                definitions += message
        yield from _parse(log, definitions + subscriptions + data)


def _messages(log: AutopilotLog, file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Yield each message's kind and bytes. After damage, go on from the next data of a topic and size seen before."""
    starts: set[bytes] = set()
    lost = False
    while header := file.read(_HEADER.size):
        size, kind = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        if kind in _KINDS and (kind == _DATA or not lost):
            message = header + file.read(size)
            if not lost or message[:5] in starts:
                if len(message) < _HEADER.size + size:
                    break
                if kind == _DATA:
                    starts.add(message[:5])
                lost = False
                yield kind, message
                continue
            file.seek(1 - len(message), io.SEEK_CUR)
        elif len(header) < _HEADER.size:
            break
        else:
            log.faults["is damaged in places, which are left out"], lost = None, True
            file.seek(1 - len(header), io.SEEK_CUR)
    if header and not lost:
        log.faults["is cut short. It is read as far as it goes"] = None


def _parse(log: AutopilotLog, piece: bytearray) -> Iterator[Row]:
    try:
        with redirect_stdout(io.StringIO()):  # it prints its complaints
            parsed = ULog(io.BytesIO(piece))
    except Exception:  # noqa: BLE001 - damage comes out of the library as anything
        log.faults["is damaged in places, which are left out"] = None
        return iter(())
    log.parameters.update(parsed.initial_parameters)
    return heapq.merge(*(_rows(table) for table in parsed.data_list if "timestamp" in table.data), key=_stamp)


def _stamp(row: Row) -> float:
    return row.stamp


def _rows(table: Any) -> Iterator[Row]:
    for values in zip(*(column.tolist() for column in table.data.values())):
        fields = dict(zip(table.data, values))
        yield Row(table.name, table.multi_id, fields["timestamp"] * 1e-6, fields)
