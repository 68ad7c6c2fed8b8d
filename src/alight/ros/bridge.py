"""The MAVROS bridge's node, for PX4 and ArduCopter."""

from __future__ import annotations

from itertools import count
from typing import Any

import rospy
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from sensor_msgs.msg import Imu as ImuMessage

from alight.core import topics
from alight.core.frames import from_quaternion
from alight.core.records import Notice
from alight.core.timing import Pacer
from alight.logs.messages import to_array
from alight.ros.mavros import Mavros, listen_to_strangers, msg
from alight.ros.node import Node
from alight.ros.vehicle import VehicleTopics
from alight.runtime.mavlink.companion import Companion
from alight.vehicles.mavlink.conversions import ImuSample
from alight.vehicles.mavlink.packets import heartbeat

_RATE, _HEARTBEAT_RATE = 25.0, 4.0  # Hz
_GIVEN = topics.START_SIGNAL, topics.NOTICE, topics.HOVER_THRUST, topics.HEALTH
_FIRST_BATTERY = ("", "id0")  # from SYS_STATUS, and from BATTERY_STATUS


class BridgeNode:
    def __init__(self, node: Node) -> None:
        settings, mavros = node.settings(), Mavros(node)
        self._mavros, self._system_id = mavros, settings.bridge.system_id
        self._heartbeat, self._sequence = Pacer(_HEARTBEAT_RATE), count()
        self._raw = rospy.Publisher("mavlink/to", msg.Mavlink, queue_size=2)
        self._companion = companion = Companion(settings, mavros)
        self._autopilot = autopilot = companion.autopilot
        self._vehicle = VehicleTopics(node, companion.bridge)
        self._publishers = {topic.record: node.publisher(topic) for topic in _GIVEN}
        mavros.on_identity, mavros.on_parameters = autopilot.observe_identity, autopilot.parameters.update
        mavros.listen_to_heartbeats(companion.bridge.observe_heartbeat)
        node.listen("mavros/extended_state", msg.ExtendedState, self._on_extended_state)
        listen_to_strangers(node, lambda *who: autopilot.observe_stranger(rospy.get_time(), *who))
        node.listen("mavros/estimator_status", msg.EstimatorStatus, self._on_estimator_status)
        if hasattr(msg, "SysStatus"):  # from MAVROS 1.17 on
            node.listen("mavros/sys_status", msg.SysStatus, self._on_sensors)
        node.listen("mavros/statustext/recv", msg.StatusText, self._on_text, queue=10)
        node.listen("mavros/battery", BatteryState, self._on_battery, queue=5)
        node.listen("mavros/imu/data", ImuMessage, self._on_imu)
        node.listen("mavros/local_position/odom", Odometry, self._on_odometry)
        node.listen("mavros/setpoint_raw/target_attitude", msg.AttitudeTarget, self._on_target)
        if settings.bridge.start.rc_channel:
            node.listen("mavros/rc/in", msg.RCIn, self._on_channels, queue=10)
        for record in companion.wanted:
            node.subscribe(topics.BY_RECORD[record], lambda each: companion.receive(rospy.get_time(), each), queue=10)
        rospy.on_shutdown(self._hand_over)

    def step(self, now: float) -> None:
        self._vehicle.step(now)
        if self._heartbeat.due(now):  # as a system of its own, so that nothing else can keep the failsafe quiet
            self._raw.publish(**heartbeat(self._system_id, next(self._sequence)))
        for record in self._companion.collect(now):
            if isinstance(record, Notice):
                rospy.logwarn("%s", record.text)
            self._publishers[type(record)](record)

    def _hand_over(self) -> None:
        """MAVROS may be ending too. If it has gone, the firmware's own failsafe holds."""
        if mode := self._companion.bridge.last_request():
            self._mavros.set_mode_now(mode)

    def _on_extended_state(self, message: Any) -> None:
        self._autopilot.observe_landed_state(rospy.get_time(), message.landed_state)

    def _on_estimator_status(self, message: Any) -> None:
        self._autopilot.observe_validity(message.pos_horiz_rel_status_flag or message.pos_horiz_abs_status_flag)

    def _on_sensors(self, message: Any) -> None:
        self._autopilot.observe_sensors(message.sensors_enabled, message.sensors_health)

    def _on_target(self, message: Any) -> None:
        self._companion.observe_thrust(rospy.get_time(), message.thrust)

    def _on_channels(self, message: Any) -> None:
        self._companion.bridge.starts.observe_channels(rospy.get_time(), message.channels)

    def _on_battery(self, message: Any) -> None:
        if message.location in _FIRST_BATTERY:
            self._autopilot.observe_battery(rospy.get_time(), message.percentage)

    def _on_text(self, message: Any) -> None:
        self._autopilot.observe_text(message.text, message.severity)

    def _on_odometry(self, message: Any) -> None:
        pose = message.pose.pose
        if (orientation := to_array(pose.orientation)).any():
            velocity = from_quaternion(orientation) @ to_array(message.twist.twist.linear)  # it comes in the body frame
            self._companion.observe_motion(message.header.stamp.to_sec(), to_array(pose.position), velocity)

    def _on_imu(self, message: Any) -> None:
        vectors = message.orientation, message.angular_velocity, message.linear_acceleration
        imu = ImuSample(message.header.stamp.to_sec(), *map(to_array, vectors))
        self._vehicle.publish_steady(self._companion.observe_imu(rospy.get_time(), imu))


def main(node: Node) -> None:
    node.every(_RATE, BridgeNode(node).step)
