"""Rendering the ground, the deck and upright boards through a real lens, with OpenCV alone."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Callable, NamedTuple, Sequence

import cv2
import numpy as np

from alight.core.body import Body
from alight.core.frames import Array, from_euler, length
from alight.logs.boards import Board
from alight.perception.camera import Camera
from alight.perception.pad import Pad

BLACK, WHITE, DECK, SKY = 35, 215, 165, 225  # grey levels: ink, paper, the deck's paint, above the horizon

GROUND = Body(np.zeros(3), np.eye(3), np.zeros(3), np.zeros(3))
GROUND_TILE, _GROUND_TEXELS = 15.36, 1024  # m, and texels across it
_REPEATS = 3
_DECK_TEXELS, _BOARD_TEXELS = 3000, 1500
_GRID = 8  # pixels between the rays that are traced; the texture's place in between is interpolated
_MAX_EXPOSURES = 8
_WITHIN_EDGE = 0.49  # of the deck's side, from its centre
_MIN_DIP = 0.01  # rays that meet a plane at less than this slope count as missing it


class Texture:
    """A square image of a plane, with ever coarser copies so that distant views do not alias."""

    def __init__(self, image: Array, size: float, repeats: bool) -> None:
        self.size, self.repeats = size, repeats
        self._levels = [image]
        while len(self._levels[-1]) > 16:
            side = round(len(self._levels[-1]) / math.sqrt(2.0))
            source = self._levels[max(0, len(self._levels) - 4)]
            self._levels.append(cv2.resize(source, (side, side), interpolation=cv2.INTER_AREA))
        if repeats:
            # OpenCV samples several times faster inside an image than when it has to wrap around.
            self.size *= _REPEATS
            self._levels = [np.tile(level, (_REPEATS, _REPEATS)) for level in self._levels]

    def level(self, metres_per_pixel: float) -> Array:
        """Return the coarsest copy whose texels are smaller than a pixel."""
        fine = [level for level in self._levels if self.size / len(level) <= metres_per_pixel]
        return fine[-1] if fine else self._levels[0]


@lru_cache(maxsize=1)
def ground_image() -> Array:
    """Rough ground, with detail at every scale from centimetres to metres. It tiles without a seam."""
    rng = np.random.default_rng(0)
    frequency = np.hypot(np.fft.fftfreq(_GROUND_TEXELS)[:, None], np.fft.rfftfreq(_GROUND_TEXELS))
    spectrum = np.exp(1j * rng.uniform(0.0, math.tau, frequency.shape)) / (frequency + 4.0 / _GROUND_TEXELS)
    image = np.fft.irfft2(spectrum)
    image = 105.0 + 28.0 * (image - image.mean()) / image.std()
    return np.clip(image, 0, 255).astype(np.uint8)


@lru_cache(maxsize=1)
def ground_texture() -> Texture:
    return Texture(ground_image(), GROUND_TILE, repeats=True)


@lru_cache(maxsize=2)
def deck_texture(pad: Pad, deck_size: float, print_scale: float = 1.0) -> Texture:
    size = print_scale * pad.size
    border = round(_DECK_TEXELS * (deck_size - size) / deck_size / 2.0)
    sheet = _DECK_TEXELS - 2 * border
    image = np.pad(_printed(pad, sheet), border, constant_values=DECK)
    return Texture(image, size * _DECK_TEXELS / sheet, repeats=False)


@lru_cache(maxsize=8)
def board_texture(pad: Pad) -> Texture:
    return Texture(_printed(pad, _BOARD_TEXELS), pad.size, repeats=False)


def _printed(pad: Pad, texels: int) -> Array:
    return cv2.convertScaleAbs(pad.draw(texels), alpha=(WHITE - BLACK) / 255.0, beta=BLACK)


def _sides(board: Board) -> list[tuple[Body, Texture]]:
    """Return a board's printed face and its bare back."""
    face, bare = board.face, Texture(np.full((256, 256), DECK, np.uint8), board.pad.size, repeats=False)
    back = face._replace(rotation=face.rotation @ from_euler(pitch=math.pi))
    return [(face, board_texture(board.pad)), (back, bare)]


