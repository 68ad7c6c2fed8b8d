"""A Parrot driver's one video stream, switched by the mission's Focus and handed to the topics of that camera."""

from __future__ import annotations

import math
import threading
from copy import copy
from typing import Any, Callable

import rospy
from geometry_msgs.msg import Twist, Vector3
from sensor_msgs.msg import CameraInfo, Image, JointState
from std_srvs.srv import Empty

from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import Focus
from alight.mission.settings import FlightSettings
from alight.ros.node import Node
from alight.vehicles.parrot.cameras import BEBOP_TILTS_DEG, CameraSwitch, ardrone_camera, bebop_camera
from alight.vehicles.parrot.models import ParrotModel

_SILENCE = 2.0  # s


class _VideoStream:
    def __init__(self, node: Node, settings: FlightSettings, model: ParrotModel, name: Callable[[str], str]) -> None:
        self._node, self._latency = node, settings.parrot.video_latency
        self._switch = CameraSwitch(settings.parrot.switch_time, self._ask_for)
        self._calibrations: dict[str, Any] = {}  # by the driver's frame
        self._topic, self._heard, self._frame = name(model.image), -math.inf, ""
        self._publishers = {
            camera: (
                rospy.Publisher(names.image, Image, queue_size=2, tcp_nodelay=True),
                rospy.Publisher(names.info, CameraInfo, queue_size=2),
            )
            for camera, names in topics.CAMERAS.items()
        }
        node.subscribe(topics.FOCUS, self._on_focus)
        node.listen(name(model.camera_info), CameraInfo, self._on_info)
        node.listen(name(model.image), Image, self._on_image)

    def check(self) -> None:
        """Raise InputError unless calibrated frames are coming."""
        if rospy.get_time() - self._heard > _SILENCE:
            raise InputError(f"no video comes on {rospy.resolve_name(self._topic)}. Restart the driver")
        info = self._calibrations.get(self._frame)
        if not (info and info.K[0]):
            raise InputError(f"the driver has no calibration for {self._frame}. Give it a camera_info file")

    def _label(self, image: Any) -> str:
        raise NotImplementedError

    def _ask_for(self, camera: str) -> None:
        raise NotImplementedError

    def _on_focus(self, focus: Focus) -> None:
        if focus.camera in topics.CAMERAS:
            self._switch.wanted = focus.camera

    def _on_info(self, info: Any) -> None:
        self._calibrations[info.header.frame_id] = info

    def _on_image(self, image: Any) -> None:
        stamp, info = image.header.stamp.to_sec(), self._calibrations.get(image.header.frame_id)
        self._heard, self._frame = rospy.get_time(), image.header.frame_id
        if self._switch.admit(stamp, self._label(image)) and info:
            camera = self._switch.wanted
            # The driver stamps a frame when it has decoded it.
            header = self._node.header(max(stamp - self._latency, 0.0), topics.CAMERAS[camera].frame)
            for publisher, message in zip(self._publishers[camera], (copy(image), copy(info))):
                message.header = header
                publisher.publish(message)


class ArdroneVideo(_VideoStream):
    def __init__(self, node: Node, settings: FlightSettings, model: ParrotModel, name: Callable[[str], str]) -> None:
        # Not setcamchannel, whose type is the driver's own.
        self._toggle = rospy.ServiceProxy(name("ardrone/togglecam"), Empty)
        self._call: threading.Thread | None = None
        super().__init__(node, settings, model, name)

    def _label(self, image: Any) -> str:
        return ardrone_camera(image.header.frame_id)

    def _ask_for(self, camera: str) -> None:
        def call() -> None:
            try:
                self._toggle()
            except (rospy.ROSException, rospy.ServiceException) as error:
                rospy.logwarn_throttle(10.0, f"The driver did not switch to the {camera} camera: {error}")

        if not (self._call and self._call.is_alive()):  # on a thread, since a call can block for seconds
            self._call = threading.Thread(target=call, daemon=True)
            self._call.start()


class BebopVideo(_VideoStream):
    """Its cameras are one fisheye's picture, cut out at each mount's pitch."""

    def __init__(self, node: Node, settings: FlightSettings, model: ParrotModel, name: Callable[[str], str]) -> None:
        self._pitches: dict[str, float] = {camera: settings.mounts[camera].pitch_deg for camera in settings.cameras}
        low, high = BEBOP_TILTS_DEG
        for camera, pitch in self._pitches.items():
            if not low <= pitch <= high:
                cause = f"the Bebop cannot tilt its {camera} camera to {pitch:g}°"
                raise InputError(f"{cause}. Give that mount a pitch_deg from {low:g} to {high:g}.")
        self._control = rospy.Publisher(name("camera_control"), Twist, queue_size=1)
        self._tilt = math.nan
        node.listen(name("joint_states"), JointState, self._on_joints)
        super().__init__(node, settings, model, name)

    def _on_joints(self, joints: Any) -> None:
        self._tilt = dict(zip(joints.name, joints.position)).get("camera_tilt_joint", self._tilt)

    def _label(self, image: Any) -> str:
        return bebop_camera(self._tilt, self._pitches)

    def _ask_for(self, camera: str) -> None:
        if camera in self._pitches:
            # Down is negative in the driver's source, though its documentation says positive.
            self._control.publish(angular=Vector3(y=-self._pitches[camera]))
