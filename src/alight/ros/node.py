"""What every node needs: records over topics, the flight settings, and a loop at a rate."""

from __future__ import annotations

import json
import os
import sys
import threading
from importlib import import_module
from typing import Any, Callable

import rospy
from std_msgs.msg import Header, String

from alight.core import topics
from alight.core.documents import Document
from alight.core.errors import InputError
from alight.core.settings import load
from alight.logs.messages import from_message, to_message
from alight.mission.settings import FlightSettings

# With rospy's default buffer, a subscriber to images falls further and further behind.
IMAGE_BUFFER = 32 * 1024 * 1024
# Each read allocates a whole buffer. One this small comes from the heap, with no system calls.
_RECORD_BUFFER = 64 * 1024


def message_class(message_type: str) -> Any:
    package, name = message_type.split("/")
    return getattr(import_module(f"{package}.msg"), name)


def _parse_settings(text: str) -> FlightSettings:
    return load(FlightSettings, Document(json.loads(text), topics.SETTINGS))


class Node:
    """Handlers never run at the same time, so a stage needs no locks. It is also a message Factory."""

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
                if not rospy.is_shutdown():
                    handle(message)

        return rospy.Subscriber(name, message_type, call, queue_size=queue, buff_size=buffer, tcp_nodelay=True)

    def subscribe(self, topic: topics.Topic, handle: Callable[[Any], Any], queue: int = 1) -> Any:
        kind = message_class(topic.message_type)
        return self.listen(
            topic.name, kind, lambda message: handle(from_message(message, topic.record)), queue, _RECORD_BUFFER
        )

    def publisher(self, topic: topics.Topic, latch: bool = False, queue: int = 10) -> Callable[[Any], None]:
        """Return a function that publishes a record, and does nothing with None."""
        kind = message_class(topic.message_type)
        publisher = rospy.Publisher(topic.name, kind, queue_size=queue, latch=latch, tcp_nodelay=True)

        def publish(record: Any) -> None:
            if record is not None:
                publisher.publish(to_message(record, topic.frame, self))

        return publish

    def on_demand(self, topic: topics.Topic, make: Callable[[], Any]) -> Callable[[], None]:
        """Return a function that makes a record and publishes it, but only while somebody listens."""
        publisher = rospy.Publisher(topic.name, message_class(topic.message_type), queue_size=10)

        def publish() -> None:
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

    def announce_settings(self, settings: FlightSettings) -> None:
        """Make this node the owner of the settings: it publishes them, and takes every change to them."""
        from alight.ros.settings_server import SettingsServer  # late, since one node alone needs it

        self._owner = SettingsServer(self, settings)

    def every(self, rate: float | Callable[[], float], handle: Callable[[float], Any]) -> None:
        """Call `handle` with the time until shutdown. Unlike rospy.Timer, this outlives a bag that loops.

        A rate that may change is given as a function.
        """
        pace = rospy.Rate(1.0, reset=True)
        while not rospy.is_shutdown():
            pace.sleep_dur = rospy.Duration.from_sec(1.0 / (rate() if callable(rate) else rate))
            with self.lock:
                handle(rospy.get_time())
            pace.sleep()


def start(name: str) -> None:
    """Run the node in the module `name`. Bad input ends it with one message and status 2."""
    rospy.init_node(name)
    # roslaunch starts nodes in ~/.ros, but users' paths are relative to where they typed.
    if os.path.isdir(os.environ.get("PWD", "")):  # noqa: PTH112
        os.chdir(os.environ["PWD"])
    try:
        import_module(
            f"alight.ros.sim.{name}" if name in ("simulator", "parrot_driver") else f"alight.ros.{name}"
        ).main(Node())
    except InputError as error:
        rospy.logfatal("%s", error)
        sys.exit(2)
    except rospy.ROSException:
        if not rospy.is_shutdown():
            raise
