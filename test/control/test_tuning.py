"""Loop analysis and tuning rules, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy import signal
from support.gains import gains

from alight.control.loop import Loop, VehicleModel, measure, step_response
from alight.control.tuning import Limits, amigo, optimise, tangent, ziegler_nichols

FAST = {"rate": 500.0}


def test_margins_of_a_delayed_integrator_are_the_closed_form():
    kp, delay = 3.0, 0.2
    margins = Loop(gains(kp=kp), VehicleModel(1.0, delay, 0.0)).margins()
    assert margins.gain_db == pytest.approx(20 * math.log10(math.pi / (2 * delay * kp)), abs=0.02)
    assert margins.phase_deg == pytest.approx(90 - math.degrees(kp * delay), abs=0.05)


@pytest.mark.parametrize(("kp", "ki"), [(1, 0), (5.9, 0), (6.1, 0), (40, 0), (1, 1), (1, 3), (3, 3), (3, 6), (0.1, 1)])
def test_stability_agrees_with_the_roots(kp, ki):
    loop = Loop(gains(kp=kp, ki=ki, **FAST), VehicleModel(1.0, 0.0, 0.0, frequency=6.0, damping=0.5, period=0.002))
    roots = np.roots(np.trim_zeros([1 / 36, 1 / 6, 1, kp, ki], "b"))
    assert loop.margins().stable == (roots.real.max() < 0)


def test_a_loop_around_an_unstable_one_is_unstable():
    assert not Loop(gains(kp=0.1), Loop(gains(kp=9.0), VehicleModel(1.0, 0.2, 0.0))).margins().stable


def test_a_cascade_is_predicted_as_scipy_does():
    inner = Loop(gains(kp=4.0, ki=2.0, b=0.8, **FAST), VehicleModel(1.0, 0.0, 0.1, period=0.004))
    outer = Loop(gains(kp=1.5, **FAST), inner)
    system = [1.5 * 3.2, 1.5 * 2.0], [0.1, 1.0, 4.0, 2.0 + 1.5 * 3.2, 1.5 * 2.0]
    for times, response in (outer.predict(1.0), step_response(outer)):
        assert response == pytest.approx(signal.step(system, T=times)[1], abs=0.01)


def test_a_prediction_keeps_to_the_output_limit():
    times, response = Loop(gains(kp=5.0, limit=0.5), VehicleModel(1.0, 0.03, 0.05)).predict(2.0)
    assert measure(times, response).rise_s == pytest.approx(0.8 * 2.0 / 0.5, abs=0.05)


def test_figures_are_those_of_textbook_responses():
    times = np.arange(0.0, 20.0, 0.001)
    assert measure(times, 1 - np.exp(-times)) == pytest.approx((math.log(9), 0.0, math.log(20)), abs=0.002)
    ringing = signal.step(([1], [1, 1, 1]), T=times[::10])
    assert measure(*ringing).overshoot_percent == pytest.approx(100 * math.exp(-math.pi / math.sqrt(3)), abs=0.01)
    assert measure(times, 0.5 + 0 * times) == (None, 0.0, None)


def test_the_tangent_meets_the_axis_after_the_delay_and_the_lag():
    assert tangent(VehicleModel(2.0, 0.1, 0.15)) == pytest.approx((2.0, 0.25), rel=0.02)


def test_the_rules_are_the_published_ones_for_a_lag_that_is_very_long():
    lag, delay = 1e6, 0.25
    gain = 2.0 * lag
    published = {
        ziegler_nichols: (1.2 * lag / (gain * delay), 2 * delay, delay / 2),
        amigo: (
            (0.2 + 0.45 * lag / delay) / gain,
            (0.4 * delay + 0.8 * lag) / (delay + 0.1 * lag) * delay,
            0.5 * delay * lag / (0.3 * delay + lag),
        ),
    }
    for rule, expected in published.items():
        found = rule(Loop(gains(), VehicleModel(2.0, 0.1, 0.15)))
        assert (found.kp, found.kp / found.ki, found.kd / found.kp) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("limits", "kp"),
    [
        (Limits(100, 12, 0), math.pi / (2 * 0.2) / 10 ** (12 / 20)),
        (Limits(100, 0, 60), math.radians(30) / 0.2),
    ],
)
def test_the_optimiser_goes_up_to_the_margin_that_binds(limits, kp):
    assert 0.95 * kp < optimise(Loop(gains(), VehicleModel(1.0, 0.2, 0.0)), limits, 1.0, loaded=False).kp <= kp


def test_without_overshoot_the_optimiser_stays_near_critical_damping():
    critical = 1 / (math.e * 0.2)
    found = optimise(Loop(gains(), VehicleModel(1.0, 0.2, 0.0)), Limits(1, 0, 0), 1.0, loaded=False)
    assert 0.75 * critical < found.kp <= critical
