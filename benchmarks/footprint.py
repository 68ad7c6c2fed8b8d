"""The memory of all on-board nodes together, beside version 1, while they keep station on the pad.

It is the proportional set size, in which a page that several processes share counts once. The camera and the bridge
run as they do on board, but the stack takes its frames and states from the feeder.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import cv2

from alight.core import topics
from alight.core.records import Frame
from alight.perception.calibration_files import to_ros_yaml
from benchmarks.feeder import START_TIMEOUT, Hover, feeding
from benchmarks.memory import MISSION, STATE
from benchmarks.release import versions
from benchmarks.table import Measurement, markdown

FLOWN = 15.0  # s
_HARDWARE = """
  <node pkg="alight" type="settings" name="settings">
    <param name="set" value="mission.file={folder}/mission.yaml"/>
  </node>
  <node pkg="alight" type="camera" name="camera">
    <rosparam>{{driver: video, device: {folder}/hover.avi, calibration: {folder}/camera.yaml}}</rosparam>
    <remap from="{image}" to="unused/image"/><remap from="{info}" to="unused/info"/>
  </node>
  <node pkg="alight" type="bridge" name="bridge"><remap from="{status}" to="unused/status"/></node>
  <node pkg="alight" type="guard" name="guard"/>
"""


def megabytes(mark: bytes) -> tuple[float, int]:
    """Return the memory of the nodes that have this in their environment, and how many processes they are."""
    sizes = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            command = (process / "cmdline").read_bytes()
            is_node = b"alight.ros.host" in command or (b"__name:=" in command and b"/alight/" in command)
            if is_node and mark in (process / "environ").read_bytes():
                lines = (process / "smaps_rollup").read_text().splitlines()
                sizes.append(next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024)
    return sum(sizes), len(sizes)


def watch(root: Path, folder: Path) -> tuple[float, int]:
    """Build the Alight in `root` and fly it. A process can only ever be one ROS node, so it needs one of its own."""
    build = folder / root.name
    options = f"-DPYTHON_EXECUTABLE={sys.executable}", "-DCATKIN_ENABLE_TESTING=OFF"
    for command in (["cmake", "-S", root, "-B", build, *options], ["make", "-C", build]):
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    environment = subprocess.run(
        [build / "devel/env.sh", "env", "-0"], capture_output=True, text=True, check=True
    ).stdout
    os.environ.update(line.split("=", 1) for line in environment.split("\0") if line)
    os.environ["ALIGHT_MEASURED"] = str(build)

    hover = Hover([])
    (folder / "mission.yaml").write_text(MISSION)
    (folder / "camera.yaml").write_text(to_ros_yaml(hover.camera, "hover"))
    video = cv2.VideoWriter(str(folder / "hover.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 30.0, hover.camera.size, False)
    for _, frame in hover.streams[Frame]:
        video.write(frame.image)
    video.release()

    hardware = _HARDWARE.format(folder=folder, image=topics.IMAGE, info=topics.CAMERA_INFO, status=topics.STATUS.name)
    with feeding(hover, simulated_time=False, hardware=hardware) as feeder:
        end = time.time() + START_TIMEOUT
        for now, record in hover.play(time.time()):
            time.sleep(max(0.0, now - time.time()))
            feeder.publish(record)
            end = min(end, now + FLOWN) if feeder.mission.state == STATE else end
            if now > end:
                break
        feeder.require(STATE)
        return megabytes(f"ALIGHT_MEASURED={build}\0".encode())


def measure(_: Measurement) -> str:
    sizes = {}
    with versions() as roots, tempfile.TemporaryDirectory() as folder:
        for name, root in roots.items():
            with ProcessPoolExecutor(1) as pool:
                sizes[name] = pool.submit(watch, root, Path(folder)).result()
    rows = [
        [name, count, f"{size:.0f} MB", f"{size / sizes['Version 1'][0]:.2f}"] for name, (size, count) in sizes.items()
    ]
    return markdown(["", "Processes", "Memory (PSS)", "Ratio"], rows)
