"""The supervisor's settings."""

from __future__ import annotations

from alight.core.settings import Settings, number, option


class SupervisorSettings(Settings):
    laser_timeout: float = number(0.7, "s", 0.1, 60, "Hover once the last whole pose from the laser is this old.")
    laser_patience: float = number(3.0, "s", 0, 600, "Land if it stays so for this long.")
    stream_patience: float = number(6.0, "s", 0, 600, "How long to wait for a stream that has failed.")
    max_position_std: float = number(5.0, "m", 0.01, 1000, "Land if Alight's own estimate is less sure than this.")
    max_velocity_std: float = number(1.0, "m/s", 0.01, 100, "Or if its velocity is less sure than this.")
    low_battery: float = number(0.2, "", 0, 1, "Below this share, finish a good approach, and otherwise land.")
    critical_battery: float = number(0.08, "", 0, 1, "Below this share, land now.")
    keep_clear: float = number(3.0, "m", 0, 100, "The autopilot lands at least this far from the pad and its path.")
    take_back_within: float = number(
        10.0, "s", 0, 60, "Take the vehicle back, once, from the hold after a lost link this short; 0 never does."
    )
    take_back_mavlink: bool = option(False, "Also from PX4 and ArduCopter, which do not say why they hold.")
