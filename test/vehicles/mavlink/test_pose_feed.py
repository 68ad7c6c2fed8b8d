import dataclasses
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.rig import Rig, both_firmwares
from support.scenes import vector

from alight.core.records import Estimate, LaserPose, Walls
from alight.vehicles.mavlink.pose_feed import PoseFeed
from alight.vehicles.mavlink.settings import PoseFeedSettings

OWN_YAW = {"px4": {"EKF2_EV_CTRL": 3}, "ardupilot": {"EK3_SRC1_YAW": 1}}
OUTSIDE_YAW = {"px4": {"EKF2_EV_CTRL": 11}, "ardupilot": {"EK3_SRC1_YAW": 6}}


def feed_for(firmware="px4", sensors=("flow",), parameters=OWN_YAW):
    rig = Rig(firmware, **parameters.get(firmware, {}))
    feed = PoseFeed(PoseFeedSettings(send=True, rate=25.0), sensors, rig.bridge.autopilot)
    rig.ready().run(3.0)
    return feed


def estimate(stamp, position=(0, 0, 1), yaw=0.0, heading_offset=0.0, velocity_std=0.05):
    orientation, rest = Rotation.from_euler("xyz", [0.1, -0.2, yaw]).as_quat(), np.zeros(3)
    return Estimate(stamp, vector(*position), rest, orientation, rest, rest, 0.1, 0.1, velocity_std, heading_offset)


@both_firmwares
def test_on_a_map_whose_x_is_north_the_pose_is_sent_in_east_and_north(firmware):
    pose = feed_for(firmware).convert(estimate(7.0, (3, 1, 2), yaw=0.0, heading_offset=-math.pi / 2))
    assert_allclose([pose.stamp, *pose.position], [7, -1, 3, 2], atol=1e-12)
    assert_allclose(Rotation.from_quat(pose.orientation).as_euler("xyz"), [0.1, -0.2, math.pi / 2])


def test_a_compass_that_wanders_does_not_move_a_hovering_vehicle():
    feed = feed_for()
    first, second = (feed.convert(estimate(n, (30, 0, 1), heading_offset=0.2 * n)) for n in range(2))
    assert_allclose(second.position, first.position)


def test_it_keeps_to_its_rate():
    feed = feed_for()
    assert sum(feed.convert(estimate(n / 250)) is not None for n in range(1000)) == pytest.approx(100, abs=1)


@both_firmwares
@pytest.mark.parametrize(("parameters", "words"), [(OUTSIDE_YAW, "a yaw that came from itself"), ({}, "not been read")])
def test_nothing_is_sent_to_an_autopilot_that_may_fuse_its_own_yaw(firmware, parameters, words):
    feed = feed_for(firmware, parameters=parameters)
    assert feed.convert(estimate(0.0)) is None
    assert words in feed.withheld and next(iter(OWN_YAW[firmware])) in feed.withheld


@pytest.mark.parametrize(
    "change", [{"velocity_std": 0.6}, {"velocity_std": math.nan}, {"position": np.full(3, np.nan)}]
)
def test_a_diverged_estimate_is_withheld_and_leaves_no_trace(change):
    feed = feed_for()
    assert feed.convert(dataclasses.replace(estimate(0.0, (50, 0, 0)), **change)) is None
    assert_allclose(feed.convert(estimate(1.0, (1, 2, 3))).position, [1, 2, 3])


@pytest.mark.parametrize("walls", [Walls.LOST, Walls.ONE_DIRECTION, None])
def test_nothing_is_sent_while_the_laser_does_not_locate_the_vehicle(walls):
    feed, sent = feed_for(sensors=("laser", "range")), []
    for now, seen in enumerate([None, Walls.LOCATED, walls, walls, Walls.LOCATED]):
        if seen:
            feed.observe_laser(LaserPose(now - 0.2, 0.0, 0.0, 0.0, np.eye(3), seen, 3))
        sent.append(feed.convert(estimate(float(now))) is not None)
    assert sent == [False, True, False, False, True]


@pytest.mark.parametrize(("firmware", "message_ids"), [("px4", {106, 132}), ("ardupilot", {29, 132})])
def test_the_streams_of_the_estimators_sensors_are_asked_for(firmware, message_ids):
    plain, rig = Rig(firmware).ready(), Rig(firmware)
    rig.bridge.autopilot.sensors = ("flow", "range", "baro", "laser")
    assert set(rig.ready().vehicle.rates) - set(plain.vehicle.rates) == message_ids
