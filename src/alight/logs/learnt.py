"""What a flight learnt of its vehicle and its camera: as figures, and as a config for the next flight."""

from __future__ import annotations

import json
import math
from functools import partial
from pathlib import Path
from typing import Any, Dict

from alight.control.settings import HOVER_RANGE
from alight.core import topics
from alight.core.documents import Document
from alight.core.errors import InputError
from alight.core.frames import clamp
from alight.core.records import CameraModel, VehicleModel
from alight.core.settings import FORMAT_VERSION, load
from alight.logs.flight_bag import FlightBag
from alight.logs.messages import from_message
from alight.logs.yaml_writer import dump_yaml
from alight.mission.settings import FlightSettings

LEARNT_FILE = "learnt.yaml"
RESPONSES = ("tilt", "thrust", "velocity")
_HEADER = "# This flight's settings, with what it learnt. Start the next flight of the same vehicle from it.\n"

Learnt = Dict[str, Any]


def learnt_of(vehicle: VehicleModel | None, camera: CameraModel | None) -> Learnt:
    """Return the `learnt` of result.json. What the flight gave no evidence of is left out."""
    learnt: Learnt = {}
    if vehicle:
        for name in RESPONSES:
            delay, lag, confidence = (getattr(vehicle, f"{name}_{part}") for part in ("delay", "lag", "confidence"))
            if confidence > 0.0:
                learnt[name] = _rounded(delay_s=delay, lag_s=lag, confidence=confidence)
        if "thrust" in learnt:
            learnt["thrust"].update(_rounded(hover=vehicle.hover_thrust, gain_mps2=vehicle.thrust_gain))
        if vehicle.state_period:
            learnt["states"] = _rounded(rate_hz=1.0 / vehicle.state_period, age_s=vehicle.state_age)
        learnt.update(applied=vehicle.applied, **_rounded(back_off=vehicle.back_off))
    if camera and camera.frame_period and (camera.mount_error.any() or camera.delay or camera.turn_deg):
        learnt["camera"] = {
            **_rounded(rate_hz=1.0 / camera.frame_period, latency_s=camera.latency, delay_s=camera.delay),
            **_rounded(readout_s=camera.readout, turn_deg=camera.turn_deg),
            "mount_error_deg": [round(math.degrees(angle), 2) for angle in camera.mount_error.tolist()],
        }
        learnt["pad"] = _rounded(print_scale=camera.print_scale, slope_deg=math.degrees(camera.slope))
    return learnt


def read_learnt(bag: FlightBag) -> Learnt:
    vehicle, camera = (
        bag.latest(topic.name, partial(from_message, record=topic.record))
        for topic in (topics.VEHICLE_MODEL, topics.CAMERA_MODEL)
    )
    return learnt_of(vehicle, camera)


def next_config(settings: FlightSettings, learnt: Learnt) -> dict[str, Any]:
    """Return a config of these settings and of what was learnt under them. The pad's own figures are not kept."""
    values = settings.model_dump(mode="json")
    for name in RESPONSES:
        if name in learnt and learnt[name]["confidence"] >= VehicleModel.KNOWN:
            values["vehicle_model"][name] = {"delay": learnt[name]["delay_s"], "lag": learnt[name]["lag_s"]}
    if "hover" in learnt.get("thrust", {}):
        values["control"]["hover_thrust"] = clamp(learnt["thrust"]["hover"], *HOVER_RANGE)
    camera = learnt.get("camera")
    if camera and camera["turn_deg"]:  # all else was then learnt through a wrong mount
        values["mount"]["yaw_deg"] = (settings.mount.yaw_deg + camera["turn_deg"]) % 360.0
    elif camera:
        known = {"delay": camera["delay_s"], "readout": camera["readout_s"]}
        values["tracker"].update(known, mount_error_deg=camera["mount_error_deg"])
    return {"version": FORMAT_VERSION, **_differences(values, FlightSettings().model_dump(mode="json"))}


def write_learnt(bag: Path, out: Path) -> None:
    """Write the next flight's config from a bag that this Alight recorded."""
    flight = FlightBag(bag, lambda warning: None)  # the report of the same bag gives them
    values = flight.latest(topics.SETTINGS, lambda text: json.loads(text.data))
    config = next_config(load(FlightSettings, Document(values, str(bag))), read_learnt(flight))
    try:
        out.write_text(_HEADER + dump_yaml(config), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write {out} ({error.strerror}).") from None


def _rounded(**figures: float) -> dict[str, float]:
    return {name: round(value, 3) + 0.0 for name, value in figures.items() if math.isfinite(value)}


def _differences(values: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """A pad is given whole, since it replaces the default one."""
    return {
        key: _differences(value, defaults[key]) if isinstance(defaults[key], dict) and key != "pad" else value
        for key, value in values.items()
        if value != defaults[key]
    }
