import math
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.autopilot import HOVER
from support.properties import repeatable
from support.rig import DT, ORDERS, SETPOINTS, Rig, both_firmwares
from support.scenes import attitude, vector

from alight.core.records import Action, Cause, Command, Mode

HEARTBEAT_PERIOD = 1.0 + 2 * DT  # the longest that a change can go unseen
LEVEL = vector(0, 0, 0, 1)


def cruising(firmware, speed=3.0):
    rig = Rig(firmware, height=5.0).following()
    rig.command = {"yaw_rate": 0.0, "velocity": vector(speed, 0, 0)}
    return rig.run(1.0)


def on_a_moving_deck(firmware):
    rig = Rig(firmware, height=0.5).following()
    rig.vehicle.detects_landing = False
    rig.command = {"yaw_rate": 0.0, "velocity": vector(0, 0, -0.5)}
    return rig.until(lambda: rig.vehicle.position[2] == 0.0)


def entering_the_mode(firmware):
    rig = Rig(firmware).ready().request(Action.TAKE_OFF)
    return rig.until(lambda: rig.vehicle.mode == rig.vehicle.offboard_mode)


def arming(firmware):
    rig = Rig(firmware).ready().request(Action.TAKE_OFF)
    rig.vehicle.arming_refusal = "Compass not calibrated"
    return rig.until(lambda: rig.vehicle.sent("arm"))


def climbing(firmware):
    rig = Rig(firmware).ready().request(Action.TAKE_OFF)
    return rig.until(lambda: rig.vehicle.position[2] > 0.3)


def taking_over(firmware):
    rig = Rig(firmware, height=5.0).ready().request(Action.TAKE_OFF)
    return rig.until(lambda: rig.vehicle.mode == rig.vehicle.offboard_mode)


def braking(firmware):
    rig = cruising(firmware)
    rig.command = None
    return rig.until(lambda: rig.status.mode is Mode.HOLDING)


def being_refused_a_hold(firmware):
    rig = cruising(firmware)
    rig.vehicle.refused_modes.add(rig.vehicle.hold_mode)
    return rig.request(Action.HOLD).until(lambda: rig.vehicle.hold_mode in rig.vehicle.sent("mode")).run(DT)


def being_cut_off(firmware):
    rig = cruising(firmware)
    cut(rig, 0.7)
    return rig


def cut(rig, seconds):
    rig.vehicle.uplink = rig.vehicle.downlink = False
    rig.run(seconds)
    rig.vehicle.uplink = rig.vehicle.downlink = True


@both_firmwares
@pytest.mark.parametrize("height", [0.0, 5.0], ids=["on the ground", "in the air"])
def test_nothing_is_ordered_and_no_setpoint_sent_without_a_take_off_request(firmware, height):
    rig = Rig(firmware, height).ready()
    rig.vehicle.switch(rig.vehicle.offboard_mode)
    for action in set(Action) - {Action.TAKE_OFF}:
        rig.request(action).run(1.5)
    assert rig.vehicle.sent(*ORDERS, *SETPOINTS) == []


@both_firmwares
def test_a_request_that_comes_before_the_autopilot_is_ready_is_not_kept_for_later(firmware):
    rig = Rig(firmware).request(Action.TAKE_OFF).ready().run(5.0)
    assert rig.vehicle.sent(*ORDERS, *SETPOINTS) == []


@pytest.mark.parametrize(
    ("firmware", "sequence"),
    [
        ("px4", ["velocity", "mode", "velocity", "arm", "velocity"]),
        ("ardupilot", ["mode", "arm", "take off", "velocity"]),
    ],
)
def test_the_take_off_goes_in_the_order_that_the_firmware_needs(firmware, sequence):
    rig = Rig(firmware).following()
    assert 1.0 <= rig.vehicle.position[2] < 1.1
    kinds = [message.kind for message in rig.run(1.0).vehicle.log if message.kind in (*ORDERS, *SETPOINTS)]
    assert [kind for kind, _ in groupby(kinds)] == sequence
    assert (rig.status.armed, rig.vehicle.mode) == (True, rig.vehicle.offboard_mode)


