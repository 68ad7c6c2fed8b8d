"""A vehicle that is rocked over a pad, made with SciPy's rotations, with a known mount and stamp error."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from alight.core.records import Detection, VehicleState
from alight.perception.mount import Mount
from alight.tools.preflight.motion import align
from alight.tools.preflight.mount import describe, motion


def rocking(t):
    return np.array([0.3 * np.sin(1.3 * t), 0.25 * np.sin(4.1 * t), 0.25 * np.sin(5.7 * t + 1.0)])


def record(angles=rocking, mount=Mount(), late=0.0, pad_turn=0.0, flips=0.0, noise=0.015, gimbal=False):  # noqa: B008
    rng, zero = np.random.default_rng(1), np.zeros(3)

    def attitude(t):
        return Rotation.from_euler("z", 3.0) * Rotation.from_euler("ZYX", angles(t))

    states = [
        VehicleState(t, zero, zero, attitude(t).as_quat() * rng.choice([-1, 1]), zero, zero)
        for t in np.arange(100.0, 110.0, 0.02)
    ]
    detections = []
    for t in np.arange(100.0, 110.0, 1 / 30):
        camera = attitude(0.0 if gimbal else t) * Rotation.from_matrix(mount.body_from_camera)
        error = Rotation.from_rotvec(rng.normal(0.0, 0.5 if rng.uniform() < flips else noise, 3))
        seen = error * camera.inv() * Rotation.from_euler("z", 0.7 + pad_turn * t)
        detections.append(Detection(t + late, (), np.array([0, 0, 1.0]), seen.as_quat(), np.eye(6) * noise**2))
    return states, detections


def verdicts(**conditions):
    return list(motion(align(*record(**conditions)), Mount()))


@pytest.mark.parametrize("late", [-0.15, 0.0, 0.045, 0.3])
@pytest.mark.parametrize("trouble", [{}, {"flips": 0.1}, {"pad_turn": 0.2}, {"mount": Mount(yaw_deg=180)}], ids=str)
def test_the_stamp_error_is_recovered(late, trouble):
    assert align(*record(late=late, **trouble)).stamp_error == pytest.approx(late, abs=0.006)


def test_a_true_camera_passes():
    assert [finding.status for finding in verdicts()] == ["pass", "pass"]


def test_late_stamps_fail_and_leave_the_mount_alone():
    stamps, mount = verdicts(late=0.08)
    assert (stamps.status, mount.status) == ("fail", "pass")
    assert "after the exposure" in stamps.detail
    assert float(re.search(r"by (\S+) s", stamps.fix)[1]) == pytest.approx(-0.08, abs=0.006)


@pytest.mark.parametrize(("yaw", "top"), [(90, "the left side"), (180, "the tail"), (-90, "the right side")])
def test_a_turned_camera_is_named(yaw, top):
    stamps, mount = verdicts(mount=Mount(yaw_deg=yaw))
    assert (stamps.status, mount.status) == ("pass", "fail")
    assert f"the top of the image is {top}" in mount.detail
    assert re.search(rf"mount.yaw_deg=-?{abs(yaw)} mount.pitch_deg=90 mount.roll_deg=0", mount.fix)


@pytest.mark.parametrize("true", [Mount(yaw_deg=-90), Mount(yaw_deg=40), Mount(yaw_deg=20, pitch_deg=45, roll_deg=10)])
def test_the_fix_gives_the_true_mount(true):
    _, finding = verdicts(mount=true)
    fixed = Mount(**{key: float(value) for key, value in re.findall(r"mount\.(\w+)=(-?\d+)", finding.fix)})
    assert fixed.body_from_camera == pytest.approx(true.body_from_camera, abs=0.04)


@pytest.mark.parametrize(
    ("angles", "statuses"),
    [
        pytest.param(lambda t: np.zeros(3), ["unmeasured"] * 2, id="still"),
        pytest.param(lambda t: 0.02 * rocking(t), ["unmeasured"] * 2, id="trembling"),
        pytest.param(lambda t: [0.3 * t, 0, 0], ["unmeasured"] * 2, id="turning steadily"),
        pytest.param(lambda t: [rocking(t)[1] + rocking(t)[2], 0, 0], ["pass", "unmeasured"], id="yawing only"),
    ],
)
def test_what_the_motion_cannot_show_is_not_passed(angles, statuses):
    findings = verdicts(angles=angles)
    assert [finding.status for finding in findings] == statuses
    assert "rock it" in findings[1].fix


def test_a_distant_pad_measures_nothing():
    assert align(*record(noise=0.1)) is None


def test_a_camera_that_does_not_turn_with_the_body_fails():
    assert [finding.status for finding in verdicts(gimbal=True)] == ["fail", "fail"]


@pytest.mark.parametrize(
    ("mount", "expected"),
    [
        (Mount(), "The camera is 7 cm ahead of the centre and looks straight down; the top of the image is the nose."),
        (Mount(position=(-0.1, -0.02, -0.05)), "10 cm behind and 2 cm right of and 5 cm below the centre"),
        (Mount(position=(0, 0, 0), pitch_deg=0), "at the centre and looks forward; the top of the image is up"),
        (Mount(pitch_deg=30, yaw_deg=90), "looks left, 30° below level"),
        (Mount(yaw_deg=-20), "the top of the image is 20° clockwise from the nose"),
        (Mount(roll_deg=90), "the top of the image is the right side"),
        (Mount(pitch_deg=-90), "looks straight up; the top of the image is the tail"),
    ],
)
def test_the_mount_is_said_in_words(mount, expected):
    assert expected in describe(mount)
