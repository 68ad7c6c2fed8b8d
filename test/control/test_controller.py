import math
from dataclasses import fields, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.gains import control_settings, gains
from support.scenes import G, attitude, state_at, vector

from alight.control.controller import Controller
from alight.core.records import Estimate, Mode, Setpoint, VehicleStatus

DT, NAN = 0.02, math.nan


def following(**changes):
    controller = Controller(control_settings(**changes))
    controller.observe_status(VehicleStatus(0.0, True, Mode.FOLLOWING))
    return controller


def settled(controller, state=(), **setpoint):
    """Return the command for a vehicle that does not move, once the start's blend has faded."""
    for now in np.arange(100) * DT:
        controller.observe_setpoint(Setpoint(now, **setpoint))
        command = controller.step(state_at(now, **dict(state)))
    return command


def thrust_axis(command):
    return Rotation.from_quat(command.orientation).apply([0, 0, 1])


def fly(controller, seconds, hover=0.5, push=(0, 0, 0), **setpoint):
    """Fly a point mass that takes each attitude at once. Return its last position and velocity."""
    position, velocity, body, thrust = np.zeros(3), np.zeros(3), attitude(), hover
    for now in np.arange(round(seconds / DT)) * DT:
        force = vector(0, 0, G * thrust / hover) + body.inv().apply(push)
        velocity = velocity + (body.apply(force) - (0, 0, G)) * DT
        position = position + velocity * DT
        yaw, pitch, roll = body.as_euler("ZYX")
        controller.observe_setpoint(Setpoint(now, **setpoint))
        command = controller.step(state_at(now, position, velocity, force=force, roll=roll, pitch=pitch, yaw=yaw))
        body, thrust = Rotation.from_quat(command.orientation), command.thrust
    return position, velocity


@pytest.mark.parametrize(
    ("position", "yaw", "pids"),
    [((1, 2, 3), 0.0, [2, 1, 2, 1, 1]), ((NAN, NAN, 3), 0.0, [0, 1, 2, 1, 1]), ((NAN, NAN, NAN), NAN, [0, 0, 2, 1, 0])],
    ids=["all seven", "speed at a height", "speed alone"],
)
def test_the_setpoint_decides_which_pids_of_the_five_modules_run(position, yaw, pids):
    controller = following()
    settled(controller, position=vector(*position), yaw=yaw)
    names = ["horizontal_position", "vertical_position", "horizontal_speed", "vertical_speed", "yaw"]
    assert {name: len(module.pids) for name, module in controller.modules.items()} == dict(zip(names, pids))


def test_position_control_reaches_its_point():
    position, _ = fly(following(), 8.0, position=vector(2, -1, 1))
    assert_allclose(position, [2, -1, 1], atol=0.01)


def test_speed_control_reaches_its_velocity():
    _, velocity = fly(following(), 4.0, velocity=vector(1, -2, 0.5))
    assert_allclose(velocity, [1, -2, 0.5], atol=0.01)


def test_a_height_is_held_while_the_other_axes_fly_a_speed():
    position, velocity = fly(following(), 8.0, position=vector(NAN, NAN, 1), velocity=vector(1, -2, 0))
    assert_allclose([*velocity[:2], position[2]], [1, -2, 1], atol=0.01)


def test_velocity_output_is_the_position_loop_plus_the_feed_forward():
    controller = following(output="velocity", vertical_position=gains(kp=0.5))
    command = settled(controller, position=vector(1, -2, 3), velocity=vector(0.1, 0.2, 0.3))
    assert command.is_velocity
    assert_allclose(command.velocity, [1.1, -1.8, 1.8], atol=1e-6)


@pytest.mark.parametrize(
    ("yaw", "wanted", "error"), [(0.0, 0.5, 0.5), (3.0, -3.0, math.tau - 6), (-3.0, 3.0, 6 - math.tau)]
)
def test_yaw_turns_the_short_way_round(yaw, wanted, error):
    assert settled(following(), {"yaw": yaw}, yaw=wanted).yaw_rate == pytest.approx(2.0 * error, abs=1e-6)


def test_turning_through_south_does_not_kick_the_yaw_derivative():
    controller = following(yaw=gains(kp=0.0, kd=1.0, blend_time=0.001))
    for now in np.arange(50) * DT:
        controller.observe_setpoint(Setpoint(now, yaw=-2.0))
        command = controller.step(state_at(now, yaw=2.9 + 0.5 * now))
        assert abs(command.yaw_rate) <= 0.5 + 1e-6


