"""The settings of the bridge to PX4 and ArduCopter."""

from __future__ import annotations

from alight.core.settings import Settings, number, option


class PoseFeedSettings(Settings):
    send: bool = option(False, "Send the estimator's pose to the autopilot, for flight without GPS.")
    rate: float = number(30.0, "Hz", 5, 100, "How often, at most.")
    max_velocity_std: float = number(0.5, "m/s", 0.01, 10, "Send nothing while the velocity is less sure than this.")
    laser_timeout: float = number(1.0, "s", 0.1, 10, "Nor while the last whole pose from the laser is older than this.")


class StartSettings(Settings):
    rc_channel: int = number(0, "", 0, 18, "The radio's switch that starts a landing when it goes high; 0 is none.")
    on_return: bool = option(False, "Take over the last descent of the autopilot's return, once the pad is in sight.")
    on_land_item: bool = option(False, "And that of the autopilot's own mission.")
    in_failsafe: bool = option(False, "Start in these ways during a failsafe too.")


class BridgeSettings(Settings):
    take_off_height: float = number(1.0, "m", 0.3, 20, "The autopilot climbs this high before Alight flies.")
    take_off_rate: float = number(1.0, "m/s", 0.2, 5, "PX4's climb to it; ArduCopter uses WPNAV_SPEED_UP.")
    engage_timeout: float = number(15.0, "s", 1, 600, "How long the mode change, arming and climb may each take.")
    steady_heading: bool = option(True, "Take the resets of the autopilot's heading out of the state, while armed.")
    command_timeout: float = number(0.4, "s", 0.05, 2, "Without a command for this long, brake and hand over.")
    link_timeout: float = number(0.3, "s", 0.1, 3, "Without a position for this long, the link counts as lost.")
    pose: PoseFeedSettings = option(PoseFeedSettings(), "Sending Alight's own estimate to the autopilot.")
    start: StartSettings = option(StartSettings(), "How the pilot may start a landing, in the air.")
    status_text: bool = option(True, "Tell the ground station each state and each refusal.")
    system_id: int = number(241, "", 1, 255, "Alight's own on MAVLink.")


class OnboardSettings(Settings):
    vehicle_id: int = number(0, "", 0, 255, "The autopilot's system id; 0 takes the only one on the link.")
    disk_budget: float = number(2000.0, "MB", 1, 1e7, "Beyond this, its oldest recordings make room for the newest.")
