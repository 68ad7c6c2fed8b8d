"""`alight map` and `alight localize`, as a user runs them."""

import csv
import json
import math
from contextlib import closing

import cv2
import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import get_types_from_msg
from scipy.spatial.transform import Rotation
from support.real_data import real_file
from support.rooms import attitude, outline, person, scan_of
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.errors import InputError
from alight.core.readings import Inertial
from alight.estimation.laser.linemap import LineMap, load_map
from alight.logs.bag_writer import BagWriter
from alight.logs.sensor_messages import message_from

ROOM = outline((-3.0, -2.0), (2.0, -2.0), (2.5, 2.0), (-3.0, 1.5))
PATH = [(-1.0 + 0.05 * step, -0.5 + 0.02 * step, -1.0 + 0.2 * step) for step in range(30)]
MOUNT, MOUNT_TURN = np.array([0.2, -0.1, 0.1]), attitude(0.5, roll=math.pi)
START = "-1.1,-0.4,-0.9"


def alight(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def table(path):
    with path.open() as file:
        return np.array([[float(row[key]) for key in ("t", "x", "y", "yaw")] for row in csv.DictReader(file)])


def from_outline(points, corners):
    contour = np.array(corners, np.float32)
    return np.abs([cv2.pointPolygonTest(contour, (float(x), float(y)), True) for x, y in points])


def record(path, odometry=("odom",)):
    """A tilted body with its laser upside down and off centre, and someone who walks by. Scans precede their poses."""
    random = np.random.default_rng(0)
    with closing(BagWriter(path)) as bag:
        bag._store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))

        def geometry(kind, values=(), **fields):
            return bag.message(f"geometry_msgs/{kind}", **dict(zip("xyzw", values)), **fields)

        turn = geometry("Quaternion", MOUNT_TURN.as_quat())
        transform = geometry("Transform", translation=geometry("Vector3", MOUNT), rotation=turn)
        head = bag.header(1.0, "base_link")
        fixed = geometry("TransformStamped", header=head, child_frame_id="laser", transform=transform)
        bag.write("tf_static", 1.0, bag.message("tf2_msgs/TFMessage", transforms=[fixed]))
        still = geometry("Twist", linear=geometry("Vector3", (0, 0, 0)), angular=geometry("Vector3", (0, 0, 0)))
        for step, (x, y, yaw) in enumerate(PATH):
            now, body = 1.0 + 0.2 * step, attitude(yaw, roll=0.1, pitch=-0.1)
            walls = np.vstack([ROOM, person(-2.0 + 0.12 * step, 1.0)])
            scan = scan_of(
                walls, np.array([x, y, 1.0]) + body.apply(MOUNT), body * MOUNT_TURN, random, now, max_range=8.0
            )
            bag.write("scan", now, message_from(scan, bag, "laser"))
            bag.write("imu", now + 0.01, message_from(Inertial(now, body.as_quat(), np.zeros(3), np.zeros(3)), bag))
            for topic in (*odometry, "ground_truth"):
                frame = Rotation.from_euler("z", 0.0 if topic == "ground_truth" else 2.0)
                place, turn = frame.apply([x, y, 0.0]), (frame * body).as_quat()
                pose = geometry("Pose", position=geometry("Point", place), orientation=geometry("Quaternion", turn))
                message = bag.message(
                    "nav_msgs/Odometry",
                    header=bag.header(now, topic),
                    child_frame_id="base_link",
                    pose=geometry("PoseWithCovariance", pose=pose, covariance=np.zeros(36)),
                    twist=geometry("TwistWithCovariance", twist=still, covariance=np.zeros(36)),
                )
                bag.write(topic, now + 0.05, message)
    return path


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return record(tmp_path_factory.mktemp("laser") / "room.bag")


@pytest.fixture(scope="module")
def two_odometers(tmp_path_factory):
    return record(tmp_path_factory.mktemp("laser") / "two.bag", ("wheels", "visual"))


@pytest.fixture
def room(tmp_path):
    (tmp_path / "room.yaml").write_text(LineMap(ROOM).text())
    return tmp_path / "room.yaml"


@pytest.mark.slow
def test_a_map_of_the_intel_survey_localises_the_run(tmp_path):
    survey, run = real_file("laser/intel_survey.bag"), real_file("laser/intel_run.bag")
    lines, rows = tmp_path / "intel.yaml", tmp_path / "run.csv"
    assert alight("map", survey, "--poses", "/reference/pose", "--out", lines).exit_code == 0
    assert alight("localize", run, "--map", lines, "--initial", "0.68,-0.1,-0.94", "--csv", rows).exit_code == 0
    with AnyReader([run]) as reader:
        wanted = [each for each in reader.connections if each.topic == "/reference/pose"]
        poses = [reader.deserialize(data, each.msgtype).pose for each, _, data in reader.messages(wanted)]
    errors = np.linalg.norm(table(rows)[:, 1:3] - [(pose.position.x, pose.position.y) for pose in poses], axis=1)
    assert np.median(errors) <= 0.04
    assert np.mean(errors <= 0.2) >= 0.98


