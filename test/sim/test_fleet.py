import numpy as np
import pytest

from alight.sim.fleet import for_seed
from alight.sim.link import Downlink, LinkSettings
from alight.sim.scenario import load_scenario


def test_a_seed_draws_the_same_drone_and_names_it():
    (one, drawn), (same, _), (other, _) = (for_seed(load_scenario("fleet"), seed) for seed in (3, 3, 4))

    assert one == same != other
    assert (drawn["vehicle.mass"], drawn["link.state_delay"]) == (one.vehicle.mass, one.link.state_delay)


def test_a_key_that_is_given_is_not_drawn():
    drone, drawn = for_seed(load_scenario("fleet", ["vehicle.attitude_bandwidth=12", "camera.rate=30"]), 0)

    assert (drone.vehicle.attitude_bandwidth, drone.camera.rate) == (12, 30)
    assert not {"vehicle.attitude_bandwidth", "camera.rate"} & set(drawn)


def test_the_frame_is_to_scale_with_a_mass_that_is_given():
    drone, _ = for_seed(load_scenario("fleet", ["vehicle.mass=12"]), 0)

    assert drone.vehicle.arm == pytest.approx(2 * 0.225)


def test_the_flight_code_is_told_only_what_an_owner_knows_and_heavier_drones_are_slower():
    draws = [for_seed(load_scenario("fleet-still"), seed) for seed in range(20)]
    masses, bandwidths = np.array([(drone.vehicle.mass, drone.vehicle.attitude_bandwidth) for drone, _ in draws]).T

    assert np.corrcoef(np.log(masses), bandwidths)[0, 1] < -0.7
    for drone, drawn in draws:
        told = {key.split(".")[-1] for key in drawn if key.startswith("flight.")}
        assert told == {"position", "yaw_deg", "leg_height", "foot_reach", "hover_thrust"}
        assert 0.0 < abs(drone.flight.mission.leg_height - drone.vehicle.leg_height) < 0.0301


def test_outside_the_fleet_a_key_of_the_drone_tells_the_flight_code_nothing():
    drone, drawn = for_seed(load_scenario("rover", ["vehicle.leg_height=0.3"]), 0)

    assert (drone.flight, drawn) == (load_scenario("rover").flight, {})


def test_states_come_late_and_at_the_rate_of_the_link():
    link, ages = Downlink(LinkSettings(state_delay=0.06, state_rate=25)), []
    for now in (0.02 * n for n in range(103)):
        link.offer(now, [now], None)
        ages += [now - stamp for stamp in link.arrivals(now)]

    assert ages == pytest.approx([0.06] * 50)