@pytest.mark.parametrize("yaw", [0.0, 1.0, math.pi / 2, 3.0, -2.0])
def test_the_thrust_leans_towards_the_wanted_acceleration_on_any_heading(yaw):
    command = settled(following(), {"yaw": yaw}, acceleration=vector(2, -1, 0))
    assert_allclose(thrust_axis(command), vector(2, -1, G) / math.sqrt(5 + G**2), atol=1e-6)
    assert Rotation.from_quat(command.orientation).as_euler("ZYX")[0] == pytest.approx(yaw)


@pytest.mark.parametrize("climb", [-20.0, 0.0, 20.0])
def test_tilt_and_thrust_stay_within_their_limits(climb):
    command = settled(following(max_tilt_deg=20.0), velocity=vector(20, 20, climb))
    assert math.degrees(math.acos(thrust_axis(command)[2])) == pytest.approx(20.0)
    assert 0.0 < command.thrust < 1.0


def test_a_tilted_vehicle_is_given_the_thrust_that_still_holds_its_weight():
    assert settled(following(), {"pitch": 0.4}).thrust == pytest.approx(0.5 / math.cos(0.4))


def test_the_first_command_carries_on_what_the_vehicle_is_doing():
    controller = following()
    controller.observe_setpoint(Setpoint(0.0, position=vector(9, 9, 9), yaw=3.0))
    command = controller.step(state_at(0.0, velocity=(1, 0, 0), turn=(0, 0, 0.3), roll=0.1, pitch=-0.2, yaw=1.0))
    assert_allclose(thrust_axis(command), attitude(0.1, -0.2, 1.0).apply([0, 0, 1]), atol=1e-9)
    assert command.yaw_rate == pytest.approx(0.3)


def test_there_is_no_command_without_a_fresh_setpoint():
    controller = following(setpoint_timeout=0.3)
    assert controller.step(state_at(0.0)) is None
    controller.observe_setpoint(Setpoint(1.0))
    assert controller.step(state_at(1.29)) is not None
    assert controller.step(state_at(1.31)) is None


def test_a_stale_setpoint_keeps_its_pace_and_stops_sinking():
    controller = following(output="velocity")
    sinking = np.array([2.0, 0.0, -1.0])
    controller.observe_setpoint(Setpoint(1.0, velocity=sinking))
    velocities = [controller.step(state_at(now, velocity=sinking)).velocity for now in (1.1, 1.2)]
    assert np.allclose(velocities, [sinking, [2.0, 0.0, 0.0]])


@pytest.mark.parametrize("mode", [mode for mode in Mode if mode is not Mode.FOLLOWING])
def test_there_is_no_command_while_someone_else_flies(mode):
    controller = following()
    controller.observe_status(VehicleStatus(0.0, True, mode))
    assert settled(controller) is None


@pytest.mark.parametrize("hover", [0.7, 0.35], ids=["heavy", "light"])
def test_the_hover_thrust_is_learnt_in_flight(hover):
    controller = following(hover_thrust=0.5, hover_memory=1.0)
    position, _ = fly(controller, 8.0, hover=hover, position=vector(0, 0, 1))
    assert controller.hover.value == pytest.approx(hover, rel=0.01)
    assert position[2] == pytest.approx(1.0, abs=0.02)


def test_measured_drag_is_cancelled_without_an_integral():
    plain, _ = fly(following(drag_filter=0.0), 5.0, push=(0.9, 0, 0), position=np.zeros(3))
    cancelled, _ = fly(following(drag_filter=0.1), 5.0, push=(0.9, 0, 0), position=np.zeros(3))
    assert plain[0] == pytest.approx(0.9 / (1.0 * 3.0), abs=0.01)
    assert abs(cancelled[0]) < 0.01


@pytest.mark.parametrize("field", ["force", "velocity"])
def test_one_state_that_is_not_a_number_does_not_spoil_the_commands(field):
    controller = following(hover_memory=2.0, drag_filter=0.1)
    for n in range(50):
        controller.observe_setpoint(Setpoint(n / 50))
        command = controller.step(state_at(n / 50, **({field: [math.nan] * 3} if n == 10 else {})))
        assert command is None or np.isfinite([command.thrust, *command.orientation]).all()
    assert command.thrust == pytest.approx(0.5)


def test_standing_on_the_deck_does_not_teach_a_false_hover_thrust():
    controller = following(hover_thrust=0.5, hover_memory=2.0)
    for n in range(275):
        controller.observe_setpoint(Setpoint(n / 50, velocity=vector(0, 0, -0.5 * (n >= 200))))
        controller.step(state_at(n / 50))
    assert controller.hover.value == pytest.approx(0.5, rel=0.05)


