"""What every node needs: records over topics, the flight settings, and a loop at a rate."""

from __future__ import annotations

import json
import threading
from functools import partial
from importlib import import_module
from typing import Any, Callable, Iterator

import rospy
from std_msgs.msg import Header, String

from alight.core import topics
from alight.core.documents import Document
from alight.core.settings import load
from alight.logs.messages import from_message, to_message
from alight.mission.settings import FlightSettings

# With rospy's default buffer, a subscriber to images falls further and further behind.
IMAGE_BUFFER = 32 * 1024 * 1024
# Each read allocates a whole buffer. One this small comes from the heap, with no system calls.
_RECORD_BUFFER = 64 * 1024


def is_ending() -> bool:
    """rospy closes its topics before `is_shutdown` is true, so what fails once this is true is no fault."""
    return bool(rospy.core.is_shutdown_requested())


def message_class(message_type: str) -> Any:
    package, name = message_type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def versions(topic: topics.Topic) -> Iterator[tuple[int, str, Any]]:
    """Yield each version's number, name and message class, newest first. Remapping the topic remaps them all."""
    for version, suffix in topic.suffixes.items():
        name = rospy.resolve_name(topic.name) + suffix if suffix else topic.name
        yield version, name, message_class(topics.message_type(topic.record, version))


def _parse_settings(text: str) -> FlightSettings:
    return load(FlightSettings, Document(json.loads(text), topics.SETTINGS))


class Node:
    """Its handlers never run at the same time, so they need no locks. It is also a message Factory."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._first_settings = ""

    def message(self, message_type: str, **fields: Any) -> Any:
        return message_class(message_type)(**fields)

    def header(self, stamp: float, frame: str) -> Any:
        return Header(stamp=rospy.Time(nsecs=round(stamp * 1e9)), frame_id=frame)

    def listen(
        self, name: str, message_type: Any, handle: Callable[[Any], Any], queue: int = 1, buffer: int = IMAGE_BUFFER
    ) -> Any:
        """Subscribe to any topic. With a queue of one, a slow handler skips to the newest message."""

        def call(message: Any) -> None:
            with self.lock:
                try:
                    if not rospy.is_shutdown():
                        handle(message)
                except Exception:
                    if not is_ending():
                        raise

        return rospy.Subscriber(name, message_type, call, queue_size=queue, buff_size=buffer, tcp_nodelay=True)

    def subscribe(self, topic: topics.Topic, handle: Callable[[Any], Any], queue: int = 1) -> Any:
        """Take the topic's records, from each publisher in the newest version that it gives."""
        newest: dict[str, int] = {}

        def hear(version: int, message: Any) -> None:
            publisher = message._connection_header["callerid"]
            if version >= newest.get(publisher, 1):
                newest[publisher] = version
                handle(from_message(message, topic.record))

        subscribers = [
            self.listen(name, kind, partial(hear, version), queue, _RECORD_BUFFER)
            for version, name, kind in versions(topic)
        ]
        return subscribers[0]

    def publisher(self, topic: topics.Topic, queue: int = 10) -> Callable[[Any], None]:
        """Return a function that publishes a record in every version, and does nothing with None."""
        publishers = {
            version: rospy.Publisher(name, kind, queue_size=queue, latch=topic.latched, tcp_nodelay=True)
            for version, name, kind in versions(topic)
        }

        def publish(record: Any) -> None:
            if record is not None:
                for version, publisher in publishers.items():
                    publisher.publish(to_message(record, topic.frame, self, version))

        return publish

    def on_demand(self, topic: topics.Topic) -> Callable[[Callable[[], Any]], None]:
        """Return a function that has a record made and publishes it, but only while somebody listens."""
        publisher = rospy.Publisher(topic.name, message_class(topic.message_type), queue_size=10)

        def publish(make: Callable[[], Any]) -> None:
            if publisher.get_num_connections() and (record := make()) is not None:
                publisher.publish(to_message(record, topic.frame, self))

        return publish

    def settings(self) -> FlightSettings:
        """Block until the flight settings are published."""
        text = rospy.wait_for_message(topics.SETTINGS, String).data
        self._first_settings = self._first_settings or text
        return _parse_settings(text)

    def on_settings(self, handle: Callable[[FlightSettings], Any]) -> None:
        """Call `handle` whenever the settings have changed, from those that `settings` first gave onwards."""
        known = self._first_settings

        def hear(message: Any) -> None:
            nonlocal known
            if message.data != known:
                known = message.data
                handle(_parse_settings(known))

        self.listen(topics.SETTINGS, String, hear, queue=100)

    def every(self, rate: float, handle: Callable[[float], Any]) -> None:
        """Call `handle` with the time until shutdown. Unlike rospy.Timer, this outlives a bag that loops."""
        pace = rospy.Rate(rate, reset=True)
        while not rospy.is_shutdown():
            with self.lock:
                handle(rospy.get_time())
            pace.sleep()
