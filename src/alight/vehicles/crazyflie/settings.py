"""The Crazyflie bridge's settings."""

from __future__ import annotations

from typing import Sequence

from alight.core.errors import InputError
from alight.core.settings import Settings, number


class CrazyflieSettings(Settings):
    take_off_height: float = number(0.3, "m", 0.1, 2, "The bridge climbs this high before Alight flies.")
    take_off_rate: float = number(0.4, "m/s", 0.1, 1, "The climb to it.")
    landing_rate: float = number(0.3, "m/s", 0.1, 1, "The descent when the bridge lands by itself.")
    max_speed: float = number(1.0, "m/s", 0.1, 3, "No command is flown faster: the flow deck would lose the floor.")
    hold_time: float = number(2.0, "s", 0, 600, "How long a hold lasts before the bridge lands.")
    command_timeout: float = number(0.4, "s", 0.05, 2, "Without a command for this long, hold and then land.")
    link_timeout: float = number(0.4, "s", 0.1, 2, "Without telemetry for this long, land.")
    video_timeout: float = number(1.5, "s", 0.2, 600, "Without a valid image for this long, land.")
    min_link_quality: float = number(0.8, "", 0, 1, "No take-off if a smaller share of the packets gets through.")
    landing_link_quality: float = number(0.5, "", 0, 1, "Land if that share falls below this in flight.")
    take_off_voltage: float = number(3.7, "V", 3, 4.2, "No take-off below this, with the motors off.")
    landing_voltage: float = number(3.1, "V", 2.5, 4.2, "Land below this, under load and averaged over a second.")


def check_flyable(output: str, sensors: Sequence[str], cameras: Sequence[str]) -> None:
    """Raise InputError unless the settings `control.output`, `estimator.sensors` and `cameras` suit a Crazyflie."""
    if output != "velocity":
        raise InputError("control.output: a Crazyflie takes velocities. Use the profile or scenario crazyflie.")
    if sensors:
        raise InputError("estimator.sensors: a Crazyflie flies by its flow deck's estimate. Leave the list empty.")
    if len(cameras) != 1:
        raise InputError("cameras: a Crazyflie carries one camera. Give [front] or [bottom].")
