"""The beacon, from the simulator through the receiver and into a bag."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags.highlevel import AnyReader
from support.bench import body, rng

from alight.core.readings import OwnFix, PadFix, PadVelocity
from alight.core.records import Estimate, VehicleState
from alight.estimation.pad.beacon_receiver import BeaconReceiver
from alight.logs.bag_writer import BagWriter, FlightRecorder
from alight.logs.truth import Truth
from alight.sim import earth
from alight.sim.beacon import PadBeacon
from alight.sim.scenario import load_scenario
from alight.sim.sensors.sensor import WorldState
from alight.sim.simulation import Simulation

# On the equator, a thousandth of a degree is 111.319 m east and 110.574 m north.
HERE, THERE, APART = OwnFix(1.0, 0.0, 30.0, 0.0), PadFix(1.0, 0.001, 30.001, -5.0), np.array([111.319, 110.574, -5.0])
DRIVING = PadVelocity(1.0, np.array([3.0, 0.0, math.nan]))
STATE = VehicleState(1.0, np.array([7.0, 8, 9]), np.array([10.0, 0, 0]), np.array([0.0, 0, 0, 1]), *np.zeros((2, 3)))


def receiver_at(state=STATE, fix=HERE, on_map=False):
    receiver = BeaconReceiver(on_map)
    receiver.observe(fix)  # before its state, as may happen under ROS
    receiver.observe_state(state)
    return receiver


def drive(scenario, seconds):
    simulation = Simulation(load_scenario(scenario, ["start=air", "flight.cameras=[]"]), 0)
    return simulation, [(simulation.now, r) for _ in range(round(seconds / 0.004)) for r in simulation.step()]


def test_the_pad_is_placed_from_where_the_drone_was_at_its_own_fix():
    receiver = receiver_at(replace(STATE, stamp=0.95))
    receiver.observe_state(replace(STATE, stamp=1.5, position=np.full(3, 50.0)))
    assert_allclose(receiver.observe(THERE).position, APART + np.array([7.5, 8, 9]), atol=0.01)
    assert_allclose(receiver.observe(DRIVING).velocity, [3, 0, math.nan])


@pytest.mark.parametrize(("on_map", "way", "velocity"), [(True, [-110.574, 111.319], [0, 3]), (False, APART, [3, 0])])
def test_only_a_map_has_axes_of_its_own(on_map, way, velocity):
    fields = {name: getattr(STATE, name) for name in STATE.__dataclass_fields__}
    estimate = Estimate(**fields, horizontal_std=1, vertical_std=1, velocity_std=1, heading_offset=math.pi / 2)
    receiver = receiver_at(estimate, on_map=on_map)
    assert_allclose((receiver.observe(THERE).position - STATE.position)[:2], way[:2], atol=0.01)
    assert_allclose(receiver.observe(DRIVING).velocity[:2], velocity, atol=1e-9)


def test_what_is_not_known_gives_no_beacon():
    assert BeaconReceiver().observe(THERE) is None
    assert receiver_at().observe(DRIVING) is None
    assert receiver_at().observe(THERE._replace(latitude_deg=math.nan)) is None
    assert receiver_at().observe(THERE._replace(stamp=9.0)) is None
    assert receiver_at(fix=HERE._replace(longitude_deg=math.nan)).observe(THERE) is None
    assert receiver_at(replace(STATE, stamp=0.0)).observe(THERE) is None
    assert receiver_at(replace(STATE, position=np.full(3, math.nan))).observe(THERE) is None


def test_a_fix_without_an_altitude_still_gives_east_and_north():
    assert np.isfinite(receiver_at().observe(THERE._replace(altitude=math.nan)).position).tolist() == [1, 1, 0]


def test_the_simulated_beacon_is_off_by_2_m_and_a_tenth_of_a_metre_a_second():
    moment = WorldState(0.2, 0.004, body(), body(velocity=(5, 0, 0)), None, {})
    fixes, velocities = zip(*(PadBeacon(rng(seed)).measure(moment) for seed in range(500)))
    metres = 111_200 * math.cos(math.radians(earth.LATITUDE))
    assert_allclose(np.std([fix[1:4] for fix in fixes], axis=0) * (111_200, metres, 1), 2.0, rtol=0.1)
    assert_allclose(np.std([each.velocity for each in velocities], axis=0), 0.1, rtol=0.1)


def test_the_beacon_follows_the_deck_at_5_hz_200_ms_late_with_a_steady_offset_and_is_recorded(tmp_path):
    simulation, records = drive("highway", 3.1)
    receiver, offsets, bag = BeaconReceiver(), [], BagWriter(tmp_path / "flight.bag")
    recorder = FlightRecorder(bag, simulation.settings, {})
    decks = {record.stamp: record.pad_position for _, record in records if isinstance(record, Truth)}
    for now, record in records:
        if isinstance(record, VehicleState):
            receiver.observe_state(record)
        elif isinstance(record, (PadFix, PadVelocity, OwnFix)):
            recorder(now, record)
            beacon = receiver.observe(record)
            if isinstance(record, PadFix):
                assert now - beacon.stamp == pytest.approx(0.2)
                offsets.append(beacon.position - decks[beacon.stamp])
    bag.close()
    assert len(offsets) == 14
    assert 0.5 < np.linalg.norm(offsets[0]) < 8.0
    assert np.ptp(offsets, axis=0).max() < 0.01
    with AnyReader([tmp_path / "flight.bag"]) as reader:
        found = {each.topic: each.msgtype.split("/")[-1] for each in reader.connections}
    wanted = {"/pad/fix": "NavSatFix", "/pad/velocity": "TwistStamped", "/mavros/global_position/global": "NavSatFix"}
    assert wanted.items() <= found.items()


def test_a_pad_without_a_beacon_sends_nothing():
    assert not any(isinstance(record, (PadFix, PadVelocity, OwnFix)) for _, record in drive("rover", 0.5)[1])
