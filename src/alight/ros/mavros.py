"""The link to an autopilot, on MAVROS's topics and services."""

from __future__ import annotations

import threading
from contextlib import suppress
from typing import Any, Callable

import rospy
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion, Vector3

from alight.core import topics
from alight.core.errors import InputError
from alight.core.frames import Array
from alight.ros.node import Node, is_ending
from alight.vehicles.mavlink.link import (
    CRITICAL,
    EMERGENCY,
    FORCE,
    VELOCITY_AND_YAW_RATE,
    AttitudeTarget,
    Heartbeat,
    LandingTarget,
    OutsidePose,
)
from alight.vehicles.mavlink.packets import TELEMETRY, sender_of

try:
    from mavros_msgs import msg, srv
except ImportError:
    raise InputError("MAVROS is missing. Install ros-noetic-mavros-extras, or source its workspace.") from None

__all__ = ["Mavros", "call", "listen_to_strangers", "msg", "read_parameters", "srv"]

_ARM_DISARM = 400
_FRAME_LOCAL_NED = 1  # in which MAVROS takes ENU values
_VISION_FIDUCIAL = 2


class Mavros:
    """Service calls can block for seconds, so each runs on a thread of its own."""

    def __init__(self, node: Node) -> None:
        self.on_identity: Callable[[int, int], Any] = lambda *_: None
        self.on_parameters: Callable[[dict[str, float]], Any] = lambda _: None
        self._node = node
        self._pending: set[str] = set()
        self._velocity = _publisher("setpoint_raw/local", msg.PositionTarget)
        self._attitude = _publisher("setpoint_raw/attitude", msg.AttitudeTarget)
        self._target = _publisher("landing_target/raw", msg.LandingTarget)
        self._pose = _publisher("vision_pose/pose", PoseStamped)
        self._text = rospy.Publisher("mavros/statustext/send", msg.StatusText, queue_size=20)

    def listen_to_heartbeats(self, handle: Callable[[Heartbeat], Any]) -> None:
        def convert(state: Any) -> None:
            if state.connected:
                # Its own stamp: the topic is latched, so the first one may be old.
                failsafe = state.system_status in (CRITICAL, EMERGENCY)
                handle(Heartbeat(state.header.stamp.to_sec(), state.armed, state.mode, failsafe))

        self._node.listen("mavros/state", msg.State, convert, queue=10)

    def identify(self) -> None:
        def ask() -> None:
            for vehicle in call("vehicle_info_get", srv.VehicleInfoGet).vehicles[:1]:
                with self._node.lock:
                    self.on_identity(vehicle.autopilot, vehicle.flight_sw_version)

        self._start("identify", ask)

    def read_parameters(self, names: tuple[str, ...]) -> None:
        def ask() -> None:
            values = read_parameters(names)
            with self._node.lock:
                self.on_parameters(values)

        self._start("parameters", ask)

    def request_streams(self, rates: dict[int, float]) -> None:
        def ask() -> None:
            for message_id, rate in rates.items():
                call("set_message_interval", srv.MessageInterval, message_id=message_id, message_rate=rate)

        self._start("streams", ask)

    def set_mode(self, mode: str) -> None:
        self._start("mode", lambda: call("set_mode", srv.SetMode, custom_mode=mode))

    def set_mode_now(self, mode: str) -> None:
        """For a node that is ending, whose threads would not get to it."""
        with suppress(rospy.ROSException, rospy.ServiceException):
            call("set_mode", srv.SetMode, custom_mode=mode)

    def arm(self) -> None:
        self._start("arm", lambda: call("cmd/arming", srv.CommandBool, value=True))

    def take_off(self, height: float) -> None:
        self._start("take off", lambda: call("cmd/takeoff", srv.CommandTOL, altitude=height))

    def force_disarm(self) -> None:
        self._start("disarm", lambda: call("cmd/command", srv.CommandLong, command=_ARM_DISARM, param2=FORCE))

    def send_velocity(self, velocity: Array, yaw_rate: float) -> None:
        self._velocity.publish(
            header=self._node.header(rospy.get_time(), ""),
            coordinate_frame=_FRAME_LOCAL_NED,
            type_mask=VELOCITY_AND_YAW_RATE,
            velocity=Vector3(*velocity),
            yaw_rate=yaw_rate,
        )

    def send_attitude(self, target: AttitudeTarget) -> None:
        self._attitude.publish(
            header=self._node.header(rospy.get_time(), ""),
            type_mask=target.type_mask,
            orientation=Quaternion(*target.orientation),
            body_rate=Vector3(0.0, 0.0, target.yaw_rate),
            thrust=target.thrust,
        )

    def send_landing_target(self, target: LandingTarget) -> None:
        self._target.publish(
            header=self._node.header(target.stamp, ""),
            frame=target.frame,
            distance=target.distance,
            pose=Pose(Point(*target.position), Quaternion(w=1.0)),
            type=_VISION_FIDUCIAL,
        )

    def send_pose(self, pose: OutsidePose) -> None:
        header = self._node.header(pose.stamp, topics.WORLD_FRAME)
        self._pose.publish(header, Pose(Point(*pose.position), Quaternion(*pose.orientation)))

    def send_text(self, text: str, severity: int) -> None:
        self._text.publish(severity=severity, text=text)

    def _start(self, name: str, work: Callable[[], Any]) -> None:
        def run() -> None:
            try:
                work()
            except (rospy.ROSException, rospy.ServiceException) as error:
                if not is_ending():
                    rospy.logwarn("MAVROS did not take the request '%s': %s", name, error)
            finally:
                self._pending.discard(name)

        if name not in self._pending:
            self._pending.add(name)
            threading.Thread(target=run, daemon=True).start()


def listen_to_strangers(node: Node, handle: Callable[[int, int, str], Any]) -> None:
    """Tell of telemetry that is not the autopilot's, since MAVROS publishes it as if it were."""
    own = rospy.get_param("mavros/target_system_id", 1), rospy.get_param("mavros/target_component_id", 1)

    def sort(raw: Any) -> None:
        system, component, message = sender_of(raw._buff)
        if (system, component) != own and message in TELEMETRY:
            with node.lock:
                handle(system, component, TELEMETRY[message])

    rospy.Subscriber("mavlink/from", rospy.AnyMsg, sort, queue_size=100, buff_size=2**16)


def call(service: str, kind: Any, **fields: Any) -> Any:
    return rospy.ServiceProxy(f"mavros/{service}", kind)(**fields)


def read_parameters(names: tuple[str, ...]) -> dict[str, float]:
    """Block until MAVROS has the autopilot's parameters, and return those of `names` that exist."""
    if not rospy.has_param(f"mavros/param/{names[0]}"):  # a pull copies every parameter to the master
        call("param/pull", srv.ParamPull, force_pull=False)
    # MAVROS logs an error for each that it is asked for and has yet to fetch.
    fetched = [name for name in names if rospy.has_param(f"mavros/param/{name}")]
    replies = {name: call("param/get", srv.ParamGet, param_id=name) for name in fetched}
    return {name: reply.value.integer or reply.value.real for name, reply in replies.items() if reply.success}


def _publisher(topic: str, kind: Any) -> Any:
    return rospy.Publisher(f"mavros/{topic}", kind, queue_size=2, tcp_nodelay=True)
