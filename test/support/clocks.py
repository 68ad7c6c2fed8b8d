"""A clock for cameras that moves only when it is slept on."""

from alight.perception.devices.feed import Clock

EPOCH = 1_700_000_000.0  # s: what `now` is ahead of `monotonic`


def still_clock(start=100.0):
    slept = [start]
    return Clock(lambda: EPOCH + sum(slept), lambda: sum(slept), slept.append)
