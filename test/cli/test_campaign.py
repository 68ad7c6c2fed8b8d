"""`alight campaign` on a real Dask scheduler and on this computer's cores, with very short flights."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client

pytestmark = pytest.mark.slow

SHORT = "start: air\ncamera: {width: 320, height: 240, rate: 15}\nflight: {mission: {home: [4, 0, 2]}}"
CAMPAIGN = ["campaign", "it's short.yaml", "--trials", "2", "--mission", "mine.yaml", "--sweep", "time_limit=1,60"]
ALIGHT = [sys.executable, "-m", "alight"]


def alight(folder, *arguments):
    run = subprocess.run([*ALIGHT, *arguments, "--json"], cwd=folder, capture_output=True, text=True, timeout=300)
    assert run.stdout, run.stderr
    return json.loads(run.stdout)


def wait_for(condition):
    for _ in range(2400):
        found = condition()
        if found:
            return found
        time.sleep(0.05)
    raise TimeoutError


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    (folder / CAMPAIGN[1]).write_text(f"extends: calm\n{SHORT}")
    (folder / "mine.yaml").write_text("tasks: [land_on]")
    return folder, alight(folder, *CAMPAIGN, "--out", "local")


@pytest.fixture
def start():
    with ExitStack() as stack:

        def start(command, **options):
            process = stack.enter_context(subprocess.Popen(command, **options))
            stack.callback(process.kill)
            return process

        yield start


def test_a_cluster_that_loses_a_worker_gives_the_local_results(local, start, tmp_path):
    folder, expected = local
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start([*dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", file], cwd=tmp_path)
    many_threads = {**os.environ, "OPENBLAS_NUM_THREADS": "2"}
    for _ in range(2):
        start(
            [*dask, "worker", *loopback, "--scheduler-file", file, "--nthreads", "1", "--no-nanny"],
            cwd=tmp_path,
            env=many_threads,
        )
    with Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        pids = client.run(os.getpid)
        arguments = [*CAMPAIGN, "--scheduler", client.scheduler.address, "--out", "remote", "--json"]
        campaign = start([*ALIGHT, *arguments], cwd=folder, stdout=subprocess.PIPE)
        journal = folder / "remote" / "trials.jsonl"
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") > 1)
        busy = wait_for(lambda: [worker for worker, stacks in client.call_stack().items() if stacks])
        os.kill(pids[busy[0]], 9)
        assert journal.read_text().count("\n") < 5
        printed, _ = campaign.communicate(timeout=300)
        assert len(client.nthreads()) == 1

    assert campaign.returncode == 0
    assert json.loads(printed) == expected
    assert [trial["outcome"] for trial in expected["trials"]] == ["timeout", "timeout", "landed", "landed"]


def test_a_campaign_that_died_in_mid_line_resumes_to_the_same_results(local):
    folder, expected = local
    shutil.copytree(folder / "local", folder / "cut", ignore=shutil.ignore_patterns("*.json", "*.html"))
    journal = folder / "cut" / "trials.jsonl"
    header, *lines = journal.read_text().splitlines(keepends=True)
    *kept, shortest = sorted(lines, key=lambda line: json.loads(line)["outcome"])
    journal.write_text("".join([header, *kept, shortest[:40]]))

    assert alight(folder, *CAMPAIGN, "--out", "cut") == expected
    assert journal.read_text() == "".join([header, *kept, shortest])


def test_a_failures_command_flies_it_again(local):
    folder, campaign = local
    failure = campaign["failures"][1]
    replayed = alight(folder, *shlex.split(failure["command"])[1:])
    assert {**replayed, "sweep": {"time_limit": "1"}} == campaign["trials"][failure["trial"]]
