"""The three forms of the filter, against their equations and against chance."""

import math
import random
from collections import defaultdict

import numpy as np
import pytest
from scipy.linalg import expm, solve_discrete_are
from support.navigation import INDOORS, OUTDOORS, Flight, feed, navigate, settings

from alight.core.errors import InputError
from alight.core.readings import Range
from alight.estimation.navigation import belief as at
from alight.estimation.navigation.belief import Residual
from alight.estimation.navigation.fixed_gain import steady_state
from alight.estimation.navigation.navigator import Navigator, Verdict
from alight.mission.settings import load_settings


def after(readings, sensors, **changes):
    navigator = Navigator(settings(sensors, **changes))
    feed(navigator, readings)
    return navigator


def test_theta_of_zero_is_the_kalman_filter():
    readings = Flight(duration=5).readings(OUTDOORS)
    kalman, same, other = (
        np.array([[*each.position, *each.velocity, each.velocity_std] for each in navigate(readings, OUTDOORS, **form)])
        for form in ({}, {"filter": "hinf", "theta": 0.0}, {"filter": "hinf", "theta": 0.5})
    )
    np.testing.assert_array_equal(same, kalman)
    assert other[-1, -1] > 1.1 * kalman[-1, -1]


@pytest.mark.parametrize("theta", [0.0, 0.7])
@pytest.mark.parametrize("size", [1, 2, 3])
def test_an_update_is_that_of_the_information_form(theta, size):
    belief = after(Flight(duration=2).readings(OUTDOORS), OUTDOORS, filter="hinf", theta=theta).belief()
    draw = np.random.default_rng(1000).normal
    x, p, h, y, r = belief.mean.copy(), belief.covariance.copy(), draw(size=(size, at.SIZE)), draw(size=size), 0.3
    assert belief.fuse(Residual("any", y, h, r * np.eye(size)), math.inf)[0]
    identity = np.eye(at.SIZE)
    gain = p @ np.linalg.inv(identity + h.T @ h @ p / r) @ h.T / r
    np.testing.assert_allclose(belief.mean, x + gain @ y, atol=1e-9)
    np.testing.assert_allclose(
        belief.covariance, p @ np.linalg.inv(identity + h.T @ h @ p * (1 - theta) / r), atol=1e-9
    )


def test_theta_at_its_bound_is_refused_and_just_below_it_works():
    with pytest.raises(InputError, match=r"theta.*bound of 1"):
        load_settings(assignments=["estimator.theta=1"])
    flight = Flight(duration=10)
    _, _, velocity = flight.errors(navigate(flight.readings(OUTDOORS), OUTDOORS, filter="hinf", theta=0.999))
    assert velocity[100:].std() < 0.3


@pytest.mark.parametrize("form", ["kalman", "hinf", "fixed_gain"])
@pytest.mark.parametrize("sensors", [OUTDOORS, INDOORS])
def test_late_fusion_equals_fusion_in_order(form, sensors):
    flight, draw = Flight(duration=6, spikes=0.1, ground=lambda t: 0.7 * (t > 3)), random.Random(1000)
    prompt = after(flight.readings(sensors, lambda _: 0.0), sensors, filter=form)
    # The barometer's samples are averaged as they come, so they keep their order.
    tardy = flight.readings(sensors, lambda each: 0.5 if hasattr(each, "pascals") else draw.uniform(0.0, 0.5))
    late = after(tardy, sensors, filter=form)
    assert not late.refused
    np.testing.assert_array_equal(late.belief().mean, prompt.belief().mean)
    assert [late.belief().variance(i) for i in range(at.SIZE)] == [prompt.belief().variance(i) for i in range(at.SIZE)]


def test_each_measurement_is_reported_once_and_one_too_late_is_counted():
    heard = []
    readings = Flight(duration=5).readings(OUTDOORS, lambda each: 0.55 if isinstance(each, Range) else 0.3)
    navigator = Navigator(settings(OUTDOORS), heard.append)
    feed(navigator, readings)
    assert navigator.refused == {("range", "late"): sum(isinstance(each, Range) for each in readings)}
    assert len({(each.stamp, each.sensor, each.axis) for each in heard}) == len(heard)
    assert sum(each.sensor == "gps" for each in heard) == 6 * 22


@pytest.mark.parametrize("sensors", [OUTDOORS, INDOORS])
def test_the_errors_are_as_large_as_the_filter_predicts(sensors):
    nees, nis, runs = [], defaultdict(list), 20

    def hear(innovation):
        if innovation.verdict is not Verdict.RESET and innovation.stamp > 1.0:
            nis[innovation.sensor, innovation.axis].append((innovation.value / innovation.std) ** 2)

    for seed in range(1000, 1000 + runs):
        draw = np.random.default_rng([seed, 1]).normal
        drawn = {"heading_offset": draw(0, 0.05), "flow_scale": draw(1, 0.05), "bias": draw(0, (0.01, 0.01, 0.05))}
        flight, navigator = Flight(seed, duration=8, **drawn), Navigator(settings(sensors), hear)
        readings = flight.readings(sensors)
        for part in np.array_split(np.arange(len(readings)), 4):
            feed(navigator, readings[part[0] : part[-1] + 1])
            belief = navigator.belief()
            t, turn = belief.imu_state.stamp, flight.heading_offset
            vx, vy, vz = flight.position(t, 1)
            along = [vx * math.cos(turn) + vy * math.sin(turn), vy * math.cos(turn) - vx * math.sin(turn), vz]
            error = belief.mean[:6] - [*flight.position(t), *along]
            nees.append(error @ np.linalg.solve(belief.covariance[:6, :6], error) / 6)
    # Even if a run's four samples counted as one, χ² with 120 degrees puts 99 % of such means within 0.70 to 1.36.
    assert 0.70 < np.mean(nees) < 1.36
    assert len(nis) == (10 if sensors is OUTDOORS else 5)
    assert {name: np.mean(each) for name, each in nis.items()} == pytest.approx(dict.fromkeys(nis, 1.0), abs=0.2)


def test_the_fixed_gains_solve_riccatis_equation():
    step, drifts = expm(0.125 * np.eye(3, k=1)), (0.0, 0.02, 0.05)
    p = solve_discrete_are(step.T, np.eye(3, 1), np.diag(np.square(drifts)) * 0.125, np.array([[1e-4]]))
    gains, innovation_variance = steady_state(0.125, 1e-4, drifts)
    assert [*gains, innovation_variance] == pytest.approx([*(p[0] / (p[0, 0] + 1e-4)), p[0, 0] + 1e-4])


@pytest.mark.parametrize("form", ["kalman", "fixed_gain"])
def test_the_hexas_sensors_give_centimetres_without_lag(form):
    flight = Flight(duration=15, imu_rate=250, size=0.4, pace=4, heading_offset=2.5, spikes=1 / 80)
    estimates = navigate(flight.readings(INDOORS), INDOORS, filter=form, rate=250.0)
    t, position, velocity = flight.errors(estimates[750:-150])
    assert (position.std(axis=0) < [0.02, 0.02, 0.012]).all()
    assert (velocity.std(axis=0) < [0.05, 0.05, 0.025]).all()
    for derivative, error in enumerate((position, velocity), 1):
        slope = flight.position(t, derivative)
        assert abs((error * slope).sum() / (slope**2).sum()) < 0.02  # a lag of τ makes an error of τ × the slope
