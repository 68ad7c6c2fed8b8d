"""The simulated camera: its true lens, its nominal calibration, and when its frames arrive."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from functools import cached_property
from typing import Callable, Sequence

import cv2
import numpy as np
from pydantic import model_validator

from alight.core.body import Body
from alight.core.frames import Array, clamp, from_rotation_vector, length
from alight.core.records import BOTTOM, FRONT, Frame
from alight.core.settings import Settings, number
from alight.core.timing import Pacer
from alight.logs.boards import Board
from alight.perception.camera import Camera
from alight.perception.mount import Mount
from alight.sim.faults import Effects
from alight.sim.landscape import Landscape
from alight.sim.render import Renderer, Shutter, Texture
from alight.sim.sunlight import Sunlight

_SHAKE_FREQUENCIES = 60.0, 120.0  # Hz


class CameraSettings(Settings):
    width: int = number(640, "px", 64, 4096, "The image's width.")
    height: int = number(480, "px", 64, 4096, "The image's height.")
    fov_deg: float = number(90.0, "°", 10, 140, "The angle from its left edge to its right, distortion included.")
    k1: float = number(-0.1, "", -0.5, 0.5, "Radial distortion.")
    rate: float = number(30.0, "Hz", 1, 120, "Frames a second.")
    exposure: float = number(0.004, "s", 0, 0.05, "The time over which motion blurs.")
    readout: float = number(
        0.0, "s", 0, 0.1, "From the first row's exposure to the last's. Stamps are the middle row's."
    )
    shake_deg: float = number(0.0, "°", 0, 2, "How far vibration turns it, at 60 to 120 Hz.")
    defocus: float = number(0.7, "px", 0, 8, "The deviation of the lens's blur.")
    noise: float = number(3.0, "levels", 0, 100, "The deviation of each pixel's noise.")
    latency: float = number(0.06, "s", 0, 1.5, "From exposure to arrival.")
    jitter: float = number(0.01, "s", 0, 0.5, "The latency varies by up to this.")
    dropout: float = number(0.05, "", 0, 1, "The share of frames that never arrive.")
    stamp_error: float = number(0.005, "s", 0, 0.5, "Stamps are off by up to this.")
    unreported_delay: float = number(0.0, "s", 0, 1, "Stamps and arrivals are both later by this.")
    mount_error_deg: float = number(1.0, "°", 0, 20, "The deviation of the mount's error about each axis.")
    focal_error: float = number(0.01, "", 0, 0.1, "The deviation of the focal length's relative error.")

    @model_validator(mode="after")
    def _lens_covers_image(self) -> CameraSettings:
        # Barrel distortion folds back at r² = −1 / 3 k1, and nothing is imaged beyond.
        camera = self.nominal
        corner = math.hypot(self.width, self.height) / 2.0
        if self.k1 < 0.0 and corner > camera.fx * 2.0 / 3.0 / math.sqrt(-3.0 * self.k1):
            raise ValueError("this lens cannot reach the image's corners. Lower fov_deg, or bring k1 nearer 0.")
        return self

    @property
    def nominal(self) -> Camera:
        """The calibration that the flight code is given."""
        edge = math.tan(math.radians(self.fov_deg) / 2.0)
        focal = self.width / 2.0 / max(edge * (1.0 + self.k1 * edge**2), 1e-3) if self.k1 * edge**2 > -1 / 3 else 0.0
        centre = (self.width - 1) / 2.0, (self.height - 1) / 2.0
        return Camera(self.width, self.height, focal, focal, *centre, (self.k1, 0.0, 0.0, 0.0, 0.0))


class SimCamera:
    def __init__(
        self,
        settings: CameraSettings,
        mount: Mount,
        deck: Texture,
        rng: np.random.Generator,
        name: str = BOTTOM,
        boards: Sequence[Board] = (),
    ) -> None:
        self.name, self.calibration = name, settings.nominal
        self.faults: Effects = {}
        self._settings, self._rng = settings, rng
        focal = self.calibration.fx * (1.0 + rng.normal(0.0, settings.focal_error))
        self.lens = replace(self.calibration, fx=focal, fy=focal)
        self._shake_rate = math.tau * rng.uniform(*_SHAKE_FREQUENCIES) if settings.shake_deg else 0.0
        # What of the shake the exposure does not average shifts each row, and the rest blurs it.
        kept = float(np.sinc(self._shake_rate * settings.exposure / math.tau))
        self._shake = kept * math.radians(settings.shake_deg)
        blur = focal * math.radians(settings.shake_deg) * math.sqrt((1.0 - kept**2) / 2.0)
        self.shutter = Shutter(self.lens, settings.exposure, math.hypot(settings.defocus, blur), settings.readout)
        backdrop = Landscape(self.shutter).render if name == FRONT else None
        self.renderer = Renderer(self.shutter, deck, boards, backdrop)
        # A world with a renderer of its own puts that here.
        self.render: Callable[[Body, Body], Array] = self.renderer.render
        error = from_rotation_vector(rng.normal(0.0, math.radians(settings.mount_error_deg), 3))
        self.body_from_camera, self.position = error @ mount.body_from_camera, np.array(mount.position)
        # Most of a stamp's error is a steady offset, which no filter can average away.
        self._stamp_offset = rng.uniform(-settings.stamp_error, settings.stamp_error)
        # Each frame takes its noise from a random place in this store: drawing it afresh costs more than rendering.
        noise = np.rint(settings.noise * rng.standard_normal(3 * settings.width * settings.height))
        self._brighter, self._darker = (np.clip(part, 0, 255).astype(np.uint8) for part in (noise, -noise))
        self._pacer = Pacer(settings.rate)
        self._in_transit: deque[tuple[float, Frame]] = deque()
        self._image: Array | None = None

    @property
    def blacked_out(self) -> bool:
        return "camera_blackout" in self.faults

    @cached_property
    def _sunlight(self) -> Sunlight:
        return Sunlight(self.lens)

    def step(self, now: float, drone: Body, deck: Body, watched: bool = True) -> Frame | None:
        """Expose a frame if one is due and will be looked at, and return the next that has arrived by now."""
        if watched:
            self.expose(now, drone, deck)
        return self.arrival(now)

    def expose(self, now: float, drone: Body, deck: Body) -> None:
        settings, rng = self._settings, self._rng
        if self._pacer.due(now) and rng.uniform() >= settings.dropout:
            limit, reported = settings.stamp_error, now + settings.unreported_delay
            stamp = reported + clamp(self._stamp_offset + rng.normal(0.0, limit / 5.0), -limit, limit)
            arrival = reported + settings.latency + rng.uniform(-settings.jitter, settings.jitter)
            if self._image is None or "camera_freeze" not in self.faults:
                self._image = image = self.capture(drone, deck)
            else:  # as from a frozen source behind an analogue link
                noise = rng.normal(0.0, length(self.faults["camera_freeze"]), self._image.shape)
                image = np.clip(np.rint(self._image + noise), 0, 255).astype(np.uint8)
            self._in_transit.append((arrival, Frame(max(stamp, 0.0), image, self.name)))

    def arrival(self, now: float) -> Frame | None:
        if self._in_transit and self._in_transit[0][0] <= now:
            return self._in_transit.popleft()[1]
        return None

    def capture(self, drone: Body, deck: Body) -> Array:
        position = drone.position + drone.rotation @ self.position
        turning = drone.angular_velocity @ self.body_from_camera
        lens = Body(position, drone.rotation @ self.body_from_camera, drone.velocity_at(position), turning)
        if self._shake:
            self.renderer.shake(self._shake, self._shake_rate, self._rng.uniform(0.0, math.tau, 2))
        image = self.render(lens, deck)
        if "shadow" in self.faults:
            image = self._sunlight.shade(image, lens, deck, self.faults["shadow"])
        if "glare" in self.faults:
            image = self._sunlight.add_glare(image, lens, deck, self.faults["glare"])
        if self.blacked_out:
            image[:] = 0
        start = self._rng.integers(len(self._brighter) - image.size)
        part = slice(start, start + image.size)
        brighter = cv2.add(image, self._brighter[part].reshape(image.shape))
        return cv2.subtract(brighter, self._darker[part].reshape(image.shape), dst=brighter)
