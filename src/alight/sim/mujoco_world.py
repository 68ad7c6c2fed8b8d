"""Rigid-body motion and contacts, by MuJoCo."""

from __future__ import annotations

import math
import os
import string
from typing import Sequence

import numpy as np

from alight.core.body import Body
from alight.core.frames import GRAVITY, Array, to_quaternion
from alight.logs.boards import Board
from alight.logs.room import Box, Room
from alight.sim.airframe import Airframe
from alight.sim.platform import PlatformSettings
from alight.sim.world import CONTACT_STEP, FRICTION, Contacts

os.environ.setdefault("MUJOCO_GL", "disable")  # or importing it looks for a GL library
import mujoco

_NO_CONTACTS = Contacts()
_OUT_OF_THE_WAY = Body(np.array([0.0, 0.0, -1e3]), np.eye(3), np.zeros(3), np.zeros(3))
_MODEL = """
<mujoco>
  <compiler balanceinertia="true"/>
  <option gravity="0 0 -{gravity}" cone="elliptic" impratio="10"/>
  <default>
    <geom friction="{friction}" solref="0.008 0.5" contype="1" conaffinity="0"/>
    <default class="surface"><geom contype="0" conaffinity="1"/></default>
  </default>
  <worldbody>
    <geom name="ground" class="surface" type="plane" size="0 0 1"/>
    {boxes}
    <body name="drone">
      <freejoint/>
      <inertial pos="0 0 0" mass="{mass}" diaginertia="{inertia}"/>
      <geom name="hull" type="sphere" size="{hull}"/>
      {parts}
    </body>
    <body name="deck" gravcomp="1">
      <freejoint/>
      <inertial pos="0 0 0" mass="1e5" diaginertia="1e5 1e5 1e5"/>
      <geom name="deck" class="surface" type="box" size="{half} {half} {depth}" pos="0 0 -{depth}"/>
    </body>
  </worldbody>
</mujoco>
"""


def _geom(name: str, box: Box) -> str:
    centre, axes, size = (
        " ".join(map(str, part.ravel().tolist())) for part in (box.centre, box.rotation.T[:2], box.half)
    )
    return f'<geom name="{name}" class="surface" type="box" size="{size}" pos="{centre}" xyaxes="{axes}"/>'


class MujocoWorld:
    """The drone is free. The deck is a heavy body put on its path at each step, so that friction carries the drone."""

    name = "mujoco"

    def __init__(
        self,
        airframe: Airframe,
        platform: PlatformSettings,
        start: Body,
        boards: Sequence[Board] = (),
        room: Room | None = None,
    ) -> None:
        vehicle = airframe.vehicle
        foot = vehicle.foot_radius
        parts = [
            f'<geom name="foot{n}" type="sphere" size="{foot}" pos="{x} {y} {z + foot}"/>'
            for n, (x, y, z) in enumerate(vehicle.feet.tolist())
        ] + [
            f'<geom name="rotor{n}" type="cylinder" size="{vehicle.rotor_radius} {foot / 2}" pos="{x} {y} {z}"/>'
            for n, (x, y, z) in enumerate(vehicle.rotors.tolist())
        ]
        boxes = [board.box for board in boards] + (room.boxes if room else [])
        text = _MODEL.format(
            gravity=GRAVITY,
            friction=FRICTION,
            mass=airframe.mass,
            inertia=" ".join(map(str, vehicle.inertia)),
            hull=vehicle.leg_height / 2.0,
            parts="".join(parts),
            boxes="".join(_geom(f"box{n}", box) for n, box in enumerate(boxes)),
            half=platform.size / 2.0,
            depth=platform.height / 2.0,
        )
        self._model = mujoco.MjModel.from_xml_string(text)
        self._data = mujoco.MjData(self._model)
        self._kinds = [self._model.geom(n).name.rstrip(string.digits) for n in range(self._model.ngeom)]
        self._force, self._torque = np.split(self._data.xfrc_applied[self._model.body("drone").id], 2)
        self._position, self._velocity, self._options = self._data.qpos, self._data.qvel, self._model.opt
        # From further apart than this, the drone cannot touch the deck.
        span = vehicle.arm + vehicle.rotor_radius + vehicle.foot_span + vehicle.leg_height
        self._reach = span + platform.size + platform.height
        self._placed: Body | None = None
        self._place(0, start)
        self.drone = start

    def step(self, force: Array, torque: Array, deck: Body, dt: float) -> None:
        self._force[:], self._torque[:] = force, torque
        if math.dist(self.drone.position.tolist(), deck.position.tolist()) > self._reach:
            deck = _OUT_OF_THE_WAY
        if not (deck is self._placed is _OUT_OF_THE_WAY):
            self._place(1, deck)
            self._placed = deck
        steps = max(1, round(dt / CONTACT_STEP))
        self._options.timestep = dt / steps
        mujoco.mj_step(self._model, self._data, steps)
        rotation, pose, motion = np.empty(9), self._position.copy(), self._velocity.copy()
        mujoco.mju_quat2Mat(rotation, pose[3:7])
        self.drone = Body(pose[:3], rotation.reshape(3, 3), motion[:3], motion[3:6])

    @property
    def contacts(self) -> Contacts:
        if not self._data.ncon:
            return _NO_CONTACTS
        pairs = [{self._kinds[one], self._kinds[other]} for one, other in self._data.contact.geom.tolist()]
        on_deck, on_ground = pairs.count({"foot", "deck"}), pairs.count({"foot", "ground"})
        return Contacts(on_deck, on_ground, on_deck + on_ground < len(pairs))

    def close(self) -> None:
        """There is nothing to end."""

    def _place(self, index: int, body: Body) -> None:
        x, y, z, w = to_quaternion(body.rotation).tolist()
        self._position[7 * index : 7 * index + 7] = (*body.position.tolist(), w, x, y, z)
        self._velocity[6 * index : 6 * index + 6] = (*body.velocity.tolist(), *body.angular_velocity.tolist())
