"""The drone and the deck in gzserver, in lock-step. The other end is gazebo/link.cpp."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple, Sequence

import cv2
import numpy as np

from alight.core.body import Body
from alight.core.frames import Array, from_quaternion, length, to_quaternion
from alight.core.records import BOTTOM, FRONT
from alight.sim.airframe import Airframe
from alight.sim.camera import SimCamera
from alight.sim.gazebo.models import write_models
from alight.sim.gazebo.pinhole import Pinhole
from alight.sim.gazebo.server import Server, find_site
from alight.sim.render import GROUND
from alight.sim.scenario import Scenario
from alight.sim.world import CONTACT_STEP, Contacts

# A request is an operation and its arguments, as doubles. A pose is a position and a quaternion; a body is a pose,
# its velocity, and its angular velocity in its own frame.
_PLACE = 0  # the step's length, the drone's body; no answer
_STEP = 1  # the number of steps, force, torque, the deck's body; answered by the drone's body and its contacts
_RENDER = 2  # the camera's number, the drone's pose, the deck's pose; answered by an RGB image
_SENSE = 3  # answered by specific force, angular velocity and range
_NUMBERS = 21
_CAMERAS = (BOTTOM, FRONT)  # by their numbers


class Readings(NamedTuple):
    """The latest from Gazebo's own sensors, without noise. The range is infinite where nothing is below."""

    specific_force: Array
    angular_velocity: Array
    range: float


class GazeboWorld:
    name = "gazebo"

    def __init__(
        self, scenario: Scenario, airframe: Airframe, cameras: Sequence[SimCamera], start: Body, gui: bool
    ) -> None:
        self.drone, self.contacts = start, Contacts()
        self._pinholes = {camera: Pinhole(camera.lens) for camera in cameras}
        self._boards = [board.face for board in scenario.markers]
        site = find_site(scenario.site)
        self._server = Server()
        try:
            write_models(self._server.folder / "models", scenario, airframe.mass, self._pinholes)
            self._server.start(site, gui, ["boards"] if self._boards else [])
            self._server.receive(8 * _NUMBERS, starting=True)
        except BaseException:
            self.close()
            raise
        self._send(_PLACE, [CONTACT_STEP], _motion(start))

    def step(self, force: Array, torque: Array, deck: Body, dt: float) -> None:
        self._send(_STEP, [round(dt / CONTACT_STEP)], force, torque, _motion(deck))
        answer = self._answer()
        self.drone = Body(answer[:3], from_quaternion(answer[3:7]), answer[7:10], answer[10:13])
        self.contacts = Contacts(int(answer[13]), int(answer[14]), bool(answer[15]))

    def render(self, camera: SimCamera, lens: Body, deck: Body) -> Array:
        """Take a camera's image, as the mean of enough moments of the exposure."""
        depths = [(plane, length(plane.position - lens.position)) for plane in (deck, *self._boards)]
        depths.append((GROUND, lens.position[2]))
        streak = max(camera.shutter.streak(lens, plane, max(depth, 0.01)) for plane, depth in depths)
        moments = camera.shutter.moments(streak)
        images = [self._image(camera, self.drone.after(moment), deck.after(moment)) for moment in moments]
        image = images[0] if len(images) == 1 else np.rint(np.mean(images, axis=0, dtype=np.float32)).astype(np.uint8)
        return camera.shutter.blur(image, streak)

    def sense(self) -> Readings:
        self._send(_SENSE)
        answer = self._answer()
        return Readings(answer[:3], answer[3:6], float(answer[6]))

    def close(self) -> None:
        self._server.close()

    def _image(self, camera: SimCamera, drone: Body, deck: Body) -> Array:
        pinhole = self._pinholes[camera]
        shape = pinhole.height, pinhole.width, 3
        self._send(_RENDER, [_CAMERAS.index(camera.name)], _motion(drone)[:7], _motion(deck)[:7])
        image = np.frombuffer(self._server.receive(math.prod(shape)), np.uint8).reshape(shape)
        return pinhole.through_lens(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))

    def _send(self, operation: int, *arguments: Array | list[float]) -> None:
        numbers = np.array([operation, *chain(*arguments)], float)
        self._server.send(numbers.tobytes().ljust(8 * _NUMBERS, b"\0"))

    def _answer(self) -> Array:
        return np.frombuffer(self._server.receive(8 * _NUMBERS))


def _motion(body: Body) -> Array:
    return np.concatenate([body.position, to_quaternion(body.rotation), body.velocity, body.angular_velocity])
