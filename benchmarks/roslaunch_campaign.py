"""Fly seeds one after another through the real nodes, and give their statistics.

    python benchmarks/roslaunch_campaign.py FOLDER FIRST_SEED TRIALS [ARGUMENT:=VALUE of scripts/run]...

Seeds that FOLDER already has a result for are not flown again.
"""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path

from alight.analysis.campaign.summary import summarise
from alight.logs.result import RESULT_FILE, describe

RUN = Path(__file__).resolve().parents[1] / "scripts" / "run"


def main(folder: str, first: str, count: str, *arguments: str) -> None:
    trials = []
    for seed in range(int(first), int(first) + int(count)):
        out = Path(folder, f"seed{seed}")
        if not (out / RESULT_FILE).exists():
            command = [str(RUN), f"seed:={seed}", f"out:={out}", *arguments]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            if not (out / RESULT_FILE).exists():
                sys.exit(f"Seed {seed} ended without a result:\n{run.stdout}{run.stderr}")
        trials.append(json.loads((out / RESULT_FILE).read_text(encoding="utf-8")))
        print(describe(trials[-1]), flush=True)
    print(json.dumps(summarise(trials)))


if __name__ == "__main__":
    main(*sys.argv[1:])
