"""The stages in one process, called in the order in which topics would reach them under ROS."""

from __future__ import annotations

from typing import Any, Callable

from alight.control.controller import Controller
from alight.core.readings import BeaconReading, Inertial, Reading, Scan
from alight.core.records import Beacon, Focus, Frame, Goal, PadTrack, VehicleState, VehicleStatus
from alight.core.timing import Pacer
from alight.estimation.image_state import ImageStateEstimator
from alight.estimation.laser.linemap import load_map
from alight.estimation.laser.localizer import Localizer
from alight.estimation.navigation.navigator import Navigator
from alight.estimation.pad.beacon import BeaconReceiver
from alight.estimation.pad.tracker import PadTracker
from alight.estimation.perception_stage import PerceptionStage
from alight.guidance.planner import Planner
from alight.mission.settings import FlightSettings
from alight.perception.camera import Camera


class Stack:
    """Takes frames, readings, vehicle states and goals. Hands every record that a stage makes to `emit`."""

    def __init__(self, settings: FlightSettings, emit: Callable[[Any], None]) -> None:
        self._emit = emit
        self._lookout = PerceptionStage(settings.pad, settings.perception, settings.mount)
        self._image_state = ImageStateEstimator(settings.image_state, settings.mount, settings.front_mount)
        self._image_pacer = Pacer(settings.image_state.rate)
        self._tracker = PadTracker(settings.tracker, settings.mount, settings.front_mount)
        self._planner = Planner(settings.planner)
        self._controller = Controller(settings.control)
        sensors = settings.estimator.sensors
        self._navigator = Navigator(settings.estimator) if sensors else None
        self._localizer = Localizer(settings.laser, load_map(settings.laser.map)) if "laser" in sensors else None
        self._receiver = BeaconReceiver(on_map="laser" in sensors)
        self._flown_by = settings.state_topic.record

    def configure(self, settings: FlightSettings) -> None:
        """Take settings that were changed in flight."""
        self._lookout.configure(settings.perception)
        self._image_state.configure(settings.image_state)
        self._image_pacer = Pacer(settings.image_state.rate)
        self._tracker.configure(settings.tracker)
        self._planner.configure(settings.planner)
        self._controller.configure(settings.control)
        if self._navigator:
            self._navigator.configure(settings.estimator)
        if self._localizer:
            self._localizer.configure(settings.laser)

    def observe_focus(self, focus: Focus) -> None:
        self._lookout.observe_focus(focus)

    def observe_goal(self, goal: Goal) -> None:
        self._planner.observe_goal(goal)

    def observe_status(self, status: VehicleStatus) -> None:
        self._controller.observe_status(status)

    def observe_frame(self, frame: Frame, camera: Camera) -> None:
        if frame.camera != self._lookout.camera:
            return
        detection = self._lookout.detect(frame, camera)
        self._emit(detection)
        self._image_state.observe_detection(detection)
        self._pass_on(self._tracker.observe_detection(detection))

    def observe_beacon_reading(self, reading: BeaconReading) -> None:
        if beacon := self._receiver.observe(reading):
            self.observe_beacon(beacon)

    def observe_beacon(self, beacon: Beacon) -> None:
        self._pass_on(self._tracker.observe_beacon(beacon))

    def _pass_on(self, track: PadTrack | None) -> None:
        if track:
            self._lookout.observe_track(track)
            self._image_state.observe_track(track)
            self._planner.observe_track(track)
            self._emit(track)

    def observe_reading(self, reading: Reading) -> None:
        navigator, localizer = self._navigator, self._localizer
        if navigator is None:
            return
        if isinstance(reading, Inertial):
            if localizer:
                localizer.observe_inertial(reading)
            if estimate := navigator.step(reading):
                if localizer:
                    localizer.observe_estimate(estimate)
                self._emit(estimate)
                self._fly_by(estimate)
        elif not isinstance(reading, Scan):
            navigator.observe(reading)
        elif localizer:
            pose = localizer.locate(reading)
            navigator.observe(pose)
            self._emit(pose)

    def observe_state(self, state: VehicleState) -> None:
        """Take the autopilot's estimate."""
        self._fly_by(state)

    def _fly_by(self, state: VehicleState) -> None:
        if type(state) is not self._flown_by:
            return
        self._lookout.observe_state(state)
        self._image_state.observe_state(state)
        self._tracker.observe_state(state)
        self._receiver.observe_state(state)
        if self._image_pacer.due(state.stamp) and (features := self._image_state.step(state.stamp)):
            self._planner.observe_features(features)
            self._emit(features)
        if setpoint := self._planner.step(state):
            self._controller.observe_setpoint(setpoint)
            self._emit(setpoint)
        if command := self._controller.step(state):
            self._emit(command)
