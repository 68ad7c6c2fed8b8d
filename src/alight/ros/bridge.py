"""The MAVROS bridge's node, for PX4 and ArduCopter."""

from __future__ import annotations

from typing import Any

import rospy
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from sensor_msgs.msg import Imu as ImuMessage

from alight.core import topics
from alight.core.frames import from_quaternion
from alight.core.records import Detection, Estimate
from alight.logs.messages import to_array
from alight.mission.settings import FlightSettings
from alight.ros.mavros import Mavros, msg
from alight.ros.node import Node
from alight.ros.vehicle import VehicleTopics
from alight.vehicles.mavlink.bridge import MavlinkBridge
from alight.vehicles.mavlink.conversions import ImuSample, LandingTargets, vehicle_state
from alight.vehicles.mavlink.pose_feed import PoseFeed

_RATE = 25.0  # Hz
_UNDEFINED, _ON_GROUND = 0, 1  # in mavros_msgs/ExtendedState
_FIRST_BATTERY = ("", "id0")  # from SYS_STATUS, and from BATTERY_STATUS
_WARNING = 4  # MAVLink's severities fall as they get graver


class BridgeNode:
    def __init__(self, node: Node) -> None:
        settings = node.settings()
        self._mavros = mavros = Mavros(node)
        bridge = MavlinkBridge(settings.bridge, mavros, steady_heading=settings.state_source == "autopilot")
        self._autopilot = autopilot = bridge.autopilot
        autopilot.sensors = settings.estimator.sensors
        self._targets = LandingTargets(settings.mount)
        self._imu: ImuSample | None = None
        self.vehicle = VehicleTopics(node, bridge)

        mavros.on_identity, mavros.on_parameters = autopilot.observe_identity, autopilot.parameters.update
        mavros.listen_to_heartbeats(bridge.observe_heartbeat)
        node.listen("mavros/extended_state", msg.ExtendedState, self._on_extended_state)
        node.listen("mavros/statustext/recv", msg.StatusText, self._on_text, queue=10)
        node.listen("mavros/battery", BatteryState, self._on_battery, queue=5)
        node.listen("mavros/imu/data", ImuMessage, self._on_imu)
        node.listen("mavros/local_position/odom", Odometry, self._on_odometry)
        if settings.mission.guidance == "autopilot":
            node.subscribe(topics.DETECTION, self._on_detection)
        if settings.bridge.pose.send:
            self._feed_pose(node, settings)

    def _feed_pose(self, node: Node, settings: FlightSettings) -> None:
        sensors = settings.estimator.sensors
        if not sensors:
            rospy.logerr("bridge.pose.send is set, but there is no pose to send. Name some estimator.sensors.")
        elif "gps" in sensors:
            rospy.logwarn("The pose that is sent rests on the GPS: an autopilot that fuses both counts it twice.")
        feed, said = PoseFeed(settings.bridge.pose, sensors, self._autopilot), None

        def on_estimate(estimate: Estimate) -> None:
            nonlocal said
            if pose := feed.convert(estimate):
                self._mavros.send_pose(pose)
            if feed.withheld != said:
                said = feed.withheld
                if said:
                    rospy.logwarn("No pose is sent to the autopilot: %s.", said)
                else:
                    rospy.loginfo("The pose is being sent to the autopilot.")

        node.subscribe(topics.LASER_POSE, feed.observe_laser, queue=10)
        node.subscribe(topics.ESTIMATE, on_estimate)

    def _on_extended_state(self, message: Any) -> None:
        if message.landed_state != _UNDEFINED:
            self._autopilot.observe_landed_state(rospy.get_time(), message.landed_state == _ON_GROUND)

    def _on_battery(self, message: Any) -> None:
        if message.location in _FIRST_BATTERY:
            self._autopilot.observe_battery(rospy.get_time(), message.percentage)

    def _on_text(self, message: Any) -> None:
        if message.severity <= _WARNING:
            self._autopilot.complaint = message.text.strip()

    def _on_imu(self, message: Any) -> None:
        vectors = message.orientation, message.angular_velocity, message.linear_acceleration
        self._imu = ImuSample(message.header.stamp.to_sec(), *map(to_array, vectors))

    def _on_odometry(self, message: Any) -> None:
        pose = message.pose.pose
        orientation = to_array(pose.orientation)
        if self._imu is None or not orientation.any():
            return
        velocity = from_quaternion(orientation) @ to_array(message.twist.twist.linear)  # it comes in the body frame
        state = vehicle_state(message.header.stamp.to_sec(), to_array(pose.position), velocity, self._imu)
        if state and (smooth := self.vehicle.publish_state(state)):
            self._autopilot.observe_state(rospy.get_time(), smooth)
            self._targets.observe_state(state)  # PX4 wants them in its own frame

    def _on_detection(self, detection: Detection) -> None:
        firmware = self._autopilot.firmware
        if firmware and (target := self._targets.convert(detection, firmware)):
            self._mavros.send_landing_target(target)


def main(node: Node) -> None:
    node.every(_RATE, BridgeNode(node).vehicle.step)
