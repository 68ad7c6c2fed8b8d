"""`alight replay` and `alight noise`, as a user runs them."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from support import logs
from support.real_data import real_file
from typer.testing import CliRunner

from alight.cli.main import app
from alight.core.errors import InputError
from alight.core.readings import GpsFix, GpsVelocity, Inertial, Pressure
from alight.core.records import Estimate
from alight.estimation.navigation.navigator import Innovation, Verdict
from alight.logs.opening import open_log
from alight.mission.settings import load_settings
from alight.tools.replay.comparison import Comparison, EstimateHistory
from alight.tools.replay.innovations import InnovationChannel
from alight.tools.replay.plan import Drop

ON_TIME = [part for name in ("gps", "flow", "baro", "range") for part in ("--set", f"estimator.{name}.delay=0")]


def alight(*arguments):
    run = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert run.exit_code == 0
    return json.loads(run.stdout[run.stdout.index("{\n") :])  # an old Click mixes the warnings in


def replay(*arguments):
    return alight("replay", *arguments, "--no-report")


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    return logs.write_bin(tmp_path_factory.mktemp("log") / "<b>.bin", logs.samples(20, logs.NOISE))


def test_csv_and_tum_follow_the_flight_from_its_first_position(flight, tmp_path):
    replay(flight, *ON_TIME, "--csv", "a.csv", "--tum", "a.tum")
    assert (tmp_path / "a.csv").read_text().startswith("t,x,y,z,vx,vy,vz,")
    rows, poses = np.loadtxt("a.csv", delimiter=",", skiprows=1), np.loadtxt("a.tum")
    assert rows[0, 0] < 0.5 and rows[-1, 0] == pytest.approx(19.98) and not rows[0, 1:4].any()
    truth, settled = logs.truth(rows[:, 0]), rows[:, 0] > 5.0
    assert np.abs(rows[:, 4:7] - truth.velocity)[settled].max() < 0.3
    assert np.abs(rows[:, 1:4] - (truth.position - truth.position[0]))[settled].max() < 0.7
    np.testing.assert_allclose(poses, np.c_[rows[:, 0] + logs.BOOT, rows[:, 1:4], rows[:, 7:11]], atol=1e-5, rtol=0)


def test_runs_stand_side_by_side_in_one_page(flight, tmp_path):
    beside = "--versus", "hinf", "--versus", "flow,range"
    summary = alight("replay", flight, *ON_TIME, "--use", "baro,gps", "--drop", "gps:10-15", *beside, "--out", "o")
    labels = [run["label"] for run in summary["runs"]]
    assert labels == ["kalman: gps, baro", "hinf: gps, baro", "kalman: flow, range"]
    heard = summary["runs"][0]["innovations"]["gps x"]
    assert heard["fused"] + heard["rejected"] + heard["reset"] == pytest.approx(15 * 5, abs=1)
    assert [len(run["against"]["onboard"]["outages"]) for run in summary["runs"]] == [1, 1, 0]
    page = (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
    assert all(label in page for label in labels) and page.count("<svg") == 3
    assert "&lt;b&gt;" in page and "<b>" not in page and "src=" not in page
    assert load_settings(tmp_path / "o" / "settings.yaml").estimator.sensors == ("gps", "baro")


def test_a_rough_log_is_ordinary(tmp_path):
    rows = []
    for index, reading in enumerate(logs.readings(20, logs.NOISE)):
        if 8.0 < reading.stamp < 10.0 or (isinstance(reading, (GpsFix, GpsVelocity)) and reading.stamp < 3.0):
            continue
        if index % 50 == 49 and isinstance(reading, (Inertial, Pressure)):
            reading = reading._replace(**{reading._fields[-1]: reading[-1] * math.nan})
        stamps = {17: (0.0, 0.0), 31: (0.0, -0.3)}.get(index % 50, (0.0,))
        rows += [(logs.TOPICS[type(reading)], reading.stamp, reading._replace(stamp=reading.stamp + s)) for s in stamps]
    summary = replay(logs.write_bag(tmp_path / "a.bag", rows), *ON_TIME, "--use", "gps,baro", "--csv", "a.csv")
    table = np.loadtxt("a.csv", delimiter=",", skiprows=1)
    assert np.isfinite(table).all() and (np.diff(table[:, 0]) > 0.0).all()
    assert np.abs(table[:, 4:6] - logs.truth(table[:, 0]).velocity[:, :2])[table[:, 0] > 14.0].max() < 0.4
    assert all(word in " ".join(summary["warnings"]) for word in ("gaps", "repeats", "number"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--use", "gsp"], "Did you mean 'gps'"),
        (["--filter", "particle"], "Use one of: kalman, hinf"),
        (["--drop", "gps"], "write SENSOR:FROM-TO"),
        (["--drop", "gps:9-3"], "must end after it starts"),
        (["--drop", "flow:1-2", "--use", "gps"], "flow is not in use"),
        (["--topic", "imu=ACC"], "no imu on 'ACC'. Name one of: IMU, IMU.1"),
        (["--set", "estimator.theta=2"], "bound"),
        (["--csv", "mine.csv"], "already exists"),
        (["--csv", "a", "--tum", "./a"], "same name"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(flight, tmp_path, arguments, message):
    (tmp_path / "mine.csv").write_text("mine")
    with pytest.raises(InputError, match=message):
        replay(flight, *arguments)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]


def test_a_missing_sensor_is_named_with_the_topics_that_were_found(tmp_path):
    path = logs.write_bag(tmp_path / "a.bag", [each for each in logs.readings(1) if isinstance(each, Inertial)])
    with pytest.raises(InputError, match=r"has no flow.*/mavros/imu/data \(sensor_msgs/Imu\)"):
        replay(path, "--use", "flow")
    with pytest.raises(InputError, match="not a log"):
        open_log(type(path)(__file__), print)


def test_drift_is_that_of_a_steady_error_in_speed():
    history, still = EstimateHistory(), np.zeros(3)
    comparison = Comparison(history, [Drop("gps", 10.0, 20.0)])
    for step in range(400):
        time, error = step / 10.0, np.array([0.3, 0.4, 0.1])
        comparison.add(time, "position", still + 100.0)
        comparison.add(time, "velocity", still)
        history.add(Estimate(time, error * time, error, np.zeros(4), still, still, 1.0, 1.0, 1.0))
        comparison.settle(has_horizontal=True)
    summary = comparison.summary()
    assert summary["horizontal_velocity_rms_mps"] == 0.5 and summary["worst_drift_30s_m"] == pytest.approx(15, abs=0.1)
    assert (summary["outages"][0]["drift_m"], summary["outages"][0]["vertical_drift_m"]) == (5.0, 1.0)


def test_white_innovations_have_a_flat_spectrum_and_take_no_more_memory_as_they_go_on():
    channel, values = InnovationChannel(), np.random.default_rng(0).normal(0.0, 2.0, 12_000).tolist()
    tracemalloc.start()
    for index, value in enumerate(values):
        channel.add(Innovation(index / 10.0, "baro", "z", value, 1.0, Verdict.FUSED))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    frequencies, power = channel.spectrum.result()
    assert frequencies[-1] == pytest.approx(5.0) and power == pytest.approx(4.0, rel=0.25)
    assert channel.summary()["mean_nis"] == pytest.approx(4.0, rel=0.05)
    assert channel.summary()["within_3_sigma"] == pytest.approx(math.erf(1.5 / math.sqrt(2.0)), abs=0.01)
    assert channel.summary()["consistency"] == "overconfident" and peak < 300_000


def test_noise_and_delays_are_found_in_flight_and_written_as_a_config(tmp_path):
    delays = {"gps": 0.17, "flow": 0.06, "baro": 0.3, "range": 0.11}
    alight("noise", logs.write_ulog(tmp_path / "a.ulg", logs.samples(100, logs.NOISE, delays)), "--out", "n.yaml")
    found = load_settings(tmp_path / "n.yaml").estimator
    noise = {name: getattr(found, name).noise for name in ("imu", *delays)}
    assert {**noise, "gps_velocity": found.gps.velocity_noise} == pytest.approx(logs.NOISE, rel=0.15)
    assert found.gps.vertical_noise == pytest.approx(logs.NOISE["gps"], rel=0.15)
    assert {name: getattr(found, name).delay for name in delays} == pytest.approx(delays, abs=0.03)


def test_a_log_at_rest_tells_no_delay():
    summary = alight("noise", real_file("flights/sample_log_small.ulg"))
    assert "gps.velocity_noise" in summary["settings"] and "gps.delay" not in summary["settings"]
