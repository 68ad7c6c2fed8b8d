import numpy as np
import pytest

from alight.mission.tasks import FollowPath, Hover
from alight.sim.waypoints import Waypoints

START = np.array([5.0, 5.0, 0.1])


@pytest.mark.parametrize(("short", "drift", "missed"), [(0.05, 0.0, False), (0.4, 0.0, True), (0.4, 0.35, False)])
def test_a_waypoint_is_passed_within_its_tolerance_and_the_drift(short, drift, missed):
    waypoints = Waypoints([Hover(), FollowPath(points=((1.0, 0.0, 2.0), (3.0, 0.0, 2.0)), tolerance=0.1)], START)
    for east in np.linspace(0.0, 3.0 - short, 100):
        place = np.array([east, 0.0, 2.0])
        waypoints.observe(START + place, place + np.array([drift, 0.0, 0.0]))

    assert ("[3, 0, 2]" in waypoints.missed()) == missed
