"""Vehicle states and perfect detections, built with SciPy and not with the code under test."""

import numpy as np
from scipy.spatial.transform import Rotation

from alight.core.records import Detection, PadTrack, VehicleState
from alight.perception.mount import Mount

G = 9.80665
MOUNT = Mount(position=(0.07, 0.0, 0.0), yaw_deg=0.0, pitch_deg=90.0, roll_deg=0.0)
BODY_FROM_CAMERA = Rotation.from_matrix([[0, -1, 0], [-1, 0, 0], [0, 0, -1]])


def vector(*values):
    return np.array(values, dtype=float)


def attitude(roll=0.0, pitch=0.0, yaw=0.0):
    return Rotation.from_euler("ZYX", [yaw, pitch, roll])


def state_at(stamp, position=(0, 0, 0), velocity=(0, 0, 0), turn=(0, 0, 0), force=(0, 0, G), **angles):
    orientation = attitude(**angles).as_quat()
    return VehicleState(stamp, vector(*position), vector(*velocity), orientation, vector(*turn), vector(*force))


def track_at(stamp, position=(0, 0, 0), velocity=(0, 0, 0), heading=0.0, turn_rate=0.0):
    return PadTrack(stamp, vector(*position), vector(*velocity), heading, turn_rate, 0.01, 0.01)


def detection_of(pad, state, heading=0.0, std=0.01, pad_roll=0.0):
    """Return what a camera on MOUNT sees of a pad. It claims the deviation `std`, in metres and radians."""
    body = Rotation.from_quat(state.orientation)
    camera_from_world = (body * BODY_FROM_CAMERA).inv()
    position = camera_from_world.apply(vector(*pad) - state.position - body.apply(vector(*MOUNT.position)))
    orientation = (camera_from_world * attitude(roll=pad_roll, yaw=heading)).as_quat()
    return Detection(state.stamp, (), position, orientation, std**2 * np.eye(6), 0.1)
