"""Reading one vehicle's topics from a ROS 1 bag, with or without ROS."""

from __future__ import annotations

from collections import Counter
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

import numpy as np
from rosbags.rosbag1 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from alight.core import topics
from alight.core.errors import InputError
from alight.core.frames import Array
from alight.logs.truth import TRUTH

_MAGIC = b"#ROSBAG V2.0\n"
_OWN_TOPICS = (*(topic.name for topic in (*topics.FLIGHT_TOPICS, TRUTH)), topics.SNAPSHOT, topics.SETTINGS)

# Given the times at which a topic's messages were recorded, returns the indices of those to read.
Choice = Callable[[Array], Array]


class BagReader:
    """Topics are named relative to `namespace`. Of several vehicles, that is the one with the most messages."""

    def __init__(self, path: Path) -> None:
        self._path = path
        _check_is_bag(path)
        self._reader = Reader(path)
        with self._refuse("is cut short or has no index", f"Run `rosbag reindex {path}`."):
            self._reader.open()
        self._store = get_typestore(Stores.EMPTY)
        self.namespaces = _namespaces(self._reader.connections)
        if not self.namespaces:
            self.close()
            raise InputError(
                f"{path} has none of Alight's topics, such as {topics.STATE.name}. "
                "Name a flight's bag, or record with `rosbag record -e '.*/alight/.*'`."
            )
        self.namespace = self.namespaces[0]

    @property
    def end(self) -> float:
        return self._reader.end_time * 1e-9

    def times(self, topic: str) -> Array:
        """Return when each of a topic's messages was recorded, which may be on another clock than its stamp."""
        entries = (entry for each in self._connections(topic) for entry in self._reader.indexes[each.id])
        return np.array(sorted(entry.time * 1e-9 for entry in entries))

    def read(self, topic: str, convert: Callable[[Any], Any], choose: Choice | None = None) -> list[Any]:
        """Return what `convert` makes of the topic's messages, but for None. One message is held at a time."""
        connections = self._connections(topic)
        if not connections:  # to the library, none means all
            return []
        mend = "Use the Alight that recorded it, or run `rosbag reindex` if it is damaged."
        with self._refuse(f"has a message on {topic} that cannot be read", mend), self._only(connections, choose):
            for connection in connections:
                definition = getattr(connection.msgdef, "data", connection.msgdef)  # a string in rosbags 0.9
                self._store.register(get_types_from_msg(definition, connection.msgtype))
            with closing(self._reader.messages(connections)) as rows:
                items = (convert(self._store.deserialize_ros1(data, each.msgtype)) for each, _, data in rows)
                return [item for item in items if item is not None]

    def close(self) -> None:
        self._reader.close()

    def _connections(self, topic: str) -> list[Any]:
        return [each for each in self._reader.connections if _absolute(each.topic) == self.namespace + topic]

    @contextmanager
    def _only(self, connections: Sequence[Any], choose: Choice | None) -> Iterator[None]:
        """Hide the other messages from the reader's index, so that they are never read from the disk."""
        whole = self._reader.indexes
        if choose:
            entries = sorted((entry, each.id) for each in connections for entry in whole[each.id])
            chosen = [entries[index] for index in choose(np.array([entry.time * 1e-9 for entry, _ in entries]))]
            self._reader.indexes = {each.id: [entry for entry, of in chosen if of == each.id] for each in connections}
        try:
            yield
        finally:
            self._reader.indexes = whole

    @contextmanager
    def _refuse(self, cause: str, mend: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # damage comes out of the library as anything from AssertionError to KeyError
            raise InputError(f"{self._path} {cause}. {mend}") from error


def _check_is_bag(path: Path) -> None:
    try:
        with path.open("rb") as file:
            magic = file.read(len(_MAGIC))
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}). Name a flight's bag, or its folder.") from None
    if magic != _MAGIC:
        raise InputError(f"{path} is not a ROS 1 bag. Name a flight's bag, or its folder.")


def _absolute(topic: str) -> str:
    """`rosbag record` keeps a name as it was typed, with or without the first slash."""
    return "/" + topic.lstrip("/")


def _namespaces(connections: Sequence[Any]) -> list[str]:
    counts: Counter[str] = Counter()
    for connection in connections:
        name = _absolute(connection.topic)
        for topic in _OWN_TOPICS:
            if name.endswith(f"/{topic}"):
                counts[name[: -len(topic)]] += connection.msgcount
    return [namespace for namespace, _ in counts.most_common()]
