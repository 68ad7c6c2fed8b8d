"""Real cflib against the simulated firmware, with no bridge between. The simulator's truth is the witness."""

import math
import socket
from contextlib import closing, contextmanager

import numpy as np
import pytest
from support.crazyflie import SMALL_VIDEO

from alight.core.frames import tilt_of, wrap, yaw_of
from alight.runtime.radio import Radio
from alight.sim.crtp.camera_source import SimulatedCameraSource
from alight.sim.crtp.crazyflie import SimCrazyflie
from alight.sim.scenario import load_scenario
from alight.vehicles.crazyflie.telemetry import SupervisorFlags

pytest.importorskip("cflib", reason="needs the extra `crazyflie`")


class Bench:
    def __init__(self, source, radio, heard):
        self.source, self.radio, self.heard = source, radio, heard
        self.commander, self.autopilot = radio._cf.commander, source.simulation.autopilot

    def stream(self, duration, send=lambda: None):
        for _ in range(round(duration / 0.02)):
            send()
            self.source.advance(0.02, self.radio)
        return self.source.simulation.world.drone

    def take_off(self):
        self.radio.arm(True)
        return self.stream(1.6, lambda: self.radio.send_hover(0.5))


@contextmanager
def bench(protocol=12):
    scenario = load_scenario("crazyflie", [*SMALL_VIDEO, "front_camera.rate=1", "placement.heading_deg=120"])
    with closing(SimCrazyflie(scenario.vehicle, 1, protocol)) as crazyflie:
        source, heard = SimulatedCameraSource(scenario, 1, crazyflie), []
        with closing(Radio(source.uri, source.now, heard.append)) as radio:
            yield Bench(source, radio, heard)


@pytest.mark.parametrize("protocol", [7, 12])
def test_either_generation_flies_the_way_it_is_told_and_reports_what_it_does(protocol):
    with bench(protocol) as rig:
        before = rig.take_off()
        after = rig.stream(1.2, lambda: rig.radio.send_velocity(np.array([0.3, -0.2, 0.0]), 0.5))
        state = rig.heard[-1].state

    assert (rig.radio.protocol, rig.radio.has_flow_deck) == (protocol, True)
    assert before.position[2] == pytest.approx(0.5, abs=0.08)
    assert after.velocity == pytest.approx([0.3, -0.2, 0.0], abs=0.08)
    assert wrap(yaw_of(after.rotation) - yaw_of(before.rotation)) == pytest.approx(0.5, abs=0.1)
    assert state.position == pytest.approx(after.position, abs=0.1)
    assert state.velocity == pytest.approx(after.velocity, abs=0.08)
    assert tilt_of(state.world_from_body.T @ after.rotation) < math.radians(2)
    assert abs(wrap(state.yaw - yaw_of(after.rotation))) < math.radians(10)
    assert state.angular_velocity == pytest.approx(after.angular_velocity, abs=0.05)
    assert state.specific_force[2] == pytest.approx(9.8, abs=1.2)
    assert 0.0 <= rig.source.now() - state.stamp <= 0.02
    assert 3.5 < rig.heard[-1].voltage < rig.heard[0].voltage - 0.3  # it sags under load


def test_the_motors_need_arming_and_thrust_needs_a_zero_first():
    with bench() as rig:
        rig.stream(0.2, lambda: rig.radio.send_hover(0.5))
        unarmed = rig.autopilot.armed
        rig.commander.send_setpoint(0, 0, 0, 45000)
        rig.radio.arm(True)
        rig.stream(0.2, lambda: rig.commander.send_setpoint(0, 0, 0, 45000))
        locked = rig.autopilot.armed
        rig.radio.unlock()
        rig.radio.flush()
        drone = rig.stream(0.5, lambda: rig.commander.send_setpoint(0, 0, 0, 45000))

    assert (unarmed, locked) == (False, False)
    assert drone.position[2] > 0.08


def test_without_setpoints_it_levels_out_and_then_cuts_the_motors_for_good():
    with bench() as rig:
        rig.take_off()
        rig.radio.send_velocity(np.zeros(3), 1.0)
        turning, level = rig.stream(0.46), rig.stream(1.5)
        running = rig.autopilot.armed
        rig.stream(0.14)
        cut = not rig.autopilot.armed
        rig.radio.arm(True)
        rig.stream(0.1, lambda: rig.radio.send_hover(0.5))

        assert turning.angular_velocity[2] > 0.8 and abs(level.angular_velocity[2]) < 0.05
        assert level.position[2] > 0.4 and running and cut
        assert rig.heard[-1].supervisor & SupervisorFlags.LOCKED and not rig.autopilot.armed


def test_the_endpoint_is_on_loopback_and_outlives_nonsense():
    with closing(SimCrazyflie(load_scenario("crazyflie").vehicle, 1)) as crazyflie:
        host, port = crazyflie.uri[len("tcp://") :].split(":")
        assert host == "127.0.0.1"
        with socket.create_connection((host, int(port)), 10) as client:
            for header in range(256):  # every port and channel, with no data and with too little
                client.sendall(bytes([3, 0, 0x19, 3, header, 4, 0, 0x19, 3, header, 8]))
            client.sendall(b"\xff\x00cut short")
        with closing(Radio(crazyflie.uri, lambda: 0.0, lambda _: None)) as radio:
            assert radio.protocol == 12
