"""Real flights. Neither has ground truth: the references are GPS and the autopilot's own estimate."""

import numpy as np
import pytest
from support.flight_logs import CRASH, GPS_DELAY, against_onboard, flow_against_gps, outage_drifts

pytestmark = pytest.mark.slow


def test_flow_alone_follows_the_gps_velocity():
    at_the_stated_delay, at_the_best = flow_against_gps((GPS_DELAY, 0.3))
    assert at_the_stated_delay < 0.247
    assert at_the_best < 0.24


def test_no_outage_drifts_5_m_once_gps_has_seen_it_move():
    assert max(outage_drifts(range(15, 231, 25)).values()) < 5.0


def test_it_follows_arducopters_estimate_and_comes_to_rest_after_the_crash():
    estimates, in_flight, _ = against_onboard()
    assert in_flight < 0.3
    assert max(np.linalg.norm(each.velocity) for each in estimates if each.stamp > CRASH + 10) < 1.0
