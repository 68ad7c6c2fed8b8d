#!/usr/bin/env python3
"""Run by replay.test: waits for the replay to end, and looks at the estimator's odometry and its warnings."""

import time
import unittest
from unittest import mock

import rospy
import rostest
from alight.msg import Estimate
from nav_msgs.msg import Odometry
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from alight.core.readings import Range
from alight.core.sensor_topics import SENSOR_TOPICS
from alight.logs.messages import to_array
from alight.ros import graph
from alight.ros.node import Node
from alight.ros.sensors import ReadingPublisher, SensorSubscribers


class Replay(unittest.TestCase):
    def test_the_odometry_is_the_estimate_with_its_twist_in_the_body_frame(self):
        odometries, estimates = {}, {}
        for name, kind, heard in (("odometry", Odometry, odometries), ("estimate", Estimate, estimates)):
            rospy.Subscriber(
                f"replay/alight/{name}", kind, lambda each, to: to.update({each.header.stamp: each}), heard
            )
        while not graph.answers("/replay/player"):
            time.sleep(0.1)
        while graph.answers("/replay/player"):
            time.sleep(0.1)

        stamp = max(odometries.keys() & estimates.keys())
        odometry, estimate = odometries[stamp], estimates[stamp]
        pose, velocity = odometry.pose.pose, to_array(odometry.twist.twist.linear)
        self.assertEqual((odometry.header.frame_id, odometry.child_frame_id), ("odom", "base_link"))
        self.assertEqual((pose.position, pose.orientation), (estimate.position, estimate.orientation))
        assert_allclose(Rotation.from_quat(to_array(pose.orientation)).apply(velocity), to_array(estimate.velocity))
        assert_allclose(odometry.pose.covariance[14], estimate.vertical_std**2)

    def test_the_sensors_that_are_silent_are_named_once(self):
        heard, publish = [], ReadingPublisher(Node(), Range)
        sensors = SensorSubscribers(["range", "flow"], dict.fromkeys(SENSOR_TOPICS, 100), heard.append)
        sensors.watch(rospy.get_time() - 60.0)
        now = rospy.get_time()
        while not heard:
            publish(Range(1.0, 2.5))
            time.sleep(0.05)
        with mock.patch("rospy.logwarn") as warn:
            sensors.watch(now)
            sensors.watch(now)
        self.assertEqual(heard[0], Range(1.0, 2.5))
        named = [call.args[1:3] for call in warn.call_args_list]
        self.assertEqual(named, [("imu", "/mavros/imu/data"), ("flow", "/mavros/px4flow/raw/optical_flow_rad")])


if __name__ == "__main__":
    rospy.init_node("check_replay")
    rostest.rosrun("alight", "check_replay", Replay)
