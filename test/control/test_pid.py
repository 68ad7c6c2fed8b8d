import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal
from support.gains import gains
from support.properties import repeatable

from alight.control.pid import Pid
from alight.control.settings import PidSettings

DT = 0.02


def through(numerator, denominator, samples):
    b, a, _ = signal.cont2discrete((numerator, denominator), DT, method="backward_diff")
    return signal.lfilter(b.ravel(), a, samples)


@repeatable
@given(*[st.floats(0.1, 2.0)] * 3, *[st.floats(0.0, 1.0)] * 2, *[st.floats(0.02, 0.5)] * 2)
def test_the_pid_is_the_backward_difference_form_of_its_transfer_functions(kp, ki, kd, b, c, lag_r, lag_d):
    reference, measurement = np.random.default_rng(0).uniform(-0.3, 0.3, (2, 100))
    pid = Pid(gains(kp=kp, ki=ki, kd=kd, b=b, c=c, reference_filter=lag_r, derivative_filter=lag_d))
    smooth = through([1.0], [lag_r, 1.0], reference)
    proportional = kp * (b * smooth - measurement)
    integral = through([ki], [1.0, 0.0], smooth - measurement)
    derivative = through([kd, 0.0], [lag_d, 1.0], c * smooth - measurement)
    for r, y, *terms in zip(reference, measurement, proportional, integral, derivative):
        assert pid.update(r, y, DT) == pytest.approx(sum(terms), abs=1e-9)
        assert_allclose(pid.terms[:3], terms, atol=1e-9)


def test_without_filters_the_derivative_of_a_ramp_is_its_slope():
    pid = Pid(gains(kp=0.0, kd=0.5, c=1.0))
    assert_allclose([pid.update(3.0 * n * DT, n * DT, DT) for n in range(1, 5)], 0.5 * (3.0 - 1.0))


def test_a_pid_that_starts_on_its_reference_gives_no_kick():
    pid = Pid(gains(kp=2.0, ki=1.0, kd=1.0, b=0.5, c=0.3, reference_filter=0.2), measurement=40.0)
    assert_allclose([pid.update(40.0, 40.0, DT) for _ in range(5)], 0.0, atol=1e-9)


def test_the_limit_includes_the_feed_forward():
    pid = Pid(gains(limit=1.0))
    assert [pid.update(0.25, 0.0, DT, ahead) for ahead in (0.5, 5.0, -5.0)] == [0.75, 1.0, -1.0]


@pytest.mark.parametrize("error", [2.0, -2.0])
def test_in_saturation_the_integral_stops_where_back_calculation_balances_it(error):
    pid = Pid(gains(kp=1.0, ki=3.0, anti_windup=5.0, limit=1.0))
    for _ in range(500):
        output = pid.update(error, 0.0, DT)
    assert output == np.sign(error)
    assert 5.0 * (pid.terms.proportional + pid.terms.integral - output) == pytest.approx(3.0 * error)


@pytest.mark.parametrize(("anti_windup", "sign"), [(0.0, 1.0), (5.0, -1.0)])
def test_only_with_anti_windup_does_the_output_follow_a_reversal_at_once(anti_windup, sign):
    pid = Pid(gains(kp=1.0, ki=3.0, anti_windup=anti_windup, limit=1.0))
    for _ in range(500):
        pid.update(2.0, 0.0, DT)
    assert np.sign(pid.update(-0.5, 0.0, DT)) == sign


def test_saturation_leaves_no_offset_in_a_pid_without_an_integral():
    pid = Pid(gains(limit=1.0))
    pid.update(50.0, 0.0, DT)
    assert pid.update(0.0, 0.0, DT) == 0.0


def test_at_rest_new_gains_and_weights_still_carry_the_same_load():
    pid = Pid(gains(kp=2.0, ki=1.0, b=0.5), 3.0)
    pid.update(4.0, 3.0, dt=1.0)
    assert pid.update(3.0, 3.0, dt=1.0) == pytest.approx(1.0)
    pid.configure(gains(kp=7.0, ki=4.0, kd=1.0, b=0.1, c=2.0))
    assert pid.update(3.0, 3.0, dt=1.0) == pytest.approx(1.0)


def test_a_planned_ramp_that_is_followed_exactly_needs_no_correction_whatever_the_weights():
    pid = Pid(PidSettings(kp=4.0, ki=1.0, kd=0.5, b=0.6, c=0.2, limit=100.0), measurement=3.0)
    outputs = [pid.update(3.0 + 0.04 * n, 3.0 + 0.04 * n, 0.02, planned_rate=2.0) for n in range(1, 100)]
    assert outputs == pytest.approx([0.0] * 99, abs=1e-9)
