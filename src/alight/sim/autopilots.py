"""The autopilots that a simulated flight can have."""

from __future__ import annotations

from contextlib import closing, nullcontext
from typing import Collection, ContextManager

from alight.core.errors import InputError, quote, suggest
from alight.sim.autopilot import SimAutopilot
from alight.sim.faults import OF_THE_ESTIMATE
from alight.sim.scenario import Scenario
from alight.sim.sitl.programs import find_program
from alight.vehicles.crazyflie.settings import check_flyable

FIRMWARES = ("px4", "ardupilot")  # these run as SITL
_WITHOUT_GPS = ("crazyflie", "ardrone")
AUTOPILOTS = ("builtin", *FIRMWARES, *_WITHOUT_GPS)


def check_autopilot(name: str, scenario: Scenario) -> None:
    """Raise InputError unless this autopilot is here, and can fly this scenario."""
    if name not in AUTOPILOTS:
        raise InputError(f"there is no autopilot called {quote(name)}. {suggest(name, AUTOPILOTS)}")
    faults = {fault.kind for fault in scenario.faults}
    if name == "crazyflie":
        _check_crazyflie(scenario, faults)
    elif "low_battery" in faults and name != "builtin":
        raise InputError(f"faults: the simulated {name} has no battery to run low. Use the autopilot builtin.")
    if name != "crazyflie" and "link_fade" in faults:
        raise InputError("faults: only a Crazyflie's radio fades. Use link_loss, or the autopilot crazyflie.")
    if name != "builtin" and scenario.fleet.faults:
        raise InputError(f"fleet.faults: not every kind can be put in {name}. Use builtin, or list the faults.")
    if name not in FIRMWARES and scenario.pilot != "none":
        raise InputError("pilot: only a real firmware flies a mission of its own. Use the autopilot px4 or ardupilot.")
    if name in FIRMWARES and "velocity_step" in faults:
        raise InputError(f"faults: {name} makes its own estimate, so no velocity_step can be put in it. Use builtin.")
    if name == "crazyflie" and (scenario.fleet.draw or faults.intersection(OF_THE_ESTIMATE)):
        key = "fleet.draw" if scenario.fleet.draw else "faults"
        raise InputError(f"{key}: the fleet, and faults of the estimate, are not simulated for {name}. Use builtin.")
    if name in _WITHOUT_GPS and ("gps_glitch" in faults or scenario.platform.beacon):
        key = "faults" if "gps_glitch" in faults else "platform.beacon"
        raise InputError(f"{key}: the {name} has no GPS. Use another autopilot.")
    if name not in FIRMWARES:
        if scenario.flight.mission.guidance == "autopilot":
            cause = "flight.mission.guidance: the built-in autopilot has no precision landing"
            raise InputError(f"{cause}. Use the autopilot px4 or ardupilot.")
        return
    if scenario.vehicle.rotor_count != 4:
        raise InputError("vehicle.rotor_count: SITL is set up for a quadrotor only. Use the autopilot builtin.")
    if scenario.start == "air":
        raise InputError("start: a real firmware boots on the ground. Use start=ground.")
    find_program(name)


def _check_crazyflie(scenario: Scenario, faults: Collection[str]) -> None:
    flight = scenario.flight
    check_flyable(flight.control.output, flight.estimator.sensors, flight.cameras)
    if scenario.start == "air":
        raise InputError("start: a Crazyflie is connected to on the ground. Use start=ground.")
    if "pilot_takeover" in faults:
        raise InputError("faults: a Crazyflie has no pilot to take over. Remove pilot_takeover.")


def firmware(name: str, scenario: Scenario, seed: int, direct: bool = False) -> ContextManager[SimAutopilot | None]:
    """Start a firmware for the length of a `with` block. The built-in autopilot, which the ardrone has, gives None."""
    check_autopilot(name, scenario)
    if name == "crazyflie":
        from alight.sim.crtp.crazyflie import SimCrazyflie

        return closing(SimCrazyflie(scenario.vehicle, seed))
    if name not in FIRMWARES:
        return nullcontext()
    try:
        from alight.sim.sitl.ardupilot import ArduCopter
        from alight.sim.sitl.px4 import Px4
    except ImportError as error:
        raise InputError(f"SITL needs {error.name}. Install it with: pip install pymavlink") from None
    return closing((Px4 if name == "px4" else ArduCopter)(scenario, seed, direct))
