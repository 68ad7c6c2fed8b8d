"""What the states of one flight share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from alight.core.frames import Array
from alight.core.records import Focus, MissionStatus, Phase
from alight.mission.glide_path import GlidePath
from alight.mission.pad_course import PadCourse
from alight.mission.supervisor.supervisor import Supervisor
from alight.mission.touchdown import TouchdownDetector
from alight.perception.pad import Pad


@dataclass
class MissionContext:
    """What one state leaves for the next, and what the operator has asked for."""

    supervisor: Supervisor
    origin: Array = field(default_factory=lambda: np.zeros(3))  # the take-off; until one, the autopilot's origin
    start: Array = field(default_factory=lambda: np.zeros(3))
    home: Array = field(default_factory=lambda: np.zeros(3))
    yaw: float = math.nan
    attempts: int = 0
    reason: str = ""
    place: Array | None = None  # the point that the last state held
    pad: Pad | None = None  # to land on; None is the one in the settings
    tolerance: float | None = None  # of that landing
    focus: Focus | None = None
    fingerprint: str = ""  # of the pad in focus, if known
    deck: bool = False  # the pad in focus is one to land on, and so one to keep clear of otherwise
    glide: GlidePath = field(default_factory=GlidePath)
    course: PadCourse = field(default_factory=PadCourse)
    touchdown: TouchdownDetector | None = None  # of the descent, which the last descent carries on
    lowest_in_sight: float = 0.0  # the clearance below which the camera was found to lose the pad
    must_land: bool = False  # it took over a landing of the autopilot's, so it does not give up by holding
    contact_clearance: float = 0.0  # where vision put the feet at contact
    task: int = 0
    tasks: int = 0
    time_left: float = math.inf  # for the task; it stands still in a pause
    unpausable: str = "its start"  # the state that is running, if it cannot be paused
    paused: bool = False
    stopped: str = ""  # why

    @property
    def overdue(self) -> bool:
        return self.time_left <= 0.0

    def status(self, now: float, state: str, phase: Phase = Phase.OTHER) -> MissionStatus:
        return MissionStatus(now, state, self.attempts, self.reason, self.task, self.tasks, self.origin, phase)
