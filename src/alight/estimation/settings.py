"""The image state estimator's settings."""

from __future__ import annotations

from typing import Literal

from alight.core.settings import Settings, number, option


class ImageStateSettings(Settings):
    variant: Literal["static", "constant_velocity"] = option(
        "constant_velocity", "Between frames, hold the last features or carry them on with a Kalman filter."
    )
    level: bool = option(True, "Take the body's tilt out of the features.")
    rate: float = number(50.0, "Hz", 1, 200, "How often features are given.")
    max_coast: float = number(0.3, "s", 0.05, 10, "How long after the last frame's stamp they are still given.")
    acceleration_noise: float = number(0.5, "m/s/√s", 0.001, 100, "How freely the relative motion changes.")
    attitude_std_deg: float = number(0.3, "°", 0.001, 10, "The noise of the attitude at a frame's time.")
    gate: float = number(8.0, "σ", 1, 100, "A detection further than this from the prediction is rejected.")
