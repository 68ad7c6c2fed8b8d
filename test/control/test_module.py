import math
from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.gains import gains

from alight.control.module import Module


def run(module, times, reference, feed_forward=0.0):
    return np.array([module.step(now, reference, 0, feed_forward) for now in times])


@pytest.mark.parametrize("rate", [10.0, 25.0, 100.0])
def test_a_module_keeps_its_own_rate_and_integrates_true_time(rate):
    module = Module(gains(kp=0.0, ki=1.0, rate=rate), 0)
    outputs = run(module, np.arange(201) / 100.0, reference=1.0)
    assert np.count_nonzero(np.diff(outputs)) == pytest.approx(2 * rate, abs=1)
    assert outputs[-1] == pytest.approx(2.0, abs=1.01 / rate)


def test_a_module_starts_from_the_output_that_it_takes_over():
    times = np.arange(50) / 50.0
    outputs = run(Module(gains(kp=2.0, blend_time=0.2), 0.5), times, reference=1.0)
    assert_allclose(outputs, 2.0 - 1.5 * np.exp(-times / 0.2))


def test_a_stopped_module_fades_to_the_feed_forward_and_starts_again_without_a_bump():
    module, times = Module(gains(kp=2.0, blend_time=0.2), 2.0), np.arange(50) / 50.0
    run(module, times, reference=1.0)
    stopped = run(module, 1.0 + times, reference=math.nan, feed_forward=-1.0)
    assert_allclose(stopped, -1.0 + 3.0 * np.exp(-times / 0.2))
    assert run(module, [2.0], reference=5.0)[0] == pytest.approx(stopped[-1])


def test_a_module_that_starts_again_has_forgotten_its_integral():
    module, times = Module(gains(ki=1.0, blend_time=0.01), 0), np.arange(50) / 50.0
    run(module, times, reference=1.0)
    run(module, [1.0], reference=math.nan)
    assert run(module, 1.02 + times, reference=0.0)[-1] == pytest.approx(0.0, abs=1e-9)


def test_a_new_gain_fades_in_and_leaves_no_offset_behind():
    module, times = Module(gains(kp=2.0, blend_time=0.2), 2.0), np.arange(50) / 50.0
    run(module, times, reference=1.0)
    module.configure(gains(kp=5.0, blend_time=0.2))
    assert_allclose(run(module, 1.0 + times, reference=1.0), 5.0 - 3.0 * np.exp(-times / 0.2))


def test_an_integral_fades_out_once_its_gain_is_zero():
    module, times = Module(gains(kp=0.0, ki=1.0), 0.02), np.arange(50) / 50.0
    run(module, times, reference=1.0)
    module.configure(gains(kp=0.0, blend_time=0.2))
    assert_allclose(run(module, 1.0 + times, reference=1.0), np.exp(-times / 0.2))


def test_a_module_that_is_switched_off_fades_to_the_feed_forward():
    module, times = Module(gains(kp=2.0), 2.5), np.arange(50) / 50.0
    run(module, times, reference=1.0, feed_forward=0.5)
    module.configure(gains(kp=2.0, blend_time=0.2, enabled=False))
    assert_allclose(run(module, 1.0 + times, reference=1.0, feed_forward=0.5), 0.5 + 2.0 * np.exp(-times / 0.2))
    assert module.terms(0) is None


def test_the_same_settings_again_change_nothing():
    left, told = (Module(gains(ki=1.0, rate=10.0), 0) for _ in range(2))
    for now in np.arange(50) / 50.0:
        told.configure(gains(ki=1.0, rate=10.0))
        assert run(told, [now], reference=now) == run(left, [now], reference=now)


@pytest.mark.parametrize(
    "change",
    [
        {"kp": 6.0},
        {"ki": 4.0},
        {"kd": 2.0},
        {"b": 0.2},
        {"c": 3.0},
        {"reference_filter": 0.0},
        {"reference_filter": 3.0},
        {"derivative_filter": 0.0},
        {"limit": 0.5},
        {"rate": 100.0},
    ],
    ids=str,
)
def test_no_change_kicks_a_module_that_is_chasing_a_ramp(change):
    before = {"kp": 2.0, "ki": 0.5, "kd": 0.5, "c": 1.0, "reference_filter": 0.5, "derivative_filter": 0.5}
    module, outputs = Module(gains(**before, rate=200.0, blend_time=0.5), 0), []
    for n in range(600):
        if n == 400:
            module.configure(gains(**{**before, "rate": 200.0, **change}, blend_time=0.5))
        outputs.append(module.step(n / 200, 50 + n / 200, 50 + n / 2000, 0))
    assert outputs[399] > 2.0
    assert np.abs(np.diff(outputs[398:])).max() < 0.1


def test_the_terms_are_those_of_the_textbook():
    module = Module(gains(kp=2.0, ki=3.0, kd=0.5, blend_time=0.001), 0j, axes=2)
    for now, measurement in ((0.0, 0.0), (0.1, 0.2)):
        module.step(now, 1j, 1j * measurement, 0.25j)
    integral = 3.0 * (0.02 * 1.0 + 0.1 * 0.8)
    expected = (0.1, 1.0, 0.2, 1.6, integral, 0.5 * (0.25 - 2.0), 0.25, 0.975 + integral)
    assert astuple(module.terms(1)) == pytest.approx(expected)
