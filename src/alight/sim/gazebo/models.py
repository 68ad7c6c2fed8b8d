"""Gazebo's models, made from the very vehicle, pad and textures that the embedded world uses."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, Mapping

import cv2
import jinja2
import numpy as np

from alight.core.frames import FLU_FROM_OPTICAL, Array, yaw_of
from alight.core.records import FRONT
from alight.core.share import shipped
from alight.logs.boards import THICKNESS
from alight.perception.pad import load_pad
from alight.sim.airframe import Vehicle
from alight.sim.camera import SimCamera
from alight.sim.gazebo.pinhole import Pinhole
from alight.sim.render import GROUND_TILE, board_texture, deck_texture, ground_image
from alight.sim.scenario import Scenario
from alight.sim.world import FRICTION

_GROUND_REPEATS = 128  # a kilometre each way
_TEXELS = 2048  # a power of two, which mipmaps need
_NEAR = 0.02  # m: nothing closer to a lens is drawn
_GRASS = np.array([0.72, 1.09, 0.93])  # BGR, and grey again in a grey camera
_CONFIG = "<model><name>{name}</name><sdf version='1.6'>model.sdf</sdf></model>\n"


def write_models(folder: Path, scenario: Scenario, mass: float, cameras: Mapping[SimCamera, Pinhole]) -> None:
    """Write every model for one seed's true mass and cameras, into a folder for GAZEBO_MODEL_PATH."""
    upright = load_pad("upright")
    deck = deck_texture(scenario.flight.pad, scenario.platform.size)
    boards = {f"board{index}": board for index, board in enumerate(scenario.markers)}
    printed = {"deck": deck, **{name: board_texture(board.pad) for name, board in boards.items()}}
    size = _TEXELS, _TEXELS
    images = {
        **{name: cv2.resize(each.level(0.0), size, interpolation=cv2.INTER_AREA) for name, each in printed.items()},
        "upright": upright.draw(_TEXELS // 4),
        "ground": np.clip(ground_image()[..., None] * _GRASS, 0, 255).astype(np.uint8),
    }
    values = {
        "vehicle": scenario.vehicle,
        "platform": scenario.platform,
        "upright": upright,
        "mass": mass,
        "friction": FRICTION,
        "cameras": [_sensor(camera, pinhole, scenario.vehicle) for camera, pinhole in cameras.items()],
        "boards": [(name, _pose(*board.face[:2]), board.pad.size) for name, board in boards.items()],
        "thickness": THICKNESS,
        "ground_size": _GROUND_REPEATS * GROUND_TILE,
        "textures": {**dict.fromkeys(images, 1), "ground": _GROUND_REPEATS},
    }
    source = shipped("models")
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(source), undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    for name in (path.parent.name for path in source.glob("*/model.sdf.j2")):
        (folder / name).mkdir(parents=True)
        (folder / name / "model.sdf").write_text(templates.get_template(f"{name}/model.sdf.j2").render(values))
        (folder / name / "model.config").write_text(_CONFIG.format(name=name))
    textures = folder / "textures"
    textures.mkdir()
    (textures / "alight.material").write_text(templates.get_template("textures.material.j2").render(values))
    for name, image in images.items():
        cv2.imwrite(str(textures / f"alight_{name}.png"), image)


def _sensor(camera: SimCamera, pinhole: Pinhole, vehicle: Vehicle) -> tuple[Any, ...]:
    """Return a camera's name, pose, pinhole and near clip."""
    # The model's rotors are solid discs. A front camera sees past them, as it would through spinning blades.
    to_nose = vehicle.rotors[:, 0].max() + vehicle.rotor_radius - camera.position[0]
    near = _NEAR + (max(to_nose, 0.0) if camera.name == FRONT else 0.0)
    return f"{camera.name}_camera", _pose(camera.position, camera.body_from_camera @ FLU_FROM_OPTICAL.T), pinhole, near


def _pose(position: Array, rotation: Array) -> list[float]:
    """Return SDF's x, y, z, roll, pitch and yaw."""
    level = math.hypot(rotation[0, 0], rotation[1, 0])
    pitch = math.atan2(-rotation[2, 0], level)
    if level < 1e-9:  # straight up or down, where roll and yaw are one and the same turn
        return [*position, 0.0, pitch, math.atan2(-rotation[0, 1], rotation[1, 1])]
    return [*position, math.atan2(rotation[2, 1], rotation[2, 2]), pitch, yaw_of(rotation)]
