"""A simulated Crazyflie on loopback, with real cflib connected to it."""

from contextlib import ExitStack, closing, contextmanager

from alight.runtime.crazyflie import CrazyflieEnvironment
from alight.runtime.loop import FlightLoop
from alight.sim.crtp.camera_source import SimulatedCameraSource
from alight.sim.crtp.crazyflie import SimCrazyflie
from alight.sim.scenario import load_scenario

SMALL_VIDEO = ("front_camera.width=160", "front_camera.height=120")
# Nearer than the shipped marker, and less turned.
NEAR_MARKER = "markers=[{pad: upright, position: [0.8, 0.0, 0.14], facing_deg: 170}]"


@contextmanager
def connected(*changes, **build):
    """Yield a loop that has not begun, its Crazyflie and the simulation. `build` says which Crazyflie it is."""
    scenario = load_scenario("crazyflie", changes)
    with ExitStack() as running:
        crazyflie = running.enter_context(closing(SimCrazyflie(scenario.vehicle, 1, **build)))
        source = running.enter_context(closing(SimulatedCameraSource(scenario, 1, crazyflie)))
        environment = running.enter_context(closing(CrazyflieEnvironment(source, scenario.flight.crazyflie)))
        yield FlightLoop(environment, scenario.flight), environment, source.simulation