@both_firmwares
def test_the_take_off_outlasts_the_loss_of_each_request(firmware):
    rig = Rig(firmware)
    rig.vehicle.losses.update(["identify", "parameters", "mode", "arm", "take off", *["stream"] * 5])
    assert rig.following().vehicle.position[2] >= 1.0


@both_firmwares
def test_a_refusal_to_arm_is_reported_in_the_autopilots_words_and_ends_the_attempt(firmware):
    rig = arming(firmware)
    rig.until(lambda: rig.status.mode is Mode.GROUNDED)
    assert "refused to arm (Compass not calibrated)" in rig.status.detail
    rig.vehicle.arming_refusal, ended = "", rig.now + DT
    assert rig.run(5.0).vehicle.sent(*ORDERS, *SETPOINTS, since=ended) == []


@both_firmwares
def test_it_does_not_arm_when_the_offboard_mode_is_refused(firmware):
    rig = Rig(firmware).ready()
    rig.vehicle.refused_modes.add(rig.vehicle.offboard_mode)
    rig.request(Action.TAKE_OFF).run(11.0)
    assert f"refused {rig.vehicle.offboard_mode}" in rig.status.detail
    assert rig.vehicle.sent("arm") == []


@both_firmwares
def test_a_vehicle_that_does_not_lift_off_is_left_to_its_own_landing(firmware):
    rig = Rig(firmware).ready().request(Action.TAKE_OFF)
    rig.until(lambda: rig.vehicle.armed)
    while rig.status.mode is Mode.TAKING_OFF and rig.now < 150.0:
        rig.vehicle.position[2], rig.vehicle.velocity[2] = 0.0, -1.0  # tied down
        rig.step()
    assert "did not lift off" in rig.status.detail
    rig.until(lambda: not rig.vehicle.armed)
    assert (rig.vehicle.mode, rig.vehicle.sent("disarm")) == (rig.vehicle.land_mode, [])


@both_firmwares
def test_a_flying_vehicle_is_taken_over_where_it_is(firmware):
    vehicle = Rig(firmware, height=5.0).following().vehicle
    assert vehicle.sent(*ORDERS) == [vehicle.offboard_mode]
    assert_allclose(vehicle.position, [0, 0, 5])


@both_firmwares
def test_in_the_air_it_asks_for_control_only_once(firmware):
    rig = Rig(firmware, height=5.0).ready()
    rig.vehicle.losses["mode"] = 1
    rig.request(Action.TAKE_OFF).run(11.0)
    assert (rig.vehicle.sent("mode"), rig.status.mode) == ([rig.vehicle.offboard_mode], Mode.PILOT)


@both_firmwares
@pytest.mark.parametrize(
    "phase",
    [entering_the_mode, arming, climbing, taking_over, cruising, braking, being_refused_a_hold, being_cut_off],
)
def test_a_pilots_mode_change_is_never_fought(firmware, phase):
    rig = phase(firmware)
    vehicle, switched = rig.vehicle, rig.now + DT
    vehicle.switch(vehicle.other_pilot_mode)
    rig.run(HEARTBEAT_PERIOD)
    seen = rig.now
    rig.request(Action.DISARM).request(Action.LAND).run(11.0)
    assert vehicle.sent(*ORDERS, since=switched) == []
    assert vehicle.sent(*SETPOINTS, since=seen) == []
    assert vehicle.mode == vehicle.other_pilot_mode
    assert rig.status.mode is (Mode.PILOT if vehicle.armed else Mode.GROUNDED)


@both_firmwares
def test_control_is_not_resumed_when_the_pilot_switches_back_but_only_on_a_new_request(firmware):
    rig = cruising(firmware)
    rig.vehicle.switch(rig.vehicle.pilot_mode)
    rig.run(HEARTBEAT_PERIOD)
    assert rig.vehicle.pilot_mode in rig.status.detail
    released = rig.now
    rig.vehicle.switch(rig.vehicle.offboard_mode)
    assert rig.run(5.0).vehicle.sent(*ORDERS, *SETPOINTS, since=released) == []
    assert rig.following().run(2.0).vehicle.velocity[0] == pytest.approx(3.0)


