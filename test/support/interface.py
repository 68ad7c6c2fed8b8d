"""Alight's public interface, as lines of text. A later version may add lines, and may never lose one.

To record a release, in its own environment: python test/support/interface.py test/promises/NAME
"""

import dataclasses
import importlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from enum import Enum
from http.client import HTTPException
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pydantic
import typer

from alight.cli.main import app
from alight.core.settings import bounds, choices, describe
from alight.core.share import shipped
from alight.perception.pad import load_pad
from alight.sim.scenario import Scenario

ROOT = shipped("config").parent
ALL_CLASSES = ""
PUBLIC = {
    "core.records": ALL_CLASSES,
    "core.readings": ALL_CLASSES,
    "core.errors": "InputError",
    "perception.pad": "load_pad",
    "perception.camera": "Camera",
    "perception.detector": "PadDetector",
    "perception.calibration_files": "load_camera",
    "mission.settings": "load_settings",
    "mission.stack": "Stack",
    "mission.cockpit": "Cockpit",
    "mission.landing": "Landing",
    "mission.tasks": ALL_CLASSES,
    "mission.plan": "load_mission",
    "estimation.navigation.navigator": "Navigator",
    "estimation.navigation.settings": "EstimatorSettings",
    "sim.scenario": "load_scenario",
    "sim.simulation": "Simulation",
    "analysis.flight": "run",
}
SHORT = ["--set", "start=air", "--set", "flight.mission.home=[4, 0, 3]", "--set", "flight.snapshot_rate=0.3"]


def python_names(public=PUBLIC):
    for path, names in public.items():
        module = importlib.import_module(f"alight.{path}")
        classes = [name for name, each in vars(module).items() if inspect.isclass(each) and _is_ours(each)]
        family = "alight.mission.tasks" if path == "mission.tasks" else "alight.core"
        for name in names.split() or [name for name in classes if getattr(module, name).__module__.startswith(family)]:
            if not name.startswith("_"):
                yield from _members(f"{path}.{name}", getattr(module, name))


def _is_ours(thing):
    return thing.__module__.startswith("alight.")


