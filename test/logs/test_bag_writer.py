import dataclasses
import math

import cv2
import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from alight.core import readings, records, topics
from alight.logs.bag_writer import RECORD_TOPICS, BagWriter, FlightRecorder
from alight.logs.messages import from_camera_info, from_message, seconds
from alight.logs.sensor_messages import reading_from
from alight.logs.truth import Truth
from alight.mission.settings import FlightSettings
from alight.perception.camera import Camera

CAMERA = Camera(64, 48, 50.0, 51.0, 31.5, 23.5, (-0.1, 0.01, 0.001, 0.002, 0.0))
SETTINGS = FlightSettings(snapshot_rate=10.0)
STAMP = 1_700_000_000.25
numbers = np.random.default_rng(0).random
MARKERS = (records.Marker(3, numbers((4, 2))), records.Marker(9, numbers((4, 2))))
RECORDS = [
    records.Beacon(STAMP, numbers(3), numbers(3)),
    records.VehicleState(STAMP, numbers(3), numbers(3), numbers(4), numbers(3), numbers(3)),
    *(records.VehicleStatus(STAMP, mode is not records.Mode.GROUNDED, mode, "40° off") for mode in records.Mode),
    *(records.Request(STAMP, action) for action in records.Action),
    records.Command(STAMP, 0.1, numbers(4), 0.5),
    records.Command(STAMP, 0.1, velocity=numbers(3)),
    records.Detection(STAMP),
    records.Detection(STAMP, MARKERS, numbers(3), numbers(4), numbers((6, 6)), 0.3),
    records.ImageFeatures(STAMP, 0.1, 0.2, 0.3, 0.4),
    records.PadTrack(STAMP, numbers(3), numbers(3), 0.1, 0.2, 0.3, 0.4),
    *(records.Goal(STAMP, frame, np.array([1.0, 2.0, math.nan]), 0.1, numbers(3)) for frame in records.Reference),
    records.Setpoint(0.0),
    records.VehicleModel(STAMP, True, *numbers(14).tolist()),
    records.CameraModel(STAMP, 0.04, 0.1, 0.05, numbers(3), 90.0, 0.01, 0.97, 0.02),
    records.Setpoint(STAMP, numbers(3), numbers(3), numbers(3), 0.1, 0.2),
    records.MissionStatus(STAMP, "ALIGN", 2, "the pad is in sight"),
    records.MissionStatus(STAMP, "GO_TO", 0, "it is there", 3, 15, numbers(3)),
    records.Focus(STAMP, records.FRONT, SETTINGS.pad.model_dump_json()),
    records.Change(STAMP, '{"planner": {}}'),
    records.StreamHealth(STAMP, records.Stream.POSITION, "it is not valid"),
    records.HoverThrust(STAMP, 0.4),
    records.StartSignal(STAMP, records.Starter.SWITCH),
    records.Notice(STAMP, "The link is back."),
    records.Estimate(STAMP, numbers(3), numbers(3), numbers(4), numbers(3), numbers(3), 0.1, 0.2, 0.3, 0.4, 0.5, "x"),
    *(records.LaserPose(STAMP, 1.0, 2.0, 3.0, numbers((3, 3)), walls, 2) for walls in records.Walls),
    Truth(STAMP, numbers(3), numbers(3), numbers(4), numbers(3), numbers(3), numbers(4)),
]


def through_a_bag(path, written):
    """Return the messages by topic, decoded with no more than the definitions that the bag itself holds."""
    bag = BagWriter(path)
    recorder = FlightRecorder(bag, SETTINGS, CAMERA)
    for n, record in enumerate(written):
        recorder(n / 100, record)
    bag.close()
    messages = {}
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            messages.setdefault(connection.topic[1:], []).append(reader.deserialize(data, connection.msgtype))
    return messages


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    return through_a_bag(tmp_path_factory.mktemp("bag") / "flight.bag", RECORDS)