def test_px4_coming_back_to_offboard_by_itself_does_not_resume_the_flight():
    rig = cruising("px4")
    rig.vehicle.uplink = False
    rig.until(lambda: rig.status.mode is Mode.HOLDING)
    rig.vehicle.uplink, released = True, rig.now + DT
    rig.vehicle.receive("velocity", (np.zeros(3), 0.0))  # one that was held up on the way
    rig.until(lambda: rig.status.mode is Mode.PILOT and rig.vehicle.mode == "OFFBOARD").run(5.0)
    assert rig.vehicle.sent(*ORDERS, *SETPOINTS, since=released) == []
    assert rig.vehicle.mode == "AUTO.LOITER"


@both_firmwares
def test_a_vehicle_that_disarms_is_not_armed_again(firmware):
    rig = climbing(firmware)
    rig.vehicle.armed, stopped = False, rig.now
    assert rig.run(11.0).vehicle.sent(*ORDERS, since=stopped) == []
    assert (rig.status.armed, rig.status.mode) == (False, Mode.GROUNDED)


@both_firmwares
@pytest.mark.parametrize(
    ("action", "mode", "reported"),
    [
        (Action.HOLD, "hold_mode", Mode.HOLDING),
        (Action.LAND, "land_mode", Mode.LANDING),
        (Action.PRECISION_LAND, "precision_mode", Mode.LANDING),
    ],
)
def test_the_mission_can_hand_the_vehicle_to_its_autopilot(firmware, action, mode, reported):
    rig = cruising(firmware).request(action).run(2 * HEARTBEAT_PERIOD)
    handed_over = rig.now
    assert (rig.vehicle.mode, rig.status.mode) == (getattr(rig.vehicle, mode), reported)
    assert rig.run(2.0).vehicle.sent(*ORDERS, *SETPOINTS, since=handed_over) == []


@both_firmwares
def test_when_the_stages_go_quiet_it_brakes_and_only_then_asks_for_the_hold(firmware):
    rig = cruising(firmware)
    rig.command = None
    rig.until(lambda: rig.vehicle.mode != rig.vehicle.offboard_mode)
    assert rig.vehicle.sent("mode")[-1] == rig.vehicle.mode == rig.vehicle.hold_mode
    assert abs(rig.vehicle.velocity[0]) < 0.5
    assert rig.vehicle.position[2] >= 5.0
    assert (rig.run(2.0).status.mode, rig.status.cause) == (Mode.HOLDING, Cause.COMMAND_TIMEOUT)


@both_firmwares
def test_stages_that_come_back_while_it_brakes_are_not_obeyed(firmware):
    rig = braking(firmware)
    rig.command, braked = {"yaw_rate": 1.0, "velocity": vector(3, 0, 0)}, rig.now + DT
    assert {yaw_rate for _, yaw_rate in rig.run(5.0).vehicle.sent("velocity", since=braked)} == {0.0}
    assert rig.vehicle.mode == rig.vehicle.hold_mode


@both_firmwares
def test_stages_that_never_start_end_in_a_hold(firmware):
    rig = Rig(firmware)
    rig.command = None
    assert rig.following().run(4.0).vehicle.sent("mode")[-1] == rig.vehicle.mode == rig.vehicle.hold_mode


@both_firmwares
def test_it_holds_by_setpoints_if_the_hold_is_refused_until_it_is_asked_to_land(firmware):
    rig = braking(firmware)
    vehicle = rig.vehicle
    vehicle.refused_modes.add(vehicle.hold_mode)
    held = rig.run(10.0).vehicle.position
    vehicle.position = held + vector(1, 0, 0)
    assert_allclose(rig.run(20.0).vehicle.position, held, atol=0.01)
    assert rig.status.mode is Mode.HOLDING and "refused to hold" in rig.status.detail

    rig.request(Action.LAND).until(lambda: not vehicle.armed)
    assert [mode for mode, _ in groupby(vehicle.sent("mode"))][1:] == [vehicle.hold_mode, vehicle.land_mode]
    assert (vehicle.position[2], vehicle.sent("disarm")) == (0.0, [])


