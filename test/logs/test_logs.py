"""The log readers, against the libraries' own readers on real files and against a flight with a closed form."""

import math
from collections import Counter

import numpy as np
import pytest
from pymavlink.DFReader import DFReader_binary
from pyulog import ULog
from rosbags.rosbag1 import Reader, Writer
from support import logs
from support.real_data import real_file

from alight.core.errors import InputError
from alight.core.frames import from_quaternion
from alight.core.readings import Flow, GpsFix, GpsVelocity, Inertial, Pressure, Range, Scan
from alight.logs import ulog
from alight.logs.bag import Bag
from alight.logs.bag_writer import BagWriter
from alight.logs.log import Onboard
from alight.logs.messages import to_array
from alight.logs.opening import open_log
from alight.logs.sensor_messages import MESSAGE_TYPES, message_from, reading_from
from alight.logs.validator import EntryValidator

FLIGHT = list(logs.readings(4))
ONE = {type(reading): reading for reading in FLIGHT}
WRITERS = {
    "bag": lambda path: logs.write_bag(path, FLIGHT),
    "px4": lambda path: logs.write_ulog(path, logs.samples(4)),
    "old px4": lambda path: logs.write_ulog(path, logs.samples(4), modern=False),
    "ardupilot": lambda path: logs.write_bin(path, logs.samples(4)),
    "old ardupilot": lambda path: logs.write_bin(path, logs.samples(4), modern=False),
}


def read(path, **named):
    warnings = []
    log = open_log(path, warnings.append)
    return list(log.read(log.choose(None, named))), warnings


def of(kind, entries):
    return [entry for entry in entries if isinstance(entry, kind)]


def rewritten(source, path, compression=None, order=None):
    """Copy a bag into small chunks."""
    writer = Writer(path)
    writer.chunk_threshold = 4096
    if compression:
        writer.set_compression(Writer.CompressionFormat[compression])
    with Reader(source) as reader, writer:
        copies = {
            each.id: writer.add_connection(
                each.topic, each.msgtype, msgdef=getattr(each.msgdef, "data", each.msgdef), md5sum=each.digest
            )
            for each in reader.connections
        }
        for connection, time, data in sorted(reader.messages(), key=order or (lambda row: row[1])):
            writer.write(copies[connection.id], time, data)
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_flight(tmp_path, kind):
    entries, warnings = read(WRITERS[kind](tmp_path / "log"))
    assert not warnings
    for sent, got in zip(of(Inertial, FLIGHT), of(Inertial, entries)):
        assert from_quaternion(got.orientation) == pytest.approx(from_quaternion(sent.orientation), abs=1e-3)
    for record, fields, tolerance in [
        (Inertial, (0, 2, 3), 1e-5),
        (GpsFix, (0, 1, 2), 1e-6),
        (GpsVelocity, (0, 1), 1e-5),
        (Flow, (0, 1, 2, 3, 4), 1e-6),
        (Pressure, (0, 1), 0.01),
        (Range, (0, 1), 0.006),
    ]:
        sent, got = ([np.hstack([each[i] for i in fields]) for each in of(record, side)] for side in (FLIGHT, entries))
        np.testing.assert_allclose(got, sent, rtol=0, atol=tolerance)
    if kind != "bag":
        last = of(Onboard, entries)[-1]
        assert last.position == pytest.approx(logs.truth(last.stamp).position[0], abs=1e-4)


@pytest.mark.parametrize("kind", ["bag", "px4", "ardupilot"])
def test_a_log_that_is_cut_is_read_as_far_as_it_goes(tmp_path, kind):
    path = WRITERS[kind](tmp_path / "log")
    whole = [entry.stamp for entry in of(Inertial, read(path)[0])]
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3 + 1])
    entries, warnings = read(path)
    stamps = [entry.stamp for entry in of(Inertial, entries)]
    assert len(stamps) > 100 and stamps == whole[: len(stamps)]
    assert len(warnings) == 1 and "cut short" in warnings[0]


