"""Alight's detector beside ArUco Nano, OpenCV's and AprilTag 3, on one thread.

All read the same files of a simulated flight: the descent onto the fast rover, and the bare ground before it. Alight
does all that `alight detect --track --json` does, with every pose and its JSON. The peers only read and find markers.
The pad has the standard layout, in a dictionary that all can read.
"""

from __future__ import annotations

import tempfile
import time
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

import cv2
import nanofractal
import numpy as np
from pupil_apriltags import Detector

from alight.analysis.flight import run
from alight.core.frames import Array
from alight.core.records import Frame
from alight.logs.sources import read_frames
from alight.perception.dictionaries import dictionary
from alight.perception.markers import MarkerDetector
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation
from alight.tools.detection.finder import Finder, SearchTarget
from benchmarks.needs import data_file
from benchmarks.table import Measurement, markdown

SIZES = ((640, 480), (1280, 720))
SEED, TURN, RUNS = 1000, 20, 3
ALIGHT, DICTIONARY = "Alight, tracking", "DICT_APRILTAG_36h11"
# By the start of a file's name.
PHOTOGRAPHS = {
    "duckietown/test_image": "DICT_APRILTAG_36h11",
    "fiducials/": "DICT_5X5_1000",
    "hard_light/340": "DICT_APRILTAG_36h11",
    "hard_light/shadow": "DICT_ARUCO_MIP_36h12",
    "opencv/single": "DICT_6X6_250",
    "opencv/ch": "DICT_6X6_250",
}

# There is only ever one, since freeing it can crash the process.
_APRILTAG = Detector("tag36h11", quad_decimate=2.0)

Stream = Callable[[Sequence[Path]], Iterator[bool]]  # tells of each file whether it shows the pad


def record(width: int, height: int, folder: Path) -> tuple[Simulation, list[Path], list[Path]]:
    """Return a flight's frames of bare ground, and those of its descent."""
    changes = [f"camera.width={width}", f"camera.height={height}", f"flight.pad.dictionary={DICTIONARY}"]
    changes.append("camera.dropout=0")  # files have no stamps to show a gap by
    simulation = Simulation(load_scenario("rover-fast", changes), SEED)
    files: dict[str, list[Path]] = {"SEARCH": [], "DESCEND": []}

    def keep(now: float, record: Any) -> None:
        if isinstance(record, Frame) and simulation.mission and simulation.mission.state in files:
            files[simulation.mission.state].append(folder / f"{now:07.3f}.pgm")
            cv2.imwrite(str(files[simulation.mission.state][-1]), record.image)

    run(simulation, "rover-fast", SEED, [keep])
    return simulation, files["SEARCH"][: len(files["SEARCH"]) // 2], files["DESCEND"]


def streams(simulation: Simulation) -> dict[str, Stream]:
    pad, camera = simulation.settings.pad, simulation.camera.calibration
    ids = {marker.id for marker in pad.markers}

    def alight(files: Sequence[Path]) -> Iterator[bool]:
        finder = Finder(SearchTarget(pad.dictionary, pad=pad), camera, track=True)
        for picture in read_frames(files):
            result = finder.find(picture)
            result.dumps()
            yield result.detection.has_pad

    def peer(find: Callable[[Array], Any]) -> Stream:
        return lambda files: (not ids.isdisjoint(find(picture.image)) for picture in read_frames(files))

    def nano(scale: float) -> Stream:
        parameters = nanofractal.DetectorParams()
        parameters.detection_scale = scale
        detector = nanofractal.ArucoDetector(nanofractal.Dict.APRILTAG_36h11, params=parameters)
        return peer(lambda image: detector.detect(image).ids.tolist())

    opencv, apriltag = cv2.aruco.ArucoDetector(dictionary(DICTIONARY)), _APRILTAG
    return {
        ALIGHT: alight,
        "ArUco Nano, half scale": nano(0.5),
        "ArUco Nano": nano(1.0),
        f"OpenCV {cv2.__version__}": peer(lambda image: _opencv_ids(opencv, image)),
        "AprilTag 3, decimate 2": peer(lambda image: [tag.tag_id for tag in apriltag.detect(image)]),
    }


def _opencv_ids(detector: Any, image: Array) -> list[int]:
    found = detector.detectMarkers(image)[1]
    return [] if found is None else found.ravel().tolist()


def time_each(contenders: dict[str, Stream], files: list[Path]) -> dict[str, tuple[float, int]]:
    """Return milliseconds a frame, and frames with the pad. They take turns, so all meet the same machine."""
    running = {name: stream(files) for name, stream in contenders.items()}
    totals = {name: (0.0, int(next(frames))) for name, frames in running.items()}  # the first frame sets each up
    for _ in range(0, len(files), TURN):
        for name, frames in running.items():
            before = time.process_time()
            found = sum(islice(frames, TURN))
            spent = 1e3 * (time.process_time() - before) / (len(files) - 1)
            totals[name] = totals[name][0] + spent, totals[name][1] + found
    return totals


def measure(_: Measurement) -> str:
    rows = []
    for width, height in SIZES:
        with tempfile.TemporaryDirectory() as folder:
            simulation, empty, descent = record(width, height, Path(folder))
            idle, busy = (time_each(streams(simulation), files) for files in (empty, descent))
        for name in busy:
            cells = [
                (
                    f"{times[name][0]:.2f} ms",
                    f"{times[ALIGHT][0] / times[name][0]:.2f}",
                    f"{times[name][1]} of {len(files)}",
                )
                for times, files in ((busy, descent), (idle, empty))
            ]
            rows.append([f"{width}×{height}", name, *cells[0], *cells[1]])
    headings = ["Descent", "Alight's share", "Pad found", "Bare ground", "Alight's share", "False pads"]
    return markdown(["Image", "Detector", *headings], rows)


def photographs(_: Measurement) -> str:
    """The thorough search beside OpenCV's defaults. Each takes the least of a few runs, in turn."""
    rows, totals = [], np.zeros(4)
    for start, name in PHOTOGRAPHS.items():
        ours, theirs = MarkerDetector(name), cv2.aruco.ArucoDetector(dictionary(name))
        files = sorted(data_file("markers").glob(f"{start}*.[jp][pn]g"))
        figures = np.zeros(4)
        for picture in read_frames(files):
            runs = [
                [*_timed(ours.detect, picture.image), *_timed(partial(_opencv_ids, theirs), picture.image)]
                for _ in range(RUNS)
            ]
            figures += np.min(runs, axis=0)
        rows.append(_photograph_row(f"`{start}*`, {len(files)}", figures))
        totals += figures
    rows.append(_photograph_row("All", totals))
    return markdown(["Photographs", "Alight", "Markers", "OpenCV", "Markers", "Alight's share"], rows)


def _timed(find: Callable[[Array], Sequence[Any]], image: Array) -> tuple[float, int]:
    start = time.process_time()
    count = len(find(image))
    return 1e3 * (time.process_time() - start), count


def _photograph_row(label: str, figures: Array) -> list[str]:
    ours, found, theirs, they_found = figures.tolist()
    return [label, f"{ours:.1f} ms", f"{found:.0f}", f"{theirs:.1f} ms", f"{they_found:.0f}", f"{ours / theirs:.2f}"]
