"""`alight crazyflie`."""

import json
import os
import signal
import sys
import time
from contextlib import ExitStack, closing, redirect_stdout
from pathlib import Path
from typing import Any, Dict, List, Optional, Tuple

import typer
from typing_extensions import Annotated

from alight.cli.options import (
    MAX_SEED,
    AsJson,
    Assignments,
    MissionFile,
    Out,
    print_json,
    progress_console,
    show_progress,
)
from alight.core.errors import InputError

app = typer.Typer(no_args_is_help=True, help="Find a Crazyflie, and fly it without ROS.", rich_markup_mode=None)

_NAME = "crazyflie"  # of the shipped profile and scenario
# Ctrl-Z too: a Crazyflie falls when the program is suspended.
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP") if hasattr(signal, name)
]


@app.command()
def scan(
    address: Annotated[str, typer.Option(metavar="HEX", help="The address to call.")] = "E7E7E7E7E7",
    as_json: AsJson = False,
) -> None:
    """List the URI of each Crazyflie in range."""
    from alight.runtime import radio_scan

    uris = radio_scan.scan(address)
    if as_json:
        print_json({"uris": uris})
    else:
        print("\n".join(uris) or "No Crazyflie answers. Switch it on, or give its address with --address.")
    raise typer.Exit(0 if uris else 1)


@app.command()
def fly(
    uri: Annotated[str, typer.Option(help="Such as radio://0/80/2M; by default the only Crazyflie in range.")] = "",
    camera: Annotated[str, typer.Option(metavar="DEVICE", help="The video receiver; by default /dev/video0.")] = "",
    calibration: Annotated[Optional[Path], typer.Option(metavar="FILE", help="The camera's calibration.")] = None,
    latency: Annotated[float, typer.Option(min=0, max=1, help="The video's delay, in seconds.")] = 0.1,
    pixel_format: Annotated[str, typer.Option(help="What the receiver sends: yuyv, uyvy, mjpeg or grey.")] = "yuyv",
    config: Annotated[str, typer.Option(metavar="NAME|FILE", help="A config to lay over the profile crazyflie.")] = "",
    mission: MissionFile = "",
    assignments: Assignments = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="Fly the scenario crazyflie, through cflib.")] = False,
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="Of a simulated flight.")] = 0,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Arm without asking.")] = False,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Take off, land before the marker, and write the bag and the report. Ctrl-C lands at once."""
    from alight.logs.result import REPORT_FILE, SUCCESSES, claim_folder, describe
    from alight.runtime import radio_scan

    radio_scan.require_cflib()
    if simulated and (uri or camera or calibration):
        raise InputError(
            "--simulated brings its own Crazyflie and camera. Leave out --uri, --camera and --calibration."
        )
    if uri:
        radio_scan.check_uri(uri)
    changes = list(assignments or ())
    if mission:
        changes.append(f"{'flight.' if simulated else ''}mission.file={json.dumps(mission, ensure_ascii=False)}")

    with ExitStack() as running:
        running.enter_context(redirect_stdout(running.enter_context(Path(os.devnull).open("w"))))  # cflib prints
        if simulated:
            source, settings = _simulated_source(running, config, changes, seed)
        else:
            device = {"device": camera, "latency": latency, "pixel_format": pixel_format}
            source, settings = _real_source(running, config, changes, uri, calibration, device)

        from alight.runtime.crazyflie import CrazyflieEnvironment
        from alight.runtime.loop import FlightLoop

        crazyflie = running.enter_context(closing(CrazyflieEnvironment(source, settings.crazyflie)))
        loop = FlightLoop(crazyflie, settings)
        crazyflie.await_ready()
        _ask(crazyflie, source.uri, yes)
        folder = claim_folder(out, f"{_NAME}-seed{seed}" if simulated else time.strftime("%Y-%m-%d-%H%M%S"))
        result, interrupted = _record(loop, crazyflie, source, settings, folder, seed if simulated else None, as_json)

    from alight.reports.flight_page import write_files

    write_files(folder)
    if as_json:
        print_json(result)
    else:
        print(describe(result) if simulated else f"{result['outcome']}: {result['reason']}")
        print(f"Report: {folder / REPORT_FILE}")
    raise typer.Exit(130 if interrupted else int(result["outcome"] not in SUCCESSES))