def around_a_change(before, after, state=(), **setpoint):
    """Return the last command under one set of settings, and those of the next four seconds under another."""
    controller = following(**before)
    commands = [settled(controller, state, **setpoint)]
    controller.configure(control_settings(**after))
    for now in np.arange(100, 300) * DT:
        controller.observe_setpoint(Setpoint(now, **setpoint))
        commands.append(controller.step(state_at(now, **dict(state))))
    return commands


@pytest.mark.parametrize(
    "change",
    [
        {"horizontal_position": gains(kp=0.2, blend_time=0.5)},
        {"vertical_speed": gains(kp=9.0, blend_time=0.5)},
        {"yaw": gains(enabled=False, blend_time=0.5)},
        {"max_tilt_deg": 5.0},
        {"hover_thrust": 0.7},
        {"drag_filter": 0.001},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_change_in_flight_leads_smoothly_to_what_those_settings_command(change):
    state, setpoint = {"force": (1.0, 0, G)}, {"position": vector(1, 0, 0.3), "yaw": 0.3}
    commands = [*around_a_change({}, change, state, **setpoint), settled(following(**change), state, **setpoint)]
    rows = np.array([[*command.orientation, command.thrust, command.yaw_rate] for command in commands])
    whole = np.abs(rows[-1] - rows[0]).max()
    assert whole > 0.03
    assert np.abs(np.diff(rows, axis=0)).max() < 0.06 * whole


@pytest.mark.parametrize(
    ("change", "has_attitude"),
    [
        ({"output": "velocity"}, False),
        ({"horizontal_speed": gains(enabled=False)}, False),
        ({"vertical_speed": gains(enabled=False)}, True),
    ],
    ids=["output", "horizontal_speed", "vertical_speed"],
)
def test_a_speed_loop_is_left_to_the_vehicle_and_taken_back_from_what_it_is_doing(change, has_attitude):
    state, setpoint = {"pitch": 0.2, "force": (0, 0, 1.2 * G)}, {"position": vector(1, 0, 0.3)}
    last, first, *_ = around_a_change({}, change, state, **setpoint)
    assert first.is_velocity
    assert_allclose(first.velocity, last.velocity, atol=1e-6)
    assert_allclose(first.orientation, last.orientation if has_attitude else [NAN] * 4, atol=1e-6)

    last, first, *_, final = around_a_change(change, {}, state, **setpoint)
    assert first.thrust == pytest.approx(1.2 * 0.5)
    expected = thrust_axis(last) if has_attitude else attitude(pitch=0.2).apply([0, 0, 1])
    assert_allclose(thrust_axis(first), expected, atol=1e-6 + 0.05 * has_attitude)
    assert final.thrust == pytest.approx(settled(following(), state, **setpoint).thrust)


def test_a_position_module_that_is_off_passes_its_feed_forward():
    controller = following(horizontal_position=gains(enabled=False))
    command = settled(controller, position=vector(5, 5, 1), velocity=vector(0.1, 0.2, 0.3))
    assert_allclose(command.velocity, [0.1, 0.2, 1.3], atol=1e-6)
    assert controller.terms("horizontal_position", 0) is None
    assert controller.terms("vertical_position", 0).proportional == pytest.approx(1.0)


def test_a_hover_thrust_that_is_set_on_the_ground_holds_from_the_first_command():
    controller = following()
    controller.configure(control_settings(hover_thrust=0.3))
    controller.observe_setpoint(Setpoint(0.0))
    assert controller.step(state_at(0.0)).thrust == pytest.approx(0.3)


@pytest.mark.parametrize("output", ["attitude", "velocity"])
def test_commands_are_in_the_autopilots_frame_when_the_estimate_is_turned_from_it(output):
    def command(state, velocity):
        controller = Controller(control_settings(output=output))
        controller.observe_status(VehicleStatus(0.0, True, Mode.FOLLOWING))
        for step in range(20):
            controller.observe_setpoint(Setpoint(0.02 * step, velocity=vector(*velocity)))
            last = controller.step(replace(state, stamp=0.02 * step))
        return last

    # The same flight: the estimate's north is the autopilot's east.
    turned = state_at(0.0, yaw=0.3 + math.pi / 2)
    motion = (getattr(turned, field.name) for field in fields(turned))
    ours = command(Estimate(*motion, 0.1, 0.1, 0.1, heading_offset=math.pi / 2), (0, 1, 0))
    theirs = command(state_at(0.0, yaw=0.3), (1, 0, 0))
    assert_allclose([*ours.velocity, *ours.orientation], [*theirs.velocity, *theirs.orientation], atol=1e-9)
