import numpy as np
import pytest

from alight.core.timing import Pacer


def picked(rate, times):
    pacer = Pacer(rate)
    return [now for now in times if pacer.due(now)]


@pytest.mark.parametrize(("rate", "calls"), [(10, 50), (30, 250), (30, 50), (49, 50), (50, 50), (200, 50)])
def test_a_pacer_keeps_its_rate_or_takes_every_call(rate, calls):
    assert len(picked(rate, np.arange(10 * calls) / calls)) == pytest.approx(10 * min(rate, calls), abs=1)


def test_jitter_does_not_lower_the_rate():
    times = np.arange(500) / 50.0 + np.random.default_rng(0).uniform(-0.002, 0.002, 500)
    assert len(picked(50, times)) == 500


def test_a_pause_is_not_made_up_for_with_a_burst():
    assert picked(1, [0.0, 10.0, 10.1, 10.2, 11.0]) == [0.0, 10.0, 11.0]


def test_a_pacer_follows_a_clock_that_starts_again():
    assert picked(1, [100.0, 0.0, 0.1, 1.0]) == [100.0, 0.0, 1.0]
