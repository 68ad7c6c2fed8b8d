"""The topics that carry the pad's beacon, under ROS and in a flight's bag."""

from __future__ import annotations

from alight.analysis.sensor_topics import SENSOR_TOPICS, SensorTopic
from alight.core.readings import OwnFix, PadFix, PadVelocity
from alight.core.topics import PAD_FRAME

BEACON_TOPICS: dict[type, SensorTopic] = {
    PadFix: SensorTopic("beacon", "pad/fix", PAD_FRAME),
    PadVelocity: SensorTopic("beacon", "pad/velocity"),
    OwnFix: SensorTopic("beacon", "mavros/global_position/global"),
}
READING_TOPICS = {**SENSOR_TOPICS, **BEACON_TOPICS}
