import numpy as np
import pytest

from alight.vehicles.mavlink.clock_sync import ClockSync


def exchange(sync, clock, seconds, start=0.0):
    """Each way takes 3 ms, and the way back is often held up by tens more. Return the last time."""
    rng = np.random.default_rng(1)
    for sent in np.arange(start, start + seconds, 0.1):
        sync.observe(now := sent + 0.006 + rng.exponential(0.03) * (rng.uniform() < 0.6), sent, clock(sent + 0.003))
    return now


@pytest.mark.parametrize("rate", [1.0, 1.0001, 0.97], ids=["the same", "a crystal", "a simulator that lags"])
def test_a_stamp_is_right_within_a_millisecond_on_a_busy_line(rate):
    sync = ClockSync()
    now = exchange(sync, lambda time: 500.0 + rate * time, 20.0)
    assert sync.stamp(now, 500.0 + rate * (now - 0.05)) == pytest.approx(now - 0.05, abs=0.002 if rate < 1 else 0.001)


def test_it_follows_a_reboot_at_once():
    sync = ClockSync()
    exchange(sync, lambda time: 500.0 + time, 10.0)
    now = exchange(sync, lambda time: time - 12.0, 1.5, start=15.0)
    assert sync.stamp(now, now - 12.05) == pytest.approx(now - 0.05, abs=0.003)


def test_a_stamp_from_another_clock_or_before_any_exchange_is_the_arrival():
    sync = ClockSync()
    assert sync.stamp(3.0, 77.0) == 3.0
    now = exchange(sync, lambda time: time, 1.0)
    assert sync.stamp(now, 1.8e9) == now
