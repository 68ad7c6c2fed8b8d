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
_REPEATS, _CACHE_LINE = 3, 64
_DECK_TEXELS, _BOARD_TEXELS = 3000, 1500
_GRID = 8  # pixels between the rays that are traced; the texture's place in between is interpolated
_MAX_EXPOSURES = 8
_SHARP = 0.12  # pixels²: a Gaussian of less variance gives a neighbour under 2 % of a pixel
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
            self._levels = [_staggered(np.tile(level, (_REPEATS, _REPEATS))) for level in self._levels]

    def level(self, metres_per_pixel: float) -> Array:
        """Return the coarsest copy whose texels are smaller than a pixel."""
        fine = [level for level in self._levels if self.size / len(level) <= metres_per_pixel]
        return fine[-1] if fine else self._levels[0]


def _staggered(image: Array) -> Array:
    """Return a copy whose rows do not all fall in the same few sets of the processor's cache."""
    return np.pad(image, ((0, 0), (0, _CACHE_LINE)))[:, :-_CACHE_LINE]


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

    def coarseness(self, texel: float) -> int:
        """Return how many pixels may share a sample of a rough texture whose texels are this many pixels wide.

        The lens passes next to nothing finer than three times its defocus. Enlarging by k then blurs by k / √6.
        """
        return min(_GRID, 2 ** int(math.log2(max(3.0 * self.defocus, texel / 2.0, 1.0))))

    def blur(self, image: Array, streak: float, coarseness: int = 1) -> Array:
        # The streak between two moments is too short to sample, and is blurred in instead.
        variance = self.defocus**2 + (streak / len(self.moments(streak / coarseness))) ** 2 / 12.0
        variance -= coarseness**2 / 6.0 if coarseness > 1 else 0.0
        return cv2.GaussianBlur(image, (0, 0), min(math.sqrt(variance), _GRID)) if variance > _SHARP else image


def ray_grid(camera: Camera) -> Array:
    """Return (x/z, y/z) of a ray for every few pixels, and one to spare on each side."""
    columns, rows = (np.arange(-1, math.ceil(side / _GRID) + 1) for side in camera.size)
    pixels = (np.dstack(np.meshgrid(columns, rows)) + 0.5) * _GRID - 0.5
    return camera.normalize(pixels).reshape(pixels.shape).astype(np.float32)


def for_each_pixel(grid: Array, height: int, width: int, *, samples: int = 1) -> Array:
    """Interpolate values that were found for a grid, or for a part of it, with this many across each cell."""
    size = grid.shape[1] // samples * _GRID, grid.shape[0] // samples * _GRID
    return cv2.resize(grid, size)[_GRID : _GRID + height, _GRID : _GRID + width]


def _mean(images: list[Array]) -> Array:
    if len(images) == 1:
        return images[0]
    total = images[0].astype(np.float32)
    for image in images[1:]:
        cv2.accumulate(image, total)
    return cv2.convertScaleAbs(total, alpha=1.0 / len(images))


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
        self._rays = self._steady_rays = rays = ray_grid(shutter.camera)
        # When each row of rays is exposed, from -0.5 to 0.5 of the readout.
        self._rows = ((np.arange(len(rays), dtype=np.float32) - 0.5) * _GRID / shutter.camera.size[1] - 0.5)[
            :, None, None
        ]

    def shake(self, angle: float, rate: float, phases: Array) -> None:
        """Turn each row of the next image by a sine of its time, about the image's two axes."""
        turns = angle * np.sin(rate * self._shutter.readout * self._rows + phases)
        self._rays = (self._steady_rays + turns).astype(np.float32)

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
        return all(cv2.norm(places, cv2.NORM_INF) < _WITHIN_EDGE and hits.all() for places, hits in traces)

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
        level = texture.level(depth / self._camera.fx)
        texel = texture.size / len(level) * self._camera.fx / depth  # in pixels
        streak = self._shutter.streak(lens, plane, depth)
        places, hits = self._trace(lens, plane, texture.size, len(level))
        if texture.repeats:
            tile = len(level) // _REPEATS
            shift = np.rint(plane.local(lens.position)[:2] * (1.0, -1.0) * _REPEATS / texture.size) * tile
            seen, samples = hits, _GRID // self._shutter.coarseness(texel)
        else:
            margin = (2.0 * _GRID + streak) / texel
            shift = np.zeros(2, np.float32)
            seen = hits & cv2.inRange(places, (-margin,) * 2, (len(level) + margin,) * 2)
            samples = _GRID  # a marker's edges are to be true to a fraction of a pixel
        left, top, columns, rows = cv2.boundingRect(seen[1:-1, 1:-1])
        if not columns:
            return
        cells = np.s_[top : top + rows + 2, left : left + columns + 2]
        view = image[top * _GRID : (top + rows) * _GRID, left * _GRID : (left + columns) * _GRID]
        layers = []
        for moment in self._shutter.moments(streak * samples / _GRID):
            if moment:
                places, _ = self._trace(lens.after(moment), plane.after(moment), texture.size, len(level))
            grid = cv2.subtract(places[cells], (*shift.tolist(), 0.0, 0.0))
            if texture.repeats:
                fine = cv2.resize(grid, None, fx=samples, fy=samples)
                layers.append(cv2.remap(level, fine, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP))
            else:
                fine = for_each_pixel(grid, *view.shape)
                layers.append(cv2.remap(level, fine, None, cv2.INTER_LINEAR, view.copy(), cv2.BORDER_TRANSPARENT))
        layer = _mean(layers)
        if texture.repeats:
            layer = for_each_pixel(layer, *view.shape, samples=samples)
        if not hits[cells].all():
            missed = for_each_pixel((hits[cells] == 0).astype(np.float32), *view.shape) > 0.0
            layer[missed] = view[missed]
        view[:] = self._shutter.blur(layer, streak, _GRID // samples)

    def _trace(self, lens: Body, plane: Body, size: float, texels: int) -> tuple[Array, Array]:
        """Return where each ray meets the plane, in texels, and a mask of those that do. Each row has its own time."""
        if not (half := self._shutter.readout / 2.0):
            return self._trace_at_once(lens, plane, size, texels)
        (first, hits), (last, still_hits) = (
            self._trace_at_once(lens.after(end), plane.after(end), size, texels) for end in (-half, half)
        )
        return first + (self._rows + 0.5) * (last - first), hits & still_hits

    def _trace_at_once(self, lens: Body, plane: Body, size: float, texels: int) -> tuple[Array, Array]:
        x, y, height = plane.local(lens.position).tolist()
        density, centre = texels / size, (texels - 1) / 2.0
        reach, column, row = height * density, centre + x * density, centre - y * density
        texels_from_plane = np.array([[reach, 0.0, -column], [0.0, -reach, -row], [0.0, 0.0, -1.0]])
        homography = texels_from_plane.dot(plane.rotation.T).dot(lens.rotation)
        hits = cv2.compare(cv2.transform(self._rays, homography[2:]), _MIN_DIP, cv2.CMP_GT)
        return cv2.perspectiveTransform(self._rays, homography), hits
