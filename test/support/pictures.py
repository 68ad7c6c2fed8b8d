"""Pictures of markers, made with OpenCV alone and not with Alight's own drawing or renderer."""

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from alight.perception.camera import Camera
from alight.perception.pad import Pad, PadMarker
from alight.perception.settings import PerceptionSettings

CAMERA = Camera(640, 480, 500.0, 500.0, 319.5, 239.5)
SETTINGS = PerceptionSettings(corner_std=0.4, max_residual=3.0)
# Id, size, x, y, and quarter turns anticlockwise.
LAYOUT = ((0, 0.36, 0.25, 0.25, 0), (1, 0.3, -0.25, -0.25, 1), (2, 0.24, -0.3, 0.3, 2), (3, 0.18, 0.3, -0.3, 0))
PAD = Pad(
    dictionary="DICT_4X4_50",
    size=1.0,
    markers=tuple(PadMarker(id=n, size=size, x=x, y=y, yaw_deg=90.0 * turns) for n, size, x, y, turns in LAYOUT),
)
_TEXELS, _OVERSAMPLING = 600, 3


def facing(tilt=0.0, turn=0.0):
    """Return camera_from_pad for a pad that faces the camera, tilted and turned by these angles."""
    return Rotation.from_euler("XZ", [np.pi + tilt, turn])


def pixels_of(points, rotation, position, camera=CAMERA):
    points, position = np.array(points, dtype=float), np.array(position, dtype=float)
    found, _ = cv2.projectPoints(points, rotation.as_rotvec(), position, camera.matrix, np.array(camera.distortion))
    return found.reshape(-1, 2)


def picture(layout, rotation, position):
    """Return what CAMERA sees of a sheet one metre wide."""
    sheet, codes = np.full((_TEXELS, _TEXELS), 255, np.uint8), cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    for number, size, x, y, turns in layout:
        side, left, top = (round(_TEXELS * metres) for metres in (size, 0.5 + x - size / 2, 0.5 - y - size / 2))
        sheet[top : top + side, left : left + side] = np.rot90(codes.generateImageMarker(number, side), turns)
    unit = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    seen = pixels_of(np.column_stack([(unit - 0.5) * (1, -1), np.zeros(4)]), rotation, position)
    warp = cv2.getPerspectiveTransform(np.float32(unit * _TEXELS - 0.5), np.float32((seen + 0.5) * _OVERSAMPLING - 0.5))
    large = cv2.warpPerspective(sheet, warp, (640 * _OVERSAMPLING, 480 * _OVERSAMPLING), borderValue=120)
    return cv2.GaussianBlur(cv2.resize(large, (640, 480), interpolation=cv2.INTER_AREA), (0, 0), 0.7)
