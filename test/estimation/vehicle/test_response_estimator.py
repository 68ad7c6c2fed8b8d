"""The estimator alone, on plants that are not the simulator's."""

import numpy as np
import pytest
from scipy import signal

from alight.estimation.vehicle.response_estimator import ResponseEstimator
from alight.estimation.vehicle.settings import ResponseSettings

FINE = 0.002  # s


def identify(denominator, delay, rate=50, gain=1.0, size=1.0, noise=0.05, known=None, free=False):
    """Send random steps through 1 / denominator(s), with a bias and noise on what is measured."""
    rng, stride = np.random.default_rng(1), round(1 / rate / FINE)
    commands = np.repeat(rng.normal(0.0, size, 30), round(0.4 * rate))
    late = np.pad(np.repeat(commands, stride), (round(delay / FINE), 0))
    response = gain * signal.lsim(([1.0], denominator), late, FINE * np.arange(len(late)))[1][::stride]
    estimator = ResponseEstimator(known or ResponseSettings(), excitation=0.15, free=free)
    for n, (command, measured) in enumerate(zip(commands, response)):
        estimator.observe(n / rate, measured + 0.3 + rng.normal(0.0, noise))
        estimator.command(n / rate, command + 0.3)
    return estimator.fit()


@pytest.mark.parametrize("rate", [25, 50])
@pytest.mark.parametrize(("delay", "lag"), [(0.06, 0.08), (0.3, 0.1), (0.1, 0.45), (0.22, 0.22)])
def test_it_finds_a_delay_and_a_lag(delay, lag, rate):
    fit = identify([lag, 1.0], delay, rate)

    assert (fit.delay, fit.lag) == pytest.approx((delay, lag), rel=0.25)
    assert fit.confidence > 0.8


@pytest.mark.parametrize(("frequency", "damping"), [(6.0, 1.0), (10.0, 0.8), (20.0, 1.5)])
def test_of_a_second_order_plant_it_finds_the_mean_time_of_the_response(frequency, damping):
    fit = identify([frequency**-2, 2 * damping / frequency, 1.0], 0.08)

    assert fit.delay + fit.lag == pytest.approx(0.08 + 2 * damping / frequency, rel=0.2)


@pytest.mark.parametrize("gain", [0.7, 1.4])
def test_it_finds_a_gain_that_is_free(gain):
    assert identify([0.1, 1.0], 0.1, gain=gain, free=True).gain == pytest.approx(gain, rel=0.1)


def test_without_excitation_it_has_no_confidence_and_assumes_a_slow_vehicle():
    fit = identify([0.05, 1.0], 0.02, size=0.01)

    assert fit.confidence == 0.0
    assert fit.delay + fit.lag > 0.4


def test_it_starts_from_what_is_known_and_corrects_it():
    known = ResponseSettings(delay=0.1, lag=0.1)
    quiet, flown = (identify([0.1, 1.0], 0.25, size=size, known=known) for size in (0.01, 1.0))

    assert (quiet.delay, quiet.lag) == pytest.approx((0.1, 0.1), rel=0.1)
    assert flown.delay + flown.lag == pytest.approx(0.35, rel=0.15)
