"""Flying a module's steps in simulation, with the real controller and no camera."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alight.analysis.tuning.identify import ControlLog
from alight.analysis.tuning.modules import YAW, Tunable
from alight.control.controller import Controller
from alight.control.settings import ControlSettings
from alight.core.frames import Array, from_quaternion, yaw_of
from alight.core.records import BOTTOM, Action, Request, Setpoint, VehicleState, VehicleStatus
from alight.logs.truth import Truth
from alight.sim import navigation
from alight.sim.camera import CameraSettings
from alight.sim.scenario import Scenario
from alight.sim.simulation import Simulation

_LEAD_IN = 6.0  # s in which to learn the hover thrust, lean into the wind and turn to the first heading
_HAND_OVER = 25  # states before the first step, at which the gains under test take over


@dataclass
class Steps:
    """A step out and a step back, each scaled to go from 0 to 1. A flight that fails has none, and says why."""

    log: ControlLog
    failure: str = ""
    times: Array = field(default_factory=lambda: np.zeros(0))
    estimated: list[Array] = field(default_factory=list)
    true: list[Array] = field(default_factory=list)  # from where the step began; only ever reported


def fly_steps(scenario: Scenario, seed: int, control: ControlSettings, module: Tunable) -> Steps:
    """Start at home, in the scenario's wind and without its faults. The yaw steps cross ±180°."""
    no_camera = CameraSettings(width=128, height=96, dropout=1.0)
    flight = scenario.flight.model_copy(update={"cameras": (BOTTOM,)})
    changes = {"start": "air", "faults": (), "camera": no_camera, "flight": flight, "time_limit": math.inf}
    lead, hold = (round(seconds * navigation.RATE) for seconds in (_LEAD_IN, module.hold))
    # The default gains turn it to the first heading, which gentle ones would not reach in time.
    turning = control.model_copy(update={"yaw": ControlSettings().yaw}) if module.axis == YAW else control
    controller, log = Controller(turning), ControlLog([], [])
    truths: list[Truth] = []

    with closing(Simulation(scenario.model_copy(update=changes), seed)) as simulation:
        simulation.receive(Request(0.0, Action.TAKE_OFF))
        while len(log.states) < lead + 2 * hold:
            if simulation.scorer.score:
                return Steps(log, f"{simulation.scorer.score.outcome}: {simulation.scorer.score.reason}")
            for record in simulation.step():
                if isinstance(record, Truth):
                    truths.append(record)
                elif isinstance(record, VehicleStatus):
                    controller.observe_status(record)
                elif isinstance(record, VehicleState):
                    if len(log.states) == lead - _HAND_OVER:
                        controller.configure(control)
                    stepped = lead <= len(log.states) < lead + hold
                    log.states.append(record)
                    controller.observe_setpoint(_setpoint(module, log.states[0], record.stamp, stepped))
                    if command := controller.step(record):
                        log.commands.append(command)
                        simulation.receive(command)

    estimated, true = _progress(module, log.states), _progress(module, truths)
    if module.axis == YAW:  # from the first heading, however many turns it took to get there
        estimated -= math.pi - module.size / 2.0
        estimated -= math.tau * round(estimated[lead] / math.tau)
    elif not module.is_speed:
        estimated -= estimated[0]
    out, back = slice(lead, lead + hold), slice(lead + hold, None)
    return Steps(
        log,
        times=np.arange(hold) / navigation.RATE,
        estimated=[estimated[out] / module.size, 1.0 - estimated[back] / module.size],
        true=[(true[out] - true[out][0]) / module.size, (true[back][0] - true[back]) / module.size],
    )


def _setpoint(module: Tunable, start: VehicleState, now: float, stepped: bool) -> Setpoint:
    position, velocity, yaw = start.position.copy(), np.zeros(3), start.yaw
    if module.axis == YAW:
        yaw = (math.pi - module.size / 2.0) * (-1.0 if stepped else 1.0)
    elif module.is_speed:
        position[module.axis] = math.nan
        velocity[module.axis] = module.size if stepped else 0.0
    else:
        position[module.axis] += module.size if stepped else 0.0
    return Setpoint(now, position, velocity, yaw=yaw)


def _progress(module: Tunable, records: list[Any]) -> Array:
    if module.axis == YAW:
        return np.unwrap([yaw_of(from_quaternion(record.orientation)) for record in records])
    return np.array([(record.velocity if module.is_speed else record.position)[module.axis] for record in records])
