"""From steps to proposed gains, and how each module does before and after."""

from __future__ import annotations

from typing import Callable, Mapping, NamedTuple, Sequence

import numpy as np

from alight.analysis.tuning.identify import ControlLog, IdentificationError, ModelFit, hover_thrust, identify
from alight.analysis.tuning.modules import MODULES, UP, Tunable, speed_module
from alight.analysis.tuning.steps import Steps, fly_steps
from alight.control.controller import MAX_THRUST
from alight.control.loop import Figures, Loop, Margins, measure
from alight.control.settings import ControlSettings, ModuleSettings
from alight.control.tuning import Limits, amigo, optimise, ziegler_nichols
from alight.core.errors import InputError
from alight.core.frames import GRAVITY, Array, clamp
from alight.sim.scenario import Scenario

METHODS: dict[str, Callable[[Loop, Limits, Tunable], ModuleSettings]] = {
    "optimise": lambda loop, limits, module: optimise(loop, limits, module.size, loaded=module.is_speed),
    "amigo": lambda loop, *_: amigo(loop),
    "ziegler-nichols": lambda loop, *_: ziegler_nichols(loop),
    "keep": lambda loop, *_: loop.gains,
}
_HOVER_TOLERANCE = 0.2  # a guess that is nearer than this is left, since payloads differ as much


class GainsEvaluation(NamedTuple):
    """One module with one set of gains. The figures are of the worse step: as flown, or else as predicted."""

    loop: Loop
    margins: Margins
    flown: Steps | None
    predicted: tuple[Array, Array] | None
    figures: Figures | None
    misses: list[str]


class TunedModule(NamedTuple):
    module: Tunable
    limits: Limits
    fit: ModelFit
    before: GainsEvaluation
    after: GainsEvaluation


class Tuning(NamedTuple):
    control: ControlSettings
    modules: list[TunedModule]

    @property
    def meets_limits(self) -> bool:
        return not any(each.after.misses for each in self.modules)

    @property
    def flyable(self) -> bool:
        return all(each.after.margins.stable and each.after.figures for each in self.modules)


def tune_in_simulation(scenario: Scenario, seed: int, limits: Mapping[Tunable, Limits], method: str) -> Tuning:
    """Tune the modules in `limits`, in that order, and fly their steps before and after."""
    old = scenario.flight.control
    before = {module: fly_steps(scenario, seed, old, module) for module in limits}
    innermost = {module.axis: module for module in reversed(list(limits))}
    logs = {axis: before[module].log for axis, module in innermost.items()}
    fits, faults = _identify(logs, old, list(limits))
    if faults:  # gains that are very low or very high give no usable response, where the default ones may
        logs.update({axis: _probe(scenario, seed, each) for axis, each in innermost.items() if axis not in fits})
        fits, faults = _identify(logs, old, list(limits))
    if faults:
        failure = next((f" The flight {steps.failure}." for steps in before.values() if steps.failure), "")
        fix = "Check that the vehicle can hover, and that flight.control.hover_thrust is near the thrust it needs."
        raise InputError(f"the simulated steps give no model for {faults}.{failure} {fix}")
    new = _propose(old, fits, logs.get(UP), limits, method)
    after = before if new == old else {module: fly_steps(scenario, seed, new, module) for module in limits}
    return _compare(old, new, fits, limits, before, after)


def tune_from_log(
    log: ControlLog, name: str, old: ControlSettings, limits: Mapping[Tunable, Limits], method: str
) -> Tuning:
    """Tune from a recorded flight. Before and after are both predicted."""
    fits, faults = _identify({module.axis: log for module in limits}, old, list(limits))
    if faults:
        others = " ".join(f"--module {module.name}" for module in limits if module.axis in fits)
        fix = "Record a flight with sharper steps" + (f", or tune the rest with {others}." if others else ".")
        raise InputError(f"{name} gives no model for {faults}. {fix}")
    return _compare(old, _propose(old, fits, log if UP in fits else None, limits, method), fits, limits, {}, {})


