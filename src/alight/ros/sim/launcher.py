"""What `scripts/run` does once all is set up: check the arguments, run roslaunch, and tell the outcome."""

from __future__ import annotations

import json
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path
from typing import Sequence

from alight.core.errors import InputError, quote, suggest
from alight.core.share import shipped
from alight.estimation.laser.linemap import load_map
from alight.logs import result as results
from alight.mission.plan import chosen_mission
from alight.ros.arguments import split_assignments
from alight.runtime.isolation import has_loopback_alone, isolating_command, when_orphaned
from alight.sim.autopilots import AUTOPILOTS, FIRMWARES, check_autopilot
from alight.sim.scenario import load_scenario, scenario_label
from alight.sim.worlds import check_world

_QUOTABLE = r'[^"\\\n]*'  # the launch file puts it in quotation marks
# Each argument's default, the pattern of its values, and those in words.
ARGUMENTS = {
    "scenario": ("rover", r".+", "a shipped scenario's name or a file"),
    "seed": ("0", r"\d{1,9}", "a whole number, 0 or more"),
    "mission": ("", _QUOTABLE, "a shipped mission's name or a file, with no \" or \\ in it"),
    "config": ("", _QUOTABLE, "a shipped profile's name or a file, with no \" or \\ in it"),
    "set": ("", r".*", "KEY=VALUE settings, with spaces between"),
    "out": ("", r".*", "a folder"),
    "world": ("mujoco", r"mujoco|gazebo", "mujoco or gazebo"),
    "gui": ("false", r"true|false", "true or false"),
    "autopilot": ("builtin", "|".join(AUTOPILOTS), f"one of {', '.join(AUTOPILOTS)}"),
    "speed": ("1", r"(?=.*[1-9])\d*\.?\d+", "a multiple of real time, above 0"),
    "rviz": ("false", r"true|false", "true or false"),
    "isolate": ("true", r"true|false", "true or false"),
}
LOG_FILE = "roslaunch.log"
_DEFAULT_PORT = 11311
_LOG_LINE = re.compile(r"\[(INFO|WARN|ERROR|FATAL)\] (.*?)(\x1b\[0m)?$")


def parse(words: Sequence[str]) -> dict[str, str]:
    values = {name: default for name, (default, _, _) in ARGUMENTS.items()}
    for word in words:
        name, separator, value = word.partition(":=")
        if not separator:
            raise InputError(f"{quote(word)}: write arguments as NAME:=VALUE, such as scenario:=rover.")
        if name not in ARGUMENTS:
            raise InputError(f"{quote(word)}: unknown argument. {suggest(name, ARGUMENTS)}")
        _, pattern, meaning = ARGUMENTS[name]
        if not re.fullmatch(pattern, value):
            raise InputError(f"{quote(word)}: give {meaning}.")
        if ":=" in value or "$(" in value:
            raise InputError(f"{quote(word)}: roslaunch would read ':=' and '$(' as its own. Use a name without.")
        values[name] = value
    return values


def private_master() -> tuple[int, dict[str, str]]:
    """Return a port and an environment for a master of our own, on loopback.

    A master that is already running may have a real vehicle on it, so it is never joined.
    """
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", _DEFAULT_PORT))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    unwanted = ("ROS_HOSTNAME", "ROS_NAMESPACE")
    return port, {
        **{name: value for name, value in os.environ.items() if name not in unwanted},
        "ROS_MASTER_URI": f"http://127.0.0.1:{port}",
        "ROS_IP": "127.0.0.1",
        "ROS_ETC_DIR": str(shipped("config") / "loopback"),
        "ROSCONSOLE_FORMAT": "[${severity}] ${message}",
        "PYTHONUNBUFFERED": "1",
    }


