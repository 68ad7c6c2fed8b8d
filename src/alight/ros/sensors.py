"""The navigation sensors' readings over topics, whether or not the packages of their messages are installed."""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any, Callable, Mapping, Sequence

import rospy
from genpy.dynamic import generate_dynamic
from std_msgs.msg import Header

from alight.core.readings import IMU_QUEUE, Flow, Reading
from alight.core.sensor_topics import FLOW_FIELDS, READING_TOPICS, sensor_topics
from alight.logs.sensor_messages import MESSAGE_TYPES, message_from, reading_from
from alight.ros.node import Node, message_class

_BUFFER = 2**20  # bytes
_SILENCE = 2.0  # s
_OTHER_CLOCK = 1e6  # s ahead: MAVROS takes a GPS stamp in UTC for the time since boot


@lru_cache(maxsize=None)
def _class_of(message_type: str) -> Any:
    if message_type != MESSAGE_TYPES[Flow]:
        return message_class(message_type)
    definition = f"{FLOW_FIELDS}\n{'=' * 80}\nMSG: std_msgs/Header\n{Header._full_text}"
    return generate_dynamic(message_type, definition)[message_type]


class ReadingPublisher:
    """Publishes one kind of reading, as a sensor's driver would. It is also the Factory of its messages."""

    def __init__(self, node: Node, kind: type) -> None:
        self.header, self._topic = node.header, READING_TOPICS[kind]
        message_type = _class_of(MESSAGE_TYPES[kind])
        self.publisher = rospy.Publisher(self._topic.name, message_type, queue_size=IMU_QUEUE, tcp_nodelay=True)

    def message(self, message_type: str, **fields: Any) -> Any:
        return _class_of(message_type)(**fields)

    def __call__(self, reading: Reading) -> None:
        self.publisher.publish(message_from(reading, self, self._topic.frame))


class SensorSubscribers:
    """Of these sensors' readings, hands those in `queues` to `handle`, on its topic's own thread."""

    def __init__(self, sensors: Sequence[str], queues: Mapping[type, int], handle: Callable[[Any], None]) -> None:
        self._handle = handle
        self._topics = {kind: topic for kind, topic in sensor_topics(sensors).items() if kind in queues}
        self._heard: dict[type, float] = {}
        self._unusable: dict[type, str] = {}
        self._silent: set[type] = set()
        for kind, topic in self._topics.items():
            _class_of(MESSAGE_TYPES[kind])  # now, rather than while its first reading grows old
            hear, queue = partial(self._hear, kind), queues[kind]
            rospy.Subscriber(topic.name, rospy.AnyMsg, hear, queue_size=queue, buff_size=_BUFFER, tcp_nodelay=True)

    def watch(self, now: float) -> None:
        """Say which sensors have gone silent, and which are back."""
        if not now:  # there is no clock yet
            return
        for kind, topic in self._topics.items():
            silent, name = now - self._heard.setdefault(kind, now) > _SILENCE, rospy.resolve_name(topic.name)
            if silent and kind not in self._silent:
                cause = self._unusable.get(kind) or "Start its driver, or remap the topic."
                rospy.logwarn("The %s is silent: no reading on %s for %g s. %s", topic.sensor, name, _SILENCE, cause)
                self._silent.add(kind)
            elif not silent and kind in self._silent:
                rospy.loginfo("The %s is heard, on %s.", topic.sensor, name)
                self._silent.discard(kind)

    def _hear(self, kind: type, raw: Any) -> None:
        message_type = raw._connection_header["type"]  # as AnyMsg, so that a wrong type can be named
        if message_type != MESSAGE_TYPES[kind]:
            self._unusable[kind] = f"It carries {message_type}: remap it to a topic of {MESSAGE_TYPES[kind]}."
        elif not (reading := reading_from(_class_of(message_type)().deserialize(raw._buff), message_type)):
            self._unusable[kind] = "Its messages have no fix, or no attitude."
        elif not rospy.is_shutdown():
            now = self._heard[kind] = rospy.get_time()
            self._unusable[kind] = ""
            self._handle(reading._replace(stamp=now) if now and reading.stamp - now > _OTHER_CLOCK else reading)
