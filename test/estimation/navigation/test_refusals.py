"""A sensor that the estimator cannot use is never dropped in silence."""

import numpy as np
import pytest

from alight.core.readings import Inertial, Pressure
from alight.estimation.navigation.navigator import Navigator
from alight.estimation.navigation.settings import EstimatorSettings

LEVEL, AT_REST = np.array([0.0, 0.0, 0.0, 1.0]), np.array([0.0, 0.0, 9.81])


def notices(reading):
    navigator, given = Navigator(EstimatorSettings(sensors=["baro"])), []
    for now in np.arange(1.0, 13.0, 0.1).tolist():
        navigator.step(Inertial(now, LEVEL, np.zeros(3), AT_REST))
        given.append(navigator.observe(reading(now)))
    return [each.text for each in given if each]


@pytest.mark.parametrize(
    ("reading", "cause"),
    [(lambda now: Pressure(now, 101.3), "another unit"), (lambda now: Pressure(now + 60.0, 101_300.0), "ahead")],
)
def test_a_sensor_whose_readings_are_all_refused_is_named_once(reading, cause):
    (text,) = notices(reading)
    assert "baro" in text and cause in text


def test_a_barometer_in_hectopascals_is_converted():
    assert Pressure.of(1.0, 1013.0) == Pressure.of(1.0, 101_300.0) == Pressure(1.0, 101_300.0)
    assert not notices(lambda now: Pressure.of(now, 1013.0))
