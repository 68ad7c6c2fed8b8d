import base64
import json
import math
import re
import sys
from contextlib import closing

import cv2
import numpy as np
import pytest

from alight.cli.main import main
from alight.core import topics
from alight.core.frames import from_euler, to_quaternion
from alight.core.records import Detection, Estimate, Frame, Marker, MissionStatus, PadTrack, VehicleState
from alight.logs.bag_writer import BagWriter, FlightRecorder
from alight.logs.messages import to_camera_info, to_message
from alight.logs.result import RESULT_TOPIC
from alight.logs.truth import TRUTH, Truth
from alight.mission.settings import FlightSettings
from alight.perception.camera import Camera
from alight.perception.drawing import to_jpeg
from alight.reports.flight_page import write_report
from alight.reports.recording import MAX_SNAPSHOTS, read_recording
from alight.reports.trajectory import trajectory_of

EPOCH = 1_700_000_000.123456
ZERO, LEVEL = np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0])
GREY = to_jpeg(np.full((480, 1024), 128, np.uint8))  # twice as wide as the report shows it
CAMERA = Camera(1024, 480, 500.0, 500.0, 512.0, 240.0)
SQUARE = np.array([[200.0, 100.0], [400.0, 100.0], [400.0, 300.0], [200.0, 300.0]])
TOPIC_OF = {topic.record: topic for topic in (*topics.FLIGHT_TOPICS, TRUTH)}
RESULT = {
    "scenario": "rover",
    "seed": 7,
    "outcome": "landed",
    "attempts": 1,
    "reason": "it rests on the deck",
    "touchdown": {"error_m": 0.05, "time_s": None, "vertical_speed_mps": 0.31},
}


def write_bag(path, records=(), images=(), camera=None, result=None, namespace=""):
    with closing(BagWriter(path)) as bag:
        bag.write_text(namespace + topics.SETTINGS, 0.0, FlightSettings().model_dump_json())
        for record in records:
            topic = TOPIC_OF[type(record)]
            bag.write(namespace + topic.name, record.stamp + 0.03, to_message(record, topic.frame, bag))
        for stamp, jpeg in images:
            header, data = bag.header(stamp, topics.CAMERA_FRAME), np.frombuffer(jpeg, np.uint8)
            image = bag.message("sensor_msgs/CompressedImage", header=header, format="jpeg", data=data)
            bag.write(namespace + topics.SNAPSHOT, stamp, image)
            if camera:
                bag.write(namespace + topics.CAMERA_INFO, stamp, to_camera_info(camera, header, bag))
        if result:
            bag.write_text(namespace + RESULT_TOPIC, 9.0, json.dumps(result))
    return path


def state(stamp, *position):
    return VehicleState(stamp, np.array(position, float), ZERO, LEVEL, ZERO, ZERO)


def descent():
    """Down onto a pad that faces north and drives east, 3 cm east and 4 cm north of its centre."""
    north = to_quaternion(from_euler(yaw=math.pi / 2.0))
    return [
        Truth(t, np.array([t + 0.03, 0.04, 2.1 - t]), ZERO, LEVEL, np.array([t, 0.0, 0.0]), ZERO, north)
        for t in np.linspace(0.0, 2.0, 21)
    ]


def report_of(bag):
    out = bag.with_suffix(".html")
    write_report(bag, out, pytest.fail)
    return out.read_text(encoding="utf-8")


