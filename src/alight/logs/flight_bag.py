"""One vehicle's topics in a flight's bag."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any, Callable

import numpy as np

from alight.core import topics
from alight.core.errors import InputError
from alight.core.frames import Array
from alight.logs.bag import Bag, Choice, Warn
from alight.logs.truth import TRUTH

_OWN_TOPICS = (*(topic.name for topic in (*topics.FLIGHT_TOPICS, TRUTH)), topics.SNAPSHOT, topics.SETTINGS)


class FlightBag:
    """Topics are named relative to `namespace`. Of several vehicles, that is the one with the most messages."""

    def __init__(self, path: Path, warn: Warn) -> None:
        self._bag = Bag(path, warn)
        self.namespaces = _namespaces(self._bag)
        if not self.namespaces:
            raise InputError(
                f"{path} has none of Alight's topics, such as {topics.STATE.name}. "
                "Name a flight's bag, or record with `rosbag record -e '.*/alight/.*'`."
            )
        self.namespace, self.end = self.namespaces[0], self._bag.end

    def times(self, topic: str) -> Array:
        """Return when each of a topic's messages was recorded, which may be on another clock than its stamp."""
        return self._bag.times(self.namespace + topic)

    def read(self, topic: str, convert: Callable[[Any], Any], choose: Choice | None = None) -> list[Any]:
        """Return what `convert` makes of the topic's messages, but for None. One message is held at a time."""
        items = []
        for row in self._bag.select(self.namespace + topic, choose):
            if row is None:
                self._bag.warn_unreadable(self.namespace + topic)
                continue
            try:
                item = convert(row.message)
            except (AttributeError, LookupError, TypeError, ValueError) as error:
                cause = f"{self._bag.path} has a message on {topic} that cannot be read"
                raise InputError(f"{cause}. Use the Alight that recorded it.") from error
            if item is not None:
                items.append(item)
        return items

    def latest(self, topic: str, convert: Callable[[Any], Any]) -> Any:
        """Return what `convert` makes of the topic's last message, or None."""
        return next(iter(self.read(topic, convert, lambda times: np.arange(len(times))[-1:])), None)


def _namespaces(bag: Bag) -> list[str]:
    counts: Counter[str] = Counter()
    for name in bag.types:
        for topic in _OWN_TOPICS:
            if name.endswith(f"/{topic}"):
                counts[name[: -len(topic)]] += bag.count(name)
    return [namespace for namespace, _ in counts.most_common()]