class Shutter(NamedTuple):
    """Motion blur and defocus. An image is the mean of some moments of its exposure, and is then blurred."""

    camera: Camera
    exposure: float
    defocus: float
    readout: float = 0.0

    def streak(self, lens: Body, plane: Body, depth: float) -> float:
        """Return how many pixels a plane at this depth moves during the exposure."""
        turn = length(lens.angular_velocity) + length(lens.velocity - plane.velocity_at(lens.position)) / depth
        return self.camera.fx * turn * self.exposure

    def moments(self, streak: float) -> Array:
        """Return times from the middle of the exposure, enough of them to leave no gaps in the streak."""
        count = min(_MAX_EXPOSURES, max(1, math.ceil(streak / 1.5)))
        return ((np.arange(count) + 0.5) / count - 0.5) * self.exposure

    def blur(self, image: Array, streak: float) -> Array:
        # The streak between two moments is too short to sample, and is blurred in instead.
        sigma = math.sqrt(self.defocus**2 + (streak / len(self.moments(streak))) ** 2 / 12.0)
        return cv2.GaussianBlur(image, (0, 0), min(sigma, _GRID)) if sigma > 0.1 else image


def ray_grid(camera: Camera) -> Array:
    """Return (x/z, y/z) of a ray for every few pixels, and one to spare on each side."""
    columns, rows = (np.arange(-1, math.ceil(side / _GRID) + 1) for side in camera.size)
    pixels = (np.dstack(np.meshgrid(columns, rows)) + 0.5) * _GRID - 0.5
    return camera.normalize(pixels).reshape(pixels.shape).astype(np.float32)


def for_each_pixel(grid: Array, height: int, width: int) -> Array:
    """Interpolate values that were found for the rays of a grid, or of a part of it."""
    return cv2.resize(grid, None, fx=_GRID, fy=_GRID)[_GRID : _GRID + height, _GRID : _GRID + width]


