"""The reader of ROS 1 bags. It streams, and needs neither ROS nor the bag's index or end.

`rosbags` decodes the messages. The chunks are read here, since its reader needs the index and holds all of it.
"""

from __future__ import annotations

import bz2
import heapq
import io
import math
import struct
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, Callable, Collection, Iterable, Iterator, NamedTuple, Tuple

import numpy as np
from lz4.frame import LZ4FrameDecompressor
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from alight.core.errors import InputError, quote
from alight.core.frames import Array

MAGIC = b"#ROSBAG V2.0\n"

Warn = Callable[[str], None]
# Given the times at which a topic's messages were recorded, returns the indices of those to read.
Choice = Callable[[Array], Array]

_MESSAGE, _INDEX, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x04", b"\x05", b"\x06", b"\x07"
_MAX_HEADER, _MAX_CHUNK = 1 << 16, 1 << 28  # bytes: more than this is damage
_DAMAGE = (KeyError, ValueError, EOFError, OSError, RuntimeError, struct.error)
_UINT, _PAIR = struct.Struct("<I"), struct.Struct("<II")
_INDEX_ENTRY = struct.Struct("<III")  # seconds, nanoseconds, offset
_DECOMPRESSORS = {b"bz2": bz2.BZ2Decompressor, b"lz4": LZ4FrameDecompressor}

# A message's time, its chunk's position in the file, its offset in the chunk, and its connection.
_LOCATION = np.dtype([("time", "f8"), ("chunk", "u8"), ("offset", "u4"), ("connection", "u4")])
_Location = Tuple[float, int, int, int]
_Row = Tuple[_Location, bytes]


class BagMessage(NamedTuple):
    topic: str
    time: float  # when it was recorded, which may be on another clock than its stamp
    message: Any


class _Connection(NamedTuple):
    topic: str
    message_type: str
    definition: str


class _Chunk(NamedTuple):
    start: float
    position: int
    end: float
    connections: tuple[int, ...]


