"""A campaign's grid, journal, checks and report, without flying."""

import html
import json
import socket
from pathlib import Path

import pytest
from scipy.stats import binomtest

from alight.analysis.campaign.cluster import remote_cluster
from alight.analysis.campaign.journal import open_journal
from alight.analysis.campaign.page import write_campaign_report
from alight.analysis.campaign.plan import CampaignPlan, grid, parse_sweep
from alight.analysis.campaign.summary import wilson
from alight.analysis.campaign.trial import code_version, fly_trial, software
from alight.core.errors import InputError
from alight.sim.scenario import load_scenario


def plan(*sweeps, seeds=range(2), fixed=()):
    return CampaignPlan(
        grid(sweeps, lambda swept: (load_scenario("calm", [*fixed, *swept]), "calm"), "mujoco"), seeds, ["calm"]
    )


@pytest.mark.parametrize(("successes", "trials"), [(0, 1), (0, 20), (7, 10), (99, 100), (100, 100)])
def test_the_interval_agrees_with_scipy(successes, trials):
    assert wilson(successes, trials) == pytest.approx(
        tuple(binomtest(successes, trials).proportion_ci(method="wilson"))
    )


@pytest.mark.parametrize("values", [["0", "4.5"], ["[1, 2]", "[]"], ["{a: 1, b: [2, 3]}", "null"], ["'é,b'", "c=d"]])
def test_values_are_split_only_at_the_outer_commas(values):
    assert parse_sweep(f"a.b={', '.join(values)}") == ("a.b", values)


@pytest.mark.parametrize(
    ("sweeps", "message"),
    [
        (["wind.speed"], "KEY=A,B,C"),
        (["wind.speed=[1,2"], "KEY=A,B,C"),
        (["wind.sped=1,2"], "Did you mean 'speed'"),
        (["wind.speed=1,2", "camera.latency=0,9"], "at 'wind.speed=1 camera.latency=9': camera.latency: 9 is out of"),
        (["wind.speed=1,1.0"], "the same as at 'wind.speed=1'"),
        (["wind.speed=1", "wind.speed=2"], "swept twice"),
    ],
)
def test_a_bad_sweep_is_refused(sweeps, message):
    with pytest.raises(InputError, match=message):
        plan(*sweeps)


def test_more_trials_leave_only_the_new_ones_and_another_campaign_is_refused(tmp_path):
    first, longer = (plan("wind.speed=1,2", seeds=range(count)) for count in (2, 3))
    with open_journal(tmp_path, first) as journal:
        for cell, seed in first.remaining([]):
            journal.add(cell.error(seed, "lost"))
        with pytest.raises(InputError, match="is running"), open_journal(tmp_path, first):
            pass
    saved = (tmp_path / "trials.jsonl").read_bytes()
    with open_journal(tmp_path, longer) as journal:
        assert [(cell.scenario.wind.speed, seed) for cell, seed in longer.remaining(journal.trials)] == [(1, 2), (2, 2)]
    for other, message in [
        (plan("wind.speed=1,3"), "another sweep"),
        (plan("wind.speed=1,2", seeds=range(1, 3)), "another first seed"),
        (plan("wind.speed=1,2", fixed=["camera.noise=9"]), "another set of settings"),
        (plan("wind.speed=1,2", seeds=range(1)), "--trials 2 or more"),
    ]:
        with pytest.raises(InputError, match=message), open_journal(tmp_path, other):
            pass
    assert (tmp_path / "trials.jsonl").read_bytes() == saved


def test_the_code_version_changes_with_the_flight_code(monkeypatch):
    before, read = code_version.__wrapped__(), Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + (b"#" if path.parent.name == "control" else b""))
    assert code_version.__wrapped__() != before


def test_a_trial_that_raises_is_a_result(monkeypatch):
    monkeypatch.setattr("alight.mission.stack.Stack.observe_frame", lambda *_: 1 / 0)
    trial = fly_trial(plan().cells[0], 3, None)
    assert (trial["seed"], trial["outcome"], trial["reason"]) == (3, "error", "ZeroDivisionError: division by zero")


def test_a_worker_with_other_software_or_another_map_refuses(tmp_path):
    walls = tmp_path / "walls.yaml"
    walls.write_text("walls: [[0, 0, 1, 1]]")
    (cell,) = plan(fixed=[f"flight.laser.map={walls}"]).cells
    with pytest.raises(InputError, match=r"this computer 0\.0"):
        fly_trial(cell, 0, {**software("mujoco"), "Alight": "0.0"})
    walls.unlink()
    with pytest.raises(InputError, match=r"lacks .*walls\.yaml"):
        fly_trial(cell, 0, software("mujoco"))


def test_a_scheduler_that_is_not_there_is_bad_input(monkeypatch):
    monkeypatch.setattr("alight.analysis.campaign.cluster.CONNECT_TIMEOUT", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="connect"), remote_cluster(f"127.0.0.1:{closed.getsockname()[1]}", []):
            pass


def test_the_report_keeps_text_as_text_and_gives_each_failures_command(tmp_path):
    swept = plan("site=<b>,$x$", "wind={speed: 1},{speed: 2}", seeds=range(1))
    document = swept.document([cell.error(seed, "<script>") for cell, seed in swept.remaining([])])
    (tmp_path / "campaign.json").write_text(json.dumps(document))
    write_campaign_report(tmp_path / "campaign.json", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page and "site=<b>" not in page
    assert "alight fly calm --set 'site=$x$' --set 'wind={speed: 2}' --seed 0" in html.unescape(page)


def test_a_record_without_cells_or_offsets_still_makes_a_report(tmp_path):
    trial = {"scenario": "calm", "seed": 0, "outcome": "landed", "world": "mujoco"}
    trials = [{**trial, "touchdown": {"error_m": 0.02, "time_s": 9.0}}]
    (tmp_path / "campaign.json").write_text(json.dumps({"version": 1, "trials": trials, "summary": {}}))
    write_campaign_report(tmp_path / "campaign.json", tmp_path / "report.html")
    assert "1 of 1 landed" in (tmp_path / "report.html").read_text()
