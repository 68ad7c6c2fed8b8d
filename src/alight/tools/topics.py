"""The table of the topics that the stages and the mission take and give, from their declarations."""

from __future__ import annotations

from collections import defaultdict
from typing import Iterator

from alight.core import topics
from alight.core.records import Frame
from alight.core.sensor_topics import READING_TOPICS
from alight.core.wiring import Wired
from alight.logs.sensor_messages import MESSAGE_TYPES
from alight.mission.cockpit import Cockpit
from alight.mission.stages import registered
from alight.perception.camera import CameraCalibration
from alight.vehicles.bridge import Bridge


def topic_table() -> str:
    """Return it in Markdown. A number in brackets is the length of a queue that holds more than the newest record."""
    wired: list[tuple[str, type[Wired]]] = [(spec.node, spec.load()) for spec in registered()]
    wired += [("mission", Cockpit), ("bridge", Bridge)]
    givers: dict[type, list[str]] = defaultdict(list)
    takers: dict[type, dict[str, int]] = defaultdict(dict)
    for node, kind in wired:
        for record in kind.gives:
            givers[record].append(f"`{node}`")
        for record, _, queue in kind.inputs():
            takers[record][node] = max(queue, takers[record].get(node, 1))
    rows = []
    for record in {*givers, *takers}:
        to = ", ".join(f"`{node}` ({queue})" if queue > 1 else f"`{node}`" for node, queue in takers[record].items())
        for name, message_type, latched in _topics_of(record):
            cells = f"`{name}`", f"`{message_type}`", "yes" if latched else "", ", ".join(givers[record]), to
            rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(["| Topic | Type | Latched | From | To |", "|---|---|---|---|---|", *sorted(rows)])


def _topics_of(record: type) -> Iterator[tuple[str, str, bool]]:
    if record is Frame:
        yield from ((camera.image, "sensor_msgs/Image", False) for camera in topics.CAMERAS.values())
    elif record is CameraCalibration:
        yield from ((camera.info, "sensor_msgs/CameraInfo", False) for camera in topics.CAMERAS.values())
    elif record in READING_TOPICS:
        yield READING_TOPICS[record].name, MESSAGE_TYPES[record], False
    else:
        topic = topics.BY_RECORD[record]
        for version, suffix in topic.suffixes.items():
            yield topic.name + suffix, topics.message_type(record, version), topic.latched