@pytest.mark.parametrize("kind", ["bag", "px4", "ardupilot"])
def test_reading_goes_on_after_damage(tmp_path, kind):
    path = WRITERS[kind](tmp_path / "log")
    path = rewritten(path, tmp_path / "chunks") if kind == "bag" else path
    data = bytearray(path.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 1000] = np.random.default_rng(1).bytes(1000)
    path.write_bytes(data)
    entries, warnings = read(path)
    assert 170 < len(of(Inertial, entries)) < 200
    assert of(Inertial, entries)[-1].stamp == pytest.approx(3.98)
    assert "damaged" in " ".join(warnings)


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
@pytest.mark.parametrize("indexed", [True, False])
def test_a_bag_written_topic_by_topic_is_read_in_time_order(tmp_path, compression, indexed):
    path = rewritten(WRITERS["bag"](tmp_path / "a"), tmp_path / "b", compression, order=lambda row: row[0].topic)
    if not indexed:
        head, field, rest = path.read_bytes().partition(b"index_pos=")
        path.write_bytes(head + field + bytes(8) + rest[8:])
    entries, warnings = read(path)
    assert [entry.stamp for entry in entries] == pytest.approx([reading.stamp for reading in FLIGHT], abs=1e-6)
    assert len(warnings) == (not indexed)


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
@pytest.mark.parametrize("share", [1.0, 0.7, 0.61])
def test_only_the_chosen_messages_of_a_bag_are_decoded(tmp_path, monkeypatch, compression, share):
    path, topic = rewritten(WRITERS["bag"](tmp_path / "a"), tmp_path / "b", compression), f"/{logs.TOPICS[Inertial]}"
    with Reader(path) as reader:
        times = [time * 1e-9 for connection, time, _ in reader.messages() if connection.topic == topic]
    path.write_bytes(path.read_bytes()[: round(share * path.stat().st_size)])
    bag, decode, decoded = Bag(path, print), Bag._decode, []
    count = len(list(bag.messages([topic])))
    assert count == len(times) if share == 1.0 else 50 < count < len(times)

    monkeypatch.setattr(Bag, "_decode", lambda *arguments: decoded.append(1) or decode(*arguments))
    assert bag.times(topic) == pytest.approx(times[:count], rel=0, abs=1e-6)
    rows = list(bag.select(topic, lambda times: np.array([0, 30, len(times) - 1])))
    sent = [of(Inertial, FLIGHT)[index].specific_force for index in (0, 30, count - 1)]
    np.testing.assert_array_equal([to_array(row.message.linear_acceleration) for row in rows], sent)
    assert len(decoded) == 3


def test_mavros_names_settle_which_topic_is_which(tmp_path):
    others = {
        "mavros/imu/data_raw": Inertial,
        "mavros/global_position/global": GpsFix,
        "mavros/local_position/velocity_local": GpsVelocity,
        "mavros/setpoint_velocity/cmd_vel": GpsVelocity,
        "mavros/imu/diff_pressure": Pressure,
        "mavros/px4flow/ground_distance": Range,
    }
    path = logs.write_bag(tmp_path / "a", [*((topic, 0.0, ONE[kind]) for topic, kind in others.items()), *FLIGHT])
    assert set(open_log(path, print).choose(None, {}).values()) == {f"/{topic}" for topic in logs.TOPICS.values()}


def test_a_commanded_velocity_is_not_taken_for_the_gps(tmp_path):
    path = logs.write_bag(tmp_path / "a", [ONE[Inertial], ONE[GpsFix], ("cmd_vel", 4.0, ONE[GpsVelocity])])
    assert list(open_log(path, print).choose(["gps"], {})) == ["imu", "gps"]


def test_an_ambiguous_sensor_is_named_unless_it_is_not_used(tmp_path):
    log = open_log(logs.write_bag(tmp_path / "a", [*FLIGHT, ("sonar", 4.0, ONE[Range])]), print)
    with pytest.raises(InputError, match="--topic range=NAME, with one of: /mavros/distance_sensor/lidar, /sonar"):
        log.choose(["range"], {})
    assert "range" not in log.choose(["gps"], {})
    assert log.choose(["range"], {"range": "sonar"})["range"] == "/sonar"


