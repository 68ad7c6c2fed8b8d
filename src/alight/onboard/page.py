"""The field page's other half: it starts the server's process, and keeps that told of the flight."""

from __future__ import annotations

import base64
import json
import math
import re
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from alight.core.errors import InputError, quote
from alight.core.records import BOTTOM, CameraModel, VehicleModel
from alight.logs.learnt import learnt_of
from alight.onboard.watch import Watch
from alight.perception.drawing import draw_detection, to_jpeg
from alight.reports.learnt_table import learnt_rows
from alight.runtime.console import describe
from alight.tools.preflight.checklist import judge
from alight.tools.preflight.finding import Finding

_PERIOD, _SURVEY_TIME, _STALE = 0.2, 5.0, 2.0  # s
_QUALITY = 60


def listen(address: str) -> socket.socket:
    """Take PORT, which is on loopback, or HOST:PORT."""
    parts = re.fullmatch(r"(?:([\w.-]+):)?(\d{1,5})", address, re.ASCII)
    if parts is None or int(parts[2]) > 65_535:
        raise InputError(f"--page: {quote(address)} will not do. Give a port, HOST:PORT such as 0.0.0.0:8642, or off.")
    try:
        return socket.create_server((parts[1] or "127.0.0.1", int(parts[2])))
    except OSError as error:
        raise InputError(f"--page: cannot listen on {address} ({error.strerror}). Give another, or off.") from None


class FieldPage:
    """Clients meet only that process, and what it is told does not depend on them. So none can delay the flight."""

    def __init__(self, listener: socket.socket, watch: Watch, flights: Path) -> None:
        self.url = "http://{}:{}/".format(*listener.getsockname())
        self._watch, self._closed = watch, threading.Event()
        self._findings: list[Finding] = []
        command = ["nice", "-n", "19", sys.executable, "-m", "alight.onboard.page_server", str(listener.fileno())]
        self._server = subprocess.Popen(
            [*command, str(flights)], stdin=subprocess.PIPE, pass_fds=[listener.fileno()], start_new_session=True
        )
        for work in (self._tell, self._check):
            threading.Thread(target=work, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._server.kill()
        self._server.wait()

    def _tell(self) -> None:
        assert self._server.stdin is not None
        with suppress(OSError), self._server.stdin as pipe:
            while not self._closed.wait(_PERIOD):
                pipe.write(json.dumps(self._snapshot()).encode() + b"\n")
                pipe.flush()

    def _check(self) -> None:
        """Only on the ground: judging takes a share of the flight loop's core."""
        while not self._closed.is_set():
            survey, vehicle = self._watch.survey(_SURVEY_TIME), self._watch.situation().vehicle
            if not (vehicle and vehicle.armed):
                self._findings = judge(survey, self._watch.settings)

    def _snapshot(self) -> dict[str, Any]:
        watch, situation, picture = self._watch, self._watch.situation(), ""
        now, mission, vehicle = watch.environment.now(), situation.mission, situation.vehicle
        if (sight := watch.sight) and now - sight[0].stamp < _STALE:
            drawn = draw_detection(sight[0].image, sight[1], watch.environment.calibrations[BOTTOM])
            picture = base64.b64encode(to_jpeg(drawn, _QUALITY)).decode()
        return {
            "time": now,
            "state": mission.state if mission else "Standing by",
            "situation": describe(situation),
            "battery": vehicle.battery if vehicle and math.isfinite(vehicle.battery) else None,
            "notices": [[round(now - notice.stamp), notice.text] for notice in reversed(list(watch.notices))],
            "picture": picture,
            "checks": self._findings,
            "learnt": list(learnt_rows(learnt_of(watch.latest.get(VehicleModel), watch.latest.get(CameraModel)))),
        }
