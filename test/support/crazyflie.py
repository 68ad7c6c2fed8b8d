"""A simulated Crazyflie on loopback, with real cflib connected to it."""

from contextlib import ExitStack, closing, contextmanager

from alight.runtime.crazyflie import Flight
from alight.sim.crtp.crazyflie import SimCrazyflie
from alight.sim.crtp.site import SimulatedSite
from alight.sim.scenario import load_scenario

SMALL_VIDEO = ("front_camera.width=160", "front_camera.height=120")
# Nearer than the shipped marker, and less turned.
NEAR_MARKER = "markers=[{pad: upright, position: [0.8, 0.0, 0.14], facing_deg: 170}]"


@contextmanager
def connected(*changes, **build):
    """Yield a flight that has not begun, and its site. `build` says which Crazyflie it is."""
    scenario = load_scenario("crazyflie", changes)
    with ExitStack() as running:
        crazyflie = running.enter_context(closing(SimCrazyflie(scenario.vehicle, 1, **build)))
        site = running.enter_context(closing(SimulatedSite(scenario, 1, crazyflie)))
        yield running.enter_context(closing(Flight(site, scenario.flight))), site