@both_firmwares
def test_a_hiccup_of_the_link_is_flown_through(firmware):
    rig = cruising(firmware)
    cut(rig, 0.3)
    assert (rig.run(3.0).status.mode, rig.vehicle.mode) == (Mode.FOLLOWING, rig.vehicle.offboard_mode)


@both_firmwares
@pytest.mark.parametrize("seconds", [0.7, 2.0, 10.0])
def test_a_lost_link_is_reported_and_ends_in_a_hold_with_the_stream_stopped_for_good(firmware, seconds):
    rig = cruising(firmware)
    lost = rig.now
    cut(rig, seconds)
    assert "connection was lost" in rig.status.detail
    rig.run(5.0)
    assert rig.vehicle.sent(*SETPOINTS, since=lost + 0.6) == []
    assert (rig.vehicle.mode, rig.status.mode, rig.vehicle.armed) == (rig.vehicle.hold_mode, Mode.HOLDING, True)
    assert rig.following().run(2.0).vehicle.velocity[0] == pytest.approx(3.0)


@both_firmwares
def test_a_disarm_is_forced_where_the_autopilot_has_not_noticed_the_landing(firmware):
    rig = on_a_moving_deck(firmware)
    rig.vehicle.receive("disarm", "plain")
    assert rig.run(3.0).vehicle.armed
    rig.vehicle.losses["disarm"] = 1
    rig.until(lambda: not rig.request(Action.DISARM).vehicle.armed, limit=1.0)
    assert rig.vehicle.sent("disarm") == ["plain", "forced", "forced"]
    assert rig.run(HEARTBEAT_PERIOD).status.mode is Mode.GROUNDED


@both_firmwares
@pytest.mark.parametrize("phase", [arming, climbing, taking_over, braking, being_refused_a_hold, being_cut_off])
def test_a_disarm_is_refused_unless_it_is_following(firmware, phase):
    assert phase(firmware).request(Action.DISARM).run(1.0).vehicle.sent("disarm") == []


@both_firmwares
def test_no_time_out_forces_a_disarm(firmware):
    rig = on_a_moving_deck(firmware).run(11.0)
    rig.vehicle.refused_modes.update([rig.vehicle.hold_mode, rig.vehicle.land_mode])
    rig.command = None
    cut(rig.run(11.0), 11.0)
    assert (rig.vehicle.armed, rig.vehicle.sent("disarm")) == (True, [])


@both_firmwares
@pytest.mark.parametrize("age", [1.5, -1.5], ids=["old", "from the future"])
def test_a_request_from_another_time_is_ignored(firmware, age):
    assert Rig(firmware).ready().request(Action.TAKE_OFF, age).run(3.0).vehicle.sent(*ORDERS, *SETPOINTS) == []
    rig = cruising(firmware).request(Action.DISARM, age).request(Action.LAND, age).run(2.0)
    assert (rig.status.mode, rig.vehicle.armed) == (Mode.FOLLOWING, True)


UNFIT = {
    "old": (0.5, {}),
    "from the future": (-0.5, {}),
    "NaN velocity": (0.0, {"velocity": vector(1, math.nan, 0)}),
    "infinite velocity": (0.0, {"velocity": vector(math.inf, 0, 0)}),
    "NaN yaw rate": (0.0, {"yaw_rate": math.nan}),
    "NaN attitude": (0.0, {"thrust": HOVER}),
}


@both_firmwares
@pytest.mark.parametrize("title", UNFIT)
def test_an_unfit_command_is_not_sent_and_counts_as_silence(firmware, title):
    rig, (age, fields) = cruising(firmware), UNFIT[title]
    rig.command, before = None, len(rig.vehicle.log)
    for _ in range(25):
        command = Command(rig.now - age, **{"yaw_rate": 0.0, "velocity": vector(0, 1, 0), **fields})
        rig.bridge.observe_command(rig.now, command)
        rig.step()
    assert rig.status.mode is Mode.HOLDING
    assert all(
        kind == "velocity" and not value[0][1] and value[0][0] < 9 for _, kind, value in rig.vehicle.log[before:]
    )


