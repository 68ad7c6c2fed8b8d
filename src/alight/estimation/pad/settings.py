"""The pad tracker's settings."""

from __future__ import annotations

from typing import Literal

from alight.core.settings import Point, Settings, number, option


class MotionModelSettings(Settings):
    """How freely each part of the motion changes."""

    jerk: float = number(0.33, "m/s²/√s", 0.001, 100, "The level acceleration.")
    turn: float = number(0.01, "rad/s/√s", 0.001, 100, "The turn rate.")
    heave: float = number(0.02, "m/s²/√s", 0.001, 100, "The vertical acceleration.")
    roll: float = number(0.003, "rad/s/√s", 0.0001, 100, "The rate at which the deck tilts.")
    lasts: float = number(8.0, "s", 0.05, 1000, "How long a pad usually keeps to this model.")


class MotionModels(Settings):
    steady: MotionModelSettings = option(
        MotionModelSettings(), "Standing, cruising, or holding a turn or an acceleration."
    )
    manoeuvre: MotionModelSettings = option(
        MotionModelSettings(jerk=2.0, turn=0.6, heave=0.2, roll=0.02, lasts=0.5), "Changing one of those."
    )
    swell: MotionModelSettings = option(
        MotionModelSettings(turn=0.02, heave=0.25, roll=0.05, lasts=20.0), "Heaving and rolling."
    )


class FrontSettings(Settings):
    filter: Literal["kalman", "moving_average"] = option("kalman", "Filter the sightings, or average the last few.")
    window: int = number(5, "frames", 1, 100, "How many sightings the moving average takes.")
    decay: float = number(0.85, "", 0, 1, "The share of the velocities that is kept in a frame without the pad.")
    max_unseen: int = number(8, "frames", 0, 100, "After this many such frames they are zero, and the track ends.")
    acceleration_noise: float = number(0.25, "m/s/√s", 0.001, 100, "How freely the pad's velocity changes.")
    turn_noise: float = number(0.05, "rad/s/√s", 0.0001, 100, "How freely its turn rate changes.")
    lean_std_deg: float = number(5.0, "°", 0.1, 90, "How far from vertical an upright pad may stand.")
    attitude_std_deg: float = number(0.4, "°", 0.001, 10, "The noise of the attitude at a frame's time.")
    position_std: float = number(0.004, "m", 0.0, 10, "The noise of the drone's position at a frame's time.")
    gate: float = number(5.0, "σ", 1, 100, "A sighting further than this from the prediction is rejected.")
    max_doubts: int = number(5, "", 1, 1000, "It restarts once this many more were rejected than fused.")
    memory: float = number(5.0, "s", 0.1, 60, "A pad that is unseen for this long is forgotten.")


class TrackerSettings(Settings):
    models: MotionModels = option(MotionModels(), "The ways in which the pad may move.")
    acceleration_noise: float = number(0.15, "m/s/√s", 0.001, 100, "How freely its level velocity seems to change.")
    heave_noise: float = number(0.12, "m/s/√s", 0.001, 100, "The same for its vertical speed.")
    turn_noise: float = number(0.005, "rad/√s", 0.001, 100, "The same for its heading.")
    attitude_std_deg: float = number(0.15, "°", 0.001, 10, "The noise of the attitude at a frame's time.")
    attitude_drift_deg: float = number(0.3, "°/√s", 0, 10, "How fast the autopilot's error of tilt wanders.")
    position_std: float = number(0.0015, "m", 0.0, 10, "The noise of the drone's position at a frame's time.")
    slope_std_deg: float = number(2.0, "°", 0.01, 30, "How far from level the deck may be.")
    delay: float = number(0.0, "s", -1, 1, "How late the frames' stamps are known to be, as from learnt.yaml.")
    mount_error_deg: Point = option((0.0, 0.0, 0.0), "The same for the mount, about the body's axes.", "°")
    readout: float = number(0.0, "s", -1, 1, "The same for the time in which the shutter rolls one focal length.")
    delay_std: float = number(0.05, "s", 0, 0.3, "How far off the frames' stamps may be; 0 trusts them.")
    mount_std_deg: float = number(3.0, "°", 0, 20, "How far off the camera's mount may be; 0 trusts it.")
    readout_std: float = number(0.015, "s", 0, 0.2, "How far off that time of the shutter may be; 0 trusts it.")
    scale_std: float = number(0.03, "", 0, 0.3, "By what share the print's size may be off; 0 trusts the pad's file.")
    beacon_offset_std: float = number(3.0, "m", 0.01, 100, "How far from the pad its beacon may seem to be.")
    beacon_std: float = number(0.15, "m", 0.001, 100, "The noise of the beacon's position, beside that offset.")
    beacon_velocity_std: float = number(0.15, "m/s", 0.001, 10, "The noise of its velocity.")
    gate: float = number(7.0, "σ", 1, 100, "A sighting further than this from every model's prediction is rejected.")
    max_rejections: int = number(5, "", 1, 1000, "After this many rejections in a row the track restarts.")
    max_coast: float = number(5.0, "s", 0.1, 60, "A track that is unseen for this long is forgotten.")
    camera_model_rate: float = number(10.0, "Hz", 1, 50, "How often what is learnt of the camera is given.")
    front: FrontSettings = option(FrontSettings(), "In place of these, for a pad that the front camera sees.")