def _simulated_source(running: ExitStack, config: str, changes: List[str], seed: int) -> Tuple[Any, Any]:
    from alight.sim.autopilots import check_autopilot
    from alight.sim.crtp.camera_source import SimulatedCameraSource
    from alight.sim.crtp.crazyflie import SimCrazyflie
    from alight.sim.scenario import load_scenario

    scenario = load_scenario(_NAME, changes, config)
    check_autopilot(_NAME, scenario)
    crazyflie = running.enter_context(closing(SimCrazyflie(scenario.vehicle, seed)))
    return running.enter_context(closing(SimulatedCameraSource(scenario, seed, crazyflie))), scenario.flight


def _real_source(
    running: ExitStack, config: str, changes: List[str], uri: str, calibration: Optional[Path], device: Dict[str, Any]
) -> Tuple[Any, Any]:
    from alight.core.documents import Document
    from alight.core.settings import load
    from alight.core.share import locate
    from alight.mission.settings import FlightSettings, overlay
    from alight.perception.calibration_files import load_camera
    from alight.perception.devices.settings import DeviceSettings
    from alight.perception.devices.uvc import UvcCamera
    from alight.runtime.radio_scan import only_crazyflie
    from alight.runtime.video_receiver import VideoReceiver
    from alight.vehicles.crazyflie.settings import check_flyable

    settings = overlay(FlightSettings(), [locate("profile", name) for name in (_NAME, config) if name], changes)
    check_flyable(settings.control.output, settings.estimator.sensors, settings.cameras)
    if calibration is None:
        raise InputError("give --calibration FILE, which `alight camera calibrate` makes. Or try --simulated.")
    lens = load_camera(calibration)
    receiver = load(DeviceSettings, Document({**device, "width": lens.width, "height": lens.height}, "the camera"))
    source = VideoReceiver(uri or only_crazyflie(), settings.cameras[0], lens, lambda clock: UvcCamera(receiver, clock))
    return running.enter_context(closing(source)), settings


def _ask(crazyflie: Any, uri: str, yes: bool) -> None:
    health = crazyflie.bridge.health
    progress_console.print(f"{uri} is ready: protocol {crazyflie.radio.protocol}, {health.voltage:.2f} V, video valid.")
    if not yes:
        progress_console.print("Arm, and take off? Ctrl-C will land it. [y/N] ", end="")
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise InputError("it was not armed. Answer y, or give --yes.")


def _record(
    loop: Any, crazyflie: Any, source: Any, settings: Any, folder: Path, seed: Optional[int], quiet: bool
) -> Tuple[Dict[str, Any], bool]:
    """Fly, and return the result and whether a signal cut the flight short. Only a simulated flight has a seed."""
    from alight.logs.bag_writer import BagWriter, FlightRecorder
    from alight.logs.result import BAG_FILE, RESULT_FILE, RESULT_TOPIC, write_json
    from alight.runtime.crazyflie import fly_and_land

    caught: List[int] = []

    def land(number: int, _: Any) -> None:
        caught.append(number)
        crazyflie.interrupt("the flight was interrupted")

    for number in _SIGNALS:  # never restored, so that a second signal does not interrupt the report
        signal.signal(number, land)
    with closing(BagWriter(folder / BAG_FILE)) as bag:
        status = fly_and_land(
            loop, crazyflie, [FlightRecorder(bag, settings, source.calibrations), *([] if quiet else [show_progress])]
        )
        if seed is None:  # nothing but the mission itself can judge a real flight
            return {"outcome": status.state, "reason": status.reason, "folder": str(folder)}, bool(caught)
        from alight.sim.result import result_of

        while source.simulation.scorer.score is None:
            loop.wait(0.1)
        result = result_of(source.simulation, _NAME, seed)
        bag.write_text(RESULT_TOPIC, loop.now(), json.dumps(result))
    write_json(folder / RESULT_FILE, result)
    return result, bool(caught)
