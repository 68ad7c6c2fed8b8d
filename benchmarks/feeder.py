"""The real nodes on a private master, fed with a simulated hover over the pad that was rendered beforehand.

The loop is open: whatever the stack commands, the same few seconds are played forwards and backwards, with
new stamps.
"""

from __future__ import annotations

import gc
import heapq
import os
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any, Iterator, Sequence

import rosgraph
import rospy
from sensor_msgs.msg import CameraInfo, Image

from alight.analysis.flight import run
from alight.core import topics
from alight.core.errors import InputError
from alight.core.records import Frame, MissionStatus, VehicleState, VehicleStatus
from alight.logs.messages import to_camera_info
from alight.mission.tasks import Follow, TakeOff
from alight.ros.node import Node
from alight.ros.settings_server import SettingsServer
from alight.ros.sim.launcher import private_master
from alight.runtime.isolation import when_orphaned
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

HEIGHT = 2.0  # m
START_TIMEOUT = 120.0  # s
_SEED = 1000
_BEGIN, _LOOP = 4.01, 3.0  # s into the flight, and for how long
_LAUNCH = """<launch>
  <param name="/use_sim_time" value="{simulated}"/>
  <include file="$(find alight)/launch/stack.launch">
    <arg name="start" value="true"/>
    <arg name="out" value="{folder}/flight"/>
  </include>{hardware}
</launch>"""


class Hover:
    """`assignments` are for the scenario whose flight settings the nodes are given."""

    def __init__(self, assignments: Sequence[str]) -> None:
        common = ["start=air", f"flight.mission.home=[0, 0, {HEIGHT}]", "camera.dropout=0"]
        self.settings = load_scenario("calm", [*common, *assignments]).flight
        simulation = Simulation(load_scenario("calm", [*common, f"time_limit={_BEGIN + _LOOP + 0.2}"]), _SEED)
        self.camera = simulation.camera.calibration
        self.streams: dict[type, list[tuple[float, Any]]] = {Frame: [], VehicleState: [], VehicleStatus: []}

        def keep(now: float, record: Any) -> None:
            if type(record) in self.streams and _BEGIN <= record.stamp < _BEGIN + _LOOP:
                self.streams[type(record)].append((now, record))

        run(simulation, "hover", _SEED, [keep], [TakeOff(height=HEIGHT), Follow(distance=HEIGHT)])

    def play(self, start: float) -> Iterator[tuple[float, Any]]:
        """Yield, for ever, each record and the time at which it comes out."""
        return heapq.merge(*(_to_and_fro(each, start) for each in self.streams.values()), key=lambda pair: pair[0])


def _to_and_fro(stream: list[tuple[float, Any]], start: float) -> Iterator[tuple[float, Any]]:
    """A plain loop would jump at its seam, and the tracker would reject the frames after that."""
    forwards = [record for _, record in stream]
    backwards = [
        replace(each, velocity=-each.velocity, angular_velocity=-each.angular_velocity)
        if isinstance(each, VehicleState)
        else each
        for each in (*forwards[-2::-1], forwards[1])  # no frame twice running, as from a frozen camera
    ]
    for lap, records in enumerate(cycle([forwards, backwards])):
        shift = start - _BEGIN + lap * _LOOP
        for (now, timing), record in zip(stream, records):
            yield now + shift, replace(record, stamp=timing.stamp + shift)


class Feeder:
    """Stands where the camera's driver, the vehicle and the owner of the settings would."""

    def __init__(self, hover: Hover, launch: int, owns_settings: bool) -> None:
        self.node = node = Node()
        self.launch, self._camera = launch, hover.camera
        self.mission = MissionStatus(0.0, "not started", 0)
        if owns_settings:
            SettingsServer(node, hover.settings)
        node.subscribe(topics.MISSION, lambda status: setattr(self, "mission", status))
        self._publishers = {topic.record: node.publisher(topic) for topic in (topics.STATE, topics.STATUS)}
        self._images = rospy.Publisher(topics.IMAGE, Image, queue_size=2, tcp_nodelay=True)
        self._infos = rospy.Publisher(topics.CAMERA_INFO, CameraInfo, queue_size=2)
        gc.freeze()  # a sweep over the simulator's modules would hold up the feed

    def publish(self, record: Any) -> float:
        """Return when it was handed to rospy, on the monotonic clock."""
        if not isinstance(record, Frame):
            self._publishers[type(record)](record)
            return time.monotonic()
        header, (height, width) = self.node.header(record.stamp, topics.CAMERA_FRAME), record.image.shape
        self._infos.publish(to_camera_info(self._camera, header, self.node))
        image = Image(header, height, width, "mono8", False, width, record.image.tobytes())
        sent = time.monotonic()
        self._images.publish(image)
        return sent

    def require(self, state: str) -> None:
        if self.mission.state != state:
            raise InputError(f"the mission is in {self.mission.state}, not {state}: {self.mission.reason}.")


@contextmanager
def feeding(hover: Hover, simulated_time: bool, hardware: str = "") -> Iterator[Feeder]:
    """Run stack.launch, with its recording in a temporary folder. `hardware` is more nodes, the settings' too."""
    port, environment = private_master()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.clear()
        os.environ.update(environment, ROS_LOG_DIR=folder)
        file = Path(folder, "fed.launch")
        file.write_text(_LAUNCH.format(simulated=str(simulated_time).lower(), folder=folder, hardware=hardware))
        options = ["--port", str(port), "--skip-log-check", "--disable-title", "--no-summary"]
        with subprocess.Popen(
            ["roslaunch", *options, str(file)],
            stdout=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=when_orphaned(signal.SIGTERM),
        ) as launch:
            try:
                deadline = time.monotonic() + START_TIMEOUT
                while not (rosgraph.is_master_online() and rospy.has_param("/use_sim_time")):
                    if launch.poll() is not None or time.monotonic() > deadline:
                        raise InputError("roslaunch did not start.")
                    time.sleep(0.2)
                rospy.init_node("feeder", argv=[], disable_signals=True)
                yield Feeder(hover, launch.pid, owns_settings=not hardware)
            finally:
                rospy.signal_shutdown("done")
                launch.send_signal(signal.SIGINT)