def test_a_map_from_scans_has_the_walls_and_not_the_passer_by(bag, tmp_path):
    summary = json.loads(alight("map", bag, "--poses", "ground_truth", "--out", tmp_path / "m.yaml", "--json").stdout)
    found = load_map(summary["map"])
    assert from_outline(found.walls.reshape(-1, 2), ROOM[:, :2]).max() < 0.05  # an end may overshoot its corner
    assert from_outline((found.walls[:, :2] + found.walls[:, 2:]) / 2.0, ROOM[:, :2]).max() < 0.005
    assert found.lengths.sum() == pytest.approx(LineMap(ROOM).lengths.sum(), rel=0.05)
    assert cv2.imread(summary["picture"]).std() > 0.0


def test_a_bag_is_followed_by_its_tf_imu_and_odometry_but_not_its_ground_truth(bag, room, tmp_path):
    result = alight("localize", bag, "--map", room, "--initial", START, "--csv", tmp_path / "run.csv", "--json")
    summary, rows = json.loads(result.stdout), table(tmp_path / "run.csv")
    assert summary["topics"] == {"scan": "/scan", "odometry": "/odom", "imu": "/imu", "reference": None}
    assert (summary["located"], summary["error"], summary["warnings"]) == (len(PATH), None, [])
    assert rows[:, 0] == pytest.approx(0.2 * np.arange(len(PATH)))
    assert np.abs((rows[:, 1:] - PATH + math.pi) % math.tau - math.pi).max() < 0.015


def test_scans_alone_are_enough_and_the_reference_only_scores(bag, room):
    flags = "--odometry", "none", "--imu", "none", "--reference", "/odom", "--json"
    summary = json.loads(alight("localize", bag, "--map", room, "--initial", START, *flags).stdout)
    apart = [2.0 * math.sin(1.0) * math.hypot(x, y) for x, y, _ in PATH]  # that frame is turned by 2 rad
    assert summary["error"]["median_m"] == pytest.approx(np.median(apart), abs=0.03)


def test_a_cut_bag_is_read_as_far_as_it_goes(bag, room, tmp_path):
    (tmp_path / "cut.bag").write_bytes(bag.read_bytes()[: bag.stat().st_size // 2])
    result = alight("localize", tmp_path / "cut.bag", "--map", room, "--initial", START)
    assert 5 < int(result.stdout.split(" scans: ")[0].split()[-1]) < len(PATH)
    assert "cut short" in result.output


def test_the_wrong_place_exits_with_1(bag, room):
    assert alight("localize", bag, "--map", room, "--initial", "50,50,0").exit_code == 1


@pytest.mark.parametrize(("name", "negate"), [("grid.pgm", 0), ("grid.png", 1)])
def test_a_grid_becomes_walls_in_its_own_frame(tmp_path, name, negate):
    corners, picture = np.array([(10, 10), (110, 20), (100, 70), (10, 60)]), np.full((80, 120), 205, np.uint8)
    cv2.polylines(cv2.fillPoly(picture, [corners], 254), [corners], True, 0)
    cv2.imwrite(str(tmp_path / name), 255 - picture if negate else picture)
    text = (
        f"image: {name}\nresolution: 0.05\norigin: [-1.0, 2, 0.5]\nnegate: {negate}\nfree_thresh: 0.196\nsaved_by: me"
    )
    (tmp_path / "grid.yaml").write_text(text)
    assert alight("map", tmp_path / "grid.yaml", "--out", tmp_path / "lines.yaml").exit_code == 0
    found = load_map(str(tmp_path / "lines.yaml"))
    metres = ((corners[:, 0] + 0.5) + 1j * (79.5 - corners[:, 1])) * 0.05 * np.exp(0.5j) + (-1.0 + 2.0j)
    assert from_outline(found.walls.reshape(-1, 2), np.column_stack([metres.real, metres.imag])).max() < 0.03
    assert found.lengths.sum() == pytest.approx(np.abs(metres - np.roll(metres, 1)).sum(), rel=0.05)
    starts, ends = found.walls[:, :2] @ (1.0, 1.0j), found.walls[:, 2:] @ (1.0, 1.0j)
    assert (((metres.mean() - starts) / (ends - starts)).imag > 0.0).all()  # the room is on each wall's left


def test_nothing_is_overwritten_unasked(bag, room):
    before = room.read_text()
    with pytest.raises(InputError, match="--force"):
        alight("map", bag, "--poses", "/ground_truth", "--out", room)
    with pytest.raises(InputError, match="is an input"):
        alight("localize", bag, "--map", room, "--initial", START, "--csv", room, "--force")
    assert room.read_text() == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--initial", "1,2"], "three numbers"),
        (["--initial", "nan,0,0"], "three numbers"),
        (["--initial", "0,0,90"], "radians"),
        (["--initial", START], "--odometry, with one of: /visual, /wheels, none"),
        (["--initial", START, "--scan", "/front"], "one of: /scan"),
    ],
)
def test_bad_input_is_named(two_odometers, room, flags, message):
    with pytest.raises(InputError, match=message):
        alight("localize", two_odometers, "--map", room, *flags)
