"""The topics of the navigation sensors and the pad's beacon, under ROS and in a bag. Most names are MAVROS's."""

from __future__ import annotations

from typing import NamedTuple, Sequence

from alight.core import readings
from alight.core.topics import PAD_FRAME

IMU = "imu"

# Flow has no standard message, and MAVROS may not be installed. Only these fields, in this order, have its checksum.
FLOW_FIELDS = """\
std_msgs/Header header
uint32 integration_time_us
float32 integrated_x
float32 integrated_y
float32 integrated_xgyro
float32 integrated_ygyro
float32 integrated_zgyro
int16 temperature
uint8 quality
uint32 time_delta_distance_us
float32 distance
"""


class SensorTopic(NamedTuple):
    sensor: str  # as in `estimator.sensors`
    name: str
    frame: str = ""  # if it is not the body's, or for a velocity the world's


SENSOR_TOPICS: dict[type, SensorTopic] = {
    readings.Inertial: SensorTopic(IMU, "mavros/imu/data"),
    readings.GpsFix: SensorTopic("gps", "mavros/global_position/raw/fix"),
    readings.GpsVelocity: SensorTopic("gps", "mavros/global_position/raw/gps_vel"),
    readings.Flow: SensorTopic("flow", "mavros/px4flow/raw/optical_flow_rad"),
    readings.Range: SensorTopic("range", "mavros/distance_sensor/rangefinder"),
    readings.Pressure: SensorTopic("baro", "mavros/imu/static_pressure"),
    readings.Scan: SensorTopic("laser", "scan", "laser"),
}
BEACON_TOPICS: dict[type, SensorTopic] = {
    readings.PadFix: SensorTopic("beacon", "pad/fix", PAD_FRAME),
    readings.PadVelocity: SensorTopic("beacon", "pad/velocity"),
    readings.OwnFix: SensorTopic("beacon", "mavros/global_position/global"),
}
READING_TOPICS = {**SENSOR_TOPICS, **BEACON_TOPICS}


def sensor_topics(sensors: Sequence[str]) -> dict[type, SensorTopic]:
    """Return, by the kind of reading, the topics that an estimator with these sensors takes. With none, it has none."""
    return {kind: topic for kind, topic in SENSOR_TOPICS.items() if sensors and topic.sensor in (IMU, *sensors)}
