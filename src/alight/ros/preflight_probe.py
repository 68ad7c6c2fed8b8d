"""Gathers what the preflight list judges. It only listens and asks: it commands nothing."""

from __future__ import annotations

import copy
import threading
import time
from contextlib import suppress
from typing import Any

import rospy
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String

from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import Detection, VehicleState
from alight.mission.settings import FlightSettings
from alight.ros import graph
from alight.ros.node import Node, message_class
from alight.tools.preflight.survey import Arrival, Exchange, Survey, expected_nodes
from alight.vehicles.mavlink.versions import Version

_QUEUE = 100  # so that a pause here does not pass for a slow topic
# Wall time, in seconds
_CONNECT_TIME, _PARAMETER_TIME, _STALL_TIME, _POLL = 1.5, 20.0, 3.0, 0.05


class PreflightProbe:
    def __init__(self) -> None:
        self._node, self._survey = Node(), Survey()
        self._listening = False

    def run(self, duration: float) -> Survey:
        """Listen for `duration` seconds of ROS time, or until that stands still."""
        survey = self._survey
        survey.simulated_time = bool(rospy.get_param("/use_sim_time", False))
        survey.nodes = {name for name in expected_nodes() if graph.answers(rospy.resolve_name(name))}
        self._subscribe()
        asking = threading.Thread(target=self._ask_mavros, daemon=True)  # its services may block for good
        asking.start()
        time.sleep(_CONNECT_TIME)
        self._listen(duration)
        asking.join(_PARAMETER_TIME if survey.connected else 0.0)
        with self._node.lock:
            return copy.copy(survey)

    def _subscribe(self) -> None:
        node, survey = self._node, self._survey
        camera = graph.subscriptions(rospy.resolve_name("perception"))
        survey.image_topic = camera.get(Image._type, topics.IMAGE)
        info_topic = camera.get(CameraInfo._type, topics.CAMERA_INFO)
        node.listen(topics.SETTINGS, String, self._on_settings)
        node.listen(survey.image_topic, Image, self._on_image, _QUEUE)
        node.listen(info_topic, CameraInfo, lambda info: setattr(survey, "camera_info", info))
        node.subscribe(topics.STATE, self._on_state, _QUEUE)
        node.subscribe(topics.HEALTH, lambda health: survey.health.update({health.stream: health.fault}), _QUEUE)
        node.subscribe(topics.DETECTION, self._on_detection, _QUEUE)

    def _listen(self, duration: float) -> None:
        start = latest = rospy.get_time()
        moved, self._listening = time.monotonic(), True
        while latest - start < duration and time.monotonic() - moved < _STALL_TIME:
            time.sleep(_POLL)
            if (now := rospy.get_time()) > latest:
                start, latest, moved = start or now, now, time.monotonic()  # zero means no clock yet
        self._listening, self._survey.duration = False, latest - start
        self._survey.clock_stalled = latest - start < duration

    def _ask_mavros(self) -> None:
        node, survey = self._node, self._survey
        try:
            from alight.ros.mavros import call, listen_to_strangers, msg, srv
        except InputError:
            survey.has_mavros = False
            return
        node.listen("mavros/state", msg.State, lambda state: setattr(survey, "connected", state.connected))
        node.listen("mavros/timesync_status", msg.TimesyncStatus, self._on_exchange, _QUEUE)
        listen_to_strangers(node, lambda *who: survey.strangers.add(who))
        for group in ("setpoint_raw", "landing_target", "time"):
            values = rospy.get_param(f"mavros/{group}", {})
            survey.mavros.update({f"{group}/{name}": value for name, value in values.items()})
        with suppress(rospy.ROSException, rospy.ServiceException):  # what is left unknown fails its item
            for vehicle in call("vehicle_info_get", srv.VehicleInfoGet).vehicles[:1]:
                survey.mav_autopilot, survey.version = vehicle.autopilot, Version.of(vehicle.flight_sw_version)
                # A pull mirrors them all on the master. Asking by name would log an error for each that is absent.
                if call("param/pull", srv.ParamPull, force_pull=False).success:
                    survey.parameters = rospy.get_param("mavros/param", None)

    def _on_settings(self, message: Any) -> None:
        self._survey.settings = FlightSettings.model_validate_json(message.data)

    def _on_image(self, image: Any) -> None:
        if self._listening:
            self._survey.image_size = image.width, image.height
            self._survey.image_arrivals.append(Arrival(image.header.stamp.to_sec(), rospy.get_time()))

    def _on_state(self, state: VehicleState) -> None:
        if self._listening:
            self._survey.states.append(state)
            self._survey.state_arrivals.append(Arrival(state.stamp, rospy.get_time()))

    def _on_detection(self, detection: Detection) -> None:
        if self._listening:
            self._survey.detections.append(detection)

    def _on_exchange(self, status: Any) -> None:
        if self._listening:
            error = 1e-9 * (status.observed_offset_ns - status.estimated_offset_ns)
            self._survey.exchanges.append(Exchange(1e-3 * status.round_trip_time_ms, error))


def take_survey(duration: float) -> Survey:
    try:
        message_class(topics.STATE.message_type)
    except ImportError:
        raise InputError("Alight's messages are not built here. Source scripts/env.bash, or your workspace.") from None
    # Quiet, since rospy logs to standard output, where the JSON goes.
    rospy.init_node(
        "alight_check", [], anonymous=True, log_level=rospy.ERROR, disable_rosout=True, disable_signals=True
    )
    try:
        return PreflightProbe().run(duration)
    finally:
        rospy.signal_shutdown("done")