def text_of(page):
    return " ".join(re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", page, flags=re.S).split())


def frames_of(page):
    return json.loads(re.search(r'<script id="frames"[^>]*>(.*?)</script>', page).group(1))


def picture_of(frame):
    return cv2.imdecode(np.frombuffer(base64.b64decode(frame["jpeg"]), np.uint8), cv2.IMREAD_COLOR).astype(int)


@pytest.fixture
def alight(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["alight", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return run


def test_a_simulated_flight_shows_its_score_and_needs_no_other_file(tmp_path):
    mission = [MissionStatus(0.0, "DESCEND", 1, "inside the funnel"), MissionStatus(2.0, "landed", 1, "motors off")]
    page = report_of(write_bag(tmp_path / "a.bag", [*descent(), *mission], [(1.0, GREY)], result=RESULT))
    for expected in ("simulated flight · rover, seed 7", "Landed", "5.0 cm", "0.31 m/s", "DESCEND 2.0 s 1 inside"):
        assert expected in text_of(page)
    assert page.count("<svg") == 4
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src=|href=|url\()"?([^")]*)', page))


def test_tasks_are_listed_with_how_each_ended_and_numbered_where_it_did(tmp_path):
    steps = [(0, "GO_TO", "", 1), (1, "GO_TO", "<b>there</b>", 2), (2, "PAUSED", "asked", 2), (3, "HOVER", "also", 3)]
    mission = [MissionStatus(EPOCH + t, name, 0, reason, task, 4) for t, name, reason, task in steps]
    states = [state(EPOCH + t, x, 0, 1) for t, x in enumerate((0, 5, 5, 5, 9))]
    text = text_of(report_of(write_bag(tmp_path / "a.bag", [*mission, *states])))
    assert "1 GO_TO 0.0 s 1.0 s &lt;b&gt;there&lt;/b&gt; 2 GO_TO 1.0 s 2.0 s also 3 HOVER 3.0 s it had not" in text
    assert text.count(" 1-2 ") == 2  # from above and from the side


