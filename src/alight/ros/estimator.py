"""The node of the state estimator and the laser's localizer. Beside their records, it gives odometry, while watched."""

from __future__ import annotations

from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, Quaternion, Vector3
from nav_msgs.msg import Odometry

from alight.core import topics
from alight.core.records import Estimate
from alight.ros.node import Node
from alight.ros.stage_node import StageNode

ODOMETRY = "alight/odometry"


def to_odometry(estimate: Estimate, node: Node) -> Any:
    """The twist is in the body frame. The attitude and the rates are the autopilot's, so they get no covariance."""
    message = Odometry(header=node.header(estimate.stamp, topics.WORLD_FRAME), child_frame_id=topics.BODY_FRAME)
    pose, twist = message.pose.pose, message.twist.twist
    pose.position, pose.orientation = Point(*estimate.position), Quaternion(*estimate.orientation)
    twist.linear = Vector3(*estimate.world_from_body.T @ estimate.velocity)
    twist.angular = Vector3(*estimate.angular_velocity)
    position_stds = [estimate.horizontal_std, estimate.horizontal_std, estimate.vertical_std]
    message.pose.covariance = np.diag(np.square([*position_stds, 0, 0, 0])).ravel()
    message.twist.covariance = np.diag(np.square([*[estimate.velocity_std] * 3, 0, 0, 0])).ravel()
    return message


def main(node: Node) -> None:
    stages = StageNode(node, "estimator")
    odometry = rospy.Publisher(ODOMETRY, Odometry, queue_size=10, tcp_nodelay=True)

    def publish_odometry(stage: Any, reading: Any, estimate: Estimate) -> None:
        if odometry.get_num_connections():
            odometry.publish(to_odometry(estimate, node))

    stages.watchers[Estimate] = publish_odometry
    stages.run()
