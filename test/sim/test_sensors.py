import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.bench import DT, FAR_DECK, PLATFORM, body, rng

from alight.core.readings import GpsFix, GpsVelocity
from alight.logs.room import Person, Room, Table, Wall
from alight.sim import earth
from alight.sim.sensors import settings
from alight.sim.sensors.onboard import Barometer, Gps, Imu
from alight.sim.sensors.optical import FlowSensor, Laser, RangeFinder
from alight.sim.sensors.sensor import WorldState
from alight.sim.surroundings import Surroundings

WALL = Room(walls=[Wall(start=(2, -5), end=(2, 5))])


def read(sensor, drone, seconds, room=WALL, deck=FAR_DECK, faults=(), dt=DT):
    """Return each reading of a body that is held as given, and when each arrived."""
    around = Surroundings(room, [], PLATFORM, rng())
    moments = (WorldState(n * dt, dt, drone, deck, around, dict(faults)) for n in range(1, round(seconds / dt) + 1))
    rows = [(reading, moment.now) for moment in moments for reading in sensor.step(moment)]
    return [reading for reading, _ in rows], np.array([now for _, now in rows])


def sonar(**changes):
    return RangeFinder(settings.SimRangeSettings(**changes), rng())


def scan_of(drone, room=WALL, noise=0.0, **conditions):
    scan = read(Laser(settings.SimLaserSettings(noise=noise), rng()), drone, 0.3, room, **conditions)[0][0]
    return scan.first_angle + scan.angle_step * np.arange(len(scan.ranges)), scan.ranges


@pytest.mark.parametrize(
    ("sensor", "rate", "latency"),
    [
        (sonar(), 10, 0.1),
        (Laser(settings.SimLaserSettings(), rng()), 10, 0.2),
        (Barometer(settings.SimBaroSettings(), rng()), 100, 0.012),
        (Gps(settings.SimGpsSettings(), rng()), 5, 0.2),
        (Imu(lambda drone: drone.rotation, rng()), 250, 0.0),
    ],
)
def test_readings_come_at_their_rate_and_later_than_their_stamps(sensor, rate, latency):
    readings, arrivals = read(sensor, body((0, 0, 1)), 1.0)
    stamps = [reading.stamp for reading in readings]
    assert_allclose(arrivals - stamps, latency, atol=1e-9)
    assert np.diff(np.unique(stamps)).mean() == pytest.approx(1 / rate, rel=0.01)


def test_the_imu_feels_gravity_in_the_body_and_gives_the_autopilots_attitude():
    readings, _ = read(Imu(lambda drone: np.eye(3), rng()), body(pitch=0.5), 4.0)
    forces = np.array([reading.specific_force for reading in readings])
    assert_allclose(forces.mean(axis=0), [-9.807 * math.sin(0.5), 0, 9.807 * math.cos(0.5)], atol=0.2)
    assert_allclose(forces.std(axis=0), 0.3, rtol=0.1)
    assert_allclose(readings[-1].orientation, [0, 0, 0, 1])


def test_the_sonar_has_1_cm_of_noise_and_one_spike_in_80():
    errors = np.array([each.distance for each in read(sonar(), body((0, 0, 1)), 300.0, Room(), dt=0.1)[0]]) - 1.0
    spikes = np.abs(errors) > 0.05
    assert spikes.mean() == pytest.approx(1 / 80, rel=0.4)
    assert errors[~spikes].std() == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(
    ("drone", "conditions", "distance"),
    [
        (body((0, 0, 1), roll=0.3), {}, 1 / math.cos(0.3)),
        (body((0, 0, 1)), {"room": Room(tables=[Table(position=(0.5, 0))])}, 0.35),
        (body((0, 0, 1)), {"room": Room(tables=[Table(position=(0, 0.5))])}, 1.0),
        (body((0, 0, 1)), {"deck": body((0.7, 0, 0.4))}, 0.6),
        (body((0, 0, 2)), {"room": Room(people=[Person(start=(0, 0), end=(0.1, 0))])}, 0.25),
        (body((0, 0, 0.19)), {}, math.nan),
        (body((0, 0, 7.7)), {}, math.nan),
        (body((0, 0, 1)), {"faults": {"sonar_outage": 0}}, math.nan),
    ],
)
def test_the_sonar_sees_what_is_below_it_within_its_limits(drone, conditions, distance):
    assert_allclose(read(sonar(noise=0.0, spikes=0.0), drone, 0.2, **conditions)[0][0].distance, distance)


