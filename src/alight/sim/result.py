"""The result of a simulated flight."""

from __future__ import annotations

from alight.logs.result import RESULT_VERSION, Result, tasks_of
from alight.sim.simulation import Simulation


def result_of(simulation: Simulation, scenario: str, seed: int) -> Result:
    """Return the document of `result.json`, once the simulation has a score."""
    score, mission = simulation.scorer.score, simulation.mission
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
        "tasks": tasks_of(simulation.statuses),
        **({} if simulation.room.is_empty else {"room": simulation.room.model_dump(mode="json")}),
        **({"markers": [each.model_dump(mode="json") for each in simulation.markers]} if simulation.markers else {}),
        **({"target": simulation.target.model_dump(mode="json")} if simulation.target else {}),
    }
