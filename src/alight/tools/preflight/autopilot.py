"""Judging the link, the firmware's parameters and MAVROS's."""

from __future__ import annotations

from typing import Any, Iterator, Mapping, Sequence

from alight.core.frames import clamp
from alight.mission.settings import FlightSettings
from alight.tools.preflight.finding import Finding, failed, judged, milliseconds, passed, unmeasured
from alight.tools.preflight.survey import Survey
from alight.vehicles.mavlink.firmware import FIRMWARES, Firmware
from alight.vehicles.mavlink.parameters import parameter_text
from alight.vehicles.mavlink.requirements import CAMERA_LAG, HOVER_THRUST, Requirement, requirements
from alight.vehicles.mavlink.versions import KNOWN, Version

_WRITE = "--write-parameters FILE writes every such change."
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


def version(firmware: Firmware, found: Version | None) -> Finding:
    oldest, newest = KNOWN[firmware.name]
    if found is None:
        return failed("version", "The autopilot has not told it.", "Let it finish booting, and check again.")
    fix = f"Alight knows the failsafes of {oldest} to {newest}. Install one of those."
    return judged("version", oldest <= found <= newest, f"It is {found}.", fix)


def streams(survey: Survey) -> Finding:
    for system, component, what in sorted(survey.strangers):
        detail = f"MAVROS takes the {what} of system {system}, component {component} for the autopilot's."
        return failed("streams", detail, "Stop the autopilot from forwarding to this port, or use `alight onboard`.")
    if faults := [fault for fault in survey.health.values() if fault]:
        fix = "Wait for a position fix, and keep ground stations from setting this port's rates."
        return failed("streams", f"{'; '.join(faults).capitalize()}.", fix)
    return passed("streams", "None has failed, and all come from the autopilot.")


def needed_parameters(survey: Survey, settings: FlightSettings) -> list[Requirement]:
    assert survey.mav_autopilot is not None
    modes = settings.mission.guidance == "autopilot", settings.bridge.pose.send
    firmware = FIRMWARES[survey.mav_autopilot]
    return requirements(firmware, *modes, settings.bridge.system_id, survey.version, survey.parameters)


def parameters(needed: Sequence[Requirement], values: Mapping[str, float]) -> Iterator[Finding]:
    unmet = [each for each in needed if not each.is_met(values)]
    for each in unmet:
        if each.name in values:
            fix = f"Set it to {each.corrected(values[each.name]):g}; {each.file} says why. {_WRITE}"
            yield failed("parameters", f"{each.name} is {values[each.name]:g}.", fix)
        else:
            fix = f"Load {each.file}, reboot the autopilot and load it again."
            yield failed("parameters", f"The firmware lists no {each.name}.", fix)
    if not unmet:
        files = " and ".join(dict.fromkeys(each.file for each in needed))
        yield passed("parameters", f"All {len(needed)} agree with {files}.")


def corrections(survey: Survey, settings: FlightSettings) -> str | None:
    """Return a parameter file with just what must change, or None if the firmware's own are not known."""
    if survey.mav_autopilot not in FIRMWARES or not (values := survey.parameters) or survey.version is None:
        return None
    unmet = [each for each in needed_parameters(survey, settings) if not each.is_met(values)]
    name = FIRMWARES[survey.mav_autopilot].name
    changes = parameter_text(name, {each.name: each.corrected(values.get(each.name, 0.0)) for each in unmet})
    return f"# What Alight needs changed in this {name} {survey.version}. Load it, and reboot.\n{changes}"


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
