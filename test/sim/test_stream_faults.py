"""Whole flights in which one of the autopilot's streams fails."""

import pytest

from alight.analysis.flight import run
from alight.sim.fleet import for_seed
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

pytestmark = pytest.mark.slow


def fly(name, *changes):
    simulation = Simulation(load_scenario(name, changes), 1)
    return run(simulation, name, 1), [status.reason for status in simulation.statuses]


@pytest.mark.parametrize(
    ("kind", "cause", "duration", "outcome"),
    [
        ("slow_states", "the states slowed to 4 Hz", 3, "landed"),
        ("slow_states", "the states slowed to 4 Hz", 600, "aborted"),
        ("accelerometer_lost", "the accelerometer's stream is missing", 600, "aborted"),
    ],
)
def test_it_waits_over_the_pad_and_then_lands_or_gives_up_by_name(kind, cause, duration, outcome):
    result, reasons = fly("rover", "start=air", f"faults=[{{kind: {kind}, below: 1.5, duration: {duration}}}]")

    assert result["outcome"] == outcome and any(cause in reason for reason in reasons)
    assert outcome == "landed" or cause in result["reason"]
    assert result["max_tilt_deg"] < 35.0 and result["max_stray_m"] < 10.0
    assert [each["kind"] for each in result["faults"]] == [kind]


@pytest.mark.parametrize(("start", "outcome"), [("below: 4", "landed"), ("at: 0", "aborted")])
def test_without_a_position_it_lands_on_a_pad_that_it_sees_and_else_at_once(start, outcome):
    fault = f"faults=[{{kind: position_lost, {start}, duration: 600, size: 0.02}}]"
    result, _ = fly("rover", "start=air", "flight.mission.supervisor.stream_patience=1", fault)

    assert result["outcome"] == outcome
    assert outcome == "landed" or "its position is not valid" in result["reason"]


def test_a_link_that_is_lost_a_metre_over_the_fast_rover_leaves_it_in_the_air():
    result, _ = fly("rover-fast", "start=air", "faults=[{kind: link_loss, below: 1.12, duration: 600}]")
    assert (result["outcome"], result["touchdown"]) == ("aborted", None)


def test_a_reset_of_the_heading_does_not_turn_the_map():
    result, _ = fly("indoor", "faults=[{kind: heading_reset, at: 8, size: 15}]")
    assert result["outcome"] == "completed"


def test_the_fleet_draws_faults_of_every_kind_and_keeps_its_drone():
    scenario = load_scenario("fleet", ["fleet.faults=2"])
    drawn = [for_seed(scenario, seed)[1] for seed in range(60)]

    assert len({fault["kind"] for each in drawn for fault in each["faults"][1:]}) == 17
    assert {**drawn[0], "faults": None} == {**for_seed(load_scenario("fleet"), 0)[1], "faults": None}
