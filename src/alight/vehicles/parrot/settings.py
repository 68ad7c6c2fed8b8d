"""The Parrot bridge's settings. The three full scales are not among them: those are the driver's own parameters."""

from __future__ import annotations

from alight.core.settings import Settings, number


class ParrotSettings(Settings):
    take_off_timeout: float = number(10.0, "s", 1, 60, "How long the drone's own take-off may last.")
    command_timeout: float = number(0.3, "s", 0.05, 2, "Without a command for this long, the drone hovers.")
    link_timeout: float = number(0.5, "s", 0.1, 3, "Without odometry for this long, the link counts as lost.")
    take_off_battery: float = number(0.25, "", 0, 1, "No take-off with less than this share of the charge.")
    landing_battery: float = number(0.15, "", 0, 1, "Land on the spot with less than this.")
    video_latency: float = number(0.12, "s", 0, 1.5, "From a frame's exposure to the stamp that the driver gives it.")
    switch_time: float = number(0.6, "s", 0, 5, "Frames are dropped for this long after a change of camera.")
