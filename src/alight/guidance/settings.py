"""The settings of the planner and of each approach law."""

from __future__ import annotations

from typing import Literal

from alight.core.settings import Settings, number, option


class Axis(Settings):
    gain: float = number(1.6, "1/s", 0, 10, "The rate at which the error decays.")
    limit: float = number(1.5, "m/s", 0.01, 20, "The fastest correction, on top of the pad's own motion.")


class IbvsSettings(Settings):
    interaction: Literal["desired", "measured", "average"] = option(
        "measured", "Where the interaction matrix is evaluated."
    )
    x: Axis = option(Axis(), "Across the image.")
    y: Axis = option(Axis(), "Down the image.")
    z: Axis = option(Axis(gain=0.8, limit=1.0), "Along the line of sight.")


class RendezvousSettings(Settings):
    gain: float = number(2.5, "1/s", 0.05, 10, "The rate at which the last of the offset decays.")
    vertical_gain: float = number(0.8, "1/s", 0.05, 10, "The same for the height.")
    response: float = number(5.0, "1/s", 0.5, 25, "The rate at which the plan takes up the velocity that is wanted.")
    look_ahead: float = number(
        0.17, "s", 0.01, 1, "The time to tilt that these gains suit, and that is assumed unless it is learnt."
    )
    thrust_lag: float = number(0.07, "s", 0.01, 1, "The time that the thrust is assumed to take, unless it is learnt.")
    slip_time: float = number(0.5, "s", 0.02, 1000, "How fast it makes up for a vehicle that strays from the plan.")
    braking: float = number(1.5, "m/s²", 0.1, 10, "The deceleration, relative to the pad, that the approach plans on.")
    max_acceleration: float = number(3.5, "m/s²", 0.1, 15, "The most that is planned.")
    max_speed: float = number(18.0, "m/s", 0.5, 50, "The fastest that it flies over the ground.")
    max_climb: float = number(1.5, "m/s", 0.1, 10, "The fastest that it makes for a height.")


class Gains(Settings):
    kp: float = number(0.0, "1/s", 0, 10, "Proportional gain.")
    ki: float = number(0.0, "1/s²", 0, 10, "Integral gain.")
    kd: float = number(0.0, "", 0, 10, "Derivative gain.")


class RoverPidSettings(Settings):
    rate: float = number(10.0, "Hz", 1, 200, "How often the PIDs run.")
    still: Gains = option(Gains(kp=0.3, ki=0.002, kd=0.01), "The two horizontal PIDs, over a still pad.")
    moving: Gains = option(Gains(kp=0.4, ki=0.04, kd=0.005), "The two horizontal PIDs, over a moving pad.")
    descent: Gains = option(Gains(kp=0.001, ki=0.008), "The vertical PID.")
    schedule: Literal["auto", "still", "moving"] = option(
        "auto", "Which horizontal gains to use; auto goes by the pad's tracked speed."
    )
    moving_speed: float = number(0.3, "m/s", 0.01, 10, "With auto, a pad that is faster than this is moving.")
    drop_height: float = number(0.7, "m", 0.1, 5, "Below this height over the pad, it either drops or holds.")
    drop_offset: float = number(0.1, "m", 0.005, 2, "It drops within this of the pad's axis.")
    drop_rate: float = number(1.2, "m/s", 0.1, 3, "The speed of the drop.")
    home_after: float = number(6.7, "s", 0.1, 60, "Go home once the pad is unseen for this long.")
    timeout: float = number(90.0, "s", 1, 3600, "How long one approach may take.")


class PlannerSettings(Settings):
    rendezvous: RendezvousSettings = option(RendezvousSettings(), "The look-ahead law, which flies the landing.")
    ibvs: IbvsSettings = option(IbvsSettings(), "The visual servo law for the bottom camera.")
    front_ibvs: IbvsSettings = option(
        IbvsSettings(x=Axis(gain=1.2, limit=1.0), y=Axis(gain=1.2, limit=1.0), z=Axis(gain=0.9, limit=1.0)),
        "The same for the front camera.",
    )
    feed_forward: float = number(1.0, "", 0, 1, "The share of the pad's motion that is added to the correction.")
    max_acceleration: float = number(
        2.5, "m/s²", 0.1, 20, "Limits the horizontal setpoint's change, since tilting swings the camera away."
    )
    max_feature_age: float = number(0.1, "s", 0.01, 2, "Older features are replaced by the pad's track.")
    goal_timeout: float = number(0.5, "s", 0.05, 5, "Without a goal for this long, no setpoint is given.")
