"""The laser's place on the body, its map, and how its scans are matched."""

from __future__ import annotations

import math

from pydantic import ValidationInfo, field_validator

from alight.core.frames import Array, from_euler
from alight.core.settings import Point, Settings, anchored, number, option


class LaserMount(Settings):
    position: Point = option((0.0, 0.0, 0.1), "From the body's centre: forward, left, up.", "m")
    roll_deg: float = number(0.0, "°", -180, 180, "180 for a laser that hangs upside down.")
    pitch_deg: float = number(0.0, "°", -180, 180, "How far its middle beam dips.")
    yaw_deg: float = number(0.0, "°", -180, 180, "How far its middle beam points left of the nose.")

    @property
    def body_from_laser(self) -> Array:
        return from_euler(*map(math.radians, (self.roll_deg, self.pitch_deg, self.yaw_deg)))


class InitialPose(Settings):
    x: float = number(0.0, "m", -1e7, 1e7, "Where the body starts on the map.")
    y: float = number(0.0, "m", -1e7, 1e7, "Where the body starts on the map.")
    yaw_deg: float = number(0.0, "°", -360, 360, "Where its nose points, anticlockwise from the map's x axis.")
    position_std: float = number(0.3, "m", 0.01, 10, "How well that place is known.")
    yaw_std_deg: float = number(15.0, "°", 0.5, 180, "How well that heading is known.")


class RansacSettings(Settings):
    trials: int = number(80, "", 10, 2000, "How many pairs of points are tried as lines in each scan.")
    min_points: int = number(6, "", 3, 500, "A line has at least this many points.")
    min_length: float = number(0.4, "m", 0.05, 10, "Shorter lines, such as a person's back, are left out.")
    max_lines: int = number(6, "", 1, 50, "The most lines to take from a scan.")
    seed: int = number(0, "", 0, 2**31 - 1, "The same seed picks the same pairs.")


class MotionSettings(Settings):
    drift: float = number(0.05, "m/√s", 0.001, 5, "How fast a measured position wanders.")
    yaw_drift_deg: float = number(2.0, "°/√s", 0.01, 90, "How fast a measured heading wanders.")
    slip: float = number(0.05, "", 0, 1, "The error of a measured move or turn, as a share of it.")
    speed: float = number(1.0, "m/s", 0.01, 20, "The usual speed, for when nothing measures the move.")
    turn_rate_deg: float = number(45.0, "°/s", 1, 720, "The usual rate of turn, for when nothing measures that.")


class LaserSettings(Settings):
    map: str = option("corner", "The walls: a shipped map's name, or a file.")
    initial: InitialPose = option(InitialPose(), "The pose on the map at the first scan.")
    mount: LaserMount = option(LaserMount(), "The laser on the body.")
    noise: float = number(0.015, "m", 0.001, 0.2, "The deviation of one range.")
    floor_margin: float = number(0.15, "m", 0, 2, "Beams that dip to within this of the floor are left out.")
    ransac: RansacSettings = option(RansacSettings(), "How lines are found in a scan.")
    gate: float = number(3.0, "σ", 1, 10, "The Mahalanobis distance within which a line may be a wall.")
    min_agreement: float = number(0.4, "", 0.05, 1, "Lost unless this share of the beams aimed at walls end on them.")
    search_radius: float = number(4.0, "m", 0.3, 30, "How far from the predicted place to look when lost.")
    motion: MotionSettings = option(MotionSettings(), "How uncertain the pose grows between scans.")

    @field_validator("map")
    @classmethod
    def _anchor_map(cls, name: str, info: ValidationInfo) -> str:
        return anchored("map", name, info)
