"""Judging the link, the firmware's parameters and MAVROS's."""

from __future__ import annotations

from typing import Any, Iterator, Mapping

from alight.core.frames import clamp
from alight.tools.preflight.finding import Finding, failed, judged, milliseconds, passed, unmeasured
from alight.tools.preflight.survey import Survey
from alight.vehicles.mavlink.firmware import FIRMWARES, Firmware
from alight.vehicles.mavlink.requirements import CAMERA_LAG, HOVER_THRUST, requirements

_HOVER_TOLERANCE = 0.15  # of the weight
_LAG_BEYOND_CAMERA = 0.025  # s for detection and the link
_LAG_TOLERANCE = 0.025  # s
_LAG_RANGE = (0.02, 0.25)  # s: what ArduCopter takes


def link(survey: Survey) -> Finding:
    if not survey.has_mavros:
        return failed("link", "MAVROS is missing.", "Install ros-noetic-mavros-extras, or source its workspace.")
    if not survey.connected:
        fix = "Check the cable, fcu_url:= and its baud rate, and that the autopilot's port speaks MAVLink 2."
        return failed("link", "MAVROS hears no autopilot." if survey.under_ros else "No autopilot is heard.", fix)
    if survey.mav_autopilot is None:
        return failed("link", "The autopilot has not said what it is.", "Let it finish booting, and check again.")
    if survey.mav_autopilot not in FIRMWARES:
        return failed("link", f"The autopilot is of MAVLink type {survey.mav_autopilot}.", "Use PX4 or ArduCopter.")
    return passed("link", f"Connected; the firmware is {FIRMWARES[survey.mav_autopilot].name}.")


def parameters(
    firmware: Firmware, values: Mapping[str, float], precision_landing: bool, outside_pose: bool
) -> Iterator[Finding]:
    needed = requirements(firmware, precision_landing, outside_pose)
    unmet = [each for each in needed if not each.is_met(values)]
    for each in unmet:
        if each.name in values:
            fix = f"Set it to {each.corrected(values[each.name]):g}; {each.file} says why."
            yield failed("parameters", f"{each.name} is {values[each.name]:g}.", fix)
        else:
            fix = f"Load {each.file}, reboot the autopilot and load it again. Alight knows PX4 1.16 and ArduCopter 4.6."
            yield failed("parameters", f"The firmware lists no {each.name}.", fix)
    if not unmet:
        files = " and ".join(dict.fromkeys(each.file for each in needed))
        yield passed("parameters", f"All {len(needed)} agree with {files}.")


def hover_thrust(firmware: Firmware, values: Mapping[str, float], configured: float, output: str) -> Finding:
    name = HOVER_THRUST[firmware.name]
    if output == "velocity":
        return passed("hover thrust", "It is not used, since Alight sends velocities.")
    if name not in values:
        return unmeasured("hover thrust", f"The firmware lists no {name}.", "Use a multirotor firmware.")
    return judged(
        "hover thrust",
        abs(configured - values[name]) <= _HOVER_TOLERANCE * values[name],
        f"{name} is {values[name]:.2f}, and control.hover_thrust {configured:.2f}.",
        f"Hover by hand to be sure of {name}, then set control.hover_thrust={values[name]:.2f}.",
    )


def camera_lag(lag: float, delay: float | None) -> Finding:
    """ArduCopter ignores LANDING_TARGET's stamp, and goes back by a fixed lag instead."""
    if delay is None:
        return unmeasured(CAMERA_LAG, "It should match the camera's delay, which is unknown.", "Fix the images first.")
    wanted = clamp(delay + _LAG_BEYOND_CAMERA, *_LAG_RANGE)
    detail = f"It is {milliseconds(lag)}; the camera, detection and the link take about {milliseconds(wanted)}."
    return judged(CAMERA_LAG, abs(lag - wanted) <= _LAG_TOLERANCE, detail, f"Set it to {wanted:.3f}, and reboot.")


def mavros(values: Mapping[str, Any], precision_landing: bool) -> Finding:
    wanted: dict[str, Any] = {"setpoint_raw/thrust_scaling": 1.0}
    if precision_landing:
        wanted["landing_target/listen_lt"] = True
    detail = "; ".join(f"{name} is {str(values.get(name, 'not set')).lower()}" for name in wanted) + "."
    good = all(values.get(name) == value for name, value in wanted.items())
    return judged("MAVROS", good, detail, "Restart MAVROS with config/mavros.yaml, as onboard.launch does.")
