"""`alight onboard`."""

import os
import signal
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, Dict, Optional

import typer
from typing_extensions import Annotated

from alight.cli.fly import conclude
from alight.cli.options import MAX_SEED, AsJson, Assignments, progress_console, show_progress
from alight.core.errors import InputError

_SIMULATED, _PAGE_PORT = "simulated", "8642"
_TRUTH_TIME, _READY_TIME = 8.0, 120.0  # s
_SWITCH_INTERVAL = 0.001  # s for which another thread may keep the flight loop waiting


def onboard(
    connect: Annotated[
        str, typer.Option(metavar="URL", help="The autopilot: /dev/ttyAMA0,921600, udp:HOST:PORT or tcp:HOST:PORT.")
    ],
    camera: Annotated[
        str,
        typer.Option(
            metavar="SOURCE",
            help="/dev/video0, picamera, realsense, an RTSP URL, a GStreamer pipeline, a video, or simulated.",
        ),
    ] = "/dev/video0",
    calibration: Annotated[Optional[Path], typer.Option(metavar="FILE", help="The camera's calibration.")] = None,
    config: Annotated[str, typer.Option(metavar="NAME|FILE", help="A flight config file, or a shipped profile.")] = "",
    assignments: Assignments = None,
    width: Annotated[Optional[int], typer.Option(help="Of the images; by default the calibration's.")] = None,
    height: Annotated[Optional[int], typer.Option(help="Likewise.")] = None,
    fps: Annotated[Optional[int], typer.Option(help="Frames a second; by default 30.")] = None,
    exposure: Annotated[Optional[float], typer.Option(metavar="SECONDS", help="A fixed exposure.")] = None,
    gain: Annotated[Optional[float], typer.Option(help="A fixed gain, in the camera's own units.")] = None,
    latency: Annotated[Optional[float], typer.Option(metavar="SECONDS", help="Taken off each frame's stamp.")] = None,
    pixel_format: Annotated[Optional[str], typer.Option(help="Of a USB camera: yuyv, uyvy, mjpeg or grey.")] = None,
    stream: Annotated[Optional[str], typer.Option(help="Of a RealSense: color or infrared.")] = None,
    page: Annotated[
        str, typer.Option(metavar="[HOST:]PORT|off", help=f"The field page; by default 127.0.0.1:{_PAGE_PORT}.")
    ] = "",
    start: Annotated[bool, typer.Option("--start", help="With --camera simulated: fly one landing, and exit.")] = False,
    seed: Annotated[int, typer.Option(min=0, max=MAX_SEED, help="Of the simulated camera and its pad.")] = 0,
    out: Annotated[
        Optional[Path], typer.Option(metavar="DIR", help="Where each flight gets a folder; by default flights/.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run the stack beside PX4 or ArduCopter, without ROS. It never arms by itself, and Ctrl-C hands over."""
    from alight.core.share import locate
    from alight.mission.settings import FlightSettings, overlay
    from alight.onboard.ports import open_port
    from alight.onboard.program import check_settings
    from alight.runtime.wall_clock import WallClock

    if start and camera != _SIMULATED:
        raise InputError("--start would arm the vehicle, so it is only for a SITL. Add --camera simulated.")
    if as_json and not start:
        raise InputError("--json prints the result of the flight that --start flies. Add that, or leave it out.")
    settings = overlay(FlightSettings(), [locate("profile", config)] if config else [], assignments or ())
    check_settings(settings)
    device = {"width": width, "height": height, "fps": fps, "exposure": exposure, "gain": gain, "latency": latency}
    device.update(pixel_format=pixel_format, stream=stream)  # type: ignore[call-overload]
    given = {name: value for name, value in device.items() if value is not None}

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as running:
        clock, listener = WallClock(), _listen(running, page)
        source = _open_camera(running, camera, calibration, given, settings, clock, seed)
        port = running.enter_context(closing(open_port(connect)))
        recorder, folder, caught = _fly(running, settings, port, source, clock, listener, out, start, seed, as_json)
    if start and recorder and recorder.results and not caught:
        conclude(recorder.results[-1], folder, as_json)
    raise typer.Exit(130 if start else 0)


def _listen(running: ExitStack, page: str) -> Any:
    from alight.onboard.page import listen

    try:
        return None if page == "off" else running.enter_context(listen(page or _PAGE_PORT))
    except InputError as error:
        if page:
            raise
        _warn(str(error))
    return None


def _open_camera(
    running: ExitStack,
    name: str,
    calibration: Optional[Path],
    given: Dict[str, Any],
    settings: Any,
    clock: Any,
    seed: int,
) -> Any:
    import cv2

    from alight.core.documents import Document
    from alight.core.records import BOTTOM
    from alight.core.settings import load
    from alight.perception.calibration_files import load_camera
    from alight.perception.devices.settings import DeviceSettings
    from alight.runtime.cameras import CameraThread, connector, driver_for

    cv2.setNumThreads(1)
    if name == _SIMULATED:
        from alight.sim.rehearsal import Rehearsal

        if given or calibration:
            flag = next(iter(given), "calibration").replace("_", "-")
            raise InputError(f"--camera simulated has a lens and a timing of its own. Leave out --{flag}.")
        return Rehearsal(settings, seed)
    lens, (driver, device) = load_camera(calibration) if calibration else None, driver_for(name)
    size = {"width": lens.width, "height": lens.height} if lens and lens.width else {}
    values = {"driver": driver, "device": device, "depth": False, **size, **given}
    chosen = load(DeviceSettings, Document(values, "the camera"))
    thread = CameraThread(BOTTOM, lens, lambda timing: connector(chosen, timing, _warn)(), clock)
    return running.enter_context(closing(thread))


def _fly(
    running: ExitStack,
    settings: Any,
    port: Any,
    source: Any,
    clock: Any,
    listener: Any,
    out: Optional[Path],
    start: bool,
    seed: int,
    quiet: bool,
) -> Any:
    """Return the recorder, the folder and whether a signal ended it. The files are whole once `running` has closed."""
    from alight.logs.result import claim_folder
    from alight.onboard.control import ControlServer
    from alight.onboard.environment import OnboardEnvironment
    from alight.onboard.flights import Flights
    from alight.onboard.page import FieldPage
    from alight.onboard.program import Onboard, with_autopilots_hover
    from alight.onboard.recorder import Recorder

    environment = OnboardEnvironment(settings, port, source, clock)
    environment.meet_autopilot()
    settings = with_autopilots_hover(settings, environment)
    rehearsal = source if hasattr(source, "scored") else None
    if rehearsal:
        _rehearse(environment, rehearsal, start)
    folder = claim_folder(out, f"onboard-seed{seed}") if start else _writable(out or Path("flights"))
    program = Onboard(environment, settings)

    def result(statuses: Any) -> Any:
        return rehearsal.scored(program.result(statuses)) if rehearsal else program.result(statuses)

    flights = Flights(folder, 1e6 * settings.onboard.disk_budget)
    warn = lambda text: environment.vehicle.companion.warn(clock(), text)  # noqa: E731
    recorder = Recorder(flights, settings, source.calibrations, result, warn, folder if start else None)
    running.callback(recorder.close)
    if listener:
        field_page = running.enter_context(
            closing(FieldPage(listener, program.watch, folder.parent if start else folder))
        )
        progress_console.print(f"The field page is at {field_page.url}")
    try:
        running.enter_context(closing(ControlServer(program.verbs)))
    except OSError:
        _warn("another `alight onboard` is running, and the console reaches that one. Set ALIGHT_NAME for each.")
    running.callback(environment.close)

    caught = []

    def end(number: int, _: Any) -> None:
        caught.append(number)
        environment.running = False

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
        signal.signal(number, end)  # never restored, so that a second signal does not cut the hand-over short
    sys.setswitchinterval(_SWITCH_INTERVAL)
    listeners = [program.watch, recorder, *filter(None, [rehearsal]), *([] if quiet else [show_progress])]
    if start:
        assert rehearsal is not None
        program.loop.run(listeners)
        while not rehearsal.is_over(clock()) and program.loop.wait(0.1):
            pass
    else:
        budget = f"{settings.onboard.disk_budget:g} MB"
        progress_console.print(f"Standing by. Flights go to {folder}, within {budget}. Ctrl-C ends it.")
        program.loop.stand_by(listeners, program.ready)
    return recorder, folder, bool(caught)


def _rehearse(environment: Any, rehearsal: Any, start: bool) -> None:
    """Only a simulator sends its truth, so no real vehicle gets past this."""
    from alight.sim.rehearsal import TRUTH_STREAMS

    vehicle, autopilot = environment.vehicle, environment.vehicle.autopilot
    autopilot.more_streams[TRUTH_STREAMS[autopilot.firmware.name]], vehicle.on_message = 50.0, rehearsal.observe_message
    if not environment.wait_until(lambda: rehearsal.drone, _TRUTH_TIME):
        raise InputError("--camera simulated: this autopilot sends no truth. Use ArduCopter's SITL, or PX4's SIH.")
    if autopilot.heartbeat.armed:
        raise InputError("--camera simulated lays the pad on the ground beside the vehicle. Land and disarm first.")

    def waiting_for() -> str:
        prearm = "" if vehicle.receiver.prearm_passed else f"its pre-arm checks fail ({autopilot.complaint})"
        return str(autopilot.missing(environment.now()) or prearm)

    if start and waiting_for():
        progress_console.print("Waiting until the autopilot can arm.")
        if not environment.wait_until(lambda: not waiting_for(), _READY_TIME):
            raise InputError(f"the autopilot was not ready in {_READY_TIME:g} s: {waiting_for()}.")


def _writable(folder: Path) -> Path:
    """A disk that is merely full is no reason not to fly."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write in the folder {folder}. Name another with --out.")
    return folder


def _warn(text: str) -> None:
    progress_console.print(f"alight: warning: {InputError(text)}", style="yellow")
