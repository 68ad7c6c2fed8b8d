import numpy as np
import pytest
from numpy.testing import assert_allclose

from alight.core.records import Stream, VehicleState
from alight.vehicles.stream_monitor import StreamMonitor

G, LEVEL = 9.80665, np.array([0.0, 0.0, 0.0, 1.0])


def fly(monitor, stamps, force=lambda stamp: [2.0, 0.0, G + 0.01 * np.sin(1e3 * stamp)]):
    """It gains 2 m/s each second."""
    for stamp in stamps:
        velocity = np.array([2.0 * stamp, 0.0, 0.0])
        state = monitor.convert(VehicleState(stamp, np.zeros(3), velocity, LEVEL, np.zeros(3), np.array(force(stamp))))
    return state


@pytest.mark.parametrize(
    ("force", "word"), [([0.0, 0.0, 0.0], "missing"), ([0.1, 0.0, 9.0], "stopped"), ([0.0, 0.0, 9806.0], "scale")]
)
def test_a_failed_accelerometer_is_named_and_the_velocity_stands_in_for_it(force, word):
    monitor = StreamMonitor()
    fly(monitor, np.arange(0.0, 1.0, 0.02))
    assert monitor.report(1.0) == []

    state = fly(monitor, np.arange(1.0, 2.0, 0.02), lambda _: force)
    assert_allclose(state.specific_force, [2.0, 0.0, G], atol=0.02)
    (health,) = monitor.report(2.0)
    assert health.stream is Stream.ACCELEROMETER and word in health.fault

    fly(monitor, [2.0])
    assert [[each.fault for each in monitor.report(now)] for now in (2.01, 3.0)] == [[""], []]


def test_an_accelerometer_that_repeats_itself_at_rest_is_sound():
    monitor = StreamMonitor()
    for stamp in np.arange(0.0, 5.0, 0.02):
        velocity = np.full(3, 0.01 * np.sin(stamp))
        monitor.convert(VehicleState(stamp, np.zeros(3), velocity, LEVEL, np.zeros(3), np.array([0.0, 0.0, G])))
    assert monitor.faults == {}


def test_a_rate_that_is_cut_is_a_fault_and_a_gap_is_none():
    monitor = StreamMonitor()
    fly(monitor, [*np.arange(0.0, 1.0, 0.02), 1.5, 1.52])
    assert monitor.faults == {}

    fly(monitor, [1.77, 2.02])
    assert monitor.faults == {Stream.STATE_RATE: "the states slowed to 4 Hz"}
    fly(monitor, np.arange(2.04, 2.2, 0.02))
    assert monitor.faults == {}
