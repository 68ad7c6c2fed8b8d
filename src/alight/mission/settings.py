"""The landing's settings, and the whole flight stack's."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, Sequence, Tuple

from pydantic import Field, ValidationInfo, field_validator, model_validator

from alight.control.settings import ControlSettings
from alight.core import topics
from alight.core.documents import parse_assignments, read_document
from alight.core.records import BOTTOM, FRONT
from alight.core.settings import Conflict, Point, Settings, anchored, follow_name, load, number, option
from alight.core.wiring import stage
from alight.estimation.laser.settings import LaserSettings
from alight.estimation.navigation.settings import EstimatorSettings
from alight.estimation.pad.settings import TrackerSettings
from alight.estimation.settings import ImageStateSettings
from alight.estimation.vehicle.settings import VehicleModelSettings
from alight.guidance.settings import PlannerSettings, RendezvousSettings, RoverPidSettings
from alight.mission.funnel import Funnel
from alight.mission.supervisor.geofence import Geofence
from alight.mission.supervisor.settings import SupervisorSettings
from alight.mission.touchdown import TouchdownSettings
from alight.perception.mount import FRONT_MOUNT, CameraName, Mount
from alight.perception.pad import Pad, load_pad
from alight.perception.settings import PerceptionSettings
from alight.vehicles.crazyflie.settings import CrazyflieSettings
from alight.vehicles.mavlink.settings import BridgeSettings, OnboardSettings
from alight.vehicles.parrot.settings import ParrotSettings


class MissionSettings(Settings):
    file: str = option("", "A mission to fly in place of the plain landing: a shipped one's name, or a file.")
    guidance: Literal["alight", "ibvs", "autopilot", "rover_pid"] = option(
        "alight",
        "The landing's law: look-ahead, IBVS, the autopilot's precision landing, or the rover thesis's.",
    )
    rate: float = number(50.0, "Hz", 5, 200, "How often the state machine looks and decides.")
    leg_height: float = number(0.12, "m", 0, 2, "How far the feet are below the body's centre.")
    foot_reach: float = number(0.18, "m", 0, 2, "How far they are to its side.")
    home: Point = option((0.0, 0.0, 6.0), "Where to wait for the pad, from the take-off: east, north, up.", "m")
    home_tolerance: float = number(0.5, "m", 0.02, 10, "Home is reached within this distance.")
    take_off_timeout: float = number(45.0, "s", 1, 600, "How long the vehicle may take to arm and lift off.")
    home_timeout: float = number(90.0, "s", 1, 3600, "How long the way home may take.")
    leg_acceleration: float = number(1.0, "m/s²", 0.05, 10, "How fast a straight leg speeds up and slows down.")
    search_wait: float = number(25.0, "s", 0, 3600, "Wait at home this long, or half of the timeout if that is less.")
    search_radius: float = number(6.0, "m", 0, 200, "Then spiral out from home this far; 0 goes on waiting.")
    search_speed: float = number(1.0, "m/s", 0.1, 10, "The speed along the spiral.")
    search_timeout: float = number(60.0, "s", 1, 3600, "How long to look before giving up.")
    lock_speed_std: float = number(0.3, "m/s", 0.01, 10, "Approach once the pad's velocity is known to this, or 7 %.")
    lost_after: float = number(0.4, "s", 0.05, 5, "No descent on a sighting that is older than this.")
    retry_after: float = number(1.5, "s", 0.1, 10, "Climb and retry once the pad is unseen for this long.")
    align_speed: float = number(2.0, "m/s", 0.01, 10, "Start down below this speed relative to the pad.")
    align_timeout: float = number(20.0, "s", 1, 600, "How long it may take to get inside the funnel.")
    align_yaw: bool = option(False, "Turn with the pad, and touch down on its heading.")
    align_offset_deg: float = number(0.0, "°", -180, 180, "That heading, anticlockwise from the pad's x axis.")
    intercept_timeout: float = number(90.0, "s", 1, 3600, "How long to follow a beacon without seeing the pad.")
    view_deg: float = number(15.0, "°", 0, 90, "Leaning into the air, keep the pad within this of the camera's axis.")
    funnel: Funnel = option(Funnel(), "Where, and how fast, to descend.")
    descent_timeout: float = number(30.0, "s", 1, 600, "How long the descent may take.")
    commit_height: float = number(0.14, "m", 0.05, 2, "The feet's height at which the last descent begins.")
    commit_offset: float = number(0.015, "m", 0.005, 2, "Commit when it is set to touch this close to the centre.")
    max_commit_offset: float = number(0.12, "m", 0.005, 2, "That tolerance grows to this while it waits.")
    commit_speed: float = number(0.25, "m/s", 0.01, 2, "Commit only below this speed across the pad.")
    max_rocking_deg: float = number(2.0, "°", 0, 90, "Wait while the deck's roll would add more tilt at contact.")
    commit_patience: float = number(7.0, "s", 0.1, 120, "How long to wait at that height before a retry.")
    wave_off_offset: float = number(0.25, "m", 0.02, 5, "Once committed, climb again if this far off.")
    wave_off_speed: float = number(0.5, "m/s", 0.05, 5, "Or if a swerve is set to make it touch this fast across.")
    slide_speed: float = number(2.0, "m/s", 0, 10, "Aim upwind by this, times the lean and the learnt thrust's time.")
    touchdown: TouchdownSettings = option(TouchdownSettings(), "What counts as contact.")
    retry_height: float = number(2.5, "m", 0.3, 50, "The height over the pad from which to try again.")
    climb_rate: float = number(1.2, "m/s", 0.1, 5, "The climb to it.")
    pursuit_time: float = number(6.0, "s", 0, 60, "After the climb, look this long along a lost pad's path.")
    max_attempts: int = number(4, "", 1, 100, "Give up after this many approaches.")
    on_give_up: Literal["hold", "land"] = option("hold", "Then hold at home, or land where the flight began.")
    supervisor: SupervisorSettings = option(SupervisorSettings(), "What counts as a fault.")
    rover_pid: RoverPidSettings = option(RoverPidSettings(), "The rover thesis's law.")

    @field_validator("file")
    @classmethod
    def _anchor_file(cls, name: str, info: ValidationInfo) -> str:
        return anchored("mission", name, info)


class FlightSettings(Settings):
    """Everything that the flight code is told. Each `stage` here registers one; CMakeLists.txt reads them too."""

    pad: Pad = Field(default_factory=load_pad, description="A shipped pad's name, a pad file, or the pad itself.")
    mount: Mount = option(Mount(), "The bottom camera on the body.")
    front_mount: Mount = option(FRONT_MOUNT, "The front camera on the body.")
    cameras: Tuple[CameraName, ...] = option(("bottom",), "The cameras that are fitted: bottom, front or both.")
    perception: PerceptionSettings = stage(
        "perception", "estimation.perception_stage.PerceptionStage", PerceptionSettings(), "Marker detection and pose."
    )
    image_state: ImageStateSettings = stage(
        "image_state", "estimation.image_state.ImageStateEstimator", ImageStateSettings(), "The image state estimator."
    )
    tracker: TrackerSettings = stage(
        "tracker", "estimation.pad.tracker_stage.TrackerStage", TrackerSettings(), "The pad tracker."
    )
    estimator: EstimatorSettings = stage(
        "estimator",
        "estimation.navigation.navigator.Navigator",
        EstimatorSettings(),
        "Alight's own estimate of where the vehicle is.",
        needs=bool,
    )
    laser: LaserSettings = stage(
        "estimator",
        "estimation.laser.localizer.Localizer",
        LaserSettings(),
        "Finding the vehicle on a line map, with a 2D laser.",
        needs=lambda sensors: "laser" in sensors,
    )
    state_source: Literal["autopilot", "estimator"] = option("autopilot", "Whose estimate the stack flies by.")
    vehicle_model: VehicleModelSettings = stage(
        "vehicle_model",
        "estimation.vehicle.model_estimator.VehicleModelEstimator",
        VehicleModelSettings(),
        "Learning how the vehicle answers, in flight.",
    )
    planner: PlannerSettings = stage("planner", "guidance.planner.Planner", PlannerSettings(), "The approach laws.")
    control: ControlSettings = stage(
        "controller", "control.controller.Controller", ControlSettings(), "The navigation controller."
    )
    mission: MissionSettings = option(MissionSettings(), "The landing state machine.")
    geofence: Geofence = option(Geofence(), "Where a mission may go, from the take-off.")
    bridge: BridgeSettings = option(BridgeSettings(), "The bridge to PX4 or ArduCopter.")
    onboard: OnboardSettings = option(OnboardSettings(), "`alight onboard`, which flies them without ROS.")
    crazyflie: CrazyflieSettings = option(CrazyflieSettings(), "The bridge to a Crazyflie.")
    parrot: ParrotSettings = option(ParrotSettings(), "The bridge to a Parrot drone's driver.")
    snapshot_rate: float = number(10.0, "Hz", 0.1, 120, "How many frames a second are recorded, as JPEG.")

    @field_validator("pad", mode="before")
    @classmethod
    def _load_named_pad(cls, value: Any, info: ValidationInfo) -> Any:
        return follow_name(Pad, "pad", value, info)

    @model_validator(mode="after")
    def _estimator_can_fly(self) -> FlightSettings:
        sensors = set(self.estimator.sensors)
        knows_place, knows_height = sensors & {"gps", "flow", "laser"}, sensors & {"gps", "baro", "range"}
        if self.state_source == "estimator" and not (knows_place and knows_height):
            needs = "gps, flow or laser" if not knows_place else "gps, baro or range"
            keys = ("estimator", "sensors"), ("state_source",)
            raise Conflict(f"to be flown by, the estimator needs {needs}. Add one to estimator.sensors.", *keys)
        return self

    @property
    def adapts(self) -> bool:
        """Whether the stack flies by what it learns of the vehicle. Gains of the owner's own are flown as they are."""
        if self.vehicle_model.adapt != "auto":
            return self.vehicle_model.adapt == "always"
        control, default = self.control, ControlSettings()
        modules = ("horizontal_position", "vertical_position", "horizontal_speed", "vertical_speed")
        own, usual = (
            [getattr(each, name).model_dump(exclude={"limit"}) for name in modules] for each in (control, default)
        )
        usual_control = own == usual and control.velocity_lag == default.velocity_lag
        return usual_control and self.planner.rendezvous == RendezvousSettings()

    @property
    def state_topic(self) -> topics.Topic:
        return topics.ESTIMATE if self.state_source == "estimator" else topics.STATE

    @property
    def mounts(self) -> dict[str, Mount]:
        return {BOTTOM: self.mount, FRONT: self.front_mount}


def load_settings(path: Path | None = None, assignments: Sequence[str] = ()) -> FlightSettings:
    """Return the defaults, changed by a config file and then by `dotted.key=value` strings."""
    return overlay(FlightSettings(), [] if path is None else [path], assignments)


def overlay(settings: FlightSettings, files: Sequence[Path], assignments: Sequence[str]) -> FlightSettings:
    """Return the settings, changed by each file in turn and then by `dotted.key=value` strings."""
    for document in (*map(read_document, files), parse_assignments(assignments)):
        settings = load(FlightSettings, document, settings)
    return settings
