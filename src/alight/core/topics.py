"""The topics that carry each record, under ROS and in every flight's bag."""

from __future__ import annotations

from typing import NamedTuple

from alight.core import records

WORLD_FRAME = "odom"
BODY_FRAME = "base_link"
CAMERA_FRAME = "camera_optical"
FRONT_CAMERA_FRAME = "front_camera_optical"
PAD_FRAME = "pad"


class Topic(NamedTuple):
    """A name relative to the vehicle's namespace, and the record whose namesake message it carries.

    A latched topic gives its last record to each new subscriber. A record that has gained fields since its message
    was released has a `version` above 1. It then also travels as `RecordV2` on `name/v2`, and so on.
    """

    name: str
    record: type
    frame: str = WORLD_FRAME
    latched: bool = False
    version: int = 1

    @property
    def message_type(self) -> str:
        return message_type(self.record)

    @property
    def suffixes(self) -> dict[int, str]:
        """By version, newest first: what to add to the name."""
        return {version: f"/v{version}" if version > 1 else "" for version in range(self.version, 0, -1)}


def message_type(record: type, version: int = 1) -> str:
    return f"alight/{record.__name__}" + (f"V{version}" if version > 1 else "")


STATE = Topic("alight/vehicle/state", records.VehicleState)
STATUS = Topic("alight/vehicle/status", records.VehicleStatus, version=2)
REQUEST = Topic("alight/vehicle/request", records.Request)
COMMAND = Topic("alight/vehicle/command", records.Command)
DETECTION = Topic("alight/detection", records.Detection, CAMERA_FRAME)
FEATURES = Topic("alight/features", records.ImageFeatures)
TRACK = Topic("alight/track", records.PadTrack)
GOAL = Topic("alight/goal", records.Goal)
SETPOINT = Topic("alight/setpoint", records.Setpoint)
MISSION = Topic("alight/mission", records.MissionStatus, latched=True, version=2)
FOCUS = Topic("alight/focus", records.Focus, latched=True)
CHANGE = Topic("alight/change", records.Change)
ESTIMATE = Topic("alight/estimate", records.Estimate)
LASER_POSE = Topic("alight/laser_pose", records.LaserPose)
VEHICLE_MODEL = Topic("alight/vehicle/model", records.VehicleModel)
CAMERA_MODEL = Topic("alight/camera_model", records.CameraModel)
BEACON = Topic("alight/beacon", records.Beacon)
HOVER_THRUST = Topic("alight/vehicle/hover_thrust", records.HoverThrust)
HEALTH = Topic("alight/vehicle/health", records.StreamHealth)
START_SIGNAL = Topic("alight/start_signal", records.StartSignal)
NOTICE = Topic("alight/notice", records.Notice)

FLIGHT_TOPICS = (
    *(STATE, STATUS, REQUEST, COMMAND, ESTIMATE, LASER_POSE),
    *(DETECTION, BEACON, FEATURES, TRACK, GOAL, SETPOINT, MISSION, FOCUS, CHANGE),
    *(VEHICLE_MODEL, CAMERA_MODEL, HOVER_THRUST, HEALTH, START_SIGNAL, NOTICE),
)
BY_RECORD = {topic.record: topic for topic in FLIGHT_TOPICS}

# By module and axis. They are for plotting, and are neither made nor recorded unless somebody listens.
PIDS = {
    (module, axis): Topic(f"alight/pid/{name}", records.PidTerms)
    for name, module, axis in (
        ("position/x", "horizontal_position", 0),
        ("position/y", "horizontal_position", 1),
        ("position/z", "vertical_position", 0),
        ("speed/x", "horizontal_speed", 0),
        ("speed/y", "horizontal_speed", 1),
        ("speed/z", "vertical_speed", 0),
        ("yaw", "yaw", 0),
    )
}


class CameraTopics(NamedTuple):
    image: str  # sensor_msgs/Image
    info: str  # sensor_msgs/CameraInfo
    frame: str


IMAGE, CAMERA_INFO = "camera/image_raw", "camera/camera_info"
CAMERAS = {
    records.BOTTOM: CameraTopics(IMAGE, CAMERA_INFO, CAMERA_FRAME),
    records.FRONT: CameraTopics("front_camera/image_raw", "front_camera/camera_info", FRONT_CAMERA_FRAME),
}
SNAPSHOT = "alight/snapshot/compressed"  # sensor_msgs/CompressedImage: the frames that are recorded
SETTINGS = "alight/settings"  # std_msgs/String, latched: the flight settings as JSON, again at each change
TIMING = "alight/timing"  # std_msgs/Float32 under each stage's key: the seconds that it took over each record
TUNING = "alight/tuning"  # the namespace of the dynamic_reconfigure servers
SAVE_SETTINGS = "alight/save_settings"  # std_srvs/Trigger