def test_a_front_frame_is_drawn_with_its_own_lens_and_its_marker_is_not_taken_for_the_pad(tmp_path):
    seen = Detection(1.0, (Marker(3, SQUARE),), np.array([1.0, 0.0, 2.0]), LEVEL, camera="front", pad="0badf00d")
    track = PadTrack(1.0, ZERO, ZERO, 0.0, 0.0, 0.01, 0.01, seen.pad)
    with closing(BagWriter(tmp_path / "a.bag")) as bag:
        lenses = {"bottom": CAMERA, "front": Camera(1024, 480, 200.0, 200.0, 512.0, 240.0)}
        record, image = FlightRecorder(bag, FlightSettings(), lenses), np.full((480, 1024), 128, np.uint8)
        for each in (Frame(1.0, image, "front"), seen, track, state(1.1, 0, 0, 1), Frame(2.0, image)):
            record(each.stamp, each)
    page = report_of(tmp_path / "a.bag")
    front, bottom = frames_of(page)

    blue, _, red = picture_of(front)[120, (512 + 100) // 2]
    assert red > blue + 60
    assert front["caption"] == "front camera · 1 marker, target at 2.24 m"
    assert "front" not in bottom["caption"]
    assert "never tracked" in text_of(page)


def test_the_touchdown_is_placed_in_the_pads_own_axes(tmp_path):
    trajectory = trajectory_of(read_recording(write_bag(tmp_path / "a.bag", descent(), result=RESULT), pytest.fail))
    assert trajectory.offset[trajectory.touchdown] == pytest.approx([0.04, -0.03])
    assert trajectory.height[trajectory.touchdown] == pytest.approx(0.1)


def test_a_real_flight_uses_its_estimates_and_is_not_scored(tmp_path):
    track = PadTrack(EPOCH + 0.5, ZERO, np.array([2.0, 0.0, 0.0]), 0.0, 0.0, 0.01, 0.01)
    records = [*(state(EPOCH + t, 4, 0, 3) for t in (0, 1, 2, 9)), track, MissionStatus(EPOCH + 9, "released", 1)]
    bag = write_bag(tmp_path / "a.bag", records, namespace="lab/uav1/")

    trajectory = trajectory_of(read_recording(bag, pytest.fail))
    assert trajectory.times == pytest.approx([0, 1, 2, 9], abs=1e-5)
    # Unknown before the first sighting, and long after the last.
    assert trajectory.distance == pytest.approx([math.nan, 3, 1, math.nan], abs=1e-5, nan_ok=True)
    text = text_of(report_of(bag))
    assert "Last state: released" in text and "own estimate" in text and "not a score" in text
    assert "simulated" not in text


def test_an_interrupted_flight_that_never_saw_the_pad(tmp_path):
    records = [MissionStatus(0.0, "SEARCH", 0), state(0.0, 0, 0, 1), state(1.0, 0, 0, 2)]
    text = text_of(report_of(write_bag(tmp_path / "a.bag", records)))
    for expected in ("Last state: SEARCH", "ends before the mission", "never tracked", "no camera snapshots"):
        assert expected in text


@pytest.mark.parametrize("camera", [CAMERA, None, Camera(1024, 480, 0.0, 0.0, 0.0, 0.0)])
def test_a_detection_is_drawn_on_the_frame_with_its_stamp(tmp_path, camera):
    seen = Detection(EPOCH + 0.1, (Marker(3, SQUARE),), np.array([1.0, 0.0, 2.0]), LEVEL)
    images = [(EPOCH, GREY), (EPOCH + 0.1, GREY), (EPOCH + 0.2, b"damaged")]
    page = report_of(write_bag(tmp_path / "a.bag", [Detection(EPOCH), seen], images, camera))
    before, during = map(picture_of, frames_of(page))
    assert np.ptp(before) < 5
    blue, green, _ = during[50, 150]  # the middle of the marker's top edge
    assert green > blue + 60
    blue, _, red = during[120, (512 + 250) // 2]  # where a pinhole puts the pad's centre
    assert (red > blue + 60) == (camera is CAMERA)


def test_a_long_flight_stays_small_and_keeps_every_frame_of_its_landing(tmp_path):
    noise = to_jpeg(np.random.default_rng(0).integers(0, 255, (200, 260), np.uint8))
    images = [(index / 5, noise) for index in range(600)]
    page = report_of(write_bag(tmp_path / "a.bag", [MissionStatus(100.0, "landed", 1)], images))
    times = np.array([frame["time"] for frame in frames_of(page)])
    assert len(times) == MAX_SNAPSHOTS and len(page) < 4e6
    assert times[[0, -1]] == pytest.approx([0.0, 119.8])
    assert times[(times > 94.9) & (times < 100.1)] == pytest.approx(np.linspace(95, 100, 26))


def test_users_text_stays_text(tmp_path):
    text = r"</script><b>$\frac$ & {{ 1 }}"
    records, result = [*descent(), MissionStatus(0.0, text, 1, text)], {**RESULT, "scenario": text, "reason": text}
    page = report_of(write_bag(tmp_path / "<b>.bag", records, [(1.0, GREY)], result=result))
    assert "<b>" not in page
    assert r"&lt;/script&gt;&lt;b&gt;$\frac$ &amp; {{ 1 }}" in page


@pytest.mark.parametrize(
    ("bag", "given", "written"),
    [
        ("flight.bag", ".", "report.html"),
        ("two.bag", "two.bag", "two.html"),
        ("report.bag", "report.bag", "report.bag.html"),
    ],
)
def test_each_bag_gets_a_report_of_its_own(alight, tmp_path, bag, given, written):
    write_bag(tmp_path / bag)
    code, out, _ = alight("report", tmp_path / given, "--json")
    assert (code, json.loads(out)) == (0, {"report": str(tmp_path / written), "warnings": []})
    assert {path.name for path in tmp_path.iterdir()} == {bag, written}


@pytest.mark.parametrize(("out", "cause"), [("a.html", "overwritten"), ("no/a.html", "cannot write")])
def test_a_report_is_not_written_over_its_bag_or_nowhere(alight, tmp_path, out, cause):
    bag = write_bag(tmp_path / "a.html")
    before = bag.read_bytes()
    code, _, error = alight("report", bag, "--out", tmp_path / out)
    assert code == 2 and cause in error
    assert bag.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda bag: bag.unlink(), "No such file"),
        (lambda bag: bag.write_bytes(GREY), "not a ROS 1 bag"),
        (lambda bag: bag.write_bytes(bag.read_bytes()[:4200]), "cut short"),
        (lambda bag: bag.write_bytes(bag.read_bytes().replace(b"/alight/", b"/others/")), "none of Alight's topics"),
        (lambda bag: bag.write_bytes(bag.read_bytes().replace(b"pad_velocity", b"pad_rapidity")), "cannot be read"),
    ],
)
def test_a_bad_bag_is_named_with_its_cause(alight, tmp_path, spoil, cause):
    bag = write_bag(tmp_path / "a.bag", descent())
    spoil(bag)
    code, out, error = alight("report", bag)
    assert (code, out) == (2, "")
    assert str(bag) in error and cause in error
    assert not bag.with_suffix(".html").exists()


