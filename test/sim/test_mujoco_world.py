import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.bench import DT, EXACT_F450, FAR_DECK, PLATFORM, body, rng
from support.scenes import G, vector

from alight.sim.airframe import Airframe
from alight.sim.mujoco_world import MujocoWorld
from alight.sim.world import Contacts

MASS, DECK, STANDING = 1.5, body((0, 0, 0.4)), body((0, 0, 0.52))


def world_with(drone):
    return MujocoWorld(Airframe(EXACT_F450, PLATFORM.size, rng()), PLATFORM, drone)


def run(world, seconds, deck=lambda _: DECK, force=(0, 0, 0), torque=(0, 0, 0)):
    for n in range(round(seconds / DT)):
        world.step(vector(*force), vector(*torque), deck(n * DT), DT)
    return world.drone


def test_a_free_body_obeys_newton_and_euler():
    world = world_with(body((0, 0, 50), yaw=np.pi / 2))
    drone = run(world, 0.2, force=(3, 0, 0), torque=(0.03, 0, 0))
    assert_allclose(drone.velocity, 0.2 * vector(3 / MASS, 0, -G), atol=1e-6)
    assert_allclose(drone.angular_velocity, [0, -0.2 * 0.03 / 0.015, 0], atol=1e-6)
    assert world.contacts == Contacts()


@pytest.mark.parametrize("direction", [(1, 0, 0), (0.6, 0.8, 0)])
def test_feet_slide_as_far_as_a_friction_of_0_8_allows(direction):
    world = world_with(body((0, 0, 0.52), 2.0 * vector(*direction)))
    assert run(world, 0.8).position @ direction == pytest.approx(2.0**2 / (2 * 0.8 * G), rel=0.05)


@pytest.mark.parametrize(("share", "slides"), [(0.75, False), (0.85, True)])
def test_feet_hold_until_the_push_is_0_8_of_the_weight(share, slides):
    world = world_with(STANDING)
    run(world, 0.2)
    assert (run(world, 0.6, force=(share * MASS * G, 0, 0)).position[0] > 0.02) == slides


def test_a_deck_that_drives_off_carries_the_drone():
    world = world_with(STANDING)
    drone = run(world, 2.0, lambda t: body((t**2 / 2, 0, 0.4), (t, 0, 0)))
    assert_allclose([drone.position, drone.velocity], [(2, 0, 0.52), (2, 0, 0)], atol=0.01)
    assert world.contacts == Contacts(feet_on_deck=4)


def test_a_dropped_drone_bounces_and_comes_to_rest_on_the_ground():
    world = world_with(body((0, 0, 0.22)))
    climbs = [run(world, DT, lambda _: FAR_DECK).velocity[2] for _ in range(200)]
    assert 0.05 < max(climbs) < -min(climbs)
    assert world.contacts == Contacts(feet_on_ground=4)


def test_a_drone_set_down_over_the_edge_tips_and_strikes():
    world, struck = world_with(body((0.8, 0, 0.52))), False
    for _ in range(250):
        run(world, DT)
        struck |= world.contacts.struck
    assert struck
