"""A tuning as JSON, as a table and as a config file."""

from __future__ import annotations

import io
from dataclasses import asdict
from typing import Any, Mapping

from ruamel.yaml import YAML

from alight.analysis.tuning.tuner import GainsEvaluation, TunedModule, Tuning, worst
from alight.control.loop import Figures, Loop
from alight.control.settings import ControlSettings
from alight.control.tuning import GAINS, tangent
from alight.core.settings import FORMAT_VERSION

TUNING_VERSION = 1
# A key of a trial, its heading and its format.
COLUMNS = (
    *((name, name, "g") for name in GAINS[:4]),
    ("rise_s", "rise s", ".2f"),
    ("overshoot_percent", "overshoot %", ".1f"),
    ("settling_s", "settling s", ".2f"),
    ("gain_margin_db", "GM dB", ".1f"),
    ("phase_margin_deg", "PM °", ".0f"),
)


def summarise(tuning: Tuning, source: Mapping[str, Any], method: str) -> dict[str, Any]:
    """Return the document of `tuning.json`."""
    return {
        "version": TUNING_VERSION,
        **source,
        "method": method,
        "meets_limits": tuning.meets_limits,
        "modules": {each.module.name: _module(each) for each in tuning.modules},
        "control": _changes(tuning) if tuning.flyable else None,
    }


def describe_source(summary: Mapping[str, Any]) -> str:
    if "bag" in summary:
        return f"predicted from {summary['bag']}, and not flown"
    return f"flown in simulated {summary['scenario']}, seed {summary['seed']}"


def describe_model(module: Mapping[str, Any]) -> str:
    model = module["model"]
    text = f"gain {model['gain']:.2f}, delay {1e3 * model['delay']:.0f} ms, lag {1e3 * model['lag']:.0f} ms"
    if model["frequency"]:
        text += f", resonance at {model['frequency']:.1f} rad/s with damping {model['damping']:.2f}"
    text += f"; explains {model['explained']:.1%}"
    if module["inside"]:
        return f"the closed {module['inside']} loop, an apparent delay of {1e3 * module['tangent']['delay']:.0f} ms"
    return text


def verdict(summary: Mapping[str, Any]) -> list[str]:
    """Return a headline, and a line for each limit that is missed."""
    gains = "The present gains" if summary["method"] == "keep" else "The proposed gains"
    misses = [f"{name}: {miss}" for name, each in summary["modules"].items() for miss in each["after"]["misses"]]
    if summary["control"] is None:
        return [f"{gains} are not fit to fly", *misses]
    return [f"{gains} {'miss' if misses else 'meet'} the limits", *misses]


def cells(trial: Mapping[str, Any]) -> list[str]:
    return ["–" if trial[key] is None else format(trial[key], style) for key, _, style in COLUMNS]


def describe(summary: Mapping[str, Any]) -> str:
    """Return it all for a terminal."""

    def row(label: str, texts: list[str]) -> str:
        return f"  {label:<6}" + "".join(text.rjust(max(len(each[1]), 5) + 2) for text, each in zip(texts, COLUMNS))

    lines = [row("", [heading for _, heading, _ in COLUMNS])]
    for name, module in summary["modules"].items():
        lines.append(f"{name}: {describe_model(module)}")
        lines += [row(when, cells(module[when])) for when in ("before", "after")]
    headline, *misses = verdict(summary)
    return "\n".join([*lines, "", f"{headline} ({describe_source(summary)}).", *(f"  {miss}" for miss in misses)])


def config_text(summary: Mapping[str, Any]) -> str:
    """Return a flight config with the gains."""
    text = io.StringIO()
    text.writelines(f"# {line}\n" for line in (f"From `alight tune --method {summary['method']}`.", *verdict(summary)))
    YAML().dump({"version": FORMAT_VERSION, "control": summary["control"]}, text)
    return text.getvalue()


def _changes(tuning: Tuning) -> dict[str, Any]:
    """Return the tuned gains, and whatever else they were tuned with that is not a default."""
    tuned, defaults = {each.module.name for each in tuning.modules}, ControlSettings().model_dump(mode="json")
    changes = {}
    for name, value in tuning.control.model_dump(mode="json").items():
        if isinstance(value, dict):
            named = GAINS if name in tuned else ()
            if members := {key: each for key, each in value.items() if key in named or each != defaults[name][key]}:
                changes[name] = members
        elif value != defaults[name]:
            changes[name] = value
    return changes


def _module(tuned: TunedModule) -> dict[str, Any]:
    plant = tuned.after.loop.plant
    return {
        "step": tuned.module.label,
        "limits": tuned.limits._asdict(),
        "model": _rounded({**asdict(tuned.fit.model), "explained": tuned.fit.explained}),
        "inside": tuned.module.name.replace("position", "speed") if isinstance(plant, Loop) else None,
        "tangent": _rounded(dict(zip(("slope", "delay"), tangent(plant)))),
        "before": _trial(tuned.before),
        "after": _trial(tuned.after),
    }


def _trial(trial: GainsEvaluation) -> dict[str, Any]:
    true = worst(trial.flown.times, trial.flown.true) if trial.flown else None
    figures = trial.figures._asdict() if trial.figures else dict.fromkeys(Figures._fields)
    return {
        **{name: getattr(trial.loop.gains, name) for name in GAINS},
        **_rounded({**figures, "gain_margin_db": trial.margins.gain_db, "phase_margin_deg": trial.margins.phase_deg}),
        "stable": trial.margins.stable,
        "misses": trial.misses,
        "truth": _rounded(true._asdict()) if true else None,
    }


def _rounded(values: Mapping[str, float | None]) -> dict[str, float | None]:
    return {key: None if value is None else round(value, 4) for key, value in values.items()}
