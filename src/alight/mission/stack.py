"""The stages in one process."""

from __future__ import annotations

from collections import defaultdict, deque
from typing import Any, Callable

from alight.core.readings import BeaconReading, Reading
from alight.core.records import Beacon, Focus, Frame, Goal, VehicleState, VehicleStatus
from alight.mission.settings import FlightSettings
from alight.mission.stages import StageRunner, registered
from alight.perception.camera import Camera, CameraCalibration


class Stack:
    """Takes records, and hands every record that a stage gives to `emit`."""

    def __init__(self, settings: FlightSettings, emit: Callable[[Any], None]) -> None:
        self._emit = emit
        self._runners = [StageRunner(spec, settings) for spec in registered(settings)]
        self._takers: dict[type, list[StageRunner]] = defaultdict(list)
        for runner in self._runners:
            for record in runner.queues:
                self._takers[record].append(runner)

    def configure(self, settings: FlightSettings) -> None:
        """Take settings that were changed in flight."""
        for runner in self._runners:
            runner.configure(settings)

    def observe(self, record: Any) -> None:
        """Take any record. As with topics, it reaches every stage that takes it before what they give reaches any."""
        waiting = deque([record])
        while waiting:
            record = waiting.popleft()
            for runner in self._takers[type(record)]:
                for given in runner.handle(record):
                    self._emit(given)
                    waiting.append(given)

    def observe_frame(self, frame: Frame, camera: Camera) -> None:
        self.observe(CameraCalibration(frame.stamp, camera, frame.camera))
        self.observe(frame)

    def observe_state(self, state: VehicleState) -> None:
        self.observe(state)

    def observe_status(self, status: VehicleStatus) -> None:
        self.observe(status)

    def observe_focus(self, focus: Focus) -> None:
        self.observe(focus)

    def observe_goal(self, goal: Goal) -> None:
        self.observe(goal)

    def observe_reading(self, reading: Reading) -> None:
        self.observe(reading)

    def observe_beacon_reading(self, reading: BeaconReading) -> None:
        self.observe(reading)

    def observe_beacon(self, beacon: Beacon) -> None:
        self.observe(beacon)
