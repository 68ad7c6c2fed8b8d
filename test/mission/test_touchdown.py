import pytest

from alight.mission.touchdown import TouchdownDetector, TouchdownSettings

SETTINGS = TouchdownSettings(max_clearance=0.1, stall_share=0.4, confirm_time=0.1)
# Clearance and sink rate, one sample each 20 ms.
SINKING, RESTING = [(0.05, 0.5)], [(0.0, 0.0)]


@pytest.mark.parametrize(
    ("samples", "first"),
    [
        pytest.param(SINKING * 5 + RESTING * 20, 10, id="a stopped descent, after the confirmation time"),
        pytest.param(SINKING * 5 + RESTING * 4 + SINKING + RESTING * 20, 15, id="a bounce starts the count again"),
        pytest.param(SINKING * 5 + [(2.0, 0.0)] * 50, None, id="not when stopped high up"),
        pytest.param(SINKING * 5 + [(-0.3, 0.0)] * 50, None, id="not when stopped below the deck"),
        pytest.param([(0.05, 0.0)] * 50, None, id="not in a low hover"),
        pytest.param([(0.0, 0.25)] * 50, None, id="not while still sinking"),
        pytest.param((SINKING + RESTING * 4) * 10, None, id="not on brief stalls"),
        pytest.param(SINKING * 5 + [(float("nan"), 0.0)] * 50, None, id="not on an unknown height"),
    ],
)
def test_touchdown(samples, first):
    detector = TouchdownDetector(SETTINGS, commanded_rate=0.5)
    assert next((n for n, sample in enumerate(samples) if detector.update(0.02 * n, *sample)), None) == first
