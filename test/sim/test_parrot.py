"""The simulated driver alone, against what ardrone_autonomy documents, by ground truth."""

import math

import numpy as np
import pytest
from support.parrot import SAMPLE, ThroughTheBridge

from alight.core.records import BOTTOM, FRONT, Focus, VehicleState, VehicleStatus
from alight.sim.parrot import SimArdrone
from alight.sim.scenario import load_scenario
from alight.sim.simulation import Simulation

FACING_NORTH = ["start=air", "placement.heading_deg=90", "placement.heading_error_deg=0", "flight.cameras=[]"]


class Rig:
    def __init__(self):
        self.simulation = Simulation(load_scenario("tour-ardrone", FACING_NORTH), seed=1)
        self.drone = SimArdrone(self.simulation.receive, **SAMPLE)
        self.run(0.1)

    def run(self, seconds):
        for _ in range(round(seconds / self.simulation.autopilot.step)):
            for record in self.simulation.step():
                if isinstance(record, VehicleStatus):
                    self.drone.observe_status(record)
                elif isinstance(record, VehicleState):
                    self.navdata = self.drone.report(record)
        return self.simulation.world.drone


def test_one_cmd_vel_is_flown_until_zeros_make_it_hover():
    rig = Rig()
    rig.drone.cmd_vel(0.1, (1.0, 0.5, 0.5), (0.0, 0.0, 0.0))
    body = rig.run(1.5)
    assert body.rotation[:2, 2] == pytest.approx([-math.sin(0.105), math.sin(0.21)], abs=0.03)  # left is west
    assert body.velocity[2] == pytest.approx(0.35, abs=0.2)
    forward, left, up = rig.navdata.velocity
    # Its heading is off by some degrees.
    assert (forward, left) == pytest.approx((body.velocity[1], -body.velocity[0]), abs=0.5) and up == 0.0
    assert rig.navdata.position[1] < -1.0, "the real driver's sum goes south as the drone goes north"
    rig.drone.cmd_vel(1.6, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
    assert np.linalg.norm(rig.run(4.0).velocity) < 0.2 and rig.navdata.state == 4


def test_plus_angular_z_turns_left_and_reset_cuts_the_motors():
    rig = Rig()
    rig.drone.cmd_vel(0.1, (0.0, 0.0, 0.0), (0.0, 0.0, 0.5))
    assert rig.run(1.0).angular_velocity[2] == pytest.approx(0.875, abs=0.05)
    rig.drone.reset(1.1)
    assert rig.run(0.3).velocity[2] < -1.5 and rig.navdata.state == 0


def test_no_frame_passes_for_the_other_cameras():
    def passed(*changes):
        simulation = ThroughTheBridge(load_scenario("tour-ardrone", changes), seed=1)
        for camera in (FRONT, BOTTOM):
            simulation.receive(Focus(simulation.now, camera))
            for _ in range(225):
                simulation.step()
        return set(simulation.passed)

    assert passed() == {(FRONT, FRONT), (BOTTOM, BOTTOM)}
    assert (BOTTOM, FRONT) in passed("flight.parrot.switch_time=0")
