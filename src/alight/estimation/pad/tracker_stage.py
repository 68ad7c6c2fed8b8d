"""The pad tracker as the stack runs it: with the receiver that brings the pad's beacon into its frame."""

from __future__ import annotations

from alight.core.readings import BeaconReading, OwnFix, PadFix, PadVelocity
from alight.core.records import Beacon, CameraModel, Detection, PadTrack, VehicleState
from alight.core.wiring import Stage, every, takes
from alight.estimation.navigation.settings import EstimatorSettings
from alight.estimation.pad.beacon_receiver import BeaconReceiver
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.pad.tracker import PadTracker
from alight.perception.mount import Mount


class TrackerStage(Stage):
    reads = "mount", "front_mount", "estimator"
    gives = PadTrack, CameraModel

    def __init__(
        self, settings: TrackerSettings, mount: Mount, front_mount: Mount, estimator: EstimatorSettings
    ) -> None:
        self._tracker = PadTracker(settings, mount, front_mount)
        self._receiver = BeaconReceiver(on_map="laser" in estimator.sensors)

    def configure(self, settings: TrackerSettings) -> None:
        self._tracker.configure(settings)

    @takes(VehicleState, queue=50)
    def observe_state(self, state: VehicleState) -> None:
        self._tracker.observe_state(state)
        self._receiver.observe_state(state)

    @takes(Detection, queue=10)
    def observe_detection(self, detection: Detection) -> PadTrack | None:
        return self._tracker.observe_detection(detection)

    @every("camera_model_rate")
    def camera_model(self, now: float) -> CameraModel:
        return self._tracker.camera_model(now)

    @takes(PadFix, PadVelocity, OwnFix, queue=20)
    def observe_reading(self, reading: BeaconReading) -> PadTrack | None:
        beacon = self._receiver.observe(reading)
        return self.observe_beacon(beacon) if beacon else None

    @takes(Beacon, queue=20)
    def observe_beacon(self, beacon: Beacon) -> PadTrack | None:
        return self._tracker.observe_beacon(beacon)
