"""What other threads may know of the flight loop: its latest records, and surveys for the preflight list."""

from __future__ import annotations

import math
import time
from collections import deque
from typing import Any

from alight.core.records import BOTTOM, Detection, Frame, MissionStatus, Notice, VehicleState, VehicleStatus
from alight.mission.settings import FlightSettings
from alight.onboard.environment import OnboardEnvironment
from alight.runtime.situation import Situation
from alight.tools.preflight.survey import Arrival, Survey


class Watch:
    """A listener. It does no more on the loop's thread than keep what it hears."""

    def __init__(self, environment: OnboardEnvironment, settings: FlightSettings) -> None:
        self.environment, self.settings = environment, settings
        self.latest: dict[type, Any] = {}
        self.progress: deque[MissionStatus] = deque(maxlen=1000)
        self.notices: deque[Notice] = deque(maxlen=5)
        self.sight: tuple[Frame, Detection] | None = None
        self._heard = -math.inf
        self._surveys: list[Survey] = []

    def __call__(self, now: float, record: Any) -> None:
        kind = type(record)
        self.latest[kind] = record
        if kind is self.settings.state_topic.record:
            self._heard = now
        elif kind is Detection:
            self.sight = self.latest[Frame], record
        elif kind is MissionStatus:
            self.progress.append(record)
        elif kind is Notice:
            self.notices.append(record)
        for survey in self._surveys:
            if kind is VehicleState:
                survey.states.append(record)
                survey.state_arrivals.append(Arrival(record.stamp, now))
            elif kind is Frame:
                survey.image_size = record.image.shape[::-1]
                survey.image_arrivals.append(Arrival(record.stamp, now))
            elif kind is Detection:
                survey.detections.append(record)

    def situation(self) -> Situation:
        state, status, mission = map(self.latest.get, (self.settings.state_topic.record, VehicleStatus, MissionStatus))
        return Situation(state, status, mission, self.settings, self.environment.now() - self._heard)

    def survey(self, duration: float) -> Survey:
        """Block for this long."""
        environment, vehicle = self.environment, self.environment.vehicle
        survey = Survey(duration, settings=self.settings, under_ros=False)
        self._surveys = [*self._surveys, survey]
        time.sleep(duration)
        self._surveys = [each for each in self._surveys if each is not survey]
        firmware = vehicle.autopilot.firmware
        survey.connected = vehicle.autopilot.is_connected(environment.now())
        survey.mav_autopilot = firmware.mav_autopilot if firmware else None
        survey.version, survey.health = vehicle.autopilot.version, dict(vehicle.autopilot.monitor.faults)
        survey.parameters, survey.exchanges = dict(vehicle.autopilot.parameters), list(vehicle.sync.exchanges)
        survey.camera_info, survey.state_rate = environment.calibrations.get(BOTTOM), vehicle.autopilot.state_rate
        return survey