class Bag:
    """Topics have a first slash, and types are written as `sensor_msgs/Imu`. No file is held open between calls."""

    def __init__(self, path: Path, warn: Warn) -> None:
        self.path, self._warn = path, warn
        self._connections: dict[int, _Connection] = {}
        self._chunks: list[_Chunk] = []
        self._counts: Counter[int] = Counter()
        self._stores: dict[_Connection, Any] = {}
        self._warned: set[str] = set()
        try:
            with path.open("rb") as file:
                if file.read(len(MAGIC)) != MAGIC:
                    raise InputError(f"{path} is not a ROS 1 bag. Name one; `rosbags-convert` makes one of ROS 2's.")
                if not self._read_index(file):
                    self._scan_chunks(file)
                    warn(f"{path} is cut short or has no index. It is read as far as it goes.")
        except OSError as error:
            raise InputError(f"cannot read {path} ({error.strerror}). Name a bag.") from None
        self._chunks.sort()
        self.start = self._chunks[0].start if self._chunks else 0.0
        self.end = max((chunk.end for chunk in self._chunks), default=0.0)
        self.types = dict(sorted(each[:2] for number, each in self._connections.items() if self._counts[number]))

    def topics_of(self, *message_types: str) -> list[str]:
        return [topic for topic, kind in self.types.items() if kind in message_types]

    def count(self, topic: str) -> int:
        return sum(self._counts[number] for number, each in self._connections.items() if each.topic == topic)

    def describe(self) -> str:
        """Return the topics and their types, for a message."""
        return ", ".join(f"{topic} ({kind})" for topic, kind in self.types.items()) or "no messages"

    def choose(self, message_types: Collection[str], wanted: str | None, flag: str = "--topic ") -> str:
        """Return the wanted topic, or the only one of these types. `flag` is what a user writes before its name."""
        found, kinds = self.topics_of(*message_types), " or ".join(message_types)
        if not found:
            raise InputError(f"{self.path} has no {kinds}. Record one. It has: {self.describe()}.")
        if wanted and absolute(wanted) in found:
            return absolute(wanted)
        if wanted or len(found) > 1:
            cause = f"no {kinds} on {quote(wanted)}" if wanted else f"{kinds} on {len(found)} topics"
            raise InputError(f"{self.path} has {cause}. Give {flag}NAME, with one of: {', '.join(found)}.")
        return found[0]

    def messages(self, topics: Collection[str]) -> Iterator[BagMessage]:
        """Yield the topics' messages in the order of their times. Damaged ones are left out, with a warning."""
        return self._decoded(self._in_order(self._numbers(topics)))

    def as_stored(self, topic: str) -> Iterator[BagMessage]:
        """Yield a topic's messages in the file's order, which is quicker if only the first few are wanted."""
        wanted = self._numbers([topic])
        with self.path.open("rb") as file:
            for chunk in self._chunks_with(wanted):
                yield from self._decoded(self._rows(file, chunk, wanted))

    def times(self, topic: str) -> Array:
        """Return when each of a topic's messages was recorded, in order. None of them is decoded."""
        return self._locations(topic)["time"]

    def select(self, topic: str, choose: Choice | None = None) -> Iterator[BagMessage | None]:
        """Yield a topic's messages in order, or the chosen ones, and decode no others. A damaged one is None."""
        locations = self._locations(topic)
        opened = None
        with self.path.open("rb") as file:
            for location in locations[choose(locations["time"])] if choose else locations:
                time, position, offset, number = location.item()
                try:
                    if position != opened:
                        (records, start), opened = _open_chunk(file, position), position
                    records.seek(start + offset)
                    fields, data = _record(records)
                    message = self._decode(self._connections[number], data) if fields[b"op"] == _MESSAGE else None
                except Exception:  # noqa: BLE001 - the library raises many kinds of exception for damage
                    message = None
                yield None if message is None else BagMessage(topic, time, message)

    def warn_unreadable(self, topic: str) -> None:
        self._warn_once(f"{self.path} has messages on {topic} that cannot be read.")

    def _numbers(self, topics: Collection[str]) -> set[int]:
        return {number for number, each in self._connections.items() if each.topic in topics and self._counts[number]}

    def _chunks_with(self, wanted: set[int]) -> list[_Chunk]:
        return [chunk for chunk in self._chunks if wanted.intersection(chunk.connections)]

    def _rows(self, file: BinaryIO, chunk: _Chunk, wanted: set[int]) -> Iterator[_Row]:
        return (row for row in self._read_chunk(file, chunk.position) if row[0][-1] in wanted)

    def _decoded(self, rows: Iterable[_Row]) -> Iterator[BagMessage]:
        for (time, _, _, number), data in rows:
            connection = self._connections[number]
            try:
                message = self._decode(connection, data)
            except Exception:  # noqa: BLE001 - the library raises many kinds of exception for damage
                self.warn_unreadable(connection.topic)
            else:
                yield BagMessage(connection.topic, time, message)

    def _in_order(self, wanted: set[int]) -> Iterator[_Row]:
        """Chunks overlap in time where a script wrote the bag, so a message waits for those that may precede it."""
        waiting: list[_Row] = []
        with self.path.open("rb") as file:
            for chunk in self._chunks_with(wanted):
                while waiting and waiting[0][0][0] < chunk.start:
                    yield heapq.heappop(waiting)
                for row in self._rows(file, chunk, wanted):
                    heapq.heappush(waiting, row)
        yield from sorted(waiting)

    def _locations(self, topic: str) -> Array:
        wanted = self._numbers([topic])
        with self.path.open("rb") as file:
            found = (each for chunk in self._chunks_with(wanted) for each in self._locate(file, chunk, wanted))
            locations = np.fromiter(found, _LOCATION)
        return locations[np.lexsort([locations[key] for key in ("offset", "chunk", "time")])]

    def _locate(self, file: BinaryIO, chunk: _Chunk, wanted: set[int]) -> list[_Location]:
        """Use the index records that follow the chunk. Where they are lost, read the chunk itself."""
        found: list[_Location] = []
        missing = wanted.intersection(chunk.connections)
        with suppress(*_DAMAGE):
            file.seek(chunk.position)
            file.seek(_header(file)[1], io.SEEK_CUR)
            while missing:
                fields, data = _record(file)
                if fields[b"op"] != _INDEX:
                    break
                number = _number(fields[b"conn"])
                if number in missing:
                    for seconds, nanoseconds, offset in _INDEX_ENTRY.iter_unpack(data):
                        found.append((seconds + nanoseconds * 1e-9, chunk.position, offset, number))
                    missing.remove(number)
        return [location for location, _ in self._rows(file, chunk, wanted)] if missing else found

    def _decode(self, connection: _Connection, data: bytes) -> Any:
        name = connection.message_type.replace("/", "/msg/")
        if connection not in self._stores:
            self._stores[connection] = None  # a definition that fails is not parsed again
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(connection.definition, name))
            self._stores[connection] = store
        return self._stores[connection].deserialize_ros1(data, name)

    def _read_index(self, file: BinaryIO) -> bool:
        with suppress(*_DAMAGE):
            head, _ = _record(file)
            if any(head[b"index_pos"]):
                file.seek(int.from_bytes(head[b"index_pos"], "little"))
                for _ in range(_number(head[b"conn_count"]) + _number(head[b"chunk_count"])):
                    fields, data = _record(file)
                    if fields[b"op"] == _CONNECTION:
                        self._connect(fields, data)
                    elif fields[b"op"] == _CHUNK_INFO:
                        position = int.from_bytes(fields[b"chunk_pos"], "little")
                        times = [_time(fields[b"start_time"]), _time(fields[b"end_time"])]
                        self._add_chunk(position, times, dict(_PAIR.iter_unpack(data)))
                return len(self._chunks) == _number(head[b"chunk_count"])
        return False

    def _scan_chunks(self, file: BinaryIO) -> None:
        self._chunks, self._counts = [], Counter()
        file.seek(len(MAGIC))
        with suppress(*_DAMAGE):
            while True:
                position = file.tell()
                fields, size = _header(file)
                following = file.tell() + size
                if fields[b"op"] == _CHUNK:
                    found = [location for location, _ in self._read_chunk(file, position, whole=False)]
                    self._add_chunk(position, [time for time, *_ in found], Counter(number for *_, number in found))
                    if not size:
                        return
                file.seek(following)

    def _read_chunk(self, file: BinaryIO, position: int, whole: bool = True) -> Iterator[_Row]:
        """Yield each message's location and bytes, up to any damage."""
        try:
            file.seek(position)
            fields, size = _header(file)
            data = file.read(size or _MAX_CHUNK)  # the chunk that was being written has no size yet
            whole = whole and len(data) == size
            data = _decompress(fields, data)
            records = io.BytesIO(data)
            while (offset := records.tell()) < len(data):
                fields, body = _record(records)
                if fields[b"op"] == _MESSAGE:
                    yield (_time(fields[b"time"]), position, offset, _number(fields[b"conn"])), body
                elif fields[b"op"] == _CONNECTION:
                    self._connect(fields, body)
        except _DAMAGE:
            if whole:
                self._warn_once(f"{self.path} has damaged chunks.")

    def _connect(self, fields: dict[bytes, bytes], data: bytes) -> None:
        about = _fields(data)
        topic, kind, text = (each.decode() for each in (fields[b"topic"], about[b"type"], about[b"message_definition"]))
        self._connections.setdefault(_number(fields[b"conn"]), _Connection(absolute(topic), kind, text))

    def _add_chunk(self, position: int, times: list[float], counts: dict[int, int]) -> None:
        start, end = (min(times), max(times)) if counts else (math.inf, 0.0)
        self._chunks.append(_Chunk(start, position, end, tuple(counts)))
        self._counts.update(counts)

    def _warn_once(self, cause: str) -> None:
        if cause not in self._warned:
            self._warned.add(cause)
            self._warn(f"{cause} They are left out.")


