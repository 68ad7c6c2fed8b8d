import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from alight.core.frames import GRAVITY
from alight.core.records import Command, VehicleModel, VehicleState
from alight.mission.knock import KnockDetector

DELAY, LAG, DT = 0.1, 0.15, 0.02
MODEL = VehicleModel(0.0, True, DELAY, LAG, 1.0, 0.02, 0.04, 1.0, 20.0, 0.5, 0.0, 0.0, 0.0, DT, 0.0, 1.0)


def first_knock(vibration=0.3, tap=0.0, thrust=0.5, roll_deg=0.0, stuck=False):
    """Hover for 2 s. Then there is a tap, or a new thrust or roll. Return how long after that a knock is felt."""
    detector, rng, roll = KnockDetector(), np.random.default_rng(3), 0.0
    for n in range(-100, 50):
        if n * DT >= DELAY and not stuck:
            roll += (roll_deg - roll) * (1.0 - math.exp(-DT / LAG))
        force = GRAVITY * (thrust / 0.5 if n >= 2 else 1.0) + tap * (n == 0) + rng.normal(0.0, vibration)
        attitude, asked = Rotation.from_euler("x", [[roll], [roll_deg * (n >= 0)]], degrees=True).as_quat()
        state = VehicleState(n * DT, np.zeros(3), np.zeros(3), attitude, np.zeros(3), np.array([0.0, 0.0, force]))
        if detector.update(state, Command(n * DT, 0.0, asked, thrust if n >= 0 else 0.5), MODEL):
            return n * DT
    return None


@pytest.mark.parametrize(
    ("case", "within"),
    [
        pytest.param({"tap": 4.0}, 0.0, id="a tap of 8 cm/s"),
        pytest.param({"vibration": 2.5, "roll_deg": 10.0, "stuck": True}, 0.25, id="a tilt that a foot holds back"),
    ],
)
def test_a_foot_on_the_deck_is_felt(case, within):
    assert 0.0 <= first_knock(**case) <= within


@pytest.mark.parametrize(
    "case", [{}, {"vibration": 2.5}, {"thrust": 0.8}, {"roll_deg": 25.0}], ids=["hover", "shaken", "climb", "roll"]
)
def test_free_flight_has_no_knock(case):
    assert first_knock(**case) is None
