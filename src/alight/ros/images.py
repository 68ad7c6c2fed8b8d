"""A camera's topics, as records."""

from __future__ import annotations

from typing import Any, Callable

import rospy
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import CameraInfo, Image

from alight.core import topics
from alight.core.records import Frame
from alight.logs.messages import from_camera_info
from alight.perception.camera import CameraCalibration
from alight.ros.node import Node

_COMPLAINT_PERIOD = 5.0  # s


def listen_to_camera(node: Node, camera: str, handle: Callable[[Frame | CameraCalibration], None]) -> None:
    bridge, names = CvBridge(), topics.CAMERAS[camera]

    def frame(image: Any) -> Frame:
        return Frame(image.header.stamp.to_sec(), bridge.imgmsg_to_cv2(image, "mono8"), camera)

    def calibration(info: Any) -> CameraCalibration:
        return CameraCalibration(info.header.stamp.to_sec(), from_camera_info(info), camera)

    def listen(topic: str, kind: Any, convert: Callable[[Any], Frame | CameraCalibration]) -> None:
        def hear(message: Any) -> None:
            try:
                handle(convert(message))
            except (ValueError, TypeError, CvBridgeError) as error:  # a short buffer is a TypeError
                rospy.logerr_throttle(_COMPLAINT_PERIOD, f"{rospy.resolve_name(topic)} cannot be used: {error}")

        node.listen(topic, kind, hear)

    listen(names.info, CameraInfo, calibration)
    listen(names.image, Image, frame)
