"""Recording each flight on a thread of its own, so that no disk ever holds up the flight loop."""

from __future__ import annotations

import json
import math
import queue
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path
from typing import Any, Callable, Iterator, Mapping, NamedTuple

from alight.core.records import Frame, MissionStatus, VehicleStatus
from alight.core.timing import Pacer
from alight.logs.bag_writer import BagWriter, FlightRecorder
from alight.logs.result import BAG_FILE, RESULT_FILE, RESULT_TOPIC, Result, write_json
from alight.mission.settings import FlightSettings
from alight.onboard.flights import Flights
from alight.perception.camera import Camera

_BACKLOG, _FRAME_BACKLOG = 5000, 500  # records that wait for the disk; beyond the second, no frame joins them
_ROOM_RATE = 1.0  # Hz
_LINGER = 1.0  # s after a flight


class _End(NamedTuple):
    result: Result


class Recorder:
    """A listener. A flight lasts for as long as the vehicle is armed or a mission runs.

    `result` is asked for when it ends. With `folder`, there is one flight, and it goes there.
    """

    def __init__(
        self,
        flights: Flights,
        settings: FlightSettings,
        cameras: Mapping[str, Camera],
        result: Callable[[list[MissionStatus]], Result],
        warn: Callable[[str], Any],
        folder: Path | None = None,
    ) -> None:
        self.results: list[Result] = []
        self._flights, self._settings, self._cameras, self._folder = flights, settings, cameras, folder
        self._result, self._warn = result, warn
        self._queue: queue.SimpleQueue[tuple[float, Any] | None] = queue.SimpleQueue()
        self._snapshots = Pacer(settings.snapshot_rate)
        self._statuses: list[MissionStatus] = []
        self._armed = self.flying = self._overrun = False
        self._active = self._now = -math.inf
        self._reports: list[subprocess.Popen[bytes]] = []
        self._thread = threading.Thread(target=self._write_flights, daemon=True)
        self._thread.start()

    def __call__(self, now: float, record: Any) -> None:
        self._now = now
        if isinstance(record, VehicleStatus):
            self._armed = record.armed
        elif isinstance(record, MissionStatus):
            self._statuses.append(record)
        if self._armed or (self._statuses and not self._statuses[-1].ending):
            self.flying, self._active = True, now
        if self.flying:
            self._offer(now, record)
            if now - self._active > _LINGER and self._folder is None:
                self._end()

    def close(self) -> None:
        """Block until the last flight's files are written."""
        if self.flying:
            self._end()
        self._queue.put(None)
        self._thread.join()
        for report in self._reports:
            report.wait()

    def _offer(self, now: float, record: Any) -> None:
        waiting = self._queue.qsize()
        if waiting > _BACKLOG and not self._overrun:
            self._overrun = True
            self._warn("The disk is too slow, so the recording has gaps.")
        wanted = not isinstance(record, Frame) or (waiting < _FRAME_BACKLOG and self._snapshots.due(record.stamp))
        if wanted and waiting <= _BACKLOG:
            self._queue.put((now, record))

    def _end(self) -> None:
        self.results = [self._result(self._statuses)]
        self._queue.put((self._now, _End(self.results[-1])))
        self.flying, self._overrun, self._statuses = False, False, []

    def _write_flights(self) -> None:
        while first := self._queue.get():
            records = self._until_end(first)
            try:
                self._write(self._folder or self._flights.new_folder(), first[0], records)
            except OSError as error:
                self._warn(f"The rest of this flight is not recorded: {error.strerror} in {self._flights.root}.")
            for _ in records:
                pass

    def _until_end(self, entry: Any) -> Iterator[tuple[float, Any]]:
        yield entry
        while not isinstance(entry[1], _End):
            entry = self._queue.get()
            yield entry

    def _write(self, folder: Path, began: float, records: Iterator[tuple[float, Any]]) -> None:
        check, no_room = Pacer(_ROOM_RATE), ""
        with closing(BagWriter(folder / BAG_FILE)) as bag:
            write = FlightRecorder(bag, self._settings, self._cameras, began)
            for now, record in records:
                if not no_room and check.due(now) and (no_room := self._flights.make_room(folder)):
                    self._warn(f"The rest of this flight is not recorded: {no_room}.")
                if not (no_room or isinstance(record, _End)):
                    write(now, record)
            if record.result["seed"] is not None:  # a result in a bag is a simulator's score
                bag.write_text(RESULT_TOPIC, now, json.dumps(record.result))
        write_json(folder / RESULT_FILE, record.result)
        # The plots need more memory than the flight does, and must not take its turn on a core.
        command = ["nice", "-n", "19", sys.executable, "-m", "alight.onboard.report", str(folder)]
        self._reports = [report for report in self._reports if report.poll() is None]
        self._reports.append(subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True))
