import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.bench import DT, FAR_DECK, PLATFORM, body, rng

from alight.analysis.flight import run
from alight.core.errors import InputError
from alight.core.readings import Inertial, Pressure, Range, Scan
from alight.core.records import VehicleState
from alight.logs.truth import Truth
from alight.mission.tasks import GoTo, Land, TakeOff
from alight.sim.airframe import Airframe
from alight.sim.autopilots import check_autopilot
from alight.sim.faults import Fault, Schedule
from alight.sim.mujoco_world import MujocoWorld
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from alight.sim.worlds import check_world

INDOOR = load_scenario("indoor")


def records_of(seconds, *assignments, scenario="indoor"):
    simulation = Simulation(load_scenario(scenario, ["start=air", *assignments]), 0)
    records = [record for _ in range(round(seconds / DT)) for record in simulation.step()]
    return {kind: [each for each in records if type(each) is kind] for kind in set(map(type, records))}


def test_the_hexa_lifts_4_92_kgf_and_its_mixer_gives_what_is_asked():
    hexa = INDOOR.vehicle
    assert_allclose(np.linalg.norm(hexa.rotors - np.roll(hexa.rotors, 1, axis=0), axis=1), [hexa.arm] * 6)
    assert_allclose(hexa.allocation @ np.full(6, hexa.max_rotor_thrust), [4.92 * 9.80665, 0, 0, 0], atol=0.01)
    assert_allclose(hexa.allocation @ hexa.mixer * hexa.max_rotor_thrust, np.eye(4), atol=1e-9)


@pytest.mark.parametrize(
    ("start", "velocity", "struck"),
    [((1.5, 0, 1), (1, 0, 0), True), ((-0.3, -1.2, 0.85), (0, 0, -0.5), True), ((0, 0, 1), (1, 0, 0), False)],
)
def test_touching_a_wall_or_a_table_is_a_strike(start, velocity, struck):
    airframe, contacts = Airframe(INDOOR.vehicle, PLATFORM.size, rng()), []
    world = MujocoWorld(airframe, PLATFORM, body(start, velocity), room=INDOOR.room)
    for _ in range(75):
        world.step(np.array([0, 0, airframe.mass * 9.80665]), np.zeros(3), FAR_DECK, DT)
        contacts.append(world.contacts.struck)
    assert any(contacts) == struck


def test_indoors_there_are_readings_but_no_frames_and_no_pad():
    records = records_of(0.32)
    assert {Inertial, Pressure, Range, Scan} < set(records) and len(records) == 7
    assert np.isnan(records[Truth][-1].pad_position).all()


def test_sensors_leave_the_rest_of_a_flight_as_it_was():
    bare, sensed = (
        records_of(0.2, "flight.cameras=[]", f"flight.estimator.sensors={names}", scenario="rover")
        for names in ("[]", "[gps, baro]")
    )
    assert Inertial in sensed and Inertial not in bare
    assert np.array_equal(bare[VehicleState][-1].specific_force, sensed[VehicleState][-1].specific_force)


def test_a_push_gives_its_impulse():
    calm, pushed = (
        records_of(0.14, f"faults=[{{kind: push, at: 0.04, duration: 0.1, size: {size}}}]") for size in (0, 20)
    )
    change = pushed[Truth][-1].velocity - calm[Truth][-1].velocity
    assert np.linalg.norm(change[:2]) == pytest.approx(2.0 / 2.11, rel=0.2)  # the mass is within 15 %


def test_two_scans_are_blank_and_an_outage_gives_none():
    faults = "faults=[{kind: blank_scan, at: 0.2}, {kind: laser_outage, at: 0.55, duration: 0.2}]"
    scans = records_of(1.0, faults)[Scan]
    assert_allclose([scan.stamp for scan in scans], [0.1, 0.2, 0.3, 0.4, 0.5, 0.8])
    assert [np.isnan(scan.ranges).all() for scan in scans] == [False, True, True, False, False, False]


def test_each_seed_draws_a_faults_moment_and_direction():
    schedules = [Schedule([Fault(kind="gps_glitch", at=5.0, within=2.0)], 0.0, rng(seed)) for seed in range(200)]
    starts = [schedule.starts[0] for schedule in schedules]
    jumps = np.array([schedule.in_force(7.5)["gps_glitch"] for schedule in schedules])
    assert (min(starts), max(starts)) == pytest.approx((5, 7), abs=0.1)
    assert_allclose(np.linalg.norm(jumps, axis=1), 50.0)
    assert_allclose(jumps.mean(axis=0), 0.0, atol=7.0)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("faults=[{kind: blank_scan, at: 1, size: 2}]", "a blank_scan has no size"),
        ("faults=[{kind: [push], at: 1}]", "one of: camera_blackout"),
        ("vehicle.rotor_count=5", "Give 4, 6 or 8"),
        ("flight.estimator.sensors=[gps]", "asks for gps, which the vehicle does not have"),
        ("room.tables=[{position: [0.8, 0]}]", "no room to take off"),
        ("room.walls=[{start: [3, 3], end: [3, 3]}]", "it ends where it starts"),
    ],
)
def test_a_scenario_that_cannot_be_flown_is_refused(assignment, message):
    with pytest.raises(InputError, match=message):
        load_scenario("indoor", [assignment])


@pytest.mark.parametrize(("check", "name"), [(check_world, "gazebo"), (check_autopilot, "px4")])
def test_gazebo_and_sitl_refuse_six_rotors(check, name):
    with pytest.raises(InputError, match="quadrotor only"):
        check(name, INDOOR)


def test_the_hexa_flies_to_a_point_over_the_table_and_back_by_its_own_estimate():
    simulation, places = Simulation(load_scenario("indoor", ["faults=[]"]), 0), []
    start, point = simulation.world.drone.position, (-0.3, -1.2, 1.2)
    tasks = [TakeOff(height=1.2), GoTo(position=point), GoTo(position=(0, 0, 1.2)), Land()]
    result = run(
        simulation, "indoor", 0, [lambda now, record: places.append((now, simulation.world.drone.position))], tasks
    )
    arrived = next(place for now, place in places if now >= result["tasks"][1]["end_s"])
    assert (result["outcome"], result["touchdown"]) == ("completed", None)
    assert np.linalg.norm(arrived - start - point) < 0.15
