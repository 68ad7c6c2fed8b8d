#!/usr/bin/env python3
# Not `python`: rostest points that at the system interpreter, which lacks the packages that Alight needs.
"""Run by camera.test: listens to the real camera node as it plays three grey frames."""

import unittest
from queue import Queue

import rospy
import rostest
from cv_bridge import CvBridge
from sensor_msgs.msg import CameraInfo, Image

PATIENCE = 100.0  # s


class CheckCamera(unittest.TestCase):
    def test_the_video_loops_with_rising_stamps(self):
        queue, stamps, levels = Queue(), [], []
        rospy.Subscriber("camera/image_raw", Image, queue.put)
        while len(levels) < 7 or len(set(levels)) < 3:
            image = queue.get(timeout=PATIENCE)
            stamps.append(image.header.stamp)
            levels.append(round(CvBridge().imgmsg_to_cv2(image, "mono8").mean() / 50))
        assert set(levels) == {1, 2, 3}
        assert stamps == sorted(set(stamps)) and abs((rospy.Time.now() - stamps[-1]).to_sec()) < PATIENCE

    def test_the_calibration_is_scaled_to_the_video(self):
        info = rospy.wait_for_message("camera/camera_info", CameraInfo, PATIENCE)
        assert (info.header.frame_id, info.width, info.height, info.K[0]) == ("camera_optical", 160, 120, 125.0)

    def test_without_a_calibration_there_are_still_images(self):
        assert rospy.wait_for_message("uncalibrated/camera/image_raw", Image, PATIENCE).width == 160
        assert rospy.wait_for_message("uncalibrated/camera/camera_info", CameraInfo, PATIENCE).K[0] == 0.0


if __name__ == "__main__":
    rospy.init_node("check_camera")
    rostest.rosrun("alight", "check_camera", CheckCamera)
