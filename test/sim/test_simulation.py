import numpy as np
import pytest
from numpy.testing import assert_allclose

from alight.core.records import Frame, MissionStatus, Phase, VehicleState
from alight.logs.truth import Truth
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

SMALL_CAMERA = ["camera.width=64", "camera.height=64", "camera.fov_deg=60"]


def records_of(seconds, *assignments, scenario="rover", seed=0):
    simulation, records = Simulation(load_scenario(scenario, [*SMALL_CAMERA, *assignments]), seed), []
    while simulation.now < seconds:
        records += simulation.step()
    return {kind: [record for record in records if isinstance(record, kind)] for kind in (Frame, VehicleState, Truth)}


@pytest.mark.parametrize(
    ("name", "speed", "wind"), [("calm", 0, 0), ("breeze", 0, 5), ("rover", 1, 3), ("rover-fast", 2, 3)]
)
def test_the_shipped_scenarios_change_only_the_platform_and_the_wind(name, speed, wind):
    scenario = load_scenario(name)
    assert (scenario.platform.speed, scenario.wind.speed) == (speed, wind)
    assert (scenario.platform.size, scenario.platform.height) == (1.5, 0.4)
    assert scenario.camera == type(scenario.camera)()
    assert scenario.flight.pad.size <= 1.2


def test_the_estimate_comes_at_50_hz_and_is_not_the_truth():
    records = records_of(0.5, "start=air")
    assert_allclose(np.diff([state.stamp for state in records[VehicleState]]), 0.02)
    truth, state = records[Truth][-1], records[VehicleState][-1]
    assert truth.position[2] - truth.pad_position[2] == pytest.approx(6.0, abs=0.15)
    assert 0.005 < np.linalg.norm(state.velocity - truth.velocity) < 0.3


def test_the_wind_pushes_the_drone():
    calm, windy = (records_of(0.3, "start=air", f"wind.speed={speed}")[Truth][-1] for speed in (0, 10))
    assert np.linalg.norm(windy.velocity - calm.velocity) > 0.2


@pytest.mark.parametrize(("start", "moves"), [("ground", False), ("air", True)])
def test_the_platform_sets_off_once_the_drone_is_on_station(start, moves):
    assert records_of(0.3, f"start={start}")[Truth][-1].pad_velocity.any() == moves


def test_a_seed_decides_everything():
    first, again, other = (records_of(0.2, "start=air", seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first[Frame][-1].image, again[Frame][-1].image)
    assert np.array_equal(first[VehicleState][-1].position, again[VehicleState][-1].position)
    assert not np.array_equal(first[Truth][-1].pad_position, other[Truth][-1].pad_position)


def test_a_blackout_darkens_the_frames_for_its_duration():
    frames = records_of(1.0, "start=air", "faults=[{kind: camera_blackout, at: 0.3, duration: 0.3}]")[Frame]
    dark = [frame.stamp for frame in frames if frame.image.mean() < 5.0]
    assert (min(dark), max(dark)) == pytest.approx((0.3, 0.6), abs=0.07)


def test_a_drone_that_never_pauses_at_home_still_cues_the_platform_and_the_faults():
    changes = ["flight.cameras=[]", "faults=[{kind: gust, below: 10}]"]
    simulation = Simulation(load_scenario("highway", changes), 0)

    def pad_speed():
        records = [record for _ in range(250) for record in simulation.step()]
        return np.linalg.norm([record for record in records if isinstance(record, Truth)][-1].pad_velocity)

    assert (pad_speed(), simulation.faults.starts) == (0.0, [np.inf])
    for state, phase in (("SEARCH", Phase.SEARCH), ("INTERCEPT", Phase.OTHER)):
        simulation.receive(MissionStatus(simulation.now, state, 0, phase=phase))
    assert pad_speed() == pytest.approx(1.0, abs=0.05)
    assert simulation.faults.starts == pytest.approx([1.0], abs=0.05)
