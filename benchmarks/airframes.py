"""Airframes that the firmwares' authors wrote and tuned, flown through `alight onboard` on the wall clock."""

from __future__ import annotations

import json
import os
import pty
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Sequence

from alight.core.share import shipped
from alight.logs.result import RESULT_FILE, Result
from alight.runtime.isolation import call_isolated
from alight.sim.sitl.programs import find_program
from alight.vehicles.mavlink.parameters import read_parameter_file
from benchmarks.campaigns import COLUMNS, cells
from benchmarks.table import Measurement, markdown

_AT_ONCE, _START_TIME = 3, 1.0  # flights, which mostly wait for their GPS; and s for a firmware to listen
_QUIET: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
_BAUD, _BUFFER = 115_200, 4096  # and the bytes that a firmware keeps for its serial port


class Airframe(NamedTuple):
    firmware: str
    model: str = ""
    parameters: tuple[str, ...] = ()  # below ArduPilot's Tools/autotest


AIRFRAMES = {
    "ArduCopter's quad": Airframe("ardupilot", "quad"),
    "`Callisto`, 32.5 kg": Airframe("ardupilot", "octa-quad:Callisto.json", ("models/Callisto.param",)),
    "`freestyle`, 0.8 kg": Airframe(
        "ardupilot", "X:freestyle.json", ("default_params/copter-X.parm", "models/freestyle.param")
    ),
    "PX4's SIH quad": Airframe("px4"),
}
ON_SERIAL = ("ArduCopter's quad", "PX4's SIH quad")


LOOPBACK, SERIAL, MAVPROXY = "Loopback", f"{_BAUD:,} baud", "Shared with MAVProxy"


def measure(measurement: Measurement) -> str:
    rows = [(title, LOOPBACK, measurement.seeds) for title in AIRFRAMES]
    return _table(measurement, rows + [(title, SERIAL, measurement.seeds[:1]) for title in ON_SERIAL])


def with_mavproxy(measurement: Measurement) -> str:
    return _table(measurement, [("ArduCopter's quad", MAVPROXY, measurement.seeds)])


def _table(measurement: Measurement, rows: Sequence[tuple[str, str, Sequence[int]]]) -> str:
    with ThreadPoolExecutor(_AT_ONCE) as pool:
        flights = [
            [
                pool.submit(call_isolated, _fly, AIRFRAMES[title], seed, link, measurement.folder(title, link))
                for seed in seeds
            ]
            for title, link, seeds in rows
        ]
    lines = []
    for (title, link, _), futures in zip(rows, flights):
        results, peaks = zip(*(future.result() for future in futures))
        lines.append([title, link, *cells(results), f"{max(peaks):.0f} MB"])
    return markdown(["Airframe", "Link", *COLUMNS, "Peak memory"], lines)


def _fly(airframe: Airframe, seed: int, link: str, folder: Path) -> tuple[Result, float]:
    """Return the result, and the most memory that the program and its page's server held together."""
    out = folder / f"seed{seed}"
    shutil.rmtree(out, ignore_errors=True)
    with _firmware(airframe, seed) as own, _mavproxy(own) if link == MAVPROXY else nullcontext(own) as url:
        options = ["--connect", _serial_line(url) if link == SERIAL else url, "--camera", "simulated"]
        options += ["--seed", str(seed), "--start", "--json", "--out", str(out)]
        program = subprocess.Popen([sys.executable, "-m", "alight", "onboard", *options], stdout=subprocess.DEVNULL)
        peak = 0.0
        while program.poll() is None:
            peak = peak if (out / RESULT_FILE).exists() else max(peak, _resident(program.pid))
            time.sleep(0.5)
    return json.loads((out / RESULT_FILE).read_text()), peak


@contextmanager
def _mavproxy(url: str) -> Iterator[str]:
    """With its defaults, it sets every stream to 4 Hz again each 15 s."""
    command = [sys.executable, "-m", "MAVProxy.mavproxy", "--master", url, "--out", "127.0.0.1:14550"]
    command += ["--non-interactive", "--default-modules", "link"]
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen(command, cwd=folder, **_QUIET) as station:
        try:
            time.sleep(3.0 * _START_TIME)
            yield "udp:127.0.0.1:14550"
        finally:
            station.kill()


def _resident(process: int) -> float:
    with suppress(OSError):
        own = int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
        return own + sum(
            _resident(int(child)) for child in Path(f"/proc/{process}/task/{process}/children").read_text().split()
        )
    return 0.0


@contextmanager
def _firmware(airframe: Airframe, seed: int) -> Iterator[str]:
    program = find_program(airframe.firmware)
    (ours,) = (shipped("config") / airframe.firmware).glob("alight.*")
    with tempfile.TemporaryDirectory() as name:
        folder, environment, instance = Path(name), dict(os.environ), seed % 9 + 1
        command: list[Any]
        if airframe.firmware == "px4":
            environment.update({f"PX4_PARAM_{key}": f"{value:g}" for key, value in read_parameter_file(ours).items()})
            environment.update(PX4_SIM_MODEL="sihsim_quadx", PX4_SIMULATOR="sihsim")
            command = [program, "-d", "-i", str(instance), "-w", folder, program.parents[1] / "etc"]
            url = f"udp:127.0.0.1:{14540 + instance}"
        else:
            theirs, wind = program.parents[3] / "Tools" / "autotest", folder / "wind.parm"
            wind.write_text(f"SIM_WIND_SPD 5\nSIM_WIND_DIR {seed * 137 % 360}\nTERRAIN_ENABLE 0\n")
            for model in (theirs / "models").glob("*.json"):
                shutil.copy(model, folder)
            files = [*(theirs / each for each in ("default_params/copter.parm", *airframe.parameters)), ours, wind]
            command = [program, "--model", airframe.model, "--defaults", ",".join(map(str, files))]
            url = "tcp:127.0.0.1:5760"
        with subprocess.Popen(command, cwd=folder, env=environment, **_QUIET) as sitl:
            try:
                time.sleep(_START_TIME)
                yield url
            finally:
                sitl.kill()


def _serial_line(url: str) -> str:
    """Return a pty that leads to this URL, and carries no more than its baud rate lets."""
    kind, host, port = url.split(":")
    near, far = pty.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    network = socket.socket(type=socket.SOCK_DGRAM if kind == "udp" else socket.SOCK_STREAM)
    network.bind((host, int(port))) if kind == "udp" else network.connect((host, int(port)))

    def carry() -> None:
        down, up, peer, sent_until = b"", b"", None, time.monotonic()
        while True:
            ready = select.select([network, near], [], [], 0.002)[0]
            with suppress(OSError):
                if network in ready:
                    data, peer = network.recvfrom(65_536)
                    down += data if len(down) + len(data) < _BUFFER else b""
                up += os.read(near, _BUFFER) if near in ready else b""
                count = int((time.monotonic() - sent_until) * _BAUD / 10)
                sent_until += count * 10 / _BAUD
                (to_alight, down), (to_firmware, up) = (down[:count], down[count:]), (up[:count], up[count:])
                os.write(near, to_alight)
                if to_firmware:
                    network.sendto(to_firmware, peer) if peer else network.send(to_firmware)

    threading.Thread(target=carry, daemon=True).start()
    return f"{os.ttyname(far)},{_BAUD}"
