"""The perception node. Beside its stage's records, it gives snapshots to record and a debug image, while watched."""

from __future__ import annotations

import cv2
import rospy
from cv_bridge import CvBridge
from sensor_msgs.msg import CompressedImage, Image

from alight.core import topics
from alight.core.records import Detection, Frame
from alight.core.timing import Pacer
from alight.estimation.perception_stage import PerceptionStage
from alight.perception.drawing import draw_detection, to_jpeg
from alight.ros.node import Node
from alight.ros.stage_node import StageNode

DEBUG_IMAGE = "alight/debug_image"


def main(node: Node) -> None:
    cv2.setNumThreads(1)  # more would take cores from the control nodes, for little gain
    stages, bridge = StageNode(node, "perception"), CvBridge()
    pacer = Pacer(stages.settings.snapshot_rate)
    snapshots = rospy.Publisher(topics.SNAPSHOT, CompressedImage, queue_size=5)
    debug = rospy.Publisher(DEBUG_IMAGE, Image, queue_size=1)

    def show(stage: PerceptionStage, frame: Frame, detection: Detection) -> None:
        header = node.header(frame.stamp, topics.CAMERAS[frame.camera].frame)
        if snapshots.get_num_connections() and pacer.due(frame.stamp):
            snapshots.publish(CompressedImage(header, "jpeg", to_jpeg(frame.image)))
        if debug.get_num_connections():
            picture = bridge.cv2_to_imgmsg(draw_detection(frame.image, detection, stage.calibration_for(frame)), "bgr8")
            picture.header = header
            debug.publish(picture)

    stages.watchers[Detection] = show
    stages.run()