def absolute(topic: str) -> str:
    """`rosbag record` keeps a name as it was typed, with or without the first slash."""
    return "/" + topic.strip("/")


def _number(data: bytes) -> int:
    return _UINT.unpack(data)[0]


def _time(data: bytes) -> float:
    seconds, nanoseconds = _PAIR.unpack(data)
    return seconds + nanoseconds * 1e-9


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, end = {}, 0
    while end < len(data):
        start = end + _UINT.size
        end = start + _UINT.unpack_from(data, end)[0]
        name, value = data[start:end].split(b"=", 1)
        fields[name] = value
    return fields


def _open_chunk(file: BinaryIO, position: int) -> tuple[BinaryIO, int]:
    """Return a stream that holds a chunk's records, and where they begin. Only a compressed chunk is loaded."""
    file.seek(position)
    fields, size = _header(file)
    if fields[b"compression"] == b"none":
        return file, file.tell()
    return io.BytesIO(_decompress(fields, file.read(size or _MAX_CHUNK))), 0


def _decompress(fields: dict[bytes, bytes], data: bytes) -> bytes:
    compression = fields[b"compression"]
    return data if compression == b"none" else _DECOMPRESSORS[compression]().decompress(data)


def _header(file: BinaryIO) -> tuple[dict[bytes, bytes], int]:
    """Return a record's fields, and the size of the data that follows them."""
    fields = _fields(file.read(min(_number(file.read(_UINT.size)), _MAX_HEADER)))
    return fields, min(_number(file.read(_UINT.size)), _MAX_CHUNK)


def _record(file: BinaryIO) -> tuple[dict[bytes, bytes], bytes]:
    fields, size = _header(file)
    data = file.read(size)
    if len(data) < size:
        raise EOFError
    return fields, data
