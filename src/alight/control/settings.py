"""The navigation controller's settings."""

from __future__ import annotations

from typing import Literal

from alight.core.settings import Settings, number, option

HOVER_RANGE = 0.05, 0.9


class PidSettings(Settings):
    kp: float = number(1.0, "", 0, 100, "Proportional gain.")
    ki: float = number(0.0, "1/s", 0, 100, "Integral gain.")
    kd: float = number(0.0, "s", -10, 10, "Derivative gain.")
    b: float = number(1.0, "", 0, 10, "The reference's weight in the proportional term.")
    c: float = number(0.0, "", 0, 100, "The reference's weight in the derivative term.")
    reference_filter: float = number(0.0, "s", 0, 10, "Time constant of the reference's low-pass; 0 is off.")
    derivative_filter: float = number(0.05, "s", 0, 10, "Time constant of the derivative's low-pass; 0 is off.")
    anti_windup: float = number(5.0, "1/s", 0, 100, "How fast saturation unwinds the integral; 0 is off.")
    limit: float = number(1.0, "", 0.001, 100, "The largest output, of either sign.")


class ModuleSettings(PidSettings):
    rate: float = number(50.0, "Hz", 1, 500, "How often it runs, at most as often as the vehicle's state comes.")
    blend_time: float = number(0.15, "s", 0.001, 5, "The time constant over which a start, stop or change acts.")
    enabled: bool = option(True, "If not, position and yaw pass their feed-forward, and speed is left to the vehicle.")


class ControlSettings(Settings):
    output: Literal["attitude", "velocity"] = option(
        "attitude", "Send attitude and thrust, or leave both speed loops to the autopilot."
    )
    horizontal_position: ModuleSettings = option(
        ModuleSettings(kp=0.9, limit=2.0, rate=25.0), "Two PIDs, from metres to m/s."
    )
    vertical_position: ModuleSettings = option(
        ModuleSettings(kp=1.2, limit=2.0, rate=25.0), "One PID, from metres to m/s."
    )
    horizontal_speed: ModuleSettings = option(
        ModuleSettings(kp=3.6, ki=1.3, kd=0.4, b=0.9, derivative_filter=0.03, limit=8.0), "Two PIDs, from m/s to m/s²."
    )
    vertical_speed: ModuleSettings = option(
        ModuleSettings(kp=5.0, ki=2.0, b=0.91, limit=7.0), "One PID, from m/s to m/s²."
    )
    yaw: ModuleSettings = option(ModuleSettings(kp=2.0, limit=1.0, rate=25.0), "One PID, from rad to rad/s.")
    velocity_lag: float = number(0.4, "s", 0, 2, "How long the autopilot's own speed loop takes, if it is used.")
    tilt_time: float = number(
        0.2, "s", 0.02, 2, "The delay and lag of the tilt that these gains suit. Any more is predicted."
    )
    thrust_time: float = number(0.08, "s", 0.01, 2, "The same for the thrust.")
    max_tilt_deg: float = number(40.0, "°", 1, 60, "The steepest attitude that is commanded.")
    hover_thrust: float = number(0.455, "", *HOVER_RANGE, "A first guess at the thrust that holds the weight.")
    hover_memory: float = number(2.0, "s", 0, 60, "How long the hover thrust is averaged; 0 keeps the guess.")
    drag_filter: float = number(0.4, "s", 0, 10, "Low-pass on the measured drag that is cancelled; 0 is off.")
    setpoint_timeout: float = number(0.5, "s", 0.05, 5, "Without a setpoint for this long, no command is given.")