class Renderer:
    """Takes images with a camera's true lens, with motion blur and defocus but no noise.

    Its own ground is for a camera that looks down. Another is given a `backdrop`, which takes the lens's motion.
    """

    def __init__(
        self, shutter: Shutter, deck: Texture, boards: Sequence[Board], backdrop: Callable[[Body], Array] | None
    ) -> None:
        self._camera, self._deck, self._shutter = shutter.camera, deck, shutter
        self._sides = [side for board in boards for side in _sides(board)]
        self.decoys: list[tuple[Body, Texture]] = []  # sheets that lie on the ground
        self._backdrop = backdrop or self._ground
        rays = ray_grid(shutter.camera)
        self._rays = self._steady_rays = np.dstack([rays, np.ones(rays.shape[:2])]).astype(np.float32)
        # When each row of rays is exposed, from -0.5 to 0.5 of the readout.
        self._rows = ((np.arange(len(rays), dtype=np.float32) - 0.5) * _GRID / shutter.camera.size[1] - 0.5)[
            :, None, None
        ]

    def shake(self, angle: float, rate: float, phases: Array) -> None:
        """Turn each row of the next image by a sine of its time, about the image's two axes."""
        turns = angle * np.sin(rate * self._shutter.readout * self._rows + phases)
        self._rays = (self._steady_rays + np.pad(turns, ((0, 0), (0, 0), (0, 1)))).astype(np.float32)

    def render(self, lens: Body, deck: Body) -> Array:
        """`lens` is the optical frame's motion at the middle of the exposure."""
        image = np.zeros(self._camera.size[::-1], np.uint8) if self._fills_view(lens, deck) else self._backdrop(lens)
        # From far to near. The deck is seen only from above, so it hides no board that is higher than itself.
        sides = sorted(self._sides, key=lambda side: -length(side[0].position - lens.position))
        low = [side for side in sides if side[0].position[2] < deck.position[2]]
        high = [side for side in sides if side[0].position[2] >= deck.position[2]]
        for plane, texture in (*self.decoys, *low, (deck, self._deck), *high):
            self._expose(image, lens, plane, texture)
        return image

    def _fills_view(self, lens: Body, deck: Body) -> bool:
        """Return whether it hides the ground all through the exposure. From so near, that is the slowest to paint."""
        if not 0.0 < deck.local(lens.position)[2] < self._deck.size:
            return False
        ends = (-self._shutter.exposure / 2.0, self._shutter.exposure / 2.0)
        traces = (self._trace(lens.after(end), deck.after(end), self._deck.size, 1) for end in ends)
        return all(hits.all() and np.abs(places).max() < _WITHIN_EDGE for places, hits in traces)

    def _ground(self, lens: Body) -> Array:
        image = np.full(self._camera.size[::-1], SKY, np.uint8)
        self._expose(image, lens, GROUND, ground_texture())
        return image

    def _expose(self, image: Array, lens: Body, plane: Body, texture: Texture) -> None:
        """Paint one plane."""
        height = plane.local(lens.position)[2]
        if height <= 0.0:
            return
        depth = height if texture.repeats else max(height, (plane.position - lens.position) @ lens.rotation[:, 2])
        streak = self._shutter.streak(lens, plane, depth)
        moments = self._shutter.moments(streak)
        level = texture.level(depth / self._camera.fx)

        places, hits = self._trace(lens, plane, texture.size, len(level))
        if texture.repeats:
            tile = len(level) // _REPEATS
            shift = (np.floor(places[len(places) // 2, places.shape[1] // 2] / tile) - _REPEATS // 2) * tile
            seen = hits
        else:
            shift = np.zeros(2, np.float32)
            reach = len(level) / 2.0 + (2.0 * _GRID + streak) * len(level) / texture.size * depth / self._camera.fx
            seen = hits & (np.maximum(*cv2.split(np.abs(places - len(level) / 2.0))) < reach)
        left, top, columns, rows = cv2.boundingRect(seen[1:-1, 1:-1].astype(np.uint8))
        if not columns:
            return
        cells = np.s_[top : top + rows + 2, left : left + columns + 2]
        view = image[top * _GRID : (top + rows) * _GRID, left * _GRID : (left + columns) * _GRID]

        border = cv2.BORDER_WRAP if texture.repeats else cv2.BORDER_TRANSPARENT
        total = np.zeros(view.shape, np.float32) if len(moments) > 1 else None
        for moment in moments:
            if moment:
                places, _ = self._trace(lens.after(moment), plane.after(moment), texture.size, len(level))
            fine = for_each_pixel(places[cells] - shift, *view.shape)
            layer = cv2.remap(level, fine, None, cv2.INTER_LINEAR, view.copy(), border)
            if total is not None:
                cv2.accumulate(layer, total)
        if total is not None:
            layer = cv2.convertScaleAbs(total, alpha=1.0 / len(moments))
        if not hits[cells].all():
            missed = for_each_pixel((~hits[cells]).astype(np.float32), *view.shape) > 0.0
            layer[missed] = view[missed]
        view[:] = self._shutter.blur(layer, streak)

    def _trace(self, lens: Body, plane: Body, size: float, texels: int) -> tuple[Array, Array]:
        """Return where each ray meets the plane, in texels, and whether it does. Each row has its own time."""
        if not (half := self._shutter.readout / 2.0):
            return self._trace_at_once(lens, plane, size, texels)
        (first, hits), (last, still_hits) = (
            self._trace_at_once(lens.after(end), plane.after(end), size, texels) for end in (-half, half)
        )
        return first + (self._rows + 0.5) * (last - first), hits & still_hits

    def _trace_at_once(self, lens: Body, plane: Body, size: float, texels: int) -> tuple[Array, Array]:
        right, ahead, down = cv2.split(cv2.transform(self._rays, plane.rotation.T @ lens.rotation))
        x, y, height = plane.local(lens.position).tolist()
        density, centre = texels / size, (texels - 1) / 2.0
        reach = height * density / np.maximum(-down, _MIN_DIP)
        places = cv2.merge([centre + x * density + right * reach, centre - y * density - ahead * reach])
        return places, down < -_MIN_DIP
