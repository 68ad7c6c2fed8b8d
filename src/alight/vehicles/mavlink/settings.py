"""The settings of the bridge to PX4 and ArduCopter."""

from __future__ import annotations

from alight.core.settings import Settings, number, option


class PoseFeedSettings(Settings):
    send: bool = option(False, "Send the estimator's pose to the autopilot, for flight without GPS.")
    rate: float = number(30.0, "Hz", 5, 100, "How often, at most.")
    max_velocity_std: float = number(0.5, "m/s", 0.01, 10, "Send nothing while the velocity is less sure than this.")
    laser_timeout: float = number(1.0, "s", 0.1, 10, "Nor while the last whole pose from the laser is older than this.")


class BridgeSettings(Settings):
    take_off_height: float = number(1.0, "m", 0.3, 20, "The autopilot climbs this high before Alight flies.")
    take_off_rate: float = number(1.0, "m/s", 0.2, 5, "PX4's climb to it; ArduCopter uses WPNAV_SPEED_UP.")
    engage_timeout: float = number(15.0, "s", 1, 600, "How long the mode change, arming and climb may each take.")
    steady_heading: bool = option(True, "Take the resets of the autopilot's heading out of the state, while armed.")
    command_timeout: float = number(0.4, "s", 0.05, 2, "Without a command for this long, brake and hand over.")
    link_timeout: float = number(0.3, "s", 0.1, 3, "Without a position for this long, the link counts as lost.")
    pose: PoseFeedSettings = option(PoseFeedSettings(), "Sending Alight's own estimate to the autopilot.")
