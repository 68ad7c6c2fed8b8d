"""How fast `alight replay` is, and whether its memory grows with the log.

Each figure is of a whole process, start-up included. The peer is the format's own library, only decoding the same log.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from alight.core.errors import InputError
from benchmarks.needs import data_file
from benchmarks.table import Measurement, markdown

TESTS = Path(__file__).resolve().parents[1] / "test"
MINUTES = (2, 10)
# A child starts with its parent's peak memory, so a small process stands between this one and the one that is measured.
SPAWN = """import resource, subprocess, sys
subprocess.run([sys.executable, "-c", *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)"""
PEERS = {
    ".bag": "from pathlib import Path; from rosbags.highlevel import AnyReader\n"
    "with AnyReader([Path(log)]) as bag:\n for each, _, data in bag.messages(): bag.deserialize(data, each.msgtype)",
    ".ulg": "from pyulog import ULog; ULog(log)",
    ".bin": "from pymavlink.DFReader import DFReader_binary; reader = DFReader_binary(log)\n"
    "while reader.recv_msg(): pass",
}
WRITERS = {
    ".bag": "write_bag(log, readings(seconds, NOISE))",
    ".ulg": "write_ulog(log, samples(seconds, NOISE))",
    ".bin": "write_bin(log, samples(seconds, NOISE))",
}


def cost(code: str, *arguments: str) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of a Python process."""
    done = subprocess.run([sys.executable, "-c", SPAWN, code, *arguments], stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise InputError(f"this program failed: {code}.")
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def replay(log: Path, *options: str) -> tuple[float, float, float]:
    """Return the log's duration, and the CPU seconds and the peak megabytes of its replay."""
    with tempfile.TemporaryDirectory() as out:
        files = "--out", out, "--csv", f"{out}/estimate.csv"
        seconds, megabytes = cost("from alight.cli.main import main; main()", "replay", str(log), *files, *options)
        return json.loads(Path(out, "replay.json").read_text())["duration_s"], seconds, megabytes


def speed(_: Measurement) -> str:
    rows = []
    for log in map(data_file, ("flights/quad_flow.bag", "flights/log171.bin")):
        (duration, whole, _), bare = replay(log), replay(log, "--no-report")[1]
        peer = cost(f"log = {str(log)!r}\n{PEERS[log.suffix]}")[0]
        rows.append(
            [
                f"`{log.name}`, {duration:.0f} s",
                f"{duration / whole:.0f}",
                f"{duration / bare:.0f}",
                f"{bare / peer:.1f}",
            ]
        )
    return markdown(["Log", "Times real time", "Without the report", "That time, over the peer's"], rows)


def memory(_: Measurement) -> str:
    rows = []
    for suffix, write in WRITERS.items():
        rows.append([f"`{suffix}`"])
        for minutes in MINUTES:
            with tempfile.TemporaryDirectory() as folder:
                log = Path(folder, f"generated{suffix}")
                setup = (
                    f"import sys; sys.path.append({str(TESTS)!r}); from pathlib import Path; from support.logs import *"
                )
                cost(f"{setup}; log, seconds = Path({str(log)!r}), {60 * minutes}; {write}")
                rows[-1].append(f"{replay(log, '--no-report')[2]:.0f} MB")
    return markdown(["Format", *(f"{minutes} minutes" for minutes in MINUTES)], rows)
