"""Whole flights, judged by the simulator's ground truth."""

import pytest

from alight.analysis.flight import run
from alight.core.records import MissionStatus
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

LOW = ["start=air", "flight.mission.home=[4, 0, 3.5]"]
IBVS = "flight.mission.guidance=ibvs"


def fly(name, *assignments, seed=0):
    states = []

    def note(now, record):
        if isinstance(record, MissionStatus):
            states.append(record.state)

    return run(Simulation(load_scenario(name, assignments), seed), name, seed, [note]), states


LANDINGS = {
    "from the ground onto the fast rover": ("rover-fast",),
    "in a breeze": ("breeze", *LOW),
    "on a rover that circles": ("rover", "start=air", "platform.path=circle", "platform.radius=6"),
    "with the speed loops left to the autopilot": ("rover-fast", "start=air", "flight.control.output=velocity"),
    "by IBVS, on the rover": ("rover", "start=air", IBVS),
    "with the static image estimator": ("calm", *LOW, IBVS, "flight.image_state.variant=static"),
    "with the average interaction matrix": ("calm", *LOW, IBVS, "flight.planner.ibvs.interaction=average"),
    "with the camera turned sideways": ("calm", *LOW, "vehicle.mount.yaw_deg=90", "flight.mount.yaw_deg=90"),
}


@pytest.mark.parametrize("title", LANDINGS)
def test_it_lands(title):
    result, _ = fly(*LANDINGS[title])

    assert (result["outcome"], result["attempts"]) == ("landed", 1)
    assert result["touchdown"]["error_m"] < 0.08


@pytest.mark.parametrize(
    ("scenario", "within"), [("rover", 0.05), ("stop-and-go", 0.15), ("eight", 0.08), ("ship", 0.08), ("highway", 0.2)]
)
def test_it_lands_on_each_moving_pad_from_the_ground(scenario, within):
    result, _ = fly(scenario)

    assert result["outcome"] == "landed"
    assert result["touchdown"]["error_m"] < within


def test_a_blackout_on_the_way_down_makes_it_climb_and_try_again():
    result, states = fly("calm", *LOW, "faults=[{kind: camera_blackout, below: 1.5, duration: 3.0}]")

    assert (result["outcome"], result["attempts"]) == ("landed", 2)
    assert states.index("RETRY") < states.index("COMMIT")


def test_a_pad_out_of_sight_is_found_by_the_spiral():
    narrow = ["camera.fov_deg=45", "flight.mission.home=[4, 0, 2.2]", "start=air"]
    waited, _ = fly("calm", *narrow, "flight.mission={search_timeout: 2, search_radius: 0}", seed=1)
    searched, _ = fly("calm", *narrow, "flight.mission={search_radius: 2, search_wait: 0}", seed=1)

    assert (waited["outcome"], waited["attempts"]) == ("aborted", 0)
    assert searched["outcome"] == "landed"


def test_giving_up_can_end_on_the_ground_where_the_flight_began():
    gives_up = ["camera.dropout=1", "flight.mission.search_timeout=1", "flight.mission.on_give_up=land"]
    result, _ = fly("calm", "flight.mission.home=[4, 0, 2]", *gives_up)

    assert result["outcome"] == "aborted"
    assert "on the ground" in result["reason"]
