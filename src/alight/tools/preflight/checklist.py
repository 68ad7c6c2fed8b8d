"""The whole preflight list, in the order in which to fix things."""

from __future__ import annotations

import re
from typing import Iterator

from alight.mission.settings import FlightSettings
from alight.tools.preflight import autopilot, camera, mount, timing
from alight.tools.preflight.finding import Finding, failed, judged, passed, unmeasured
from alight.tools.preflight.motion import align
from alight.tools.preflight.survey import Survey, expected_nodes
from alight.vehicles.mavlink.firmware import FIRMWARES
from alight.vehicles.mavlink.requirements import CAMERA_LAG

_MIN_FRAME_RATE = 10.0  # Hz
_MIN_STATE_SHARE = 0.6  # of the rate that was asked for


def judge(survey: Survey, settings: FlightSettings) -> list[Finding]:
    alignment = align(survey.states, survey.detections)
    stamp_error = mount.stamp_error(alignment)
    delay = timing.camera_delay(survey.image_arrivals, stamp_error)
    findings = [
        _settings(survey.settings, settings),
        *([_nodes(survey, settings)] if survey.under_ros else []),
        *_autopilot(survey, settings, delay),
        *_streams(survey),
        camera.calibration(survey.camera_info, survey.image_size),
        camera.pad_in_view(survey.detections, settings.pad),
        timing.delay(delay, stamp_error is not None, settings.mission.lost_after),
        passed("mount", mount.describe(settings.mount)),
        *mount.motion(alignment, settings.mount),
    ]
    return findings if survey.under_ros else [each._replace(fix=_in_flags(each.fix)) for each in findings]


def _in_flags(fix: str) -> str:
    """`alight onboard` has a flag for each of the launch file's arguments."""
    return re.sub(r"(\w+):=", r"--\1", fix.replace("profile:=", "--config ").replace("fcu_url:=", "--connect"))


def _settings(running: FlightSettings | None, checked: FlightSettings) -> Finding:
    if running is None:
        fix = "Start onboard.launch, and read what its settings node says of the config."
        return failed("settings", "None are published.", fix)
    ours, theirs = checked.model_dump(), running.model_dump()
    if differing := [name for name in ours if ours[name] != theirs[name]]:
        detail = f"The stack runs with other settings than those checked, in {', '.join(differing)}."
        return failed("settings", detail, "Restart it with these in config:= or set:=.")
    return passed("settings", f"Those of the running stack; guidance is {running.mission.guidance}.")


def _nodes(survey: Survey, settings: FlightSettings) -> Finding:
    wanted = expected_nodes(settings)
    missing = [name for name in wanted if name not in survey.nodes]
    detail = f"Not running: {', '.join(missing)}." if missing else f"All {len(wanted)} answer."
    return judged("nodes", not missing, detail, "Restart onboard.launch, and read its first error.")


def _autopilot(survey: Survey, settings: FlightSettings, delay: float | None) -> Iterator[Finding]:
    link, values = autopilot.link(survey), survey.parameters
    yield link
    if link.status != "pass" or survey.mav_autopilot is None:
        for item in ("version", "streams", "parameters", "hover thrust", *["MAVROS"] * survey.under_ros, "time sync"):
            yield unmeasured(item, "There is no link.", "Fix the link first.")
        return
    firmware, precision_landing = FIRMWARES[survey.mav_autopilot], settings.mission.guidance == "autopilot"
    yield autopilot.version(firmware, survey.version)
    yield autopilot.streams(survey)
    if values is None:
        yield failed("parameters", "MAVROS has not fetched them yet.", "Wait a minute, and check again.")
        yield unmeasured("hover thrust", "There are no parameters.", "Fix those first.")
    else:
        yield from autopilot.parameters(autopilot.needed_parameters(survey, settings), values)
        yield autopilot.hover_thrust(firmware, values, settings.control.hover_thrust, settings.control.output)
        if precision_landing and CAMERA_LAG in values:
            yield autopilot.camera_lag(values[CAMERA_LAG], delay)
    if survey.under_ros:
        yield autopilot.mavros(survey.mavros, precision_landing)
    yield timing.time_sync(survey)


def _streams(survey: Survey) -> Iterator[Finding]:
    if survey.clock_stalled:
        yield failed("ROS clock", "It stands still.", "Set /use_sim_time to false, and restart the nodes.")
    fix = "Give the autopilot a position fix (GPS or flow), and its link 921600 baud."
    yield timing.rate("vehicle states", len(survey.states), survey.duration, _MIN_STATE_SHARE * survey.state_rate, fix)
    fix = f"See that the driver publishes {survey.image_topic} (image:=). " if survey.under_ros else ""
    fix += "Raise fps:=, or shorten the exposure."
    yield timing.rate("images", len(survey.image_arrivals), survey.duration, _MIN_FRAME_RATE, fix)
    fix = "Fix the images and the calibration. If those pass, free the CPU or use profile:=light."
    yield timing.rate("detections", len(survey.detections), survey.duration, _MIN_FRAME_RATE, fix)
    yield timing.clock("vehicle clock", survey.state_arrivals, "Fix the time sync first.")
    fix = "Have the driver stamp frames with ROS time. If it runs on another computer, join the clocks with chrony."
    fix = fix if survey.under_ros else "Lower --latency."
    yield timing.clock("camera clock", survey.image_arrivals, fix)
