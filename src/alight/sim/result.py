"""The result of a simulated flight."""

from __future__ import annotations

import math

from alight.logs.learnt import learnt_of
from alight.logs.result import RESULT_VERSION, Result, tasks_of
from alight.sim.simulation import Simulation


def result_of(simulation: Simulation, scenario: str, seed: int) -> Result:
    """Return the document of `result.json`, once the simulation has a score."""
    scorer, mission = simulation.scorer, simulation.mission
    score, seen = scorer.score, scorer.first_detection is not None
    assert score is not None
    touchdown = score.touchdown and {
        key: None if value is None else round(value, 4) for key, value in score.touchdown._asdict().items()
    }
    cause = mission.reason if mission and score.outcome == "aborted" else ""
    return {
        "version": RESULT_VERSION,
        "scenario": scenario,
        "seed": seed,
        "outcome": score.outcome,
        "attempts": mission.attempts if mission else 0,
        "touchdown": touchdown,
        "reason": f"{cause}; {score.reason}" if cause else score.reason,
        "world": simulation.world.name,
        "autopilot": simulation.autopilot.name,
        "max_tilt_deg": round(math.degrees(scorer.max_tilt), 1) if seen else None,
        "max_stray_m": round(scorer.max_stray, 2) if seen else None,
        "armed_on_deck_s": round(scorer.armed_on_deck, 2),
        **({"drawn": simulation.drawn} if simulation.drawn else {}),
        "learnt": learnt_of(simulation.vehicle_model, simulation.camera_model),
        "tasks": tasks_of(simulation.statuses),
        **({} if simulation.room.is_empty else {"room": simulation.room.model_dump(mode="json")}),
        **({"markers": [each.model_dump(mode="json") for each in simulation.markers]} if simulation.markers else {}),
        **({"target": simulation.target.model_dump(mode="json")} if simulation.target else {}),
    }
