"""The camera node: a camera or a video file in; images, camera_info and a range out."""

from __future__ import annotations

import time
from contextlib import closing
from functools import partial
from pathlib import Path

import cv2
import rospy
from sensor_msgs.msg import CameraInfo, Image, Range

from alight.core import topics
from alight.core.documents import Document
from alight.core.settings import load
from alight.logs.messages import to_camera_info
from alight.perception.calibration_files import load_camera
from alight.perception.devices.feed import Clock, Feed, Shot
from alight.perception.devices.settings import DeviceSettings
from alight.ros.node import Node
from alight.runtime.cameras import connector

RANGE, RANGE_FRAME = "camera/range", "camera_range"  # a Range looks along x, which an optical frame does not
_RANGE_LIMITS = (0.1, 10.0)  # m
_COMPLAINT_PERIOD = 30.0  # s
_UNCALIBRATED = "The camera is not calibrated. Run `alight camera calibrate`, and give calibration:=FILE."


class Outputs:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._image = rospy.Publisher(topics.IMAGE, Image, queue_size=1, tcp_nodelay=True)
        self._info = rospy.Publisher(topics.CAMERA_INFO, CameraInfo, queue_size=1, tcp_nodelay=True)
        self._range = rospy.Publisher(RANGE, Range, queue_size=1, tcp_nodelay=True)

    def publish(self, shot: Shot) -> None:
        header, (height, width) = self._node.header(shot.frame.stamp, topics.CAMERA_FRAME), shot.frame.image.shape
        if shot.camera:
            self._info.publish(to_camera_info(shot.camera, header, self._node))
        else:  # the images still go out, since a calibration is made from them
            rospy.logerr_throttle(_COMPLAINT_PERIOD, _UNCALIBRATED)
            self._info.publish(CameraInfo(header=header, height=height, width=width))
        self._image.publish(Image(header, height, width, "mono8", False, width, shot.frame.image.tobytes()))
        if shot.distance:
            stamp, metres, field_of_view = shot.distance
            header = self._node.header(stamp, RANGE_FRAME)
            self._range.publish(Range(header, Range.INFRARED, field_of_view, *_RANGE_LIMITS, metres))


def main(node: Node) -> None:
    cv2.setNumThreads(1)  # more would take cores from the control nodes, for little gain
    settings = load(DeviceSettings, Document(rospy.get_param("~", {}), rospy.get_name()))
    calibration = load_camera(Path(settings.calibration).expanduser()) if settings.calibration else None
    clock, outputs = Clock(rospy.get_time, time.monotonic, time.sleep), Outputs(node)
    warn = partial(rospy.logwarn_throttle, _COMPLAINT_PERIOD)
    with closing(Feed(connector(settings, clock, warn), calibration, clock, rospy.logwarn)) as feed:
        while not rospy.is_shutdown():
            skipped = feed.skipped
            if shot := feed.read():
                outputs.publish(shot)
            elif feed.skipped > skipped:
                rospy.logwarn_throttle(_COMPLAINT_PERIOD, f"Damaged or out-of-order frames so far: {feed.skipped}.")