def test_the_laser_sees_a_wall_out_to_4_m():
    angles, ranges = scan_of(body((0, 0, 1), yaw=0.4))
    expected = 2.0 / np.cos(angles + 0.4)
    expected[(expected < 0) | (expected > 4)] = math.nan
    assert_allclose(np.degrees(angles[[0, -1]]), [-120, 120])
    assert_allclose(ranges, expected, atol=0.003)
    assert np.nanstd(scan_of(body((0, 0, 1), yaw=0.4), noise=0.015)[1] - expected) == pytest.approx(0.015, rel=0.15)


def test_a_tilted_laser_hits_the_floor():
    angles, ranges = scan_of(body((0, 0, 0.5), pitch=0.3))
    assert ranges[np.abs(angles).argmin()] == pytest.approx(0.5 / math.sin(0.3))


def test_a_person_hides_the_wall():
    room = Room(walls=WALL.walls, people=[Person(start=(1, 0), end=(1.01, 0))])
    angles, ranges = scan_of(body((0, 0, 1)), room)
    assert np.nanmin(ranges) == pytest.approx(0.805, abs=0.006)
    assert angles[ranges < 1.5].max() == pytest.approx(math.asin(0.2), abs=0.01)


def test_a_person_walks_there_and_back():
    person = Person(start=(0, 0), end=(0, 2), speed=0.5)
    assert_allclose([person.at(now, 0.0)[1] for now in (0, 1, 4, 5, 8)], [0, 0.5, 2, 1.5, 0])


@pytest.mark.parametrize(("deck", "expected"), [(FAR_DECK, [0.35, -0.3]), (body((0, 0, 1), (1, 0, 0)), [0.6, 0.2])])
def test_flow_is_the_turn_and_the_speed_over_the_surface(deck, expected):
    sensor = FlowSensor(settings.SimFlowSettings(noise=0.0, scale_error=0.0), rng())
    flow = read(sensor, body((0, 0, 2), (1, 0.5, 0), turn=(0.1, 0.2, 0)), 0.1, deck=deck)[0][0]
    assert_allclose(flow.flow / flow.duration, expected)
    assert_allclose(flow.rotation / flow.duration, [0.1, 0.2], atol=0.02)


@pytest.mark.parametrize("drone", [body((0, 0, 0.05)), body((0, 0, 1), (3, 0, 0))])
def test_flow_has_no_quality_when_too_close_or_too_fast(drone):
    assert read(FlowSensor(settings.SimFlowSettings(), rng()), drone, 0.1)[0][0].quality == 0.0


def test_the_barometer_moves_in_steps_of_10_cm():
    low, high = (read(Barometer(settings.SimBaroSettings(), rng()), body((0, 0, z)), 1.0)[0] for z in (0, 10))
    per_metre = 1.17 * 9.81  # the air's density at 490 m
    assert np.diff(np.unique([each.pascals for each in low])).min() == pytest.approx(0.1 * per_metre, rel=0.02)
    assert low[0].pascals - high[0].pascals == pytest.approx(10 * per_metre, rel=0.02)


def test_degrees_have_their_tabulated_lengths():
    latitude, longitude, _ = earth.geodetic(np.array([75.49, 111.18, 0.0]))  # a thousandth of a degree at 47.4° north
    assert_allclose([latitude - earth.LATITUDE, longitude - earth.LONGITUDE], 0.001, rtol=5e-4)


def test_a_glitch_moves_the_fix_and_not_the_velocity():
    valid, glitched = (
        read(Gps(settings.SimGpsSettings(), rng()), body(velocity=(3, 0, 0)), 0.4, faults=faults)[0]
        for faults in ({}, {"gps_glitch": np.array([0, 50.0, 0])})
    )
    assert [type(each) for each in valid] == [GpsFix, GpsVelocity]
    assert (glitched[0].latitude_deg - valid[0].latitude_deg) * 111180 == pytest.approx(50, abs=0.05)
    assert_allclose(glitched[1].velocity, valid[1].velocity)
    assert_allclose(valid[1].velocity, [3, 0, 0], atol=0.4)
