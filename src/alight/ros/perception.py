"""The perception node: images in; detections, snapshots to record and a debug image out."""

from __future__ import annotations

from typing import Any

import cv2
import rospy
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from alight.analysis.messages import from_camera_info
from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import Frame
from alight.core.timing import Pacer
from alight.estimation.expectation import Expectations
from alight.perception.detector import PadDetector
from alight.perception.drawing import draw_detection, to_jpeg
from alight.ros.node import Node

DEBUG_IMAGE = "alight/debug_image"
_COMPLAINT_PERIOD = 5.0  # s


class Perception:
    def __init__(self, node: Node) -> None:
        settings = node.settings()
        self._detector = PadDetector(settings.pad, settings.perception)
        self._snapshots = Pacer(settings.snapshot_rate)
        self._bridge = CvBridge()
        self._expectations = Expectations(settings.mount)
        self._info: Any = None
        self._skipped = 0
        self._publish = node.publisher(topics.DETECTION)
        self._snapshot = rospy.Publisher(topics.SNAPSHOT, CompressedImage, queue_size=5)
        self._debug = rospy.Publisher(DEBUG_IMAGE, Image, queue_size=1)
        node.subscribe(topics.STATE, self._expectations.observe_state, queue=50)
        node.subscribe(topics.TRACK, self._expectations.observe_track)
        node.listen(topics.CAMERA_INFO, CameraInfo, lambda info: setattr(self, "_info", info))
        node.listen(topics.IMAGE, Image, self._on_image)

    def _on_image(self, message: Any) -> None:
        if self._info is None:
            return
        try:
            camera = from_camera_info(self._info).for_image(message.width, message.height)
            frame = Frame(message.header.stamp.to_sec(), self._bridge.imgmsg_to_cv2(message, "mono8"))
        except (InputError, ValueError, TypeError, CvBridgeError) as error:  # a short buffer is a TypeError
            self._skipped += 1
            rospy.logerr_throttle(_COMPLAINT_PERIOD, f"Frames skipped so far: {self._skipped}. The last: {error}")
            return
        detection = self._detector.detect(frame, camera, expectation=self._expectations.at(frame.stamp))
        self._publish(detection)
        if self._snapshot.get_num_connections() and self._snapshots.due(frame.stamp):
            self._snapshot.publish(CompressedImage(message.header, "jpeg", to_jpeg(frame.image)))
        if self._debug.get_num_connections():
            picture = self._bridge.cv2_to_imgmsg(draw_detection(frame.image, detection, camera), "bgr8")
            picture.header = message.header
            self._debug.publish(picture)


def main(node: Node) -> None:
    cv2.setNumThreads(1)  # more would take cores from the control nodes, for little gain
    Perception(node)
    rospy.spin()
