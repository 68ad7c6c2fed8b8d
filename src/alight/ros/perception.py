"""The perception node: images in; detections, snapshots to record and a debug image out."""

from __future__ import annotations

from functools import partial
from typing import Any

import cv2
import rospy
from cv_bridge import CvBridge, CvBridgeError
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import Focus, Frame
from alight.core.timing import Pacer
from alight.estimation.perception_stage import PerceptionStage
from alight.logs.messages import from_camera_info
from alight.perception.drawing import draw_detection, to_jpeg
from alight.ros.node import Node

DEBUG_IMAGE = "alight/debug_image"
_COMPLAINT_PERIOD = 5.0  # s


class Perception:
    def __init__(self, node: Node) -> None:
        settings = node.settings()
        self._lookout = PerceptionStage(settings.pad, settings.perception, settings.mount)
        self._snapshots = Pacer(settings.snapshot_rate)
        self._bridge = CvBridge()
        self._infos: dict[str, Any] = {}
        self._skipped = 0
        self._publish = node.publisher(topics.DETECTION)
        self._snapshot = rospy.Publisher(topics.SNAPSHOT, CompressedImage, queue_size=5)
        self._debug = rospy.Publisher(DEBUG_IMAGE, Image, queue_size=1)
        node.subscribe(settings.state_topic, self._lookout.observe_state, queue=50)
        node.subscribe(topics.TRACK, self._lookout.observe_track)
        node.subscribe(topics.FOCUS, self._on_focus)
        node.on_settings(lambda changed: self._lookout.configure(changed.perception))
        for name in settings.cameras:
            node.listen(topics.CAMERAS[name].info, CameraInfo, partial(self._infos.__setitem__, name))
            node.listen(topics.CAMERAS[name].image, Image, partial(self._on_image, name))

    def _on_focus(self, focus: Focus) -> None:
        try:
            self._lookout.observe_focus(focus)
        except InputError as error:
            rospy.logerr("%s", error)

    def _on_image(self, name: str, message: Any) -> None:
        if name != self._lookout.camera or name not in self._infos:
            return
        try:
            camera = from_camera_info(self._infos[name]).for_image(message.width, message.height)
            frame = Frame(message.header.stamp.to_sec(), self._bridge.imgmsg_to_cv2(message, "mono8"), name)
        except (InputError, ValueError, TypeError, CvBridgeError) as error:  # a short buffer is a TypeError
            self._skipped += 1
            rospy.logerr_throttle(_COMPLAINT_PERIOD, f"Frames skipped so far: {self._skipped}. The last: {error}")
            return
        detection = self._lookout.detect(frame, camera)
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
