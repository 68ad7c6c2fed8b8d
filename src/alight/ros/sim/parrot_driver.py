"""A simulated ardrone_autonomy: its topics on one side, and on the other the simulator's, remapped to airframe/."""

from __future__ import annotations

from functools import partial
from typing import Any

import rospy
from genpy.dynamic import generate_dynamic
from geometry_msgs.msg import Point, Quaternion, Twist, Vector3
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image, Imu
from std_msgs.msg import Empty, Header
from std_srvs.srv import Empty as EmptyService

from alight.core import topics
from alight.core.records import BOTTOM, FRONT, Command, Focus, Request, VehicleState
from alight.ros.node import Node
from alight.sim.parrot import SimArdrone

# The real message begins with these fields, and has many more.
_NAVDATA = "ardrone_autonomy/Navdata"
_FIELDS = f"Header header\nfloat32 batteryPercent\nuint32 state\n{'=' * 80}\nMSG: std_msgs/Header\n{Header._full_text}"
_BODY = "ardrone_base_link"


def _inner(topic: topics.Topic) -> topics.Topic:
    return topic._replace(name=f"airframe/{topic.name.rpartition('/')[2]}")


def _publisher(name: str, kind: Any) -> Any:
    return rospy.Publisher(f"ardrone/{name}", kind, queue_size=10, tcp_nodelay=True)


class SimDriver:
    def __init__(self, node: Node) -> None:
        self._node = node
        inputs = {
            Command: node.publisher(_inner(topics.COMMAND)),
            Request: node.publisher(_inner(topics.REQUEST)),
            Focus: node.publisher(_inner(topics.FOCUS)),
        }
        limits = (rospy.get_param(f"~{name}") for name in ("euler_angle_max", "control_vz_max", "control_yaw"))
        self._drone = drone = SimArdrone(lambda record: inputs[type(record)](record), *limits)
        self._navdata = _publisher("navdata", generate_dynamic(_NAVDATA, _FIELDS)[_NAVDATA])
        self._imu, self._odometry = _publisher("imu", Imu), _publisher("odometry", Odometry)
        self._videos = {
            folder: (_publisher(f"{folder}image_raw", Image), _publisher(f"{folder}camera_info", CameraInfo))
            for folder in ("", "front/", "bottom/")
        }
        self._calibrations: dict[str, Any] = {}

        node.listen("cmd_vel", Twist, self._on_cmd_vel)
        for name, act in (("takeoff", drone.takeoff), ("land", drone.land), ("reset", drone.reset)):
            node.listen(f"ardrone/{name}", Empty, partial(lambda act, _: act(rospy.get_time()), act))
        rospy.Service("ardrone/togglecam", EmptyService, self._on_togglecam)
        node.subscribe(_inner(topics.STATUS), drone.observe_status)
        node.subscribe(_inner(topics.STATE), self._on_state, queue=50)
        for camera in (BOTTOM, FRONT):
            node.listen(f"airframe/{camera}/camera_info", CameraInfo, partial(self._calibrations.__setitem__, camera))
            node.listen(f"airframe/{camera}/image_raw", Image, self._on_image)

    def _on_cmd_vel(self, twist: Any) -> None:
        self._drone.cmd_vel(rospy.get_time(), *((part.x, part.y, part.z) for part in (twist.linear, twist.angular)))

    def _on_togglecam(self, _: Any) -> list[Any]:
        with self._node.lock:
            self._drone.togglecam(rospy.get_time())
        return []

    def _on_state(self, state: VehicleState) -> None:
        navdata, header = self._drone.report(state), self._node.header(state.stamp, _BODY)
        orientation = Quaternion(*state.orientation)
        self._navdata.publish(header, navdata.battery_percent, navdata.state)
        self._imu.publish(
            header=header,
            orientation=orientation,
            angular_velocity=Vector3(*state.angular_velocity),
            linear_acceleration=Vector3(*state.specific_force),
        )
        odometry = Odometry(header=self._node.header(state.stamp, "odom"), child_frame_id=_BODY)
        odometry.pose.pose.position, odometry.pose.pose.orientation = Point(*navdata.position), orientation
        odometry.twist.twist.linear = Vector3(*navdata.velocity)
        self._odometry.publish(odometry)

    def _on_image(self, image: Any) -> None:
        """As the real one does, it stamps a frame on arrival, and labels it as the camera that was last asked for."""
        camera = self._drone.camera
        image.header = self._node.header(rospy.get_time(), f"ardrone_base_{camera}cam")
        info = self._calibrations.get(camera)
        for images, infos in (self._videos[""], self._videos[f"{camera}/"]):
            if info:
                info.header = image.header
                infos.publish(info)
            images.publish(image)


def main(node: Node) -> None:
    SimDriver(node)
    rospy.spin()