def test_stamps_from_boot_count_from_the_start_of_the_bag(tmp_path):
    stray = [(logs.TOPICS[Range], each.stamp, each._replace(stamp=each.stamp + 900.0)) for each in of(Range, FLIGHT)]
    entries, warnings = read(logs.write_bag(tmp_path / "a", of(Inertial, FLIGHT) + stray, clock=logs.BOOT))
    assert [of(kind, entries)[-1].stamp for kind in (Inertial, Range)] == pytest.approx([3.98, 3.9], abs=1e-5)
    assert "another clock" in warnings[0]


def test_what_a_sensor_does_not_know_is_not_taken_for_a_reading(tmp_path):
    factory = BagWriter(tmp_path / "a")

    def through(reading):
        return reading_from(message_from(reading, factory), MESSAGE_TYPES[type(reading)])

    assert through(GpsFix(0.0, 0.0, 0.0, 0.0)) is None
    assert through(ONE[Inertial]._replace(orientation=np.zeros(4))) is None
    assert math.isnan(through(GpsVelocity(0.0, np.array([1.0, 2.0, 0.0]))).velocity[2])
    assert math.isnan(through(Range(0.0, math.inf)).distance)
    ranges = through(Scan(0.0, -1.0, 0.5, np.array([1.0, math.nan, 4.0, 0.0]), 4.0)).ranges
    np.testing.assert_array_equal(ranges, [1.0, math.nan, math.nan, math.nan])
    factory.close()


@pytest.mark.parametrize(
    ("stamps", "kept"),
    [
        ([0.0, 0.1, 0.1, 0.05, math.nan, 0.2], [0.0, 0.1, 0.2]),
        ([math.nan, 0.0, 0.1], [0.0, 0.1]),
        ([0.0, 0.1, 5000.0, 0.2, -70.0, 0.3], [0.0, 0.1, 0.2, 0.3]),
        ([0.0, 0.1, 9.0, 9.1, 9.2], [0.0, 0.1, 9.1, 9.2]),
        ([50.0, 50.1, 2.0, 2.1, 2.2], [50.0, 50.1, 50.2, 50.3]),
    ],
    ids=["repeated, backward and NaN", "NaN at first", "outliers", "a gap", "a restart"],
)
def test_time_only_goes_forward(stamps, kept):
    validator = EntryValidator()
    assert [each.stamp for each in validator(ONE[Inertial]._replace(stamp=t) for t in stamps)] == pytest.approx(kept)
    assert validator.warnings()


def test_a_real_bag_has_the_messages_that_rosbags_finds():
    path = real_file("flights/quad_flow.bag")
    bag = Bag(path, pytest.fail)
    with Reader(path) as reader:
        assert Counter(row.topic for row in bag.messages(bag.types)) == {
            c.topic: c.msgcount for c in reader.connections
        }


def test_a_real_px4_log_read_in_pieces_is_what_pyulog_loads(monkeypatch):
    path = real_file("flights/sample_log_small.ulg")
    monkeypatch.setattr(ulog, "_PIECE", 300)
    entries, warnings = read(path)
    whole = ULog(str(path), ["vehicle_air_data"]).data_list[0].data
    assert [each.pascals for each in of(Pressure, entries)] == whole["baro_pressure_pa"].tolist()
    upward = [from_quaternion(each.orientation) @ each.specific_force for each in of(Inertial, entries)]
    assert np.mean(upward, axis=0) == pytest.approx([0.0, 0.0, 9.8], abs=0.3)
    assert not warnings


def test_a_real_ardupilot_log_has_the_fixes_that_pymavlink_finds():
    path = real_file("flights/log171.bin")
    reader = DFReader_binary(str(path))
    fixes = [(m.Lat, m.Lng, m.Alt) for m in iter(lambda: reader.recv_match(type="GPS"), None) if m.Status >= 3]
    reader.filehandle.close()
    np.testing.assert_allclose([each[1:4] for each in of(GpsFix, read(path)[0])], fixes, rtol=1e-12)
