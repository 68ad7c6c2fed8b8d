import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.gains import gains
from support.scenes import vector

from alight.control.module import Module


def run(module, times, reference, feed_forward=0.0):
    return np.array([module.step(now, vector(reference), vector(0), vector(feed_forward))[0] for now in times])


@pytest.mark.parametrize("rate", [10.0, 25.0, 100.0])
def test_a_module_keeps_its_own_rate_and_integrates_true_time(rate):
    module = Module(gains(kp=0.0, ki=1.0, rate=rate), vector(0))
    outputs = run(module, np.arange(201) / 100.0, reference=1.0)
    assert np.count_nonzero(np.diff(outputs)) == pytest.approx(2 * rate, abs=1)
    assert outputs[-1] == pytest.approx(2.0, abs=1.01 / rate)


def test_a_module_starts_from_the_output_that_it_takes_over():
    times = np.arange(50) / 50.0
    outputs = run(Module(gains(kp=2.0, blend_time=0.2), vector(0.5)), times, reference=1.0)
    assert_allclose(outputs, 2.0 - 1.5 * np.exp(-times / 0.2))


def test_a_stopped_module_fades_to_the_feed_forward_and_starts_again_without_a_bump():
    module, times = Module(gains(kp=2.0, blend_time=0.2), vector(2.0)), np.arange(50) / 50.0
    run(module, times, reference=1.0)
    stopped = run(module, 1.0 + times, reference=math.nan, feed_forward=-1.0)
    assert_allclose(stopped, -1.0 + 3.0 * np.exp(-times / 0.2))
    assert run(module, [2.0], reference=5.0)[0] == pytest.approx(stopped[-1])


def test_a_module_that_starts_again_has_forgotten_its_integral():
    module, times = Module(gains(ki=1.0, blend_time=0.01), vector(0)), np.arange(50) / 50.0
    run(module, times, reference=1.0)
    run(module, [1.0], reference=math.nan)
    assert run(module, 1.02 + times, reference=0.0)[-1] == pytest.approx(0.0, abs=1e-9)
