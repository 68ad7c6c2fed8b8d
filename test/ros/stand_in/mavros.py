"""A stand-in autopilot on MAVROS's topics and services. It also publishes the clock."""

import threading
from types import SimpleNamespace

import numpy as np
import rospy
from geometry_msgs.msg import Point, Quaternion, Vector3
from mavros_msgs import msg, srv
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu
from support.autopilot import G

_ON_GROUND, _IN_AIR, _CRITICAL = 1, 2, 2


def values(message):
    return [getattr(message, name) for name in message.__slots__]


class Mavros:
    """`last` has the newest message or request that came on each of its topics and services."""

    def __init__(self, vehicle):
        self.vehicle, self.last, self.attitude = vehicle, {}, Rotation.identity()
        self._lock = threading.Lock()
        self._clock = rospy.Publisher("/clock", Clock, queue_size=10, tcp_nodelay=True, latch=True)
        outputs = {
            "state": msg.State,
            "extended_state": msg.ExtendedState,
            "statustext/recv": msg.StatusText,
            "imu/data": Imu,
            "local_position/odom": Odometry,
        }
        self.publishers = {
            name: rospy.Publisher(f"mavros/{name}", kind, queue_size=10, tcp_nodelay=True)
            for name, kind in outputs.items()
        }
        inputs = {
            "setpoint_raw/local": (msg.PositionTarget, self._on_velocity),
            "setpoint_raw/attitude": (msg.AttitudeTarget, self._on_attitude),
            "landing_target/raw": (msg.LandingTarget, lambda _: None),
        }
        self.subscribers = [
            rospy.Subscriber(f"mavros/{name}", kind, self._noting(name, handle), tcp_nodelay=True)
            for name, (kind, handle) in inputs.items()
        ]
        services = {
            "vehicle_info_get": (srv.VehicleInfoGet, self._on_identify),
            "param/pull": (srv.ParamPull, self._on_pull),
            "param/get": (srv.ParamGet, self._on_parameter),
            "set_message_interval": (
                srv.MessageInterval,
                lambda request: self._pass_on("stream", (request.message_id, request.message_rate)),
            ),
            "set_mode": (srv.SetMode, lambda request: self._pass_on("mode", request.custom_mode, "mode_sent")),
            "cmd/arming": (srv.CommandBool, lambda request: self._pass_on("arm" if request.value else "disarm")),
            "cmd/takeoff": (srv.CommandTOL, lambda request: self._pass_on("take off", request.altitude)),
            "cmd/command": (srv.CommandLong, self._on_command),
        }
        for name, (kind, handle) in services.items():
            rospy.Service(f"mavros/{name}", kind, self._noting(name, handle))

    def step(self, dt):
        with self._lock:
            reports = self.vehicle.step(dt)
        stamp = rospy.Time.from_sec(self.vehicle.now)
        self._clock.publish(stamp)
        for kind, value in reports:
            if kind == "heartbeat":
                self._publish("state", stamp, msg.State(connected=True, armed=value[0], mode=value[1]))
            elif kind == "landed":
                self.publishers["extended_state"].publish(landed_state=_ON_GROUND if value else _IN_AIR)
            elif kind == "text":
                self.publishers["statustext/recv"].publish(severity=_CRITICAL, text=value)
            elif kind == "pose":
                self._publish_pose(stamp, *value)

    def _publish_pose(self, stamp, position, velocity):
        orientation, odometry = Quaternion(*self.attitude.as_quat()), Odometry()
        odometry.pose.pose.position, odometry.pose.pose.orientation = Point(*position), orientation
        odometry.twist.twist.linear = Vector3(*self.attitude.inv().apply(velocity))
        force = Vector3(*self.attitude.inv().apply([0.0, 0.0, G + 1e-10 * stamp.to_sec()]))  # a real one never repeats
        self._publish("imu/data", stamp, Imu(orientation=orientation, linear_acceleration=force))
        self._publish("local_position/odom", stamp, odometry)

    def _publish(self, name, stamp, message):
        message.header.stamp = stamp
        self.publishers[name].publish(message)

    def _noting(self, name, handle):
        def call(message):
            with self._lock:
                self.last[name] = message
                return handle(message)

        return call

    def _pass_on(self, kind, value=None, answer="success"):
        self.vehicle.receive(kind, value)
        return {answer: True}

    def _on_velocity(self, message):
        self._pass_on("velocity", (np.array(values(message.velocity)), message.yaw_rate))

    def _on_attitude(self, message):
        orientation = values(message.orientation)
        self._pass_on(
            "attitude", SimpleNamespace(type_mask=message.type_mask, orientation=orientation, thrust=message.thrust)
        )

    def _on_identify(self, _):
        info = msg.VehicleInfo(autopilot=self.vehicle.mav_autopilot, flight_sw_version=self.vehicle.version)
        return {"success": True, "vehicles": [info]}

    def _on_pull(self, _):
        rospy.set_param("mavros/param", self.vehicle.parameters)
        return {"success": True}

    def _on_parameter(self, request):
        value = self.vehicle.parameters.get(request.param_id)
        field = "integer" if isinstance(value, int) else "real"
        return {"success": value is not None, "value": msg.ParamValue(**{field: value})}

    def _on_command(self, request):
        if (request.command, request.param1) != (400, 0.0):
            return {"success": False}
        return self._pass_on("disarm", "forced" if request.param2 == 21196 else "plain")
