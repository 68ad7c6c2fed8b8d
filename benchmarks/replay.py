"""How fast `alight replay` is, and whether its memory grows: python benchmarks/replay.py [LOG...] [--minutes N]

Each figure is of a whole process, start-up included. The peer is the format's own library, only decoding the same log.
With --minutes, a generated log of that length is set beside one of two minutes, in each format.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

TESTS = Path(__file__).resolve().parents[1] / "test"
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
    with subprocess.Popen([sys.executable, "-c", code, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {code}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def show(log: Path, *options: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        files = "--out", out, "--csv", f"{out}/estimate.csv"
        seconds, megabytes = cost("from alight.cli.main import main; main()", "replay", str(log), *files, *options)
        duration = json.loads(Path(out, "replay.json").read_text())["duration_s"]
    peer_seconds, peer_megabytes = cost(f"log = {str(log)!r}\n{PEERS[log.suffix.lower()]}")
    print(
        f"{' '.join([log.name, *options]):28} {duration:5.0f} s: {seconds:5.1f} CPU-s, "
        f"{duration / seconds:4.0f} × real time, "
        f"{seconds / peer_seconds:4.1f} × the peer's time; {megabytes:4.0f} MB, the peer {peer_megabytes:4.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", nargs="*", type=Path)
    parser.add_argument("--minutes", type=int)
    arguments = parser.parse_args()
    for log in arguments.logs:
        show(log)
        show(log, "--no-report")
    for suffix, write in WRITERS.items() if arguments.minutes else ():
        for minutes in (2, arguments.minutes):
            with tempfile.TemporaryDirectory() as folder:
                # In a process of its own, since a child starts with its parent's peak memory.
                log = Path(folder, f"generated{suffix}")
                setup = (
                    f"import sys; sys.path.append({str(TESTS)!r}); from pathlib import Path; from support.logs import *"
                )
                cost(f"{setup}; log, seconds = Path({str(log)!r}), {60 * minutes}; {write}")
                show(log, "--no-report")


if __name__ == "__main__":
    main()
