"""The result of a simulated flight."""

from __future__ import annotations

import math

from alight.logs.learnt import learnt_of
from alight.logs.result import RESULT_VERSION, Result, tasks_of
from alight.sim.scoring import Score, Tally
from alight.sim.simulation import Simulation


def result_of(simulation: Simulation, scenario: str, seed: int) -> Result:
    """Return the document of `result.json`, once the simulation has a score."""
    score, mission = simulation.scorer.score, simulation.mission
    assert score is not None
    cause = mission.reason if mission and score.outcome == "aborted" else ""
    return {
        "version": RESULT_VERSION,
        "scenario": scenario,
        "seed": seed,
        **scored(score._replace(reason=f"{cause}; {score.reason}" if cause else score.reason), simulation.scorer),
        "attempts": mission.attempts if mission else 0,
        "ended": mission.reason if mission and mission.ending else "",
        "world": simulation.world.name,
        "autopilot": simulation.autopilot.name,
        **({"drawn": simulation.drawn} if simulation.drawn else {}),
        **({"faults": simulation.begun} if simulation.begun else {}),
        "learnt": learnt_of(simulation.vehicle_model, simulation.camera_model),
        "tasks": tasks_of(simulation.statuses),
        **({} if simulation.room.is_empty else {"room": simulation.room.model_dump(mode="json")}),
        **({"markers": [each.model_dump(mode="json") for each in simulation.markers]} if simulation.markers else {}),
        **({"target": simulation.target.model_dump(mode="json")} if simulation.target else {}),
    }


def scored(score: Score, tally: Tally) -> Result:
    """Return the keys that come from the truth."""
    seen = tally.first_detection is not None
    touchdown = score.touchdown and {
        key: None if value is None else round(value, 4) for key, value in score.touchdown._asdict().items()
    }
    return {
        "outcome": score.outcome,
        "touchdown": touchdown,
        "reason": score.reason,
        "max_tilt_deg": round(math.degrees(tally.max_tilt), 1) if seen else None,
        "max_stray_m": round(tally.max_stray, 2) if seen else None,
        "armed_on_deck_s": round(tally.armed_on_deck, 2),
    }
