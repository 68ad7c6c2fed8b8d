#!/usr/bin/env python3
"""Run by landing.test: watches a flight through the real nodes, from outside."""

import json
import os
import time
import unittest
from pathlib import Path

import rosbag
import rosgraph
import rospy
import rostest
import tf2_ros
from alight.msg import MissionStatus, Truth
from sensor_msgs.msg import Image
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

PATIENCE = 250.0


def wait_for_state(wanted):
    while (state := rospy.wait_for_message("alight/mission", MissionStatus, PATIENCE).state) != wanted:
        assert state.isupper(), f"the mission ended as {state}"
        time.sleep(0.05)


class Landing(unittest.TestCase):
    def test_it_lands_on_the_rover(self):
        frames = tf2_ros.Buffer()
        tf2_ros.TransformListener(frames)
        wait_for_state("DESCEND")

        self.assertFalse(rospy.ServiceProxy("alight/start", Trigger)().success, "a second mission was started")
        picture = rospy.wait_for_message("alight/debug_image", Image, PATIENCE)
        self.assertEqual((picture.width, picture.height, picture.encoding), (640, 480, "bgr8"))
        markers = rospy.wait_for_message("alight/markers", MarkerArray, PATIENCE).markers
        self.assertIn("pad", {marker.ns for marker in markers})
        listeners = dict(rosgraph.Master("/check").getSystemState()[1])
        self.assertEqual(listeners["/alight/sim/truth"], ["/recorder"], "a flight node reads ground truth")

        result = json.loads(rospy.wait_for_message("alight/sim/result", String, PATIENCE).data)
        self.assertEqual(result["outcome"], "landed")
        self.assertLess(result["touchdown"]["error_m"], 0.10)
        seen = frames.lookup_transform("camera_optical", "pad", rospy.Time(0)).transform.translation
        self.assertLess(abs(seen.z - 0.12), 0.5)

        folder = Path(os.environ["ALIGHT_TEST_OUT"])
        deadline = time.monotonic() + 60.0
        while not (folder / "report.html").exists() and time.monotonic() < deadline:
            time.sleep(0.2)
        self.assertTrue((folder / "report.html").exists())
        self.assertEqual(json.loads((folder / "result.json").read_text()), result)
        with rosbag.Bag(str(folder / "flight.bag")) as bag:
            states = [message.state for _, message, _ in bag.read_messages("/alight/mission")]
            self.assertEqual(bag.get_type_and_topic_info().msg_types["alight/Truth"], Truth._md5sum)
        self.assertEqual(states[-4:], ["DESCEND", "COMMIT", "DISARM", "landed"])


if __name__ == "__main__":
    rospy.init_node("check_landing")
    rostest.rosrun("alight", "landing", Landing)
