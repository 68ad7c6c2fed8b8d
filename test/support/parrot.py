"""A simulation that the stack meets only through the Parrot bridge and the simulated driver, as under ROS."""

from dataclasses import replace

from alight.core.records import Command, Focus, Frame, Request, VehicleState, VehicleStatus
from alight.sim.parrot import SimArdrone
from alight.sim.simulation import Simulation
from alight.vehicles.parrot.bridge import ParrotBridge
from alight.vehicles.parrot.cameras import CameraSwitch
from alight.vehicles.parrot.models import ARDRONE
from alight.vehicles.parrot.odometry import ArdroneOdometry, DriverOdometry

SAMPLE = {"euler_angle_max": 0.21, "control_vz_max": 700, "control_yaw": 1.75}  # of the driver's own launch file


class ThroughTheBridge(Simulation):
    def __init__(self, scenario, seed):
        super().__init__(scenario, seed)
        self.drone = SimArdrone(super().receive, **SAMPLE)
        self.bridge = ParrotBridge(scenario.flight.parrot, ARDRONE, self)
        self.bridge.scales = ARDRONE.scales(SAMPLE)
        self.passed = []  # for each frame that the stack got: the camera that it was told, and the one that took it
        self._odometry = ArdroneOdometry()
        self._switch = CameraSwitch(scenario.flight.parrot.switch_time, lambda _: self.drone.togglecam(self.now))

    def take_off(self):
        self.drone.takeoff(self.now)

    def land(self):
        self.drone.land(self.now)

    def move(self, sticks):
        self.drone.cmd_vel(self.now, sticks[:3], (0.0, 0.0, sticks[3]))

    def receive(self, record):
        if isinstance(record, Command):
            self.bridge.observe_command(self.now, record)
        elif isinstance(record, Request):
            self.bridge.observe_request(self.now, record)
        elif isinstance(record, Focus):
            self._switch.wanted = record.camera
        else:
            super().receive(record)

    def step(self):
        return [passed for record in super().step() for passed in self._pass(record)]

    def _pass(self, record):
        if isinstance(record, VehicleStatus):
            self.drone.observe_status(record)
        elif isinstance(record, VehicleState):
            yield from self._report(record)
        elif not isinstance(record, Frame):
            yield record
        elif self._switch.admit(self.now, label := self.drone.camera):
            self.passed.append((label, record.camera))
            yield replace(record, stamp=self.now - self.settings.parrot.video_latency, camera=label)

    def _report(self, inner):
        now, navdata = self.now, self.drone.report(inner)
        self.bridge.battery = navdata.battery_percent / 100.0
        self.bridge.observe_flight(now, navdata.state)
        self._odometry.observe_imu(now, inner.orientation, inner.angular_velocity, inner.specific_force)
        state = self._odometry.convert(DriverOdometry(now, navdata.position, inner.orientation, navdata.velocity))
        self.bridge.observe_state(now, state)
        return self.bridge.step(now), state
