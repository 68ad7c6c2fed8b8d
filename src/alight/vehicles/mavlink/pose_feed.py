"""Alight's estimate as an outside position for the autopilot's own estimator."""

from __future__ import annotations

import math
from typing import Callable, Sequence

import numpy as np

from alight.core.frames import from_euler, to_quaternion
from alight.core.records import Estimate, LaserPose, Walls
from alight.core.timing import Pacer
from alight.vehicles.mavlink.firmware import ARDUPILOT, PX4
from alight.vehicles.mavlink.link import Autopilot, OutsidePose
from alight.vehicles.mavlink.settings import PoseFeedSettings

# The parameter that says whether each firmware fuses an outside yaw, the test of its value, and the fix.
YAW_SOURCES: dict[str, tuple[str, Callable[[float], bool], str]] = {
    PX4.name: ("EKF2_EV_CTRL", lambda value: bool(int(value) & 8), "Clear its bit 3"),
    ARDUPILOT.name: ("EK3_SRC1_YAW", lambda value: value == 6, "Set it to 1"),
}


class PoseFeed:
    """Gives the pose along the autopilot's own east and north, which a map's axes need not be.

    The estimator takes its attitude from the autopilot. A yaw that the autopilot fused would so come round again,
    and nothing is sent to one that is set to. `withheld` says why the last estimate was kept back.
    """

    def __init__(self, settings: PoseFeedSettings, sensors: Sequence[str], autopilot: Autopilot) -> None:
        self.withheld = ""
        self._settings, self._autopilot = settings, autopilot
        self._needs_laser = "laser" in sensors
        self._pacer = Pacer(settings.rate)
        self._located = -math.inf
        self._estimated, self._turned = np.zeros(3), np.zeros(3)
        for firmware, (parameter, _, _) in YAW_SOURCES.items():
            autopilot.more_parameters[firmware] = (*autopilot.more_parameters.get(firmware, ()), parameter)

    def observe_laser(self, pose: LaserPose) -> None:
        if pose.walls is Walls.LOCATED:
            self._located = pose.stamp

    def convert(self, estimate: Estimate) -> OutsidePose | None:
        if not (estimate.is_finite and math.isfinite(estimate.heading_offset)):
            self.withheld = "the estimate is not finite"
            return None
        # Step by step: turning the whole position would move a hovering vehicle whenever the offset changed.
        autopilot_from_map = from_euler(yaw=-estimate.heading_offset)
        self._turned = self._turned + autopilot_from_map @ (estimate.position - self._estimated)
        self._estimated = estimate.position
        self.withheld = self._feedback() or self._doubt(estimate)
        if self.withheld or not self._pacer.due(estimate.stamp):
            return None
        return OutsidePose(estimate.stamp, self._turned, to_quaternion(autopilot_from_map @ estimate.world_from_body))

    def _feedback(self) -> str:
        if self._autopilot.firmware is None:
            return "the autopilot is not yet known to be PX4 or ArduPilot"
        name, fuses_yaw, fix = YAW_SOURCES[self._autopilot.firmware.name]
        if (value := self._autopilot.parameters.get(name)) is None:
            return f"the autopilot's {name} has not been read yet"
        if fuses_yaw(value):
            return f"{name} is {value:g}, so the autopilot would fuse a yaw that came from itself. {fix}"
        return ""

    def _doubt(self, estimate: Estimate) -> str:
        if self._needs_laser and abs(estimate.stamp - self._located) > self._settings.laser_timeout:
            return "the laser does not locate the vehicle"
        if not estimate.velocity_std <= self._settings.max_velocity_std:
            return f"the estimate's velocity is less sure than {self._settings.max_velocity_std:g} m/s"
        return ""
