"""Drones that the gains do not suit, flown with nothing configured."""

import json

import pytest
from typer.testing import CliRunner

from alight.analysis.flight import run
from alight.cli.main import app
from alight.mission.settings import load_settings
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

LOW = ["start=air", "flight.mission.home=[4, 0, 3.5]"]
HOBBY = [
    "vehicle={attitude_bandwidth: 8, vibration: 2.0}",
    "link={command_delay: 0.04, state_delay: 0.04}",
    "camera={fov_deg: 62, rate: 15, latency: 0.12, readout: 0.03}",
]
DRONES = {
    "a slow attitude loop": ("rover", "start=air", "vehicle.attitude_bandwidth=5"),
    "a late link": ("calm", *LOW, "link={command_delay: 0.05, state_delay: 0.05}"),
    "a hobby drone": ("rover", "start=air", *HOBBY),
    "a hobby drone on velocities": ("calm", *LOW, *HOBBY, "flight.control.output=velocity"),
    "legs that are longer than configured": ("calm", *LOW, "vehicle.leg_height=0.25"),
    "legs that are shorter than configured": ("calm", *LOW, "flight.mission.leg_height=0.37"),
    "a reset of the heading": ("calm", *LOW, "faults=[{kind: heading_reset, below: 2, size: 20}]"),
    "a step in the vertical speed": ("calm", *LOW, "faults=[{kind: velocity_step, below: 0.3}]"),
    "one of the fleet": ("fleet-still",),
}


def fly(name, *assignments):
    return run(Simulation(load_scenario(name, assignments), 1), name, 1)


@pytest.mark.parametrize("title", DRONES)
def test_it_lands(title):
    result = fly(*DRONES[title])

    assert result["outcome"] == "landed"
    assert result["touchdown"]["error_m"] < 0.12
    assert result["armed_on_deck_s"] < 2.0


@pytest.mark.parametrize("vibration", [0.3, 2.5])
def test_feet_that_meet_the_deck_in_the_hover_before_the_commit_do_not_trip_it(vibration):
    vehicle = f"vehicle={{attitude_bandwidth: 6, leg_height: 0.28, vibration: {vibration}}}"
    result = run(Simulation(load_scenario("rover", [vehicle]), 10), "rover", 10)
    assert (result["outcome"], result["attempts"]) == ("landed", 1)
    assert result["armed_on_deck_s"] < 1.0


@pytest.mark.parametrize("turn", [90, 180, 270])
def test_a_camera_that_is_turned_is_named_and_the_drone_stays_near(turn):
    result = fly("calm", *LOW, f"vehicle.mount.yaw_deg={turn}")

    assert (result["outcome"], result["touchdown"]) == ("aborted", None)
    assert f"Set mount.yaw_deg to {turn}" in result["reason"]
    assert result["max_stray_m"] < 10.0


@pytest.mark.parametrize(("turn", "seed"), [(270, 2), (90, 10)])
def test_it_is_named_too_when_the_first_tilt_takes_a_passing_pad_out_of_view(turn, seed):
    result = run(Simulation(load_scenario("rover", [f"vehicle.mount.yaw_deg={turn}"]), seed), "rover", seed)
    assert f"Set mount.yaw_deg to {turn}" in result["reason"]
    assert result["max_stray_m"] < 10.0


def test_a_flight_reports_what_it_learnt_and_writes_the_config_of_the_next(tmp_path):
    drone = [
        "link.command_delay=0.08",
        "camera={unreported_delay: 0.06, readout: 0.03}",
        "flight.mission.max_attempts=3",
        *LOW,
    ]
    outcome = CliRunner().invoke(
        app, ["fly", "calm", "--json", "--out", tmp_path, *(f"--set={each}" for each in drone)]
    )
    learnt, following = json.loads(outcome.stdout)["learnt"], load_settings(tmp_path / "learnt.yaml")

    assert learnt["thrust"]["delay_s"] + learnt["thrust"]["lag_s"] == pytest.approx(0.08 + 0.04, rel=0.25)
    assert following.tracker.delay == learnt["camera"]["delay_s"] == pytest.approx(0.06, abs=0.012)
    assert following.tracker.readout == pytest.approx(0.03 * 356 / 480, rel=0.3)  # the focal length, over the rows
    assert following.vehicle_model.tilt.delay == learnt["tilt"]["delay_s"]
    assert (following.mission.max_attempts, following.adapts) == (3, True)
    assert f"{round(1e3 * learnt['tilt']['delay_s'])} ms of delay" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("assignments", "adapts"),
    [
        (["mission.leg_height=0.3", "control.hover_thrust=0.3"], True),
        (["vehicle_model.adapt=never"], False),
        (["control.horizontal_speed.kp=2"], False),
        (["planner.rendezvous.look_ahead=0.3"], False),
        (["control.horizontal_speed.kp=2", "vehicle_model.adapt=always"], True),
    ],
)
def test_a_config_with_gains_of_its_own_is_flown_as_it_is(assignments, adapts):
    assert load_settings(None, assignments).adapts == adapts
