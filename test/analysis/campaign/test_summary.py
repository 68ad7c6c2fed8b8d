import json

import numpy as np
import pytest

from alight.analysis.campaign.summary import summarise


def trial(outcome="landed", error=0.01, time=10.0):
    return {"outcome": outcome, "touchdown": None if error is None else {"error_m": error, "time_s": time}}


@pytest.mark.parametrize("count", [1, 2, 19, 20, 50, 100])
def test_the_statistics_agree_with_numpy(count):
    errors, times = np.random.default_rng(count).uniform(0.0, 9.0, (2, count))
    summary = summarise([trial("landed", error, time) for error, time in zip(errors, times)])
    for key, values in (("error_m", errors), ("time_s", times)):
        p95 = np.percentile(values, 95, method="inverted_cdf")
        assert summary[key] == pytest.approx({"median": np.median(values), "p95": p95, "max": values.max()}, abs=1e-4)


@pytest.mark.parametrize(("failures", "p95"), [(2, 0.01), (3, None)])
def test_a_trial_that_did_not_land_counts_as_an_infinite_error(failures, p95):
    summary = summarise([trial("crashed", 0.0)] * failures + [trial()] * (50 - failures))
    assert summary["error_m"] == {"median": 0.01, "p95": p95, "max": None}


def test_every_outcome_is_counted_and_the_summary_is_strict_json():
    summary = summarise([trial(), trial("aborted", None), trial("aborted", None), trial("timeout", None)])
    counts = {"trials": 4, "landed": 1, "aborted": 2, "missed": 0, "crashed": 0, "timeout": 1}
    assert counts.items() <= json.loads(json.dumps(summary, allow_nan=False)).items()


def test_a_landing_without_a_detection_has_no_time():
    trials = [{"outcome": "landed", "touchdown": {"error_m": 0.1, "time_s": time}} for time in (None, 9.0, 9.0)]
    assert summarise(trials)["time_s"]["median"] == 9.0