def test_a_bag_that_is_cut_short_is_reported_as_far_as_it_goes(alight, tmp_path):
    records = [MissionStatus(0.0, "DESCEND", 1), *descent(), MissionStatus(2.0, "landed", 1, "motors off")]
    bag = write_bag(tmp_path / "a.bag", records, result=RESULT)
    bag.write_bytes(bag.read_bytes().partition(b"motors off")[0])
    code, out, error = alight("report", bag, "--json")
    [warning] = json.loads(out)["warnings"]
    assert code == 0 and f"{bag} is cut short" in warning and warning in error
    text = text_of(bag.with_suffix(".html").read_text(encoding="utf-8"))
    assert "Last state: DESCEND" in text and "ends before the mission" in text and "Recorded 2.0 s" in text


def test_a_flight_without_a_pad_shows_its_room_and_its_estimate_against_the_truth(tmp_path):
    nowhere, east = np.full(3, np.nan), np.array([1.0, 0.0, 0.0])
    truths = [Truth(t, t * east, east, LEVEL, nowhere, nowhere, np.full(4, np.nan)) for t in (0.0, 1.0, 2.0, 3.0)]
    # Its origin is 5 m north. After the first, each estimate is 3 cm too far east, 4 cm north and 2 cm up.
    places = {0.5: (0.5, -5, 0), 1.0: (1.03, -4.96, 0.02), 1.5: (1.53, -4.96, 0.02), 2.5: (2.53, -4.96, 0.02)}
    estimates = [Estimate(t, np.array(at), 1.1 * east, LEVEL, ZERO, ZERO, 0.02, 0.01, 0.1) for t, at in places.items()]
    room = {"walls": [{"start": [2, 2], "end": [-1, 2]}], "tables": [{"position": [0, -1]}]}
    result = {**RESULT, "outcome": "completed", "attempts": 0, "touchdown": None, "room": room}
    text = text_of(report_of(write_bag(tmp_path / "a.bag", [*truths, *estimates], result=result)))
    for expected in (
        "across 4.3 cm",
        "up 1.7 cm",
        "velocity 10.0",
        "less the truth",
        "Wall Table",
    ):
        assert expected in text
    assert not re.search("Camera|[Pp]ad|Attempts", text)


def test_a_landing_before_a_marker_is_told_from_its_target(tmp_path):
    result = {**RESULT, "target": {"offset": 0.15}, "markers": [{"position": [1.5, 0.0, 0.14]}]}
    target = np.array([1.35, 0.0, 0.0])
    truths = [Truth(n / 10, np.array([n / 10, 0.0, 0.2]), ZERO, LEVEL, target, ZERO, LEVEL) for n in range(14)]
    write_bag(tmp_path / "flight.bag", truths, result=result)
    write_report(tmp_path / "flight.bag", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(phrase in page for phrase in ("From the target", "Towards the marker", "Upright marker"))
    assert "Pad's x" not in page
