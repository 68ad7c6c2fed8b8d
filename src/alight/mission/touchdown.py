"""Evidence that the feet are on the deck. It holds on a moving deck, where ground speed says nothing."""

from __future__ import annotations

from alight.core.settings import Settings, number


class TouchdownSettings(Settings):
    max_clearance: float = number(0.1, "m", 0.01, 0.3, "Vision must put the feet within this of the deck.")
    stall_share: float = number(0.4, "", 0.05, 0.9, "The sink rate must fall below this share of the commanded.")
    confirm_time: float = number(0.06, "s", 0, 2, "Both must hold for this long.")


class TouchdownDetector:
    """Needs two independent witnesses: vision puts the deck at the feet, and a descent has been stopped."""

    def __init__(self, settings: TouchdownSettings, commanded_rate: float) -> None:
        self._settings = settings
        self._stall_rate = settings.stall_share * commanded_rate
        self._was_sinking = False
        self._since: float | None = None

    def update(self, now: float, clearance: float, sink_rate: float) -> bool:
        stalled = sink_rate < self._stall_rate
        self._was_sinking |= not stalled
        if not (self._was_sinking and stalled and abs(clearance) <= self._settings.max_clearance):
            self._since = None
            return False
        if self._since is None:
            self._since = now
        return now - self._since >= self._settings.confirm_time - 1e-6
