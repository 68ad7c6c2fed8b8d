"""The clock of a real flight in one process."""

import time


class WallClock:
    """Seconds from the program's start. Setting the date does not move it."""

    def __init__(self) -> None:
        self._start = time.monotonic()

    def __call__(self) -> float:
        return time.monotonic() - self._start
