"""The scenario `crazyflie`: its conditions, its score, and whole flights through the rendered camera."""

import math

import numpy as np
import pytest
from support.bench import body

from alight.analysis.flight import run
from alight.core.errors import InputError
from alight.core.records import Mode
from alight.sim.navigation import Navigation
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from alight.sim.world import Contacts

SCENARIO = load_scenario("crazyflie")
NEAR = ["markers=[{position: [0.8, 0, 0.14], either_side_deg: 15}]"]  # a shorter flight


def test_the_lens_and_the_flow_deck_are_as_stated():
    assert SCENARIO.front_camera.nominal.fx == pytest.approx(248.0, abs=0.1)
    navigation = Navigation(body((0, 0, 0.3)), np.random.default_rng(0), SCENARIO.vehicle.estimate)
    states = [navigation.sample(n / 50, body((0, 0, 0.3))) for n in range(5000)]
    assert np.std([state.velocity for state in states]) == pytest.approx(0.02, rel=0.2)
    assert np.std([state.position[2] for state in states]) == pytest.approx(0.005, rel=0.05)


def test_the_marker_is_turned_to_either_side():
    assert {SCENARIO.markers[0].drawn(np.random.default_rng(seed)).facing_deg for seed in range(8)} == {150.0, 210.0}


@pytest.mark.parametrize(
    ("aside", "mode", "outcome"),
    [(0.03, Mode.FOLLOWING, "landed"), (0.3, Mode.FOLLOWING, "missed"), (0.03, Mode.LANDING, "aborted")],
)
def test_a_landing_is_scored_from_the_point_before_the_marker(aside, mode, outcome):
    scenario = load_scenario("crazyflie", ["markers=[{position: [1, 2, 0.14], facing_deg: -90}]"])
    scorer, deck = Simulation(scenario, 0).scorer, body((1e4, 0, -100))
    scorer.first_detection = 0.5
    for step in range(60):
        down, armed = step >= 20, step < 22
        drone = body((1.0 + aside, 1.85, 0.02 if down else 0.2), yaw=math.radians(92))
        scorer.update(step / 10, drone, deck, Contacts(0, 4 * down), armed, mode if armed else Mode.GROUNDED)
    assert scorer.score.outcome == outcome
    if outcome != "aborted":
        assert scorer.score.touchdown[:5] == pytest.approx((aside, 1.5, 0.0, 0.0, 2.0))


@pytest.mark.parametrize(
    ("assignment", "words"), [("target.marker=1", "no marker 1"), ("platform.path=still", "a deck or a target")]
)
def test_a_target_that_cannot_be_is_refused(assignment, words):
    with pytest.raises(InputError, match=words):
        load_scenario("crazyflie", [assignment])


@pytest.mark.parametrize(("config", "changes"), [("", []), ("crazyflie-thesis", NEAR)], ids=["as shipped", "thesis"])
def test_it_lands(config, changes):
    result = run(Simulation(load_scenario("crazyflie", changes, config), 0), "crazyflie", 0)
    assert (result["outcome"], result["attempts"]) == ("landed", 1)
    assert result["touchdown"]["error_m"] < 0.05 and result["touchdown"]["yaw_error_deg"] < 3.0


def test_without_any_frames_it_lands_where_it_is():
    changes = ["front_camera.dropout=1", "flight.mission.search_timeout=1"]
    result = run(Simulation(load_scenario("crazyflie", changes), 0), "crazyflie", 0)
    assert result["outcome"] == "aborted" and "no marker was found" in result["reason"]