@pytest.mark.parametrize("topic", RECORD_TOPICS, ids=lambda topic: topic.record.__name__)
def test_every_record_survives_a_bag(messages, topic):
    written = [record for record in RECORDS if type(record) is topic.record]
    assert len(messages[topic.name]) == len(written)
    for message, record in zip(messages[topic.name], written):
        read = from_message(message, topic.record)
        assert message.header.frame_id == topic.frame
        assert read.stamp == pytest.approx(record.stamp, abs=1e-6)
        np.testing.assert_equal(dataclasses.asdict(read), {**dataclasses.asdict(record), "stamp": read.stamp})
        assert list(map(type, vars(read).values())) == list(map(type, vars(record).values()))


@pytest.mark.parametrize(
    ("reading", "topic"),
    [
        (readings.Inertial(STAMP, numbers(4), numbers(3), numbers(3)), "imu/data"),
        (readings.GpsFix(STAMP, 47.1, 8.5, 400.0, 0.5, 2.0), "global_position/raw/fix"),
        (readings.GpsVelocity(STAMP, numbers(3)), "global_position/raw/gps_vel"),
        (readings.Flow(STAMP, 0.1, numbers(2), numbers(2), 0.2, 3.0), "px4flow/raw/optical_flow_rad"),
        (readings.Range(STAMP, 1.5), "distance_sensor/rangefinder"),
        (readings.Pressure(STAMP, 96_000.0), "imu/static_pressure"),
        (readings.Scan(STAMP, -2.0, 0.5, np.array([1.0, math.nan, 3.0]), 30.0), "scan"),
    ],
)
def test_every_reading_survives_a_bag_on_the_topic_of_its_driver(tmp_path, reading, topic):
    (message,) = through_a_bag(tmp_path / "flight.bag", [reading])[topic if topic == "scan" else f"mavros/{topic}"]
    read = reading_from(message, message.__msgtype__)
    assert type(read) is type(reading)
    np.testing.assert_allclose(np.hstack(read), np.hstack(reading), rtol=1e-6)


def test_flow_is_written_with_the_checksum_of_mavros(tmp_path):
    through_a_bag(tmp_path / "flight.bag", [readings.Flow(STAMP, 0.1, numbers(2), numbers(2), 1.0)])
    with AnyReader([tmp_path / "flight.bag"]) as reader:
        assert reader.connections[-1].digest == "65d93e03c6188c7ee30415b2a39ad40d"


def test_the_settings_survive_a_bag(messages):
    (message,) = messages[topics.SETTINGS]
    assert FlightSettings.model_validate_json(message.data) == SETTINGS


def test_frames_are_kept_at_the_snapshot_rate_with_their_calibration(tmp_path):
    image = np.tile(np.arange(0, 256, 4, dtype=np.uint8), (48, 1))
    messages = through_a_bag(tmp_path / "flight.bag", [records.Frame(n / 30, image) for n in range(30)])
    snapshots = messages[topics.SNAPSHOT]
    assert [seconds(snapshot.header.stamp) for snapshot in snapshots] == pytest.approx(np.arange(10) / 10)
    assert np.abs(cv2.imdecode(snapshots[0].data, cv2.IMREAD_GRAYSCALE) - image.astype(float)).mean() < 2.0
    assert from_camera_info(messages[topics.CAMERA_INFO][0]) == CAMERA


@pytest.mark.parametrize(
    ("change", "fix"), [({"K": np.zeros(9)}, "Calibrate"), ({"distortion_model": "unheard_of"}, "rectified")]
)
def test_an_unusable_calibration_is_refused_with_its_fix(tmp_path, change, fix):
    messages = through_a_bag(tmp_path / "flight.bag", [records.Frame(0.0, np.zeros((48, 64), np.uint8))])
    with pytest.raises(ValueError, match=fix):
        from_camera_info(dataclasses.replace(messages[topics.CAMERA_INFO][0], **change))
