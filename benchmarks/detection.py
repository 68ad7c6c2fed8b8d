"""Alight's detector beside OpenCV's and AprilTag 3, on one thread.

All see the same frames of a simulated landing on the fast rover, from first sight to touchdown. The pad has the
standard layout, in a dictionary that all three can read. Alight's time includes the pad's pose; the peers only
find markers.
"""

from __future__ import annotations

import time
from typing import Any, Callable

import cv2
from pupil_apriltags import Detector

from alight.analysis.flight import run
from alight.core.records import Frame, MissionStatus
from alight.perception.detector import PadDetector
from alight.perception.dictionaries import dictionary
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from benchmarks.table import Measurement, markdown

SIZES = ((640, 480), (1280, 720))
DICTIONARY, FAMILY = "DICT_APRILTAG_16h5", "tag16h5"
SEED, EMPTY_FRAMES = 1000, 40

Finder = Callable[[Frame], bool]


def record(width: int, height: int) -> tuple[Simulation, list[Frame], list[Frame]]:
    """Return a flight's frames of bare ground, and those of its descent."""
    changes = [f"camera.width={width}", f"camera.height={height}", f"flight.pad.dictionary={DICTIONARY}", "start=air"]
    simulation = Simulation(load_scenario("rover-fast", changes), SEED)
    frames: dict[bool, list[Frame]] = {False: [], True: []}
    state = ""

    def keep(now: float, record: Any) -> None:
        nonlocal state
        if isinstance(record, MissionStatus):
            state = record.state
        elif isinstance(record, Frame):
            frames[state in ("ALIGN", "DESCEND", "COMMIT")].append(record)

    run(simulation, "rover-fast", SEED, [keep])
    return simulation, frames[False][:EMPTY_FRAMES], frames[True]


def finders(simulation: Simulation) -> dict[str, Finder]:
    pad, settings, camera = simulation.settings.pad, simulation.settings.perception, simulation.camera.calibration
    ids = {marker.id for marker in pad.markers}
    tracking, thorough = PadDetector(pad, settings), PadDetector(pad, settings)
    opencv = cv2.aruco.ArucoDetector(dictionary(DICTIONARY))
    apriltag = Detector(FAMILY, nthreads=1, quad_decimate=2.0)

    def by_opencv(frame: Frame) -> bool:
        found = opencv.detectMarkers(frame.image)[1]
        return found is not None and not ids.isdisjoint(found.ravel().tolist())

    return {
        "Alight, tracking": lambda frame: tracking.detect(frame, camera).has_pad,
        "Alight, whole frame": lambda frame: thorough.detect(frame, camera, track=False).has_pad,
        f"OpenCV {cv2.__version__}": by_opencv,
        # Without the test of its Hamming distance, it finds this short code all over the ground.
        "AprilTag 3, decimate 2": lambda frame: any(
            tag.tag_id in ids and not tag.hamming for tag in apriltag.detect(frame.image)
        ),
    }


def time_each(contenders: dict[str, Finder], frames: list[Frame]) -> dict[str, tuple[float, int]]:
    """Return milliseconds a frame, and frames with the pad. They take turns, so all meet the same machine."""
    totals = dict.fromkeys(contenders, (0.0, 0))
    for start in range(0, len(frames), 20):
        for name, find in contenders.items():
            before = time.process_time()
            found = sum(map(find, frames[start : start + 20]))
            spent = 1e3 * (time.process_time() - before) / len(frames)
            totals[name] = totals[name][0] + spent, totals[name][1] + found
    return totals


def measure(_: Measurement) -> str:
    rows = []
    for width, height in SIZES:
        simulation, empty, descent = record(width, height)
        contenders = finders(simulation)
        idle, busy = time_each(contenders, empty), time_each(contenders, descent)
        for name, (spent, found) in busy.items():
            on_pad = f"{spent:.1f} ms", f"{spent / busy['Alight, tracking'][0]:.1f}", f"{found} of {len(descent)}"
            rows.append(
                [f"{width}×{height}", name, *on_pad, f"{idle[name][0]:.1f} ms", f"{idle[name][1]} of {len(empty)}"]
            )
    return markdown(["Image", "Detector", "Descent", "× tracking", "Pad found", "Bare ground", "False pads"], rows)
