"""What the two firmwares share: their process, their sensors, their motors and their link."""

from __future__ import annotations

import signal
import subprocess
import tempfile
from abc import ABC, abstractmethod
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar, Mapping, Sequence

import numpy as np

from alight.core.body import Body
from alight.core.errors import InputError
from alight.core.frames import Array
from alight.core.records import Mode
from alight.core.settings import load_named
from alight.runtime.isolation import when_orphaned
from alight.sim.airframe import Vehicle
from alight.sim.faults import Effects, signed
from alight.sim.fleet import for_seed
from alight.sim.scenario import Scenario
from alight.sim.sitl.pilot import Pilot
from alight.sim.sitl.programs import find_program, parameter_files
from alight.sim.sitl.raw_sensors import RawReading, RawSensors
from alight.sim.sitl.relay import DirectEnd, MavrosEnd, Relay
from alight.vehicles.mavlink.parameters import read_parameter_file

SILENCE_LIMIT = 20.0  # s of wall time that a firmware may take over one step
# Thrust is this much the square of a motor's command, and the rest proportional. The parameter files agree.
_THRUST_CURVE = 0.65


class Sitl(ABC):
    """An autopilot for `Simulation`. It talks to the flight code over MAVLink, not through records."""

    name: ClassVar[str]
    step: ClassVar[float]
    boot_time: ClassVar[float]  # simulated seconds until it can arm
    modes: ClassVar[dict[int, Mode]]  # by MAVLink's custom mode; any other is the pilot's
    gains: ClassVar[tuple[str, ...]]  # the parameters that scale with the vehicle's attitude_bandwidth
    rate_gains: ClassVar[tuple[str, ...]]  # with that, and against what its rotors can turn it by
    yaw_gains: ClassVar[tuple[str, ...]]  # against that alone
    thrust_gains: ClassVar[tuple[str, ...]]  # with its hover thrust

    def __init__(self, scenario: Scenario, seed: int, direct: bool = False) -> None:
        """The link ends at MAVROS, or if `direct` in this process."""
        scenario = for_seed(scenario, seed)[0]
        self.armed, self.system_id = False, 1
        self._switch_channel = scenario.flight.bridge.start.rc_channel
        self.rng = np.random.default_rng([seed, 4])
        self._precision_landing = scenario.flight.mission.guidance == "autopilot"
        self._sensors = RawSensors(self.step, self.rng, scenario.vehicle.vibration)
        self._takeover: float | None = None
        self._faults: Effects = {}
        program = find_program(self.name)
        with ExitStack() as self._resources:
            self._folder = Path(self._resources.enter_context(tempfile.TemporaryDirectory(prefix="alight-sitl-")))
            try:
                self.relay = Relay(scenario.link, self._claim_port(direct), DirectEnd() if direct else MavrosEnd())
                self._resources.callback(self.relay.close)
                self._start(program, self._parameters(scenario))
            except OSError as error:
                raise InputError(f"cannot start {program} ({error.strerror}). Is another SITL running?") from None
            self._resources = self._resources.pop_all()
        self._pilot = (
            Pilot(scenario, self.name, self.system_id, self.relay.pilot, lambda: self.armed)
            if scenario.pilot != "none"
            else None
        )

    @abstractmethod
    def _claim_port(self, direct: bool) -> int:
        """Return the one that the firmware will send its MAVLink to."""

    @abstractmethod
    def _start(self, program: Path, parameters: Mapping[str, float]) -> None: ...

    @abstractmethod
    def _exchange(self, now: float, reading: RawReading) -> Array:
        """Hand over the sensors, wait for the firmware's step, set `armed`, and return the motors' commands."""

    @abstractmethod
    def _fly_as_pilot(self, since: float | None, channels: list[int]) -> None:
        """Send the pilot's radio inputs. `since` is the time since the pilot took over, if they have."""

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def mode(self) -> Mode:
        if not self.armed or self.relay.heartbeat is None:
            return Mode.GROUNDED
        mode = self.modes.get(self.relay.heartbeat.custom_mode, Mode.PILOT)
        # A precision landing that ends on the ground has missed: it is no failsafe.
        return Mode.FOLLOWING if self._precision_landing and mode is Mode.LANDING else mode

    def set_faults(self, faults: Effects) -> None:
        self._faults, self.relay.slowed_to = faults, abs(signed(faults, "slow_states"))
        self.relay.without_imu = "accelerometer_lost" in faults

    def receive(self, now: float, message: Any) -> None:
        raise TypeError("a firmware takes its commands over MAVLink")

    def report(self, now: float, body: Body) -> tuple[()]:
        if "pilot_takeover" in self._faults and self._takeover is None:
            self._takeover = now
        channels = [1500] * 4 + [1000] * 12
        if self._pilot and now >= self.boot_time:
            self._pilot.step(now, body.position)
            if "switch_back" in self._faults:
                self._pilot.switch_back()
            if self._pilot.switch_on:
                channels[self._switch_channel - 1] = 2000
        self._fly_as_pilot(None if self._takeover is None else now - self._takeover, channels)
        return ()

    def throttles(self, now: float, body: Body) -> Array:
        commands = self._exchange(now, self._sensors.read(body, self._faults, self.armed))
        self.relay.connected = now >= self.boot_time and "link_loss" not in self._faults
        self.relay.step(now)
        return commands * (1.0 - _THRUST_CURVE + _THRUST_CURVE * commands)

    def close(self) -> None:
        self._resources.close()

    def _parameters(self, scenario: Scenario) -> dict[str, float]:
        files = parameter_files(self.name, self._precision_landing, scenario.flight.bridge.pose.send)
        values = {name: value for path in files for name, value in read_parameter_file(path).items()}
        vehicle, nominal = scenario.vehicle, load_named(Vehicle, "vehicle", "f450")
        authorities = _authority(nominal) / _authority(vehicle)
        scales = dict.fromkeys(self.gains, vehicle.agility)
        scales.update(dict.fromkeys(self.rate_gains, vehicle.agility * authorities[0]))
        scales.update(dict.fromkeys(self.yaw_gains, authorities[2]))
        # Its owner knows the hover thrust as well as the flight code does.
        told = scenario.flight.control.hover_thrust if scenario.fleet.draw else vehicle.hover_command(vehicle.mass)
        scales.update(dict.fromkeys(self.thrust_gains, told / nominal.hover_command(nominal.mass)))
        return {**values, **{name: scale * values[name] for name, scale in scales.items()}}

    def _spawn(self, command: Sequence[Any], environment: Mapping[str, str] | None = None) -> None:
        with (self._folder / "output.txt").open("wb") as output:
            self._process = subprocess.Popen(
                [str(word) for word in command],
                cwd=self._folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                preexec_fn=when_orphaned(signal.SIGKILL),
            )
        self._resources.callback(self._process.wait)
        self._resources.callback(self._process.kill)  # in lock-step it could not finish handling SIGTERM

    def _check_alive(self, silence: float) -> None:
        """Raise InputError, with the firmware's last output, if it has ended or hangs."""
        if self._process.poll() is None and silence < SILENCE_LIMIT:
            return
        cause = "has stopped answering" if self._process.poll() is None else f"ended with {self._process.returncode}"
        last_lines = (self._folder / "output.txt").read_text(errors="replace").strip().splitlines()[-3:]
        raise InputError(f"{self.name}'s SITL {cause}. Its last output: {' | '.join(last_lines) or 'nothing'}")


def _authority(vehicle: Vehicle) -> Array:
    """Return its angular acceleration about each axis for a unit of command, but for a common factor."""
    return vehicle.max_rotor_thrust * np.array([vehicle.arm, vehicle.arm, vehicle.torque_ratio]) / vehicle.inertia
