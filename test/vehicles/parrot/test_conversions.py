"""Against the conventions that ardrone_autonomy and bebop_autonomy document, with rotations by SciPy."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.parrot import SAMPLE

from alight.core.errors import InputError
from alight.core.records import BOTTOM, FRONT, Command
from alight.vehicles.parrot.cameras import CameraSwitch, ardrone_camera, bebop_camera
from alight.vehicles.parrot.models import ARDRONE, BEBOP, find_model
from alight.vehicles.parrot.odometry import ArdroneOdometry, BebopOdometry, DriverOdometry

BEBOP_PARAMETERS = {
    "PilotingSettingsMaxTiltCurrent": 20.0,
    "SpeedSettingsMaxVerticalSpeedCurrent": 1.0,
    "SpeedSettingsMaxRotationSpeedCurrent": 100.0,
    "PictureSettingsVideoStabilizationModeMode": 3,
}
# Each with its full stick in rad, m/s and rad/s.
MODELS = [(ARDRONE, SAMPLE, (0.21, 0.7, 1.75)), (BEBOP, BEBOP_PARAMETERS, (0.349066, 1.0, 1.745329))]
both = pytest.mark.parametrize(("model", "parameters", "full"), MODELS, ids=["ardrone", "bebop"])
NORTH = Rotation.from_euler("z", 90, degrees=True).as_quat()
G = 9.80665


def leaning(east, north, climb=0.0, turn=0.0):
    """A command whose thrust leans by these angles towards east and north."""
    return Command(0.0, turn, Rotation.from_rotvec([-north, east, 0.0]).as_quat(), velocity=np.array([9, 9, climb]))


@both
@pytest.mark.parametrize(
    ("heading_deg", "towards", "sticks"),
    [
        (0, (1, 0), (0.5, 0)),
        (0, (0, 1), (0, 0.5)),
        (90, (1, 0), (0, -0.5)),
        (90, (0, 1), (0.5, 0)),
        (180, (1, 0), (-0.5, 0)),
    ],
)
def test_plus_x_is_forward_and_plus_y_is_left(model, parameters, full, heading_deg, towards, sticks):
    command = leaning(*np.multiply(towards, full[0] / 2.0))
    given = model.sticks(command, math.radians(heading_deg), model.scales(parameters))
    assert given == pytest.approx((*sticks, 0.0, 0.0), abs=1e-5)


@both
def test_plus_z_is_up_and_anticlockwise(model, parameters, full):
    given = model.sticks(leaning(0, 0, full[1] / 4.0, -full[2] / 2.0), 0.0, model.scales(parameters))
    assert given[2:] == pytest.approx((0.25, -0.5), abs=1e-5)


@both
def test_too_much_is_cut_to_full_stick_without_turning_the_push(model, parameters, full):
    given = model.sticks(leaning(0.8, 0.4, 9.0, -9.0), 0.0, model.scales(parameters))
    east, north, up = Rotation.from_euler("ZYX", [0, given.forward * full[0], -given.left * full[0]]).apply([0, 0, 1])
    assert (east / north, math.acos(up), *given[2:]) == pytest.approx((2.0, full[0], 1.0, -1.0), abs=1e-4)


@pytest.mark.parametrize(("model", "parameters", "zero"), [(ARDRONE, SAMPLE, 1e-6), (BEBOP, BEBOP_PARAMETERS, 1e-3)])
def test_a_level_command_is_not_taken_for_the_drones_own_hover(model, parameters, zero):
    assert zero < abs(model.sticks(leaning(0, 0), 0.0, model.scales(parameters)).forward) < 0.01


@pytest.mark.parametrize(
    ("model", "parameters", "words"),
    [
        (ARDRONE, {"euler_angle_max": 0.2, "control_yaw": 1}, "control_vz_max is not set"),
        (ARDRONE, {**SAMPLE, "control_yaw": "fast"}, "control_yaw is 'fast'"),
        (ARDRONE, {**SAMPLE, "euler_angle_max": 12}, "euler_angle_max is 12, a tilt of 688°"),
        (BEBOP, {**BEBOP_PARAMETERS, "PilotingSettingsMaxTiltCurrent": 0}, "MaxTiltCurrent is 0"),
        (BEBOP, {**BEBOP_PARAMETERS, "PictureSettingsVideoStabilizationModeMode": 0}, "ModeMode must be 3"),
    ],
)
def test_a_driver_that_cannot_be_flown_is_named_by_its_parameter(model, parameters, words):
    with pytest.raises(InputError, match=words):
        model.scales(parameters)


def test_a_misspelt_model_is_refused():
    with pytest.raises(InputError, match="bebop"):
        find_model("bepop")


def ardrone_states(seconds, rate, height=lambda t: 1.0, lift=lambda t: G):
    """It heads north at 1 m/s and slips left at 0.5, while its driver has it going the other way."""
    odometry = ArdroneOdometry()
    for t in np.arange(0.0, seconds + 1e-9, 1.0 / rate):
        odometry.observe_imu(t, NORTH, np.zeros(3), np.array([0.0, 0.0, lift(t)]))
        if state := odometry.convert(
            DriverOdometry(t, np.array([t / 2, -t, height(t)]), NORTH, np.array([1.0, 0.5, 0.0]))
        ):
            yield state


def test_the_ardrones_position_is_summed_anew_and_200_hz_is_thinned():
    states = list(ardrone_states(2.0, 200.0))
    last = states[-1]
    assert last.position == pytest.approx([-0.5 * last.stamp, last.stamp, 1.0])
    assert last.velocity == pytest.approx([-0.5, 1.0, 0.0])
    assert 100 <= len(states) <= 135


def test_the_ardrones_climb_rate_is_derived_in_spite_of_a_biased_accelerometer():
    states = ardrone_states(8.0, 50.0, lambda t: 1.0 + 0.2 * math.sin(2 * t), lambda t: G + 0.4 - 0.8 * math.sin(2 * t))
    assert max(abs(s.velocity[2] - 0.4 * math.cos(2 * s.stamp)) for s in states if s.stamp > 4.0) < 0.02


def test_the_bebops_velocity_turns_with_its_heading_and_not_with_its_tilt():
    odometry, place = BebopOdometry(), np.array([1.0, 2.0, 3.0])
    for stamp, yaw_deg in ((0.0, 88), (0.2, 90)):
        attitude = Rotation.from_euler("ZYX", [yaw_deg, 10, 0], degrees=True)
        state = odometry.convert(DriverOdometry(stamp, place, attitude.as_quat(), np.array([1.0, 0.5, 0.25])))
    assert state.position == pytest.approx(place)
    assert state.velocity == pytest.approx([-0.5, 1.0, 0.25])
    assert state.angular_velocity == pytest.approx([0.0, 0.0, math.radians(10.0)])
    assert attitude.apply(state.specific_force)[2] == pytest.approx(G)


@pytest.mark.parametrize("broken", [{"orientation": np.zeros(4)}, {"velocity": np.full(3, np.nan)}])
def test_broken_odometry_gives_no_state_and_spoils_no_later_one(broken):
    ardrone, good = ArdroneOdometry(), DriverOdometry(0.0, np.zeros(3), NORTH, np.zeros(3))
    ardrone.observe_imu(0.0, NORTH, np.zeros(3), np.array([0.0, 0.0, G]))
    for odometry in (ardrone, BebopOdometry()):
        odometry.convert(good)
        assert odometry.convert(good._replace(stamp=0.1, **broken)) is None
        assert odometry.convert(good._replace(stamp=0.2)).is_finite


def test_each_driver_tells_its_camera():
    frames = ("ardrone_base_frontcam", "/one/ardrone_base_bottomcam", "")
    assert [ardrone_camera(frame) for frame in frames] == [FRONT, BOTTOM, ""]
    pitches = {BOTTOM: 83.0, FRONT: 0.0}
    assert [bebop_camera(tilt, pitches) for tilt in (0.0, 1.4486, 0.7, math.nan)] == [FRONT, BOTTOM, "", ""]


def test_a_slow_toggle_is_not_undone_and_the_old_cameras_frames_are_dropped():
    asked = []
    switch = CameraSwitch(0.55, asked.append)
    admitted = [tenth for tenth in range(20) if switch.admit(tenth / 10.0, FRONT if tenth < 5 else BOTTOM)]
    assert (asked, admitted) == ([BOTTOM], list(range(11, 20)))
    assert not switch.admit(2.0, FRONT), "somebody else toggled it"
    assert asked == [BOTTOM, BOTTOM]
