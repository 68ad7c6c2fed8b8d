"""The flight loop on board, with its recorder and the verbs that the console and the check may ask of it."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, Callable, Sequence

from alight.control.settings import HOVER_RANGE, ControlSettings
from alight.core.documents import Document
from alight.core.errors import InputError
from alight.core.frames import clamp
from alight.core.records import BOTTOM, CameraModel, Frame, MissionStatus, VehicleModel
from alight.core.settings import load
from alight.logs.learnt import learnt_of
from alight.logs.result import RESULT_VERSION, Result, tasks_of
from alight.mission.plan import camera_of, chosen_mission, parse_mission
from alight.mission.settings import FlightSettings
from alight.mission.tasks import Task
from alight.onboard.environment import OnboardEnvironment
from alight.onboard.flights import Flights
from alight.onboard.recorder import Recorder
from alight.onboard.remote import describe_progress, describe_situation
from alight.onboard.watch import Watch
from alight.runtime.loop import FlightLoop
from alight.runtime.situation import RefusedError, require_estimate
from alight.tools.preflight.autopilot import corrections
from alight.tools.preflight.checklist import judge
from alight.vehicles.mavlink.requirements import HOVER_THRUST, requirements

_PARAMETER_TIME, _FRAME_TIME = 10.0, 1.0  # s


def check_settings(settings: FlightSettings) -> None:
    """Raise InputError for what needs ROS."""
    if "laser" in settings.estimator.sensors:
        raise InputError("estimator.sensors: the laser's scans come only over ROS. Remove it, or use onboard.launch.")
    _check_cameras(chosen_mission(settings))


def with_autopilots_hover(settings: FlightSettings, environment: OnboardEnvironment) -> FlightSettings:
    """Have the autopilot's parameters read. Unless the owner has given a hover thrust, take the autopilot's."""
    autopilot = environment.vehicle.autopilot
    assert autopilot.firmware is not None
    firmware, hover = autopilot.firmware, HOVER_THRUST[autopilot.firmware.name]
    needed = requirements(firmware, settings.mission.guidance == "autopilot", settings.bridge.pose.send)
    names = (*autopilot.more_parameters.get(firmware.name, ()), hover, *(each.name for each in needed))
    autopilot.more_parameters[firmware.name] = tuple(dict.fromkeys(names))
    if settings.control.hover_thrust != ControlSettings().hover_thrust:
        return settings
    if not environment.wait_until(lambda: hover in autopilot.parameters, _PARAMETER_TIME) and environment.running:
        raise InputError(f"the autopilot is heard, but gives no {hover}. Check the wire to its RX pin.")
    value = clamp(round(autopilot.parameters.get(hover, 0.0), 3), *HOVER_RANGE)
    return load(FlightSettings, Document({"control": {"hover_thrust": value}}, hover), settings)


class Onboard:
    def __init__(self, environment: OnboardEnvironment, settings: FlightSettings) -> None:
        self.watch, self.loop = Watch(environment, settings), FlightLoop(environment, settings)
        self._environment, self._dispatcher = environment, self.loop.dispatcher

    @property
    def verbs(self) -> dict[str, Callable[..., Any]]:
        """Each may be called from another thread."""
        return {
            "settings": self.watch.settings.model_dump_json,
            "status": lambda: describe_situation(self.watch.situation()),
            "progress": lambda since: describe_progress(list(self.watch.progress), since),
            "check": self._check,
            "start": self._start,
            "fly": self._fly,
            "pause": self._dispatcher.pause,
            "resume": self._dispatcher.resume,
            "abort": self._dispatcher.abort,
        }

    def ready(self, settings: FlightSettings, tasks: Sequence[Task] | None = None) -> Sequence[Task] | None:
        """Return the tasks if all that they need is there."""
        now, frame = self._environment.now(), self.watch.latest.get(Frame)
        require_estimate(self.loop.state, now, settings)
        if _check_cameras(tasks) and now - (frame.stamp if frame else -math.inf) > _FRAME_TIME:
            raise RefusedError("the camera gives no frames.")
        return tasks

    def recorder(self, folder: Path, single: bool, score: Callable[[Result], Result] | None = None) -> Recorder:
        """Record each flight in a folder of its own in `folder`, or a `single` one there itself."""
        environment, settings = self._environment, self.watch.settings
        return Recorder(
            Flights(folder, 1e6 * settings.onboard.disk_budget),
            settings,
            environment.calibrations,
            lambda statuses: score(self.result(statuses)) if score else self.result(statuses),
            lambda text: environment.vehicle.companion.warn(environment.now(), text),
            folder if single else None,
        )

    def result(self, statuses: Sequence[MissionStatus]) -> Result:
        """Nothing but the mission itself can judge a real flight."""
        last, firmware = statuses[-1] if statuses else None, self._environment.vehicle.autopilot.firmware
        return {
            "version": RESULT_VERSION,
            "scenario": "onboard",
            "seed": None,
            "outcome": (last.state if last.ending else "stopped") if last else "piloted",
            "attempts": last.attempts if last else 0,
            "touchdown": None,
            "reason": last.reason if last else "Alight did not fly it",
            "autopilot": firmware.name if firmware else None,
            "learnt": learnt_of(self.watch.latest.get(VehicleModel), self.watch.latest.get(CameraModel)),
            "tasks": tasks_of(statuses),
        }

    def _start(self) -> float:
        return self._dispatcher.submit(lambda each: self.ready(each, chosen_mission(each)), replace=False).result()

    def _fly(self, mission: str) -> float:
        return self._dispatcher.submit(
            lambda each: self.ready(each, parse_mission(mission, each)), replace=True
        ).result()

    def _check(self, duration: float, settings: str) -> tuple[Any, str | None]:
        survey, checked = self.watch.survey(duration), FlightSettings.model_validate_json(settings)
        return judge(survey, checked), corrections(survey, checked)


def _check_cameras(tasks: Sequence[Task] | None) -> bool:
    """Tell whether the tasks look through the camera. Raise InputError if they need a second one."""
    cameras = {BOTTOM} if tasks is None else set(filter(None, map(camera_of, tasks)))
    if cameras - {BOTTOM}:
        raise InputError("the mission needs a front camera, and `alight onboard` has one alone. Use onboard.launch.")
    return bool(cameras)
