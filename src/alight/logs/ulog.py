"""Streaming a ULog file. pyulog loads whole files, so it is handed this one a piece at a time."""

from __future__ import annotations

import io
import struct
from contextlib import redirect_stdout
from typing import Any, Iterator

from pyulog import ULog

from alight.logs.autopilot import AutopilotLog, Row

_FILE_HEADER = 16  # bytes
_PIECE = 4096  # messages
_HEADER = struct.Struct("<HB")
_FORMAT, _PARAMETER, _SUBSCRIPTION, _DATA = b"FPAD"
_KINDS = b"BFIMPQARDLCSO"
_DAMAGED = "is damaged in places, which are left out"


def read_rows(log: AutopilotLog, names: set[str]) -> Iterator[Row]:
    with log.path.open("rb") as file:
        definitions, subscriptions = bytearray(file.read(_FILE_HEADER)), bytearray()
        data: list[bytes] = []
        wanted = set()
        for kind, message in _messages(log, file):
            if kind == _DATA:
                if message[3:5] in wanted:
                    data.append(message)
                if len(data) >= _PIECE:
                    yield from _parse(log, definitions + subscriptions, data)
                    data.clear()
            elif kind == _SUBSCRIPTION:
                name = message[6:].decode(errors="replace")
                log.names.add(name)
                if name in names:
                    wanted.add(message[4:6])
                    subscriptions += message
            elif kind == _FORMAT or (kind == _PARAMETER and b"_DELAY" in message and not log.names):
                definitions += message
        yield from _parse(log, definitions + subscriptions, data)


def _messages(log: AutopilotLog, file: io.BufferedReader) -> Iterator[tuple[int, bytes]]:
    """Yield each message's kind and bytes. After damage, go on from the next data of a topic and size seen before."""
    seen: set[bytes] = set()
    lost = False
    while header := file.read(_HEADER.size):
        size, kind = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        message = header + file.read(size) if kind == _DATA or (kind in _KINDS and not lost) else header
        whole = kind in _KINDS and len(message) == _HEADER.size + size
        if whole and (message[:5] in seen or (not lost and file.peek(3)[2:3] in _KINDS)):
            if lost:
                log.faults[_DAMAGED], lost = None, False
            if kind == _DATA:
                seen.add(message[:5])
            yield kind, message
        else:
            lost = True
            file.seek(1 - len(message), io.SEEK_CUR)
    if lost:
        log.faults["is cut short. It is read as far as it goes"] = None


def _parse(log: AutopilotLog, head: bytearray, data: list[bytes]) -> Iterator[Row]:
    """The library sorts the messages into a table for each topic, so put them back in the order of the file."""
    try:
        with redirect_stdout(io.StringIO()):  # it prints its errors
            parsed = ULog(io.BytesIO(b"".join([head, *data])))
    except Exception:  # noqa: BLE001 - the library raises many kinds of exception for damage
        log.faults[_DAMAGED] = None
        return
    log.parameters.update(parsed.initial_parameters)
    tables = {each.msg_id.to_bytes(2, "little"): _rows(each) for each in parsed.data_list if "timestamp" in each.data}
    for message in data:
        if row := next(tables.get(message[3:5], iter(())), None):
            yield row


def _rows(table: Any) -> Iterator[Row]:
    for values in zip(*(column.tolist() for column in table.data.values())):
        fields = dict(zip(table.data, values))
        yield Row(table.name, table.multi_id, fields["timestamp"] * 1e-6, fields)
