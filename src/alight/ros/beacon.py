"""Listening for the pad's beacon."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

import rospy

from alight.core.readings import BeaconReading, OwnFix, PadFix, PadVelocity
from alight.core.sensor_topics import BEACON_TOPICS
from alight.logs.sensor_messages import MESSAGE_TYPES, reading_from
from alight.ros.node import Node, message_class

_QUEUE = 20
_NAG = 10.0  # s between warnings


def listen_for_beacon(node: Node, handle: Callable[[type, Any], Any]) -> None:
    """Hand over each kind of reading's messages, undecoded. The drone's own fix is left alone until a pad's comes."""
    heard: dict[type, int] = {}

    def listen(kind: type) -> None:
        heard[kind] = 0
        node.listen(BEACON_TOPICS[kind].name, rospy.AnyMsg, partial(hear, kind), _QUEUE)

    def hear(kind: type, raw: Any) -> None:
        heard[kind] += 1
        if OwnFix not in heard:
            listen(OwnFix)
        found, wanted = raw._connection_header["type"], MESSAGE_TYPES[kind]
        if found != wanted:
            rospy.logwarn_throttle(_NAG, f"{_name(kind)} carries {found}. Remap it to a topic of {wanted}.")
            return
        if heard[PadFix] > _QUEUE and not heard[OwnFix]:
            cause = f"The pad's beacon cannot be placed: nothing comes on {_name(OwnFix)}."
            rospy.logwarn_throttle(_NAG, f"{cause} Have the autopilot send its global position, or remap the topic.")
        handle(kind, raw)

    with node.lock:
        listen(PadFix)
        listen(PadVelocity)


def decode(kind: Any, raw: Any) -> BeaconReading | None:
    """Return None for a receiver without a fix."""
    message_type = MESSAGE_TYPES[kind]
    reading = reading_from(message_class(message_type)().deserialize(raw._buff), message_type)
    return kind(*reading) if reading else None


def _name(kind: type) -> str:
    return str(rospy.resolve_name(BEACON_TOPICS[kind].name))
