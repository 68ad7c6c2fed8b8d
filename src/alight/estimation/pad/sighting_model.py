"""What a sighting measures of the pad tracker's state: the pad's position, heading and lean."""

from __future__ import annotations

import math

import numpy as np

from alight.core.frames import Array, skew, wrap
from alight.estimation.pad.motion import (
    BEACON,
    DELAY,
    HEADING,
    LEAN_X,
    LEAN_Y,
    MOUNT,
    POSITION,
    READOUT,
    SCALE,
    SIZE,
    TURN,
    VELOCITY,
    X,
    Y,
    Z,
)
from alight.estimation.state_history import Sighting

_POSITION_ROWS, _HEADING_ROW, LEAN_ROWS = slice(0, 3), 3, slice(4, 6)
_MEASURED = np.eye(SIZE)[[X, Y, Z, HEADING, LEAN_X, LEAN_Y]]
_CAMERA = slice(DELAY, BEACON.start)
# From a position and a small rotation in the world, to the position and a level pad's heading and lean.
_FROM_POSE = np.eye(6)
_FROM_POSE[3:, 3:] = (0.0, 0.0, 1.0), (0.0, 1.0, 0.0), (-1.0, 0.0, 0.0)


def sighting_innovation(sighting: Sighting, mean: Array, delay: float, mount_error: Array) -> tuple[Array, Array]:
    """Return the innovation and its Jacobian, for a sighting that was located with this delay and mount error."""
    (x, y, z), (across, down) = sighting.offset.tolist(), sighting.flow
    # A stamp that is late and a mount that is turned both show as the whole sighting being turned.
    by_rotation = np.concatenate([skew(-sighting.offset), _FROM_POSE[3:, 3:]])
    by_delay = by_rotation.dot(sighting.body_turn)
    by_delay += (*(sighting.body_velocity - mean[VELOCITY]).tolist(), -mean.item(TURN), 0.0, 0.0)
    model = _MEASURED.copy()
    model[:, MOUNT], model[:, DELAY] = -by_rotation.dot(sighting.world_from_body), by_delay
    # A rolling shutter takes each row later than the one above, and so stretches and shears a moving image.
    model[:, READOUT] = 0.5 * np.array([-down * x, -down * y, -down * z, across, 0.0, 0.0]) - sighting.row * by_delay
    # A print that is too large seems too near. The measured offset would bring its own noise, and bias the scale.
    model[_POSITION_ROWS, SCALE] = sighting.body_position - mean[POSITION]

    position = (sighting.body_position + sighting.offset).tolist()
    innovation = np.array([*position, sighting.pad_heading, *sighting.lean.tolist()]) - _MEASURED.dot(mean)
    innovation[_HEADING_ROW] = wrap(innovation.item(_HEADING_ROW))
    errors = mean[_CAMERA] - (delay, *mount_error.tolist(), 0.0, 0.0)
    return innovation - model[:, _CAMERA].dot(errors), model


def sighting_noise(sighting: Sighting, position_std: float, readout: float) -> Array:
    """A pose takes some of a rolling shutter's stretch for a tilt, by an amount and a sign that cannot be foreseen."""
    stretch, position = readout * math.hypot(*sighting.flow), position_std**2
    noise = _FROM_POSE.dot(sighting.covariance).dot(_FROM_POSE.T)
    along = stretch * sighting.offset
    noise[_POSITION_ROWS, _POSITION_ROWS] += along[:, None] * along
    noise.flat[::7] += position, position, position, (stretch / 2.0) ** 2, 2.0 * stretch, 2.0 * stretch
    return noise
