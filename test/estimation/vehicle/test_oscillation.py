import numpy as np
import pytest

from alight.estimation.vehicle.oscillation import OscillationDetector

TIMES = np.arange(0.0, 10.0, 0.02)
SWING = np.sin(5.0 * TIMES)


@pytest.mark.parametrize(
    ("accelerations", "noticed"),
    [
        pytest.param(0.5 * np.exp(0.3 * TIMES) * SWING, True, id="a growing swing"),
        pytest.param(3.0 * SWING + 2.0, True, id="a steady swing in a wind"),
        pytest.param(5.0 * np.exp(-0.3 * TIMES) * SWING, False, id="a swing that dies away"),
        pytest.param(0.5 * SWING, False, id="a small swing"),
        pytest.param(3.0 * np.sin(0.8 * TIMES), False, id="a circle"),
        pytest.param(np.random.default_rng(0).normal(0.0, 1.0, len(TIMES)), False, id="noise"),
    ],
)
def test_it_notices_only_a_swing_that_lasts(accelerations, noticed):
    detector = OscillationDetector()

    assert any(detector.observe(stamp, value) for stamp, value in zip(TIMES, accelerations)) == noticed