@pytest.mark.parametrize(("firmware", "options"), [("px4", 0), ("ardupilot", 0), ("ardupilot", 8), ("ardupilot", 9)])
def test_a_tilt_with_the_thrust_to_match_accelerates_at_a_steady_height(firmware, options):
    rig, pitch = Rig(firmware, height=5.0, GUID_OPTIONS=options).following(), 0.4
    rig.tilt = {"pitch": pitch}
    rig.run(0.1).command.update(orientation=attitude(pitch=pitch).as_quat(), thrust=HOVER / math.cos(pitch))
    assert_allclose(rig.run(1.0 + DT).vehicle.velocity, [9.80665 * math.tan(pitch), 0, 0], atol=1e-6)


@pytest.mark.parametrize(("wanted", "flown"), [(1.0, 1.0), (-0.5, -0.5), (4.0, 3.0), (-4.0, -1.0)])
def test_arducopter_is_sent_a_climb_rate_unless_it_takes_thrust_as_thrust(wanted, flown):
    rig = Rig("ardupilot", height=5.0, GUID_OPTIONS=7, WPNAV_SPEED_UP=300.0, WPNAV_SPEED_DN=100.0).following()
    rig.command.update(orientation=LEVEL, thrust=0.9, velocity=vector(0, 0, wanted))
    assert rig.run(0.2).vehicle.velocity[2] == pytest.approx(flown)


FAULTS = ["pilot", "pilot's offboard", "quiet", "uplink", "downlink", "lose", "refuse hold", "refuse arming"]
EVENTS = st.tuples(st.sampled_from([*Action, Action.TAKE_OFF, *FAULTS]), st.sampled_from([0.1, 0.5, 1.2, 3.0, 6.0]))


def suffer(rig, fault):
    vehicle = rig.vehicle
    if fault in ("pilot", "pilot's offboard"):
        vehicle.switch(vehicle.other_pilot_mode if fault == "pilot" else vehicle.offboard_mode)
    elif fault == "quiet":
        rig.command = None if rig.command else {"yaw_rate": 0.0, "velocity": vector(1, 0, 0)}
    elif fault in ("uplink", "downlink"):
        setattr(vehicle, fault, not getattr(vehicle, fault))
    elif fault == "lose":
        vehicle.losses.update(ORDERS)
    elif fault == "refuse hold":
        vehicle.refused_modes ^= {vehicle.hold_mode}
    else:
        vehicle.arming_refusal = "" if vehicle.arming_refusal else "No GPS"


@both_firmwares
@repeatable
@given(height=st.sampled_from([0.0, 5.0]), events=st.lists(EVENTS, min_size=4, max_size=8))
def test_whatever_happens_it_acts_only_with_leave_and_ends_in_safe_hands(firmware, height, events):
    rig = Rig(firmware, height).ready()
    vehicle, has_leave = rig.vehicle, False
    for event, seconds in [(Action.TAKE_OFF, events[0][1]), *events[1:]]:
        before, following = len(vehicle.log), rig.status.mode is Mode.FOLLOWING
        if isinstance(event, Action):
            rig.request(event)
        else:
            suffer(rig, event)
        has_leave |= event is Action.TAKE_OFF
        sent = [message for message in rig.run(seconds).vehicle.log[before:] if message.kind in ORDERS + SETPOINTS]
        assert has_leave or not sent
        assert sum(message.kind == "disarm" for message in sent) <= (event is Action.DISARM and following)
        assert all(np.isfinite(value[0]).all() for _, kind, value in sent if kind == "velocity")
        if rig.bridge.autopilot.heartbeat.mode == vehicle.other_pilot_mode and following:
            has_leave = False

    vehicle.uplink = vehicle.downlink = True
    vehicle.losses.clear()
    rig.command = None
    rig.until(lambda: rig.status.mode not in (Mode.TAKING_OFF, Mode.FOLLOWING), limit=25.0)
    if "pilot's offboard" not in dict(events):
        rig.until(lambda: not vehicle.armed or vehicle.mode != vehicle.offboard_mode or "holds it" in rig.status.detail)