def _probe(scenario: Scenario, seed: int, module: Tunable) -> ControlLog:
    """Fly a module's steps with the default gains in each module that runs."""
    control, defaults = scenario.flight.control, ControlSettings()
    changes = {name: getattr(defaults, name) for name, each in MODULES.items() if each.runs(control)}
    return fly_steps(scenario, seed, control.model_copy(update=changes), module).log


def _identify(
    logs: Mapping[int, ControlLog], control: ControlSettings, modules: Sequence[Tunable]
) -> tuple[dict[int, ModelFit], str]:
    """Return a fit for each axis that gives one, and what is wrong with the others."""
    fits, faults = {}, []
    for axis, log in sorted(logs.items()):
        try:
            fits[axis] = identify(log, axis, control)
        except IdentificationError as cause:
            faults.append(f"{' and '.join(each.name for each in modules if each.axis == axis)} ({cause})")
    return fits, ", nor for ".join(faults)


def _propose(
    control: ControlSettings,
    fits: Mapping[int, ModelFit],
    climb: ControlLog | None,
    limits: Mapping[Tunable, Limits],
    method: str,
) -> ControlSettings:
    if climb and method != "keep" and MODULES["vertical_speed"] in limits:
        control = _within_thrust(control, hover_thrust(climb))
    for module, limit in limits.items():
        gains = METHODS[method](_loop(module, control, fits), limit, module)
        control = control.model_copy(update={module.name: gains})
    return control


def _within_thrust(control: ControlSettings, hover: float) -> ControlSettings:
    """Correct a poor guess at the hover thrust, and ask for no more acceleration than the thrust to spare can give."""
    if control.hover_memory and abs(hover / control.hover_thrust - 1.0) > _HOVER_TOLERANCE:
        control = control.model_copy(update={"hover_thrust": round(clamp(hover, 0.05, 0.9), 3)})
    spare = round(max(GRAVITY * (MAX_THRUST / hover - 1.0), 0.1), 2)
    vertical = control.vertical_speed.model_copy(update={"limit": min(control.vertical_speed.limit, spare)})
    return control.model_copy(update={"vertical_speed": vertical})


def _loop(module: Tunable, control: ControlSettings, fits: Mapping[int, ModelFit]) -> Loop:
    model, inner = fits[module.axis].model, speed_module(module.axis, control)
    plant = Loop(getattr(control, inner.name), model) if inner and inner != module else model
    return Loop(getattr(control, module.name), plant)


def _compare(
    old: ControlSettings,
    new: ControlSettings,
    fits: Mapping[int, ModelFit],
    limits: Mapping[Tunable, Limits],
    before: Mapping[Tunable, Steps],
    after: Mapping[Tunable, Steps],
) -> Tuning:
    def trial(module: Tunable, control: ControlSettings, flown: Steps | None) -> GainsEvaluation:
        loop = _loop(module, control, fits)
        margins = loop.margins()
        predicted = loop.predict(module.size) if margins.stable else None
        expected = measure(*predicted) if predicted else None
        figures = worst(flown.times, flown.estimated) if flown else expected
        misses = limits[module].missed(margins, figures.overshoot_percent if figures else 0.0)
        if flown and flown.failure:
            misses.append(f"the flight {flown.failure}")
        elif figures and figures.rise_s is None:
            misses.append("it does not reach 90 % of the step in time")
        return GainsEvaluation(loop, margins, flown, predicted, figures, misses)

    trials = ((each, trial(each, old, before.get(each)), trial(each, new, after.get(each))) for each in limits)
    return Tuning(new, [TunedModule(each, limits[each], fits[each.axis], *pair) for each, *pair in trials])


def worst(times: Array, responses: Sequence[Array]) -> Figures | None:
    """Return the worst of each figure, if there are responses."""
    if not responses:
        return None
    rises, overshoots, settlings = zip(*(measure(times, response) for response in responses))
    rise, settling = (None if None in each else float(np.max(each)) for each in (rises, settlings))
    return Figures(rise, max(overshoots), settling)
