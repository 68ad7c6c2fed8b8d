"""Whether the vehicle truly passed a mission's waypoints."""

from __future__ import annotations

from typing import Sequence

import numpy as np

from alight.core.frames import Array, length
from alight.mission.tasks import Task, Travel


class Waypoints:
    """Each must be passed within its tolerance, plus the most that the vehicle's estimate has yet drifted."""

    def __init__(self, tasks: Sequence[Task], start: Array) -> None:
        self._start = start.copy()
        self._ahead = [
            (np.array(point), task.tolerance)
            for task in tasks
            if isinstance(task, Travel)
            for _, point in task.places()
        ]
        self._drift = 0.0

    def observe(self, position: Array, believed: Array) -> None:
        """Take the true position in the world, and where the vehicle believes that it is from its take-off."""
        position = position - self._start
        self._drift = max(self._drift, length(believed - position))
        self._ahead = [(point, near) for point, near in self._ahead if length(position - point) > near + self._drift]

    def missed(self) -> str:
        if not self._ahead:
            return ""
        point = ", ".join(f"{value:g}" for value in self._ahead[0][0])
        return f"the mission ended, but the vehicle never passed the waypoint [{point}]"
