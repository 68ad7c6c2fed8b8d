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
    from alight.logs.result import claim_folder
    from alight.mission.settings import FlightSettings, overlay
    from alight.onboard.environment import OnboardEnvironment
    from alight.onboard.ports import open_port
    from alight.onboard.program import Onboard, check_settings, with_autopilots_hover
    from alight.runtime.wall_clock import WallClock

    if start and camera != _SIMULATED:
        raise InputError("--start would arm the vehicle, so it is only for a SITL. Add --camera simulated.")
    if as_json and not start:
        raise InputError("--json prints the result of the flight that --start flies. Add that, or leave it out.")
    settings = overlay(FlightSettings(), [locate("profile", config)] if config else [], assignments or ())
    check_settings(settings)
    numbers = {"width": width, "height": height, "fps": fps, "exposure": exposure, "gain": gain, "latency": latency}
    device = {**numbers, "pixel_format": pixel_format, "stream": stream}
    given = {name: value for name, value in device.items() if value is not None}

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as running:
        clock, listener = WallClock(), _listen(running, page)
        source = _open_camera(running, camera, calibration, given, settings, clock, seed)
        port = running.enter_context(closing(open_port(connect)))
        environment = OnboardEnvironment(settings, port, source, clock)
        environment.meet_autopilot()
        program = Onboard(environment, with_autopilots_hover(settings, environment))
        rehearsal = source if camera == _SIMULATED else None
        if rehearsal:
            rehearsal.join(environment)
        if start:
            progress_console.print("Waiting until the autopilot can arm.")
            environment.wait_until_armable()
        folder = claim_folder(out, f"onboard-seed{seed}") if start else _writable(out or Path("flights"))
        recorder = running.enter_context(closing(program.recorder(folder, start, rehearsal and rehearsal.scored)))
        _serve(running, program, listener, folder.parent if start else folder)
        running.callback(environment.close)
        _end_on_signals(environment)
        sys.setswitchinterval(_SWITCH_INTERVAL)
        listeners: Any = [each for each in (program.watch, recorder, rehearsal, not as_json and show_progress) if each]
        if start:
            program.loop.run(listeners)
            while not source.is_over(clock()) and program.loop.wait(0.1):
                pass
        else:
            budget = f"{settings.onboard.disk_budget:g} MB"
            progress_console.print(f"Standing by. Flights go to {folder}, within {budget}. Ctrl-C ends it.")
            program.loop.stand_by(listeners, program.ready)
    if start and recorder.results and environment.running:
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


def _serve(running: ExitStack, program: Any, listener: Any, flights: Path) -> None:
    """Start the field page, and the socket of the console and the check."""
    from alight.onboard.control import ControlServer
    from alight.onboard.page import FieldPage

    if listener:
        page = running.enter_context(closing(FieldPage(listener, program.watch, flights)))
        progress_console.print(f"The field page is at {page.url}")
    try:
        running.enter_context(closing(ControlServer(program.verbs)))
    except OSError:
        _warn("another `alight onboard` is running, and the console reaches that one. Set ALIGHT_NAME for each.")


def _end_on_signals(environment: Any) -> None:
    """The handlers are never restored, so that a second signal does not cut the hand-over short."""

    def end(*_: Any) -> None:
        environment.running = False

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
        signal.signal(number, end)


def _writable(folder: Path) -> Path:
    """A disk that is merely full is no reason not to fly."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise InputError(f"cannot write in the folder {folder}. Name another with --out.")
    return folder


def _warn(text: str) -> None:
    progress_console.print(f"alight: warning: {InputError(text)}", style="yellow")