def _roslaunch(values: dict[str, str], folder: Path) -> bool:
    """Run the launch file to its end, showing what the nodes say. Return whether it was interrupted."""
    port, environment = private_master()
    way_in = ""
    if has_loopback_alone():
        as_user = "" if "4294967295" in Path("/proc/self/uid_map").read_text() else " --user --preserve-credentials"
        way_in = f"nsenter --net{as_user} --target {os.getpid()}, then "
    print(f"Starting the nodes. For rqt or rostopic: {way_in}export ROS_MASTER_URI={environment['ROS_MASTER_URI']}")
    del values["isolate"]
    arguments = [f"{name}:={value}" for name, value in {**values, "out": str(folder.resolve())}.items() if value]
    process = subprocess.Popen(
        ["roslaunch", "--port", str(port), "--skip-log-check", "--disable-title", "alight", "sim.launch", *arguments],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,
        # Even if this process is killed outright, roslaunch is told to end its nodes.
        preexec_fn=when_orphaned(signal.SIGTERM),
    )
    interrupted = False

    def stop(*_: object) -> None:
        nonlocal interrupted
        if not interrupted:  # a second signal would make roslaunch abandon its nodes
            interrupted = True
            process.send_signal(signal.SIGINT)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop)
    with process, (folder / LOG_FILE).open("w", encoding="utf-8", buffering=1) as log:
        for line in process.stdout or ():
            log.write(line)
            if (said := _LOG_LINE.search(line)) and not interrupted:
                print(said[2] if said[1] == "INFO" else f"{said[1]}: {said[2]}")
    return interrupted


def _require_mavros() -> None:
    from rospkg import RosPack  # comes with ROS, which the rest of this module does without

    installed = RosPack().list()
    for package in ("mavros", "mavros_extras"):
        if package not in installed:
            raise InputError(
                f"ROS cannot find {package}. On Noetic, install ros-noetic-mavros-extras and its GeographicLib data. "
                "Elsewhere build MAVROS 1.20, and source its workspace before this command."
            )


def _fly(words: Sequence[str], with_ros: bool) -> int:
    values = parse(words)
    assignments = split_assignments(values["set"])
    autopilot = values["autopilot"]
    if not with_ros and autopilot not in ("builtin", *FIRMWARES):
        other_way = " Or run `alight crazyflie fly --simulated`." if autopilot == "crazyflie" else ""
        raise InputError(f"autopilot:={autopilot} needs ROS 1. Use Debian 12 or ROS Noetic.{other_way}")
    if not with_ros:
        options = [
            *(f"--{name}={values[name]}" for name in ("seed", "world", "mission", "config", "autopilot")),
            *(f"--set={assignment}" for assignment in assignments),
        ]
        options += [f"--out={values['out']}"] if values["out"] else []
        os.execv(sys.executable, [sys.executable, "-m", "alight", "fly", *options, "--", values["scenario"]])

    assignments += [f'flight.mission.file="{values["mission"]}"'] if values["mission"] else []
    scenario = load_scenario(values["scenario"], assignments, values["config"])
    chosen_mission(scenario.flight)
    if "laser" in scenario.flight.estimator.sensors:
        load_map(scenario.flight.laser.map)
    check_world(values["world"], scenario)
    check_autopilot(autopilot, scenario)
    if values["gui"] == "true" and values["world"] != "gazebo":
        raise InputError("gui:=true opens Gazebo's window. Add world:=gazebo, or watch with rviz:=true.")
    if autopilot in FIRMWARES:
        _require_mavros()
        if values["isolate"] == "true" and (prefix := isolating_command()):
            os.execvp(
                prefix[0], [*prefix, sys.executable, "-u", "-m", "alight.ros.sim.launcher", *words, "isolate:=false"]
            )
    name = f"{scenario_label(values['scenario'])}-seed{values['seed']}"
    folder = results.claim_folder(Path(values["out"]) if values["out"] else None, name)
    interrupted = _roslaunch({**values, "start": str(scenario.pilot == "none").lower()}, folder)

    status = 130 if interrupted else 1
    if (folder / results.RESULT_FILE).exists():
        result = json.loads((folder / results.RESULT_FILE).read_text(encoding="utf-8"))
        print(results.describe(result))
        status = 0 if result["outcome"] in results.SUCCESSES else 1
    else:
        print("Interrupted." if interrupted else f"The flight ended without a result. See {folder / LOG_FILE}")
    if (folder / results.REPORT_FILE).exists():
        print(f"Report: {folder / results.REPORT_FILE}")
    return status


def main() -> int:
    try:
        return _fly(sys.argv[1:], with_ros=os.environ.get("ALIGHT_ROS") != "none")
    except InputError as error:
        print(f"alight: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
