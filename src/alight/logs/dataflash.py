"""Streaming an ArduPilot DataFlash file. pymavlink gives the layouts; its reader would index the whole file."""

from __future__ import annotations

import io
import struct
from contextlib import redirect_stdout, suppress
from typing import Iterator

from pymavlink.DFReader import DFFormat

from alight.logs.autopilot import AutopilotLog, Fields

_MAGIC = b"\xa3\x95"
_BLOCK, _LONGEST = 1 << 16, 258  # bytes: one read, and a message with the start of the next
_FMT = 0x80


class _Layout:
    def __init__(self, name: str, length: int, codes: str, columns: str) -> None:
        with redirect_stdout(io.StringIO()):  # it prints its errors
            layout = DFFormat(0, name, length, codes, columns)
        self.name, self.length, self._columns = name, length, layout.columns
        self._struct = struct.Struct(layout.msg_struct)
        self._scales = [(column, scale) for column, scale in zip(layout.columns, layout.msg_mults) if scale]
        if self._struct.size + 3 != length:
            raise ValueError("its fields do not fill it")

    def decode(self, data: bytes, offset: int) -> Fields:
        fields = dict(zip(self._columns, self._struct.unpack_from(data, offset + 3)))
        for column, scale in self._scales:
            fields[column] *= scale
        return fields


def text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")


def read_messages(log: AutopilotLog, names: set[str]) -> Iterator[tuple[str, Fields]]:
    layouts = {_FMT: _Layout("FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")}
    data, offset, more, skipped = b"", 0, True, False
    with log.path.open("rb") as file:
        while more or offset < len(data):
            if more and len(data) - offset < _LONGEST:
                block = file.read(_BLOCK)
                data, offset, more = data[offset:] + block, 0, bool(block)
                continue
            layout = layouts.get(data[offset + 2]) if data.startswith(_MAGIC, offset, len(data) - 1) else None
            end = offset + (layout.length if layout else 1)
            if end > len(data):
                log.faults["is cut short. It is read as far as it goes"] = None
                return
            # What follows a whole message is another, or padding.
            if layout is None or data[end : end + 1] not in b"\xa3\x00\xff":
                found = data.find(_MAGIC[:1], offset + 1)
                offset, skipped = found if found > 0 else len(data), True
                continue
            if skipped:
                log.faults["is damaged in places, which are left out"], skipped = None, False
            log.names.add(layout.name)
            if layout.name == "FMT":
                fields = layout.decode(data, offset)
                name, codes, columns = (text(fields[key]) for key in ("Name", "Format", "Columns"))
                with suppress(Exception):  # the library raises no narrower one for a code that it does not know
                    layouts.setdefault(fields["Type"], _Layout(name, fields["Length"], codes, columns))
            elif layout.name in names:
                yield layout.name, layout.decode(data, offset)
            offset = end
