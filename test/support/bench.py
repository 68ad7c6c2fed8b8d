"""The simulator's parts on a bench. Only the tests of the simulator may import this."""

import numpy as np
from support.scenes import attitude, vector

from alight.core.body import Body
from alight.sim.airframe import Airframe
from alight.sim.autopilot import BuiltinAutopilot
from alight.sim.mujoco_world import MujocoWorld
from alight.sim.scenario import Scenario

DEFAULTS = Scenario()
F450, PLATFORM = DEFAULTS.vehicle, DEFAULTS.platform
EXACT_F450 = F450.model_copy(update={"mass_error": 0.0, "drag_error": 0.0})
DT = 0.004


def rng(seed=0):
    return np.random.default_rng(seed)


def body(position=(0, 0, 0), velocity=(0, 0, 0), turn=(0, 0, 0), **angles):
    return Body(vector(*position), attitude(**angles).as_matrix(), vector(*velocity), vector(*turn))


FAR_DECK = body((100, 100, 0.4))


def std_and_time(samples, dt, lag):
    """Return each column's deviation, and the time constant that its correlation at `lag` seconds implies."""
    samples, steps = np.asarray(samples) - np.mean(samples, axis=0), round(lag / dt)
    correlation = np.mean(samples[steps:] * samples[:-steps], axis=0) / samples.var(axis=0)
    return samples.std(axis=0), -lag / np.log(correlation)


class Bench:
    """The airframe, the physics and the autopilot in still air, with no camera."""

    def __init__(self, height=50.0, airborne=True):
        start = body((0, 0, height))
        self.airframe = Airframe(EXACT_F450, PLATFORM.size, rng())
        self.airframe.thrusts = [airborne * F450.max_rotor_thrust / F450.thrust_to_weight] * 4
        self.world = MujocoWorld(self.airframe, PLATFORM, start)
        self.autopilot = BuiltinAutopilot(EXACT_F450, start, airborne, rng())
        self.steps = 0

    @property
    def now(self):
        return self.steps * DT

    def run(self, seconds, message=None):
        """Send `message(now)` at every step. Return the times, and the true motion at each."""
        times, bodies = [], []
        for _ in range(round(seconds / DT)):
            if message:
                self.autopilot.receive(self.now, message(self.now))
            throttles = self.autopilot.throttles(self.now, self.world.drone)
            self.world.step(*self.airframe.step(throttles, self.world.drone, FAR_DECK, np.zeros(3), DT), FAR_DECK, DT)
            self.steps += 1
            if self.steps % 5 == 0:
                self.autopilot.report(self.now, self.world.drone)
            times.append(self.now)
            bodies.append(self.world.drone)
        return np.array(times), bodies