def _members(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from _arguments(name, thing)
    elif issubclass(thing, Enum):
        yield from (f"{name}.{each.name} = {each.value}" for each in thing)
    elif issubclass(thing, pydantic.BaseModel):
        yield from (f"{name}.{key}" for key in thing.model_fields)
    else:
        if dataclasses.is_dataclass(thing) or issubclass(thing, tuple) or inspect.isfunction(thing.__init__):
            yield from _arguments(name, thing)
        yield f"{name} leaves to a subclass: {sorted(getattr(thing, '__abstractmethods__', ()))}"
        for member in {key for base in filter(_is_ours, thing.__mro__) for key in vars(base) if key[0] != "_"}:
            yield f"{name}.{member}"
            if inspect.isfunction(method := getattr(thing, member)):
                yield from _arguments(f"{name}.{member}", method)


def _arguments(name, function):
    parameters = list(inspect.signature(function).parameters.values())
    yield f"{name} requires: {[each.name for each in parameters if each.default is each.empty]}"
    for index, each in enumerate(parameters):
        yield f"{name} takes {each.name}" + ("" if each.kind is each.KEYWORD_ONLY else f" at {index}")


def client_names():
    return python_names({"ros.client": "Client"})


def commands(command=None, name="alight"):
    command = command or typer.main.get_command(app)
    yield f"{name} requires: {[each.opts[0] for each in command.params if each.required]}"
    yield from (f"{name} {flag}" for each in command.params for flag in (*each.opts, *each.secondary_opts))
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{name} {word}")


def settings():
    for key, field in describe(Scenario):
        yield key
        yield from (f"{key}: {choice}" for choice in choices(field))
    for kind in ("missions", "pads", "profiles", "scenarios", "vehicles", "maps"):
        yield from (f"{kind}/{path.name}" for path in (ROOT / "config" / kind).glob("*.yaml"))


def setting_ranges():
    return {key: bounds(field) for key, field in describe(Scenario) if bounds(field)}


def messages():
    """The fields in their order, which is all that a message's checksum rests on."""
    for path in (*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv")):
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text(encoding="utf-8").splitlines())
        yield f"{path.name}: {'; '.join(filter(None, lines))}"


def launch_arguments():
    for path in ROOT.glob("launch/*.launch"):
        arguments = [each for each in ElementTree.parse(path).getroot().findall("arg") if "value" not in each.attrib]
        yield f"{path.name} requires: {[each.get('name') for each in arguments if 'default' not in each.attrib]}"
        yield from (f"{path.name} {each.get('name')}:={each.get('default')}" for each in arguments)


def json_keys():
    """Run each command that gives a result."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_inputs(folder)
        sensors = ["--set", "flight.estimator.sensors=[gps, baro]", "--set", "vehicle.sensors.fitted=[gps, baro]"]
        for label, arguments in {
            "fly": ["calm", *SHORT, *sensors, "--out", "landing"],
            "fly ": ["indoor", "--set", "time_limit=4", "--out", "indoor"],
            "campaign": ["calm", *SHORT, "--trials", "1", "--out", "campaign"],
            "pad design": ["--fov-deg", "90", "--resolution", "640x480", "--deck", "1", "--heights", "0.2,4"],
            "pad print": ["--out", "pad.png"],
            "camera show": ["camera.yaml"],
            "detect": ["picture.png", "--pad", "standard", "--camera", "camera.yaml"],
            "replay": ["landing/flight.bag", "--no-report", "--csv", "replay.csv"],
            "localize": ["indoor/flight.bag", "--map", "corner", "--initial", "0,0,0.78", "--csv", "localize.csv"],
            "map": ["grid.yaml", "--out", "map.yaml"],
            "tune": ["--module", "yaw", "--method", "keep"],
        }.items():
            command = [sys.executable, "-m", "alight", *label.split(), *arguments, "--json"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert done.stdout, done.stderr
            yield from _keys(f"{label.strip()}: ", json.loads(done.stdout))
        for path in folder.glob("*.csv"):
            columns = path.read_text().partition("\n")[0].split(",")
            yield from (f"{path.name}: {column} at {index}" for index, column in enumerate(columns))


def _write_inputs(folder):
    cv2.imwrite(str(folder / "picture.png"), np.pad(load_pad().draw(400), ((40, 40), (120, 120)), mode="edge"))
    camera = {"image_width": 640, "image_height": 480, "distortion_coefficients": {"data": [0] * 5}}
    matrix = {"rows": 3, "cols": 3, "data": [400, 0, 320, 0, 400, 240, 0, 0, 1]}
    (folder / "camera.yaml").write_text(json.dumps({**camera, "camera_matrix": matrix}))
    cv2.imwrite(str(folder / "grid.pgm"), np.pad(np.full((60, 80), 254, np.uint8), 2))
    grid = {"image": "grid.pgm", "resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
    (folder / "grid.yaml").write_text(json.dumps({**grid, "occupied_thresh": 0.65, "free_thresh": 0.2}))


def _keys(prefix, value):
    if isinstance(value, list):
        for each in value:
            yield from _keys(f"{prefix}[]", each)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{prefix}.{key}"
            yield from _keys(f"{prefix}.{key}", each)


def ros_graph():
    """The nodes, topics and services of a simulated flight that has every stage running."""
    import rosgraph

    command = [ROOT / "scripts" / "run", "scenario:=indoor", "set:=flight.cameras=[bottom,front] time_limit=6"]
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        master = rosgraph.Master("/interface", re.search(r"http://\S+", run.stdout.readline())[0])
        while run.poll() is None:
            with suppress(OSError, HTTPException):  # the master has not begun, or has ended
                state, types = master.getSystemState(), dict(master.getTopicTypes())
                for verb, entries in zip(("publishes", "subscribes to", "serves"), state):
                    for name, nodes in entries:
                        lines = (f"{node} {verb} {name} {types.get(name, '')}".strip(" *") for node in nodes)
                        yield from (
                            line for line in lines if not re.search("rosout|_logger|^/simulator subscribes", line)
                        )
            time.sleep(0.5)


PARTS = python_names, client_names, commands, settings, messages, launch_arguments, json_keys, ros_graph

if __name__ == "__main__":
    release = Path(sys.argv[1])
    for part in PARTS:
        (release / f"{part.__name__}.txt").write_text("".join(f"{line}\n" for line in sorted(set(part()))))
    (release / "setting_ranges.json").write_text(json.dumps(setting_ranges()) + "\n")
