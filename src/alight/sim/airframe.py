"""A multirotor's rotors and drag: the forces that any physics engine then integrates."""

from __future__ import annotations

import math
from typing import Callable, Tuple

import numpy as np
from pydantic import Field, field_validator
from typing_extensions import Annotated

from alight.core.body import Body
from alight.core.frames import GRAVITY, Array, clamp
from alight.core.settings import REQUIRED, Settings, number, option
from alight.perception.mount import FRONT_MOUNT, Mount
from alight.sim.navigation import EstimateSettings
from alight.sim.sensors.settings import SensorSettings

AIR_DENSITY = 1.225
_NOMINAL_BANDWIDTH, _SAG_TIME = 12.0, 30.0  # rad/s and s
ROTOR_HEIGHT = 0.03  # m above the body's centre
# Cheeseman and Bennett's ground effect is for one rotor. Several close together gain some times more.
_GROUND_EFFECT = 3.4
_MAX_GROUND_GAIN = 1.25
_FAR = 5.0  # arms up, from where all rotors gain alike, and less than half a percent
# Front right, back left, front left, back right: the order of PX4 and ArduPilot. The first two spin anticlockwise.
_CORNERS = np.array([[1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [-1.0, -1.0]])
_SPINS = np.array([1.0, 1.0, -1.0, -1.0])

Inertia = Annotated[float, Field(strict=True, ge=1e-7, le=100.0)]


class Vehicle(Settings):
    """A multirotor in X, by its nominal values."""

    rotor_count: int = number(4, "", 4, 8, "How many rotors it has, evenly spaced: 4, 6 or 8.")
    mass: float = number(REQUIRED, "kg", 0.01, 100, "Its mass.")
    inertia: Tuple[Inertia, Inertia, Inertia] = option(REQUIRED, "About the body's x, y and z.", "kg m²")
    arm: float = number(REQUIRED, "m", 0.01, 2, "From the centre to a rotor.")
    thrust_to_weight: float = number(REQUIRED, "", 1, 10, "Full thrust over the nominal weight.")
    rotor_radius: float = number(REQUIRED, "m", 0.005, 1, "A propeller's radius.")
    rotor_lag: float = number(
        REQUIRED, "s", 0.001, 1, "The time constant of a rotor's thrust, at an attitude_bandwidth of 12."
    )
    attitude_bandwidth: float = number(
        _NOMINAL_BANDWIDTH,
        "rad/s",
        2,
        20,
        "Of the attitude loop. The autopilot's gains and the rotors' speed scale with it.",
    )
    thrust_curve: float = number(0.0, "", 0, 1, "The share of the thrust that goes with the square of the command.")
    thrust_sag: float = number(
        0.0, "", 0, 0.5, f"The share of the thrust that is lost in the first {_SAG_TIME:g} s of flight."
    )
    vibration: float = number(0.3, "m/s²", 0, 20, "The deviation of each sample of the autopilot's accelerometer.")
    torque_ratio: float = number(REQUIRED, "m", 0.0001, 1, "A rotor's torque over its thrust.")
    rotor_drag: float = number(REQUIRED, "1/s", 0, 5, "Deceleration over airspeed, in the rotor plane.")
    drag_area: float = number(REQUIRED, "m²", 0, 5, "The body's drag coefficient times its area.")
    foot_span: float = number(REQUIRED, "m", 0.02, 3, "The side of the square that the feet stand on.")
    leg_height: float = number(REQUIRED, "m", 0.01, 2, "How far the feet are below the centre.")
    mount: Mount = option(Mount(), "The bottom camera as it is really fitted, before each seed's error.")
    front_mount: Mount = option(FRONT_MOUNT, "The front camera, likewise.")
    mass_error: float = number(0.15, "", 0, 0.5, "The true mass is within this share of the nominal.")
    drag_error: float = number(0.3, "", 0, 1, "The true drag is within this share of the nominal.")
    take_off_height: float = number(1.0, "m", 0.1, 10, "Where the built-in autopilot hands over after lifting off.")
    estimate: EstimateSettings = option(EstimateSettings(), "The errors of the built-in autopilot's estimate.")
    sensors: SensorSettings = option(SensorSettings(), "Its navigation sensors, for Alight's own estimator.")

    @field_validator("rotor_count")
    @classmethod
    def _in_pairs(cls, count: int) -> int:
        if count % 2:
            raise ValueError(f"the torques of {count} rotors do not cancel. Give 4, 6 or 8.")
        return count

    @property
    def agility(self) -> float:
        """How many times faster than nominal its attitude loop is."""
        return self.attitude_bandwidth / _NOMINAL_BANDWIDTH

    def true_mass(self, rng: np.random.Generator) -> float:
        return self.mass * (1.0 + self.mass_error * rng.uniform(-1.0, 1.0))

    def hover_command(self, mass: float) -> float:
        """Return the command, 0 to 1, at which it holds this mass."""
        thrust, curve = mass / self.mass / self.thrust_to_weight, self.thrust_curve
        return 2.0 * thrust / (1.0 - curve + math.sqrt((1.0 - curve) ** 2 + 4.0 * curve * thrust))

    @property
    def rotors(self) -> Array:
        """Each one's place. More than four go anticlockwise from the left of the nose, spinning each way in turn."""
        count = self.rotor_count
        bearings = (np.arange(count) + 0.5) * math.tau / count
        ring = self.arm * np.column_stack([np.cos(bearings), np.sin(bearings)])
        places = _CORNERS * self.arm / math.sqrt(2.0) if count == 4 else ring
        return np.column_stack([places, np.full(count, ROTOR_HEIGHT)])

    @property
    def feet(self) -> Array:
        return np.column_stack([_CORNERS * self.foot_span / 2.0, np.full(4, -self.leg_height)])

    @property
    def foot_radius(self) -> float:
        return self.leg_height / 12.0

    @property
    def max_rotor_thrust(self) -> float:
        return self.thrust_to_weight * self.mass * GRAVITY / self.rotor_count

    @property
    def allocation(self) -> Array:
        """The matrix from the rotors' thrusts to their sum and the three torques."""
        spins = _SPINS if self.rotor_count == 4 else np.resize([-1.0, 1.0], self.rotor_count)
        return np.array([np.ones(self.rotor_count), self.rotors[:, 1], -self.rotors[:, 0], -spins * self.torque_ratio])

    @property
    def mixer(self) -> Array:
        """The matrix from that sum and those torques to the least throttles that give them."""
        invert = np.linalg.inv if self.rotor_count == 4 else np.linalg.pinv
        mixer: Array = invert(self.allocation) / self.max_rotor_thrust
        return mixer


class Airframe:
    """One seed's vehicle, with its true mass and drag. `floor` gives the ground's height at a place."""

    def __init__(
        self,
        vehicle: Vehicle,
        deck_size: float,
        rng: np.random.Generator,
        floor: Callable[[float, float], float] = lambda x, y: 0.0,
    ) -> None:
        self.vehicle, self._floor = vehicle, floor
        self.mass = vehicle.true_mass(rng)
        self.thrusts = [0.0] * vehicle.rotor_count
        drag = 1.0 + vehicle.drag_error * rng.uniform(-1.0, 1.0)
        self._rotor_drag = drag * vehicle.rotor_drag * vehicle.mass
        self._body_drag = drag * vehicle.drag_area * AIR_DENSITY / 2.0
        self._rotors, self._allocation = vehicle.rotors, vehicle.allocation
        self._max_thrust = vehicle.max_rotor_thrust
        self._half_deck = deck_size / 2.0
        self._ground_loss = _GROUND_EFFECT * (vehicle.rotor_radius / 4.0) ** 2  # at a height of 1 m
        self._rotor_rate = vehicle.agility / vehicle.rotor_lag
        self._flown = 0.0  # s

    def step(self, throttles: Array, body: Body, deck: Body, wind: Array, dt: float) -> tuple[Array, Array]:
        """Take each rotor's command, 0 to 1. Return force and torque in the world frame."""
        vehicle, commands = self.vehicle, [clamp(throttle, 0.0, 1.0) for throttle in throttles.tolist()]
        self._flown += dt if any(commands) else 0.0
        available = self._max_thrust * (1.0 - vehicle.thrust_sag * min(1.0, self._flown / _SAG_TIME))
        curve, weight = vehicle.thrust_curve, 1.0 - math.exp(-dt * self._rotor_rate)
        self.thrusts = [
            thrust + weight * (available * command * (1.0 - curve + curve * command) - thrust)
            for thrust, command in zip(self.thrusts, commands)
        ]
        wrench = self._allocation.dot(self._with_ground_effect(body, deck))
        (east, north, up), (x, y, z) = (wind - body.velocity).tolist(), body.rotation[:, 2].tolist()
        # Rotor drag comes from the blades, so it fades as they stop; it is whole from half the hover thrust up.
        thrust = wrench.item(0)
        in_plane = self._rotor_drag * min(1.0, 2.0 * thrust / (self.mass * GRAVITY))
        along_axis = thrust - in_plane * (east * x + north * y + up * z)
        along_air = in_plane + self._body_drag * math.hypot(east, north, up)
        force = along_axis * x + along_air * east, along_axis * y + along_air * north, along_axis * z + along_air * up
        return np.array(force), body.rotation.dot(wrench[1:])

    def _with_ground_effect(self, body: Body, deck: Body) -> list[float]:
        height = self._height(body.position.tolist(), deck.local(body.position).tolist())
        if min(height, body.position.item(2) - deck.position.item(2)) > _FAR * self.vehicle.arm:
            gain = self._ground_gain(height + ROTOR_HEIGHT)
            return [gain * thrust for thrust in self.thrusts]
        rotors = body.position + self._rotors.dot(body.rotation.T)
        heights = map(self._height, rotors.tolist(), deck.local(rotors).tolist())
        return [self._ground_gain(height) * thrust for height, thrust in zip(heights, self.thrusts)]

    def _height(self, place: list[float], from_deck: list[float]) -> float:
        """Return how far a point is over whatever is below it."""
        (east, north, up), (x, y, over_deck), half = place, from_deck, self._half_deck
        return over_deck if -half < x < half and -half < y < half and over_deck > 0.0 else up - self._floor(east, north)

    def _ground_gain(self, height: float) -> float:
        return 1.0 / max(1.0 - self._ground_loss / (height * height + 1e-6), 1.0 / _MAX_GROUND_GAIN)
